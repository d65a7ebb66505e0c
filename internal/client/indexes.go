package client

import (
	"context"
	"net/http"
	"net/url"

	"github.com/triplemesh/triplemesh/node"
)

// Indexes lists the q-gram indexes of the overlay.
func (c *Client) Indexes(ctx context.Context) (indexes []node.Index, err error) {
	err = c.get(ctx, "/indexes", DecodeJSON(&indexes))
	return indexes, err
}

// AddIndex is [node.Node.AddIndex].
func (c *Client) AddIndex(ctx context.Context, predicate string) error {
	return c.switchIndex(ctx, http.MethodPut, predicate)
}

// DropIndex is [node.Node.DropIndex].
func (c *Client) DropIndex(ctx context.Context, predicate string) error {
	return c.switchIndex(ctx, http.MethodDelete, predicate)
}

func (c *Client) switchIndex(ctx context.Context, method, predicate string) error {
	which := url.Values{"predicate": {predicate}}
	if predicate == "" {
		which = url.Values{"all": {"true"}}
	}
	_, err := c.do(ctx, method, "/indexes?"+which.Encode(), nil, nil, ignore)
	return err
}
