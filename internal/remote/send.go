package remote

import (
	"context"
	"errors"
	"io"
	"net/http"
	"net/url"
	"slices"

	"github.com/triplemesh/triplemesh/internal/fetch"
	"github.com/triplemesh/triplemesh/internal/limits"
	"github.com/triplemesh/triplemesh/internal/results"
)

// longestGet is a length of URL that passes nearly every server and proxy.
const longestGet = 2000

// accepts are tried in turn, for a server that cannot read a list.
var accepts = []string{
	results.JSON.MediaType() + ", " + results.XML.MediaType() + ";q=0.9",
	results.JSON.MediaType(),
	results.XML.MediaType(),
}

var (
	tooLongStatuses = []int{http.StatusRequestEntityTooLarge, http.StatusRequestURITooLong, http.StatusRequestHeaderFieldsTooLarge}
	// noPostStatuses say that a POST is the trouble, and maybeNoPostStatuses may have another cause.
	noPostStatuses      = []int{http.StatusMethodNotAllowed, http.StatusLengthRequired, http.StatusUnsupportedMediaType}
	maybeNoPostStatuses = []int{http.StatusForbidden, http.StatusNotFound, http.StatusNotImplemented}
)

// A delivery gets one query to an endpoint, by whichever method and for whichever format it takes.
type delivery struct {
	*Endpoint
	form     string
	question *question
	// traits has also what this delivery only suspects.
	traits traits
	// hasLostGet and hasLostPost say that the method was refused for this very query.
	hasLostGet, hasLostPost bool
}

// send returns a response with a status of 2xx, which is the only request that it has not counted.
func (e *Endpoint) send(ctx context.Context, text string, q *question) (*fetch.Response, error) {
	d := delivery{Endpoint: e, form: "query=" + url.QueryEscape(text) + e.dataset, question: q, traits: e.known()}
	var last error
	for {
		isPost, ok := d.method()
		if !ok {
			return nil, d.noMethod(last)
		}
		response, err := d.try(ctx, isPost)
		if err != nil {
			return nil, err
		}
		if isFromVirtuoso(response.Header) {
			e.learn(func(t *traits) { t.isVirtuoso = true })
		}
		if response.Status/100 == 2 {
			d.noteTaken(isPost)
			return response, nil
		}
		e.count(outcomeOf(response.Status), q.isProbe)
		if last = e.statusError(response); !d.adapt(response.Status, isPost) {
			return nil, last
		}
	}
}

// noteTaken remembers that a method is lacking, now that the other has worked. A query that is refused by both says nothing of either.
func (d *delivery) noteTaken(isPost bool) {
	d.learn(func(t *traits) {
		t.lacksGet = isPost && (t.lacksGet || d.hasLostGet)
		t.lacksPost = !isPost && (t.lacksPost || d.hasLostPost || t.doubtsPost)
		t.accept, t.doubtsPost = d.traits.accept, false
	})
}

func (d *delivery) length() int { return len(d.address) + len("?") + len(d.form) }

func (d *delivery) method() (isPost, ok bool) {
	t := d.traits
	canGet := !t.lacksGet && (t.refusedGet == 0 || d.length() < t.refusedGet)
	if canGet && (d.length() <= longestGet || t.lacksPost) {
		return false, true
	}
	return true, !t.lacksPost
}

func (d *delivery) noMethod(last error) error {
	if d.hasLostGet {
		return last
	}
	d.learn(func(t *traits) { t.doubtsPost = t.doubtsPost || d.hasLostPost })
	return d.failf(errTooLong, "it takes no POST, and a URL of %d bytes is too long for it", d.length())
}

func (d *delivery) try(ctx context.Context, isPost bool) (*fetch.Response, error) {
	request := fetch.Request{
		URL: d.address, Form: d.form, IsPost: isPost, Accept: accepts[d.traits.accept], Authorization: d.authorization,
		Sent: func(status int) {
			if status == 0 && ctx.Err() != nil {
				d.count(cancelled, d.question.isProbe)
			} else {
				d.count(outcomeOf(status), d.question.isProbe)
			}
		},
	}
	if !d.question.isLeisurely {
		request.Time = limits.EndpointTime
	}
	response, err := d.client.fetcher.Send(ctx, request)
	switch {
	case err == nil:
		return response, nil
	case ctx.Err() != nil:
		return nil, context.Cause(ctx)
	default:
		return nil, d.fetchError(err)
	}
}

// adapt reports whether a status leaves another way to try. Where one method is refused, the other is tried whatever is remembered of it.
func (d *delivery) adapt(status int, isPost bool) bool {
	switch {
	case status == http.StatusNotAcceptable && d.traits.accept+1 < len(accepts):
		d.traits.accept++
	case isPost && slices.Contains(maybeNoPostStatuses, status) && d.traits.lacksGet:
		return false
	case isPost && (slices.Contains(noPostStatuses, status) || slices.Contains(maybeNoPostStatuses, status)):
		d.hasLostPost, d.traits.lacksPost, d.traits.lacksGet = true, true, d.hasLostGet
	case !isPost && status == http.StatusMethodNotAllowed:
		d.hasLostGet, d.traits.lacksGet, d.traits.lacksPost = true, true, d.hasLostPost
	case !isPost && slices.Contains(tooLongStatuses, status):
		d.traits.refusedGet = d.length()
		d.learn(func(t *traits) {
			if t.refusedGet == 0 || d.length() < t.refusedGet {
				t.refusedGet = d.length()
			}
		})
	default:
		return false
	}
	return true
}

func (e *Endpoint) fetchError(err error) error {
	if errors.Is(err, fetch.ErrTooLarge) {
		return e.failf(errors.Join(ErrFailed, err, limits.ErrTooLarge), "%v", err)
	}
	return e.failBecause(err)
}

// statusError closes the response.
func (e *Endpoint) statusError(response *fetch.Response) error {
	defer response.Close()
	body, _ := io.ReadAll(io.LimitReader(response, wordsBytes)) // the status is enough
	words, kind, advice := e.quote(string(body)), ErrFailed, ""
	switch status := response.Status; {
	case status == http.StatusUnauthorized, status == http.StatusForbidden:
		advice = `; if it needs credentials, give them to the peer with "serve --credentials FILE"`
		if e.authorization != "" {
			advice = `; check the credentials for it, in its URL or in the file of "serve --credentials FILE"`
		}
	case status == http.StatusNotAcceptable:
		advice = "; it must send SPARQL results as JSON or XML"
	case fetch.IsBusy(status):
		advice = "; it stayed busy through several retries"
	case slices.Contains(tooLongStatuses, status):
		kind = errTooLong
	case status == http.StatusBadRequest, status == http.StatusUnprocessableEntity, status == http.StatusInternalServerError, status == http.StatusNotImplemented,
		status == http.StatusBadGateway && words != "" && !page.Match(body): // a page is a proxy's
		kind = ErrRefused
	}
	return e.failf(kind, "%s%s%s", fetch.Answered(response.Status), words, advice)
}
