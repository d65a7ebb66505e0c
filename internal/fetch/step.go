package fetch

import (
	"context"
	"net/http"
	"time"

	"github.com/triplemesh/triplemesh/internal/iri"
)

// A Step is a GET of one URL, for a caller that follows redirects itself.
type Step struct {
	URL    string
	Header http.Header
	// Time bounds each request with its body. The waits before a request do not count.
	Time time.Duration
	Pace Pace
	// Sent is told of each HTTP request.
	Sent func()
}

// A Reply is the response to a [Step].
type Reply struct {
	Response
	Base     string // the URL as a valid IRI
	Location string // absolute, if the response points elsewhere
	Size     int64  // -1 if the server does not say
}

// Step shares the room at each host and its pauses with [Fetcher.Send], and words its errors alike.
func (f *Fetcher) Step(ctx context.Context, s Step) (*Reply, error) {
	t := f.newTransfer(ctx, s.URL, s.Time, true)
	reply, err := t.step(s)
	if err != nil {
		return nil, t.abandon(err)
	}
	return reply, nil
}

func (t *transfer) step(s Step) (*Reply, error) {
	target, err := parseTarget(s.URL, nil)
	if err != nil {
		return nil, err
	}
	request := Request{header: s.Header, Sent: func(int) { s.Sent() }}
	response, err := t.sendInTurn(request, target, func(enter func() error) error { //nolint:bodyclose // the transfer owns it
		t.total.Stop()
		defer t.total.Reset(s.Time)
		return s.Pace(enter)
	})
	if err != nil {
		return nil, err
	}
	s.Sent()
	reply := &Reply{Response: t.response(response), Base: baseIRI(s.URL, target), Size: response.ContentLength}
	if next := leadsOn(response, s.Header.Get("Accept")); next != "" {
		reply.Location = Resolve(reply.Base, next)
	}
	return reply, nil
}

// Resolve returns the IRI that a link stands for. It keeps the spelling, unless that has what no IRI may.
func Resolve(base, link string) string {
	if resolved := iri.Resolve(base, link); iri.IsValid(resolved) {
		return resolved
	}
	return iri.Resolve(base, escapeQuery(link))
}
