package fetch

import (
	"errors"
	"fmt"
	"net/http"
	"net/url"
	"strings"
	"unicode"

	"github.com/triplemesh/triplemesh/internal/terminal"
)

// Every error of a fetch, those of reading the body too, wraps one of these.
var (
	// ErrForbidden is for an address outside the policy, and a URL that is not HTTP(S).
	ErrForbidden = errors.New("fetching is not allowed")
	// ErrTooLarge is for a body beyond the limit on size.
	ErrTooLarge = errors.New("the document is too large")
	// ErrFailed is for all else.
	ErrFailed = errors.New("fetching failed")
)

// ErrTooSlow is the [ErrFailed] of a limit on time.
var ErrTooSlow = fmt.Errorf("%w: the server is too slow", ErrFailed)

// ErrBusy is the [ErrFailed] of a server that asks for a longer pause than is waited for.
var ErrBusy = fmt.Errorf("%w: the server is busy", ErrFailed)

// A failure has its own words, and is of a kind that is or wraps one of the three.
type failure struct {
	kind    error
	message string
}

func failf(kind error, format string, arguments ...any) *failure {
	return &failure{kind, fmt.Sprintf(format, arguments...)}
}

func (f *failure) Unwrap() error { return f.kind }

// Error leaves out what a terminal would act on: much of the text is a server's.
func (f *failure) Error() string {
	return strings.Map(func(r rune) rune {
		if unicode.IsGraphic(r) {
			return r
		}
		return unicode.ReplacementChar
	}, f.message)
}

// Redact returns a URL without its user and password, for messages.
func Redact(address string) string {
	if parsed, err := url.Parse(address); err == nil && parsed.Host != "" {
		if parsed.User == nil {
			return address
		}
		parsed.User = nil
		return parsed.String()
	}
	// Nothing says where the password of a malformed URL starts.
	if at := strings.LastIndexByte(address, '@'); at >= 0 {
		return "…" + address[at:]
	}
	return address
}

// Answered words a status for a message, without the server's own name for it.
func Answered(status int) string {
	return strings.TrimSpace(fmt.Sprintf("the server answered %d %s", status, http.StatusText(status)))
}

func shorten(text string) string { return terminal.Clip(text, maxShownBytes) }
