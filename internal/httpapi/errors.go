package httpapi

import (
	"context"
	"errors"
	"fmt"
	"net/http"

	"github.com/triplemesh/triplemesh/internal/fetch"
	"github.com/triplemesh/triplemesh/internal/rdfio"
	"github.com/triplemesh/triplemesh/internal/results"
	"github.com/triplemesh/triplemesh/node"
)

// A refusal is an error with its status code.
type refusal struct {
	status int
	text   string
}

func (r refusal) Error() string { return r.text }

func badRequest(format string, args ...any) error {
	return refusal{http.StatusBadRequest, fmt.Sprintf(format, args...)}
}

// statuses are tried in order, since an error may be of several kinds.
var statuses = []struct {
	kind   error
	status int
}{
	{fetch.ErrForbidden, http.StatusForbidden},
	{fetch.ErrTooLarge, http.StatusRequestEntityTooLarge},
	{node.ErrTooLarge, http.StatusRequestEntityTooLarge},
	{fetch.ErrFailed, http.StatusBadGateway},
	{node.ErrSourceFailed, http.StatusBadGateway},
	{rdfio.ErrUnsupported, http.StatusUnsupportedMediaType},
	{results.ErrUnwritable, http.StatusNotAcceptable}, // rdfout's too
	{node.ErrNoGraph, http.StatusNotFound},
	{node.ErrGraphExists, http.StatusConflict},
	{node.ErrRefused, http.StatusConflict},
	{node.ErrDiskFull, http.StatusInsufficientStorage},
	{node.ErrInvalid, http.StatusBadRequest},
	{node.ErrUnsupported, http.StatusNotImplemented},
	{context.DeadlineExceeded, http.StatusGatewayTimeout},
	{node.ErrUnavailable, http.StatusServiceUnavailable},
	{node.ErrPending, http.StatusServiceUnavailable},
	{node.ErrClosed, http.StatusServiceUnavailable},
}

func statusOf(err error) int {
	if refused, ok := errors.AsType[refusal](err); ok {
		return refused.status
	}
	for _, known := range statuses {
		if errors.Is(err, known.kind) {
			return known.status
		}
	}
	return http.StatusInternalServerError
}

func writeError(w http.ResponseWriter, r *http.Request, err error) {
	status := statusOf(err)
	if status == http.StatusInternalServerError && r.Context().Err() == nil {
		log.Errorw("serving a request", "path", r.URL.Path, "error", err)
	}
	if status == http.StatusUnauthorized {
		w.Header().Set("WWW-Authenticate", `Bearer realm="triplemesh"`)
	}
	http.Error(w, Message(err), status)
}

func isSkippable(err error) bool {
	syntax, ok := errors.AsType[*rdfio.SyntaxError](err)
	return ok && syntax.Skippable
}

// Message returns an error's text, with a word on lenient loading where that would help.
func Message(err error) string {
	if isSkippable(err) {
		return err.Error() + "; 'triplemesh load --lenient', or lenient=true on /store, skips bad statements and loads the rest"
	}
	return err.Error()
}
