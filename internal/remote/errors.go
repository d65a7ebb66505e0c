package remote

import (
	"errors"
	"fmt"
	"html"
	"net/url"
	"regexp"
	"strings"

	"github.com/triplemesh/triplemesh/internal/terminal"
)

var (
	// ErrFailed is wrapped by every failure of an endpoint, together with its cause.
	ErrFailed = errors.New("the endpoint failed")
	// ErrRefused is for an endpoint that is up, but rejects a query.
	ErrRefused = fmt.Errorf("%w: it refused the query", ErrFailed)
)

// Asking for fewer keys at a time may get round these.
var (
	errTooLong = fmt.Errorf("%w: it is too long", ErrRefused)
	errPartial = fmt.Errorf("%w: it gave up half way", ErrFailed)
)

// errEnough ends the reading of rows that nobody wants.
var errEnough = errors.New("there are enough rows")

const (
	// wordsBytes is how much of a body is searched for words. Those of a page come after its styles.
	wordsBytes = 16 << 10
	// shownWords is a line or two of a message.
	shownWords = 240
	// shortestSecret keeps a value such as "1" from being struck out of every message.
	shortestSecret = 4
)

type failure struct {
	kind    error
	message string
}

func (f *failure) Error() string { return f.message }
func (f *failure) Unwrap() error { return f.kind }

// failf names the endpoint. Its text may have a server's words, which may repeat the request.
func (e *Endpoint) failf(kind error, format string, arguments ...any) error {
	return &failure{kind, fmt.Sprintf("the endpoint %s failed: %s", e.name, terminal.Printable(e.secrets.Replace(fmt.Sprintf(format, arguments...))))}
}

// failBecause wraps an error that has its own words.
func (e *Endpoint) failBecause(cause error) error {
	return e.failf(errors.Join(ErrFailed, cause), "%v", cause)
}

// strikeOut returns a replacer of what is secret about an endpoint.
func strikeOut(target *url.URL, c Credential) *strings.Replacer {
	secrets := []string{c.authorization(), c.Password, c.Token}
	for _, p := range parameters(target) {
		unescaped, _ := url.QueryUnescape(p.secret()) // "" if it is malformed
		secrets = append(secrets, p.secret(), unescaped)
	}
	var pairs []string
	for _, secret := range secrets {
		if len(secret) >= shortestSecret {
			pairs = append(pairs, secret, "…")
		}
	}
	return strings.NewReplacer(pairs...)
}

var (
	page   = regexp.MustCompile(`(?i)<(html|body|!doctype html)\b`)
	markup = regexp.MustCompile(`(?is)<(script|style)\b.*?(</(script|style)>|$)|<[^>]*(>|$)`)
)

// quote returns the first words of a body, after a colon, or "" if it has none.
func (e *Endpoint) quote(body string) string {
	if page.MatchString(body) {
		body = html.UnescapeString(markup.ReplaceAllString(body, " "))
	}
	body, _, _ = strings.Cut(body, "\nSPARQL query:") // Virtuoso repeats it
	words := terminal.Clip(strings.Join(strings.Fields(e.secrets.Replace(body)), " "), shownWords)
	if words == "" {
		return ""
	}
	return fmt.Sprintf(": %q", words)
}
