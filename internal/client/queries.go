package client

import (
	"context"
	"net/http"
	"net/url"

	"github.com/triplemesh/triplemesh/internal/httpapi"
)

// Queries lists the queries and updates that the peer runs for its clients, the oldest first.
func (c *Client) Queries(ctx context.Context) (running []httpapi.RunningQuery, err error) {
	err = c.get(ctx, "/queries", DecodeJSON(&running))
	return running, err
}

// Cancel stops one of them, and says how it has ended.
func (c *Client) Cancel(ctx context.Context, id string) (ended httpapi.RunningQuery, err error) {
	_, err = c.do(ctx, http.MethodDelete, "/queries/"+url.PathEscape(id), nil, nil, DecodeJSON(&ended))
	return ended, err
}
