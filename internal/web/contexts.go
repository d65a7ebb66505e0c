package web

import (
	"bytes"
	"cmp"
	"context"
	"errors"
	"io"

	"github.com/triplemesh/triplemesh/internal/rdfio/syntax"
)

const contextTypes = "application/ld+json, application/json;q=0.9, */*;q=0.1"

type contextKey struct {
	url           string
	isRevalidated bool
}

// A remoteContext is what came of asking for a JSON-LD context. It serves all the calls that had
// begun by then, whatever its headers say: none of them could have asked for a newer one.
type remoteContext struct {
	body     []byte
	err      error
	lastCall uint64
}

func (c *call) openContext(ctx context.Context, iri string) (io.ReadCloser, error) {
	url, ok := Locate(iri)
	if !ok {
		return nil, failf(ErrBroken, "its JSON-LD context has a URL that is malformed, is not HTTP or has a password")
	}
	key := contextKey{url, c.Revalidate}
	entry := c.contexts.obtain(key, len(url), newShared[remoteContext])
	isCurrent := func(remote remoteContext) bool { return c.number <= remote.lastCall }
	remote, err := entry.get(ctx, isCurrent, func(ctx context.Context) remoteContext {
		remote := c.loadContext(ctx, url)
		c.contexts.put(key, entry, len(url)+cap(remote.body))
		return remote
	})
	if err = cmp.Or(err, remote.err); err == nil {
		return io.NopCloser(bytes.NewReader(remote.body)), nil
	}
	kind := err
	if errors.Is(err, ErrGone) || errors.Is(err, ErrDisallowed) {
		kind = ErrBroken // the document itself is there
	}
	return nil, failf(kind, "its JSON-LD context <%s>: %v", syntax.Printable(url), err)
}

func (c *call) loadContext(ctx context.Context, url string) (remote remoteContext) {
	remote.err = follow(url, func(url string) (string, error) {
		r, _, err := c.retrieve(ctx, resource{url, contextTypes})
		if err != nil {
			return "", err
		}
		remote.body = r.body
		return r.location, nil
	})
	remote.lastCall = c.calls.Load()
	return remote
}
