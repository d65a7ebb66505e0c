// Package fetch gets documents and sends forms over HTTP(S), to the addresses that a
// policy allows and within limits. It knows nothing of what either holds.
package fetch

import (
	"context"
	"io"
	"net"
	"net/http"
)

// Product is the User-Agent of every request.
const Product = "triplemesh"

// A Fetcher gets documents, any number at a time.
type Fetcher struct {
	policy    Policy
	limits    Limits
	transport *http.Transport
	hosts     *hosts
}

// A Document is a body that is still arriving. It reads to [io.EOF] only if it
// is whole, and must be closed.
type Document struct {
	io.ReadCloser
	URL       string // after redirects, with no user or password: the base IRI
	MediaType string // the whole Content-Type
	Size      int64  // -1 if the server does not say
}

// New returns a Fetcher, which must be closed.
func New(policy Policy, limits Limits) *Fetcher {
	f := &Fetcher{policy: policy, limits: limits.withDefaults()}
	f.hosts = newHosts(f.limits)
	f.transport = &http.Transport{
		DialContext:            f.dial,
		ForceAttemptHTTP2:      true,
		TLSHandshakeTimeout:    f.limits.Connect,
		MaxIdleConnsPerHost:    f.limits.HostRequests,
		IdleConnTimeout:        idleTime,
		MaxResponseHeaderBytes: maxHeaderBytes,
	}
	if policy.anywhere {
		f.transport.Proxy = http.ProxyFromEnvironment
	}
	return f
}

// NewOver returns a Fetcher that opens no socket: dial gives it its connections. It is for a network in memory.
func NewOver(dial func(ctx context.Context, network, hostPort string) (net.Conn, error)) *Fetcher {
	f := New(Policy{}, Limits{})
	f.transport.DialContext = dial
	return f
}

// Close drops the connections that are kept for later documents.
func (f *Fetcher) Close() { f.transport.CloseIdleConnections() }

// Get asks for the document at url, with accept as the Accept header. The
// context also governs reading it.
func (f *Fetcher) Get(ctx context.Context, url, accept string) (*Document, error) {
	t := f.newTransfer(ctx, url, f.limits.Total, false)
	document, err := t.open(accept)
	if err != nil {
		return nil, t.abandon(err)
	}
	return document, nil
}
