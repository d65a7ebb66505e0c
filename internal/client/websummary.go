package client

import (
	"context"
	"net/http"
	"net/url"
	"strings"

	"github.com/triplemesh/triplemesh/node"
)

// WebSummary is [node.Node.WebSummary].
func (c *Client) WebSummary(ctx context.Context) (summary node.WebSummary, err error) {
	_, err = c.do(ctx, http.MethodGet, "/web", nil, nil, DecodeJSON(&summary))
	return summary, err
}

// IndexWeb is [node.Node.IndexWeb], with its options as parameters.
func (c *Client) IndexWeb(ctx context.Context, urls []string, options url.Values) (indexed node.WebIndexed, err error) {
	header := http.Header{"Content-Type": {"text/uri-list"}}
	_, err = c.do(ctx, http.MethodPost, "/web?"+options.Encode(), header, strings.NewReader(strings.Join(urls, "\n")), DecodeJSON(&indexed))
	return indexed, err
}

// RefreshWeb is [node.Node.RefreshWeb], but fails if there is no summary.
func (c *Client) RefreshWeb(ctx context.Context, options url.Values) (indexed node.WebIndexed, err error) {
	_, err = c.do(ctx, http.MethodPost, "/web/refresh?"+options.Encode(), nil, nil, DecodeJSON(&indexed))
	return indexed, err
}

// DropWebSummary is [node.Node.DropWebSummary], but fails if there is none.
func (c *Client) DropWebSummary(ctx context.Context) error {
	_, err := c.do(ctx, http.MethodDelete, "/web", nil, nil, ignore)
	return err
}
