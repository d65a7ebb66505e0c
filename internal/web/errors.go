package web

import (
	"errors"
	"fmt"
	"net/http"
	"regexp"
	"strings"

	"github.com/dustin/go-humanize"

	"github.com/triplemesh/triplemesh/internal/fetch"
	"github.com/triplemesh/triplemesh/internal/limits"
	"github.com/triplemesh/triplemesh/internal/rdfio"
	"github.com/triplemesh/triplemesh/internal/rdfio/syntax"
)

// An error of [Client.Get] is one of these, [fetch.ErrForbidden], or else [fetch.ErrFailed],
// which may pass. Its text is one harmless line that does not name the URL.
var (
	// ErrDisallowed is for what the rules of a robots.txt keep out.
	ErrDisallowed = errors.New("robots.txt disallows it")
	// ErrGone is for the statuses 404 and 410.
	ErrGone = errors.New("the document is gone")
	// ErrBroken is for what is not RDF, or has a syntax error.
	ErrBroken = errors.New("the document is broken")
	// ErrTooLarge is for a document beyond a limit on size.
	ErrTooLarge = fetch.ErrTooLarge
	// ErrTooSlow is for a request beyond the limit on time. It is a [fetch.ErrFailed] too.
	ErrTooSlow = fetch.ErrTooSlow
	// ErrBusy is for a document that may be there, but is not waited for any longer. It is a [fetch.ErrFailed] too.
	ErrBusy = fetch.ErrBusy
)

const maxMessageCharacters = 300

// A failure has its own words, and wraps its kind.
type failure struct {
	kind    error
	message string
}

func failf(kind error, format string, arguments ...any) error {
	return &failure{kind, syntax.PrintableUpTo(fmt.Sprintf(format, arguments...), maxMessageCharacters)}
}

func (f *failure) Error() string { return f.message }
func (f *failure) Unwrap() error { return f.kind }

func statusError(status int) error {
	switch {
	case status/100 == 2 && status != http.StatusPartialContent:
		return nil
	case status == http.StatusNotFound, status == http.StatusGone:
		return failf(ErrGone, "%s", fetch.Answered(status))
	case fetch.IsBusy(status):
		return failf(ErrBusy, "%s", fetch.Answered(status))
	default:
		return failf(fetch.ErrFailed, "%s", fetch.Answered(status))
	}
}

func tooLarge(limit int64) error {
	return failf(ErrTooLarge, "it is larger than the limit of %s", humanize.IBytes(uint64(limit)))
}

// beforeAdvice matches a message up to a semicolon that ends a clause, and not an XML entity.
var beforeAdvice = regexp.MustCompile(`^(&[^\s;]*;|;\S|[^;])*`)

// contentError gives a kind to an error of unpacking or parsing. It leaves out the
// advice, which is for somebody who has the file.
func contentError(err error) error {
	place, cause := "", strings.TrimPrefix(err.Error(), "input: ")
	if bad, ok := errors.AsType[*rdfio.SyntaxError](err); ok {
		place, cause = fmt.Sprintf("line %d, column %d: ", bad.Line, bad.Column), bad.Cause
	}
	return failf(contentKind(err), "%s%s", place, beforeAdvice.FindString(cause))
}

func contentKind(err error) error {
	if errors.Is(err, limits.ErrTooLarge) {
		return ErrTooLarge
	}
	return ErrBroken
}

// isExplained reports whether err already has its kind and its words.
func isExplained(err error) bool {
	_, isOurs := errors.AsType[*failure](err)
	return isOurs || errors.Is(err, fetch.ErrFailed) || errors.Is(err, fetch.ErrTooLarge)
}
