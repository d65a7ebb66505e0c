package client

import (
	"context"
	"net/http"
	"net/url"

	"github.com/triplemesh/triplemesh/node"
)

// Summaries lists the overlay's summaries of outside endpoints.
func (c *Client) Summaries(ctx context.Context) (summaries []node.Summary, err error) {
	err = c.get(ctx, "/summaries", DecodeJSON(&summaries))
	return summaries, err
}

// Summarize is [node.Node.Summarize].
func (c *Client) Summarize(ctx context.Context, source string) (made node.Summary, err error) {
	_, err = c.do(ctx, http.MethodPut, summaryPath(source), nil, nil, DecodeJSON(&made))
	return made, err
}

// DropSummary is [node.Node.DropSummary], but fails if there is none.
func (c *Client) DropSummary(ctx context.Context, source string) error {
	_, err := c.do(ctx, http.MethodDelete, summaryPath(source), nil, nil, ignore)
	return err
}

func summaryPath(source string) string {
	return "/summaries?" + url.Values{"source": {source}}.Encode()
}
