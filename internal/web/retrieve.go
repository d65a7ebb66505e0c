package web

import (
	"bytes"
	"cmp"
	"context"
	"errors"
	"io"
	"net/http"

	"github.com/triplemesh/triplemesh/internal/fetch"
	"github.com/triplemesh/triplemesh/internal/limits"
	"github.com/triplemesh/triplemesh/internal/rdfio/archive"
)

// headBytes of a document are enough to see that it is something else.
const headBytes = 16 << 10

// retrieve returns a success or a redirect, from the cache or the server. With an error,
// the response has what was read of the body.
func (c *call) retrieve(ctx context.Context, key resource) (_ *response, isCached bool, _ error) {
	target, ok := parse(key.url)
	if !ok {
		return &response{}, false, failf(fetch.ErrForbidden, "the URL is malformed, is not HTTP or has a password")
	}
	h := c.host(fetch.Origin(target))
	if err := c.checkRobots(ctx, h, target); err != nil {
		return &response{}, false, err
	}
	r, isCached := cmp.Or(c.responses.get(key), &response{}), true
	var err error
	if c.Revalidate || !r.isFresh() {
		r, isCached, err = c.download(ctx, h, key, r)
	}
	if err == nil && r.location == "" {
		err = statusError(r.status)
	}
	return r, isCached, err
}

// download asks for what has changed since an older response, which may be the zero one.
func (c *call) download(ctx context.Context, h *host, key resource, older *response) (_ *response, isUnchanged bool, _ error) {
	header := older.conditions()
	isConditional := len(header) > 0
	header.Set("Accept", key.accept)
	if c.Revalidate {
		header.Set("Cache-Control", "max-age=0") // for the caches on the way
	}
	reply, err := c.send(ctx, h, key.url, header, h.rate, h.crawlDelay)
	if err != nil {
		return &response{}, false, err
	}
	defer finish(reply)
	r := &response{status: reply.Status, header: updated(nil, reply.Header), base: reply.Base, location: reply.Location}
	switch err := statusError(r.status); {
	case r.status == http.StatusNotModified && isConditional:
		r, isUnchanged = new(*older), true
		r.header = updated(older.header, reply.Header)
	case r.location != "", errors.Is(err, ErrGone):
	case err != nil:
		return r, false, err
	default:
		if err := c.readBody(r, reply, key.accept == documentTypes); err != nil {
			_ = reply.Close() // the rest is not wanted
			c.responses.remove(key)
			return r, false, err
		}
	}
	c.keep(key, r, reply.Header)
	return r, isUnchanged, nil
}

// finish reads the rest of a short body, so that the connection can serve the next request.
func finish(reply *fetch.Reply) {
	if 0 < reply.Size && reply.Size <= headBytes {
		_, _ = io.Copy(io.Discard, reply) // a failure costs only the connection
	}
	_ = reply.Close() // all that is wanted has been read
}

// readBody reads all before anything is parsed, so that no room at the host is held while a context is fetched.
func (c *call) readBody(r *response, reply *fetch.Reply, isDocument bool) error {
	limit := c.settings.DocumentBytes
	if reply.Size > limit {
		return tooLarge(limit)
	}
	unpacked, err := archive.OpenWithin(http.MaxBytesReader(nil, reply, limit), "", limits.DocumentWindow)
	if err != nil {
		return bodyError(err)
	}
	content := http.MaxBytesReader(nil, io.NopCloser(unpacked), limit)
	if r.body, err = io.ReadAll(io.LimitReader(content, headBytes)); err != nil || len(r.body) < headBytes {
		return bodyError(err)
	}
	if isDocument {
		if err := c.checkHead(r); err != nil {
			return err
		}
	}
	r.body, err = io.ReadAll(io.MultiReader(bytes.NewReader(r.body), content))
	return bodyError(err)
}

func bodyError(err error) error {
	if exceeded, ok := errors.AsType[*http.MaxBytesError](err); ok {
		return tooLarge(exceeded.Limit)
	}
	if err == nil || isExplained(err) {
		return err
	}
	return contentError(err)
}
