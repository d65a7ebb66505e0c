package client

import (
	"context"
	"net/http"
	"net/url"
	"strconv"

	"github.com/triplemesh/triplemesh/node"
)

func (c *Client) administer(ctx context.Context, path string, options url.Values, read func(Answer) error) error {
	_, err := c.do(ctx, http.MethodPost, path+"?"+options.Encode(), nil, nil, read)
	return err
}

// Leave returns once the peer has handed over its shards, and is about to stop.
func (c *Client) Leave(ctx context.Context) error { return c.administer(ctx, "/leave", nil, ignore) }

// Forget says that another peer is gone for good.
func (c *Client) Forget(ctx context.Context, id string, force bool) (forgotten node.Forgotten, err error) {
	err = c.administer(ctx, "/forget", url.Values{"peer": {id}, "force": {strconv.FormatBool(force)}}, DecodeJSON(&forgotten))
	return forgotten, err
}

// Check compares the copies and the indexes, and may mend them.
func (c *Client) Check(ctx context.Context, repair bool) (findings node.Findings, err error) {
	err = c.administer(ctx, "/check", url.Values{"repair": {strconv.FormatBool(repair)}}, DecodeJSON(&findings))
	return findings, err
}
