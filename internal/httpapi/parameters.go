package httpapi

import (
	"context"
	"errors"
	"fmt"
	"io"
	"mime"
	"net"
	"net/http"
	"net/url"
	"slices"
	"strconv"
	"strings"

	"golang.org/x/text/encoding/charmap"

	"github.com/triplemesh/triplemesh/internal/limits"
	"github.com/triplemesh/triplemesh/internal/rdfio"
)

const formType = "application/x-www-form-urlencoded"

type parameters struct{ url.Values }

// parseParameters, unlike [url.URL.Query], drops no parameter in silence.
func parseParameters(encoded string) (parameters, error) {
	// People leave semicolons unescaped, and SPARQL is full of them.
	values, err := url.ParseQuery(strings.ReplaceAll(encoded, ";", "%3B"))
	if err != nil {
		return parameters{}, badRequest("the parameters are not URL-encoded: %v", err)
	}
	return parameters{values}, nil
}

// readParameters gathers those of the URL and the body, in each of the SPARQL Protocol's forms.
func readParameters(w http.ResponseWriter, r *http.Request) (parameters, error) {
	all, err := parseParameters(r.URL.RawQuery)
	if err != nil || r.Method != http.MethodPost {
		return all, err
	}
	mediaType, attributes, _ := mime.ParseMediaType(r.Header.Get("Content-Type"))
	if !slices.Contains([]string{formType, "application/sparql-query", "application/sparql-update"}, mediaType) {
		return all, refusal{http.StatusUnsupportedMediaType, "send application/sparql-query, application/sparql-update or " + formType}
	}
	toUTF8, err := decoderOf(attributes["charset"])
	if err != nil {
		return all, err
	}
	content, err := readBody(w, r, "send bulk data with 'triplemesh load'")
	if err != nil {
		return all, err
	}
	if mediaType != formType {
		all.Add(strings.TrimPrefix(mediaType, "application/sparql-"), toUTF8(content))
		return all, nil
	}
	form, err := parseParameters(content)
	for name, values := range form.Values {
		for _, value := range values {
			all.Add(name, toUTF8(value))
		}
	}
	return all, err
}

// decoderOf takes the protocol's UTF-8, and the Latin-1 that Java's HTTP clients declare unasked.
func decoderOf(charset string) (func(string) string, error) {
	switch strings.ToLower(charset) {
	case "", "utf-8", "utf8", "us-ascii":
		return func(text string) string { return text }, nil
	case "iso-8859-1":
		return func(text string) string {
			decoded, _ := charmap.ISO8859_1.NewDecoder().String(text) // every byte is a character
			return decoded
		}, nil
	default:
		return nil, refusal{http.StatusUnsupportedMediaType, fmt.Sprintf("the SPARQL Protocol takes UTF-8, not the charset %q", charset)}
	}
}

func readBody(w http.ResponseWriter, r *http.Request, ifTooLarge string) (string, error) {
	body, err := openBody(w, r)
	if err != nil {
		return "", err
	}
	defer body.Close()
	content, err := io.ReadAll(http.MaxBytesReader(w, body, limits.RequestBytes))
	if _, tooLarge := errors.AsType[*http.MaxBytesError](err); tooLarge {
		return "", refusal{http.StatusRequestEntityTooLarge, fmt.Sprintf("the request is over %d MiB: %s", limits.RequestBytes>>20, ifTooLarge)}
	} else if err != nil {
		return "", badRequest("reading the request: %v", err)
	}
	return string(content), nil
}

var byteOrderMarks = []string{"\ufeff", "\xff\xfe", "\xfe\xff", "\x00\x00\xfe\xff"}

// text returns a query or an update. One with a byte-order mark is a file, sent
// as it was saved. Any other is left as it is, so that none is unpacked past the limit.
func (p parameters) text(name string) (string, error) {
	given := p.Get(name)
	if !slices.ContainsFunc(byteOrderMarks, func(mark string) bool { return strings.HasPrefix(given, mark) }) {
		return given, nil
	}
	text, err := rdfio.ReadText(strings.NewReader(given))
	if err != nil {
		return "", badRequest("the %s: %v", name, err)
	}
	return text, nil
}

// flag reads a switch, which its bare name turns on.
func (p parameters) flag(name string) (bool, error) {
	if p.Get(name) == "" {
		return p.Has(name), nil
	}
	isOn, err := strconv.ParseBool(p.Get(name))
	if err != nil {
		return false, badRequest("%s is true or false, not %q", name, p.Get(name))
	}
	return isOn, nil
}

// list leaves out the empty fields that forms send.
func (p parameters) list(name string) []string {
	return slices.DeleteFunc(slices.Clone(p.Values[name]), func(value string) bool { return value == "" })
}

// withTimeout returns the request, limited by the parameter timeout.
func (p parameters) withTimeout(r *http.Request) (*http.Request, context.CancelFunc, error) {
	limit, err := p.seconds("timeout")
	if limit == 0 {
		return r, func() {}, err
	}
	ctx, cancel := context.WithTimeoutCause(r.Context(), limit, refusal{http.StatusGatewayTimeout, fmt.Sprintf("stopped at the timeout of %v", limit)})
	return r.WithContext(ctx), cancel, nil
}

// ownURL returns the address that a request was sent to, without its parameters.
func ownURL(r *http.Request) string {
	scheme, host := "http", r.Host
	if r.TLS != nil || r.Header.Get("X-Forwarded-Proto") == "https" {
		scheme = "https"
	}
	if local, ok := r.Context().Value(http.LocalAddrContextKey).(net.Addr); ok && host == "" {
		host = local.String()
	}
	return scheme + "://" + host + r.URL.EscapedPath()
}
