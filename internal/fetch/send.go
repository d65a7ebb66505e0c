package fetch

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"maps"
	"net/http"
	"net/http/httptrace"
	"net/url"
	"strings"
	"sync"
	"sync/atomic"
	"time"
)

// A Request asks a service for something, and changes nothing there: it may be sent twice.
type Request struct {
	// URL may have parameters of its own. They may be secrets, so no redirect takes them to another host.
	URL string
	// Form has encoded parameters that follow every redirect: in the URL, or with IsPost as the body.
	Form   string
	IsPost bool
	Accept string
	// Authorization goes only to the scheme, host and port of URL.
	Authorization string
	// Time, if it is set, lowers the fetcher's limit on the whole transfer.
	Time time.Duration
	// Sent, if it is set, is told of each HTTP request but the one whose response is
	// returned. The status is 0 where none came.
	Sent func(status int)

	header http.Header // of a Step
}

// A Response may have any status. Its body reads to [io.EOF] only if it is whole,
// and must be closed.
type Response struct {
	io.ReadCloser
	Status int
	Header http.Header

	raw   *http.Response
	leave func()
}

// Trailer returns the fields that followed the body, once that has been read.
func (r *Response) Trailer() http.Header { return r.raw.Trailer }

// Yield stops counting the response as in flight. A reader that does other work before
// it closes the body calls it first, since that work may need the same host.
func (r *Response) Yield() { r.leave() }

// Send makes a request when its host has room for one, and again after the pause that a 429
// or a 503 asks for. It follows redirects, and its errors do not name the URL. The context also
// governs reading the body.
func (f *Fetcher) Send(ctx context.Context, r Request) (*Response, error) {
	t := f.newTransfer(ctx, r.URL, min(cmp.Or(r.Time, f.limits.Total), f.limits.Total), true)
	if r.Sent == nil {
		r.Sent = func(int) {}
	}
	response, err := t.send(r) //nolint:bodyclose // the transfer owns it
	if err == nil && response.ContentLength > f.limits.Size {
		r.Sent(0)
		err = t.tooLarge()
	}
	if err != nil {
		return nil, t.abandon(err)
	}
	return new(t.response(response)), nil
}

func (t *transfer) response(raw *http.Response) Response {
	return Response{t, raw.StatusCode, raw.Header, raw, t.leave}
}

func (t *transfer) send(r Request) (*http.Response, error) {
	target, err := parseTarget(r.URL, nil)
	if err != nil {
		return nil, err
	}
	for redirects := 0; ; redirects++ {
		response, err := t.sendInTurn(r, target, atOnce)
		if err != nil {
			return nil, err
		}
		location := leadsOn(response, r.Accept)
		if location == "" {
			return response, nil
		}
		r.Sent(response.StatusCode)
		if redirects == t.fetcher.limits.Redirects {
			return nil, fmt.Errorf("it is redirected more than %d times", redirects)
		}
		next, err := parseTarget(location, target)
		if err != nil {
			return nil, fmt.Errorf("following a redirect: %w", err)
		}
		r.redirect(response.StatusCode, target, next)
		target, t.current = next, next.Scheme+"://"+next.Host+next.EscapedPath()
	}
}

// redirect fits r and next to each other. Browsers turn a POST into a bare GET after
// 301 and 302, and many servers drop the parameters: either would lose the question.
func (r *Request) redirect(status int, from, next *url.URL) {
	if Origin(next) != Origin(from) {
		r.Authorization = ""
	}
	if status == http.StatusSeeOther {
		r.IsPost = false
	}
	next.RawQuery = without(next.RawQuery, r.Form)
	isUpgrade := from.Scheme == "http" && next.Scheme == "https" && strings.EqualFold(from.Hostname(), next.Hostname())
	if Origin(next) == Origin(from) || isUpgrade {
		next.RawQuery = joinParameters(next.RawQuery, without(from.RawQuery, next.RawQuery))
	}
}

// without returns the parameters whose names are not among those of others.
func without(parameters, others string) string {
	name := func(parameter string) string { return strings.SplitN(parameter, "=", 2)[0] }
	taken := map[string]bool{}
	for parameter := range strings.SplitSeq(others, "&") {
		taken[name(parameter)] = true
	}
	var kept string
	for parameter := range strings.SplitSeq(parameters, "&") {
		if !taken[name(parameter)] {
			kept = joinParameters(kept, parameter)
		}
	}
	return kept
}

func joinParameters(a, b string) string { return strings.Trim(a+"&"+b, "&") }

// A Pace delays a request. It calls enter, which waits for room at the host, and the
// request is sent as soon as it returns nil.
type Pace func(enter func() error) error

func atOnce(enter func() error) error { return enter() }

// sendInTurn sends r to one URL until the host is not busy, or the retries are used up.
func (t *transfer) sendInTurn(r Request, target *url.URL, pace Pace) (*http.Response, error) {
	hosts := t.fetcher.hosts
	host, done := hosts.visit(Origin(target))
	defer done()
	var refusals streak
	path := cmp.Or(target.Path, "/")
	enter := func() error {
		leave, err := hosts.enter(t.ctx, host, path)
		if err == nil {
			_, release := hosts.visit(Origin(target))
			t.leave = sync.OnceFunc(func() { leave(); release() })
		}
		return err
	}
	for {
		_ = t.body.Close() // that of the last try
		t.leave()
		if err := pace(enter); err != nil {
			return nil, err
		}
		response, err := t.sendOnce(r, *target)
		if err != nil {
			return nil, err
		}
		pause := hosts.heed(host, path, response, &refusals)
		if !IsBusy(response.StatusCode) || refusals.length > hosts.limits.Retries {
			return response, nil
		}
		r.Sent(response.StatusCode)
		if err := hosts.checkPause(t.ctx, pause); err != nil {
			return nil, failf(ErrBusy, "%v (status %d)", err, response.StatusCode)
		}
	}
}

func (t *transfer) sendOnce(r Request, target url.URL) (*http.Response, error) {
	request := newRequest(&target, r.Accept)
	maps.Copy(request.Header, r.header)
	if r.Authorization != "" {
		request.Header.Set("Authorization", r.Authorization)
	}
	if r.IsPost {
		request.Method, request.ContentLength = http.MethodPost, int64(len(r.Form))
		request.GetBody = func() (io.ReadCloser, error) { return io.NopCloser(strings.NewReader(r.Form)), nil }
		request.Body, _ = request.GetBody()
		request.Header.Set("Content-Type", "application/x-www-form-urlencoded")
		// This is not sent. It lets net/http try again where a kept connection was dropped, as for a GET.
		request.Header["Idempotency-Key"] = nil
	} else {
		target.RawQuery = joinParameters(target.RawQuery, escapeQuery(r.Form))
	}
	var connections atomic.Int32
	trace := &httptrace.ClientTrace{GotConn: func(httptrace.GotConnInfo) {
		if connections.Add(1) > 1 {
			r.Sent(0)
		}
	}}
	response, err := t.request(httptrace.WithClientTrace(t.ctx, trace), request)
	if err != nil && !errors.Is(err, ErrForbidden) {
		r.Sent(0)
	}
	return response, err
}
