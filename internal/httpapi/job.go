package httpapi

import (
	"cmp"
	"context"
	"crypto/rand"
	"errors"
	"net/http"
	"strings"
	"time"

	"github.com/triplemesh/triplemesh/internal/backstage"
	"github.com/triplemesh/triplemesh/internal/sparql"
	"github.com/triplemesh/triplemesh/node"
)

// maxTextBytes of a query are listed and logged. That is all of one written by hand.
const maxTextBytes = 8 << 10

// A form says what a job does, and a verdict how it ended. Both are labels of metrics.
type (
	form    string
	verdict string
)

const (
	formUnknown form = "unknown" // a query that is not parsed yet, or cannot be
	formExplain form = "explain"
	formExport  form = "export"
	formUpdate  form = "update"
	formLoad    form = "load"
	formIndex   form = "index" // of the Web

	succeeded   verdict = "ok"
	invalid     verdict = "invalid"
	tooLarge    verdict = "too_large"
	timedOut    verdict = "timeout"
	unavailable verdict = "unavailable"
	pending     verdict = "pending"
	cancelled   verdict = "cancelled"
	split       verdict = "split" // a cancelled update whose first operations took effect
	abandoned   verdict = "abandoned"
	failed      verdict = "failed"
)

var (
	queryForms = [...]form{sparql.Select: "select", sparql.Ask: "ask", sparql.Construct: "construct", sparql.Describe: "describe"}
	forms      = append([]form{formUnknown, formExplain, formExport, formUpdate, formLoad, formIndex}, queryForms[:]...)
	verdicts   = []verdict{succeeded, invalid, tooLarge, timedOut, unavailable, pending, cancelled, split, abandoned, failed}
)

func (f form) kind() string {
	if f == formUpdate || f == formLoad || f == formIndex {
		return "update"
	}
	return "query"
}

// errCancelled is no 503, which clients and proxies would answer by asking again.
var errCancelled = refusal{http.StatusConflict, "cancelled by an administrator of the peer"}

// A job follows a request, from when its handler finds that it is a query or an update.
type job struct {
	jobs   *jobs
	client string
	// ctx ends when the job is cancelled, and with the request's.
	ctx    context.Context
	cancel context.CancelCauseFunc
	in     *requestBody
	out    *response

	// These belong to the handler.
	form      form
	query     *node.Query // nil unless it is to be run
	traverses bool
	err       error

	// These are fixed once the job is listed, but for the verdict, which is when ended is closed.
	listed  RunningQuery
	began   time.Time
	verdict verdict
	ended   chan struct{}
}

type jobKey struct{}

func jobOf(r *http.Request) *job { return r.Context().Value(jobKey{}).(*job) }

// watch serves a request as a job, which ends even if the handler breaks off by a panic.
func (js *jobs) watch(w *response, r *http.Request, serve func(*http.Request) error) error {
	j := &job{jobs: js, client: r.RemoteAddr, in: r.Body.(*requestBody), out: w}
	j.ctx, j.cancel = context.WithCancelCause(context.WithValue(r.Context(), jobKey{}, j))
	defer j.cancel(nil)
	hasReturned := false
	defer func() {
		if !hasReturned {
			j.fail(http.ErrAbortHandler)
		}
		if j.ended != nil {
			js.end(j)
		}
	}()
	err := serve(r.WithContext(j.ctx))
	hasReturned = true
	j.fail(err)
	return err
}

// begin lists the job.
func (j *job) begin(f form, text string) {
	j.form, j.began, j.ended = f, time.Now(), make(chan struct{})
	j.listed = RunningQuery{ID: strings.ToLower(rand.Text()[:8]), Kind: f.kind(), Client: j.client, Text: text}
	if len(text) > maxTextBytes {
		j.listed.Text, j.listed.IsTruncated = strings.ToValidUTF8(text[:maxTextBytes], ""), true
	}
	j.jobs.add(j)
}

// planned gives the job its query.
func (j *job) planned(q *node.Query) {
	if j.query = q; j.form == formUnknown {
		j.form = queryForms[backstage.LatestRun(q).Form]
	}
}

// fail notes an error, for a handler that does not return it. The first one counts.
func (j *job) fail(err error) { j.err = cmp.Or(j.err, err) }

// judge returns how the job has ended, and the rows that it has made.
func (j *job) judge() (_ verdict, rows int) {
	var run backstage.Run
	if j.query != nil {
		run = backstage.LatestRun(j.query)
	}
	switch err := cmp.Or(j.err, run.Err); {
	case err == nil && !run.IsAbandoned:
		return succeeded, run.Rows
	case errors.Is(err, node.ErrPending):
		return pending, run.Rows
	case errors.Is(context.Cause(j.ctx), errCancelled):
		if _, isSplit := errors.AsType[backstage.Split](err); isSplit {
			return split, run.Rows
		}
		return cancelled, run.Rows
	case j.ctx.Err() != nil || errors.Is(err, errHeadSent):
		return abandoned, run.Rows
	default:
		return verdictOf(statusOf(err)), run.Rows
	}
}

func verdictOf(status int) verdict {
	switch {
	case status == http.StatusRequestEntityTooLarge:
		return tooLarge
	case status == http.StatusGatewayTimeout:
		return timedOut
	case status == http.StatusServiceUnavailable:
		return unavailable
	case status < http.StatusInternalServerError || status == http.StatusNotImplemented:
		return invalid
	default:
		return failed
	}
}
