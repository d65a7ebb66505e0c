package fetch

import (
	"context"
	"errors"
	"fmt"
	"io"
	"net/http"
	"net/url"
	"strings"
	"time"

	"github.com/dustin/go-humanize"
)

// A transfer is one fetch, from the first request to the end of the last body.
type transfer struct {
	fetcher        *Fetcher
	asked, current string // URLs; they differ after a redirect
	isTerse        bool   // messages leave the URL, and advice, to the caller

	ctx            context.Context
	cancel         context.CancelCauseFunc
	total, silence *time.Timer // silence runs only during a wait for the server

	leave func() // gives back the slot at a host, if there is one
	body  io.ReadCloser
	read  int64
	err   error // the first of reading, so that nobody reads on to a clean end
}

func (f *Fetcher) newTransfer(ctx context.Context, address string, total time.Duration, isTerse bool) *transfer {
	t := &transfer{fetcher: f, asked: address, current: address, isTerse: isTerse, leave: func() {}, body: http.NoBody}
	t.ctx, t.cancel = context.WithCancelCause(ctx)
	limit := func(after time.Duration, format string) *time.Timer {
		return time.AfterFunc(after, func() { t.cancel(failf(ErrTooSlow, format, after)) })
	}
	t.total = limit(total, "it took longer than the limit of %v"+t.advice())
	t.silence = limit(f.limits.Silence, "the server sent nothing for %v")
	t.silence.Stop()
	return t
}

// advice says how to get round a limit.
func (t *transfer) advice() string {
	if t.isTerse {
		return ""
	}
	return "; download it, and load the file"
}

// open follows redirects until it has the start of the document.
func (t *transfer) open(accept string) (*Document, error) {
	limits := t.fetcher.limits
	target, err := parseTarget(t.asked, nil)
	if err != nil {
		return nil, err
	}
	for redirects := 0; redirects <= limits.Redirects; redirects++ {
		response, err := t.request(t.ctx, newRequest(target, accept)) //nolint:bodyclose // the transfer owns it
		if err != nil {
			return nil, err
		}
		next := leadsOn(response, accept)
		if next == "" {
			return t.document(response, target)
		}
		t.current = next
		if target, err = parseTarget(next, target); err != nil {
			return nil, err
		}
		t.current = target.String()
	}
	return nil, fmt.Errorf("it is redirected more than %d times", limits.Redirects)
}

func newRequest(target *url.URL, accept string) *http.Request {
	request := &http.Request{Method: http.MethodGet, URL: target, Header: http.Header{"User-Agent": {Product}}}
	if accept != "" {
		request.Header.Set("Accept", accept)
	}
	if target.User != nil {
		password, _ := target.User.Password()
		request.SetBasicAuth(target.User.Username(), password)
	}
	return request
}

func (t *transfer) request(ctx context.Context, request *http.Request) (*http.Response, error) {
	_ = t.body.Close() // that of a redirect
	t.silence.Reset(t.fetcher.limits.Silence)
	defer t.silence.Stop()
	response, err := t.fetcher.transport.RoundTrip(request.WithContext(ctx))
	if err == nil {
		t.body = response.Body
	}
	return response, err
}

func (t *transfer) document(response *http.Response, target *url.URL) (*Document, error) {
	if code := response.StatusCode; code/100 != 2 || code == http.StatusPartialContent {
		return nil, t.statusError(response)
	}
	if response.ContentLength > t.fetcher.limits.Size {
		return nil, t.tooLarge()
	}
	return &Document{t, baseIRI(t.current, target), response.Header.Get("Content-Type"), response.ContentLength}, nil
}

// statusError quotes the server where it explains itself in plain text.
func (t *transfer) statusError(response *http.Response) error {
	status := Answered(response.StatusCode)
	if mediaType(response) == "text/plain" {
		start, _ := io.ReadAll(io.LimitReader(t, maxShownBytes+1)) // the status is enough
		if words := strings.Join(strings.Fields(shorten(string(start))), " "); words != "" {
			status += fmt.Sprintf(": %q", words)
		}
	}
	return failf(ErrFailed, "%s", status)
}

func (t *transfer) tooLarge() error {
	return failf(ErrTooLarge, "it is larger than the limit of %s%s", humanize.IBytes(uint64(t.fetcher.limits.Size)), t.advice())
}

func (t *transfer) Read(buffer []byte) (int, error) {
	if t.err != nil {
		return 0, t.err
	}
	limits := t.fetcher.limits
	t.silence.Reset(limits.Silence)
	n, err := t.body.Read(buffer)
	t.silence.Stop()
	if t.read += int64(n); t.read > limits.Size {
		n, err = n-int(t.read-limits.Size), t.tooLarge()
	}
	if t.err = err; err != nil && err != io.EOF { //nolint:errorlint // only io.EOF itself is a clean end
		t.err = t.explain(err)
	}
	return n, t.err
}

func (t *transfer) Close() error {
	defer t.leave()
	t.total.Stop()
	t.silence.Stop()
	t.cancel(nil)
	if err := t.body.Close(); err != nil {
		return failf(ErrFailed, "%v", err)
	}
	return nil
}

// abandon ends a transfer that has failed, and explains why.
func (t *transfer) abandon(err error) error {
	err = t.explain(err)
	_ = t.Close() // the first error says more
	return err
}

// explain names the URL, and gives err its kind.
func (t *transfer) explain(err error) error {
	if _, isOurs := errors.AsType[*failure](err); !isOurs && t.ctx.Err() != nil {
		err = context.Cause(t.ctx)
	}
	why, isOurs := errors.AsType[*failure](err)
	switch {
	case isOurs:
	case errors.Is(err, io.EOF), errors.Is(err, io.ErrUnexpectedEOF):
		// Not wrapped: a parser would take either for the end of its input.
		why = failf(ErrFailed, "the answer was cut short after %d bytes; try again", t.read)
	default:
		why = &failure{errors.Join(ErrFailed, err), shorten(err.Error())}
	}
	return failf(why.kind, "%s%s", t.subject(), why.message)
}

func (t *transfer) subject() string {
	asked, current := shorten(Redact(t.asked)), shorten(Redact(t.current))
	switch {
	case t.isTerse && t.current == t.asked:
		return ""
	case t.isTerse:
		return "it leads to " + current + ": "
	case t.current == t.asked:
		return "cannot fetch " + asked + ": "
	default:
		return "cannot fetch " + asked + ", which leads to " + current + ": "
	}
}
