package fetch

import (
	"cmp"
	"fmt"
	"net"
	"net/http"
	"net/url"
	"regexp"
	"strings"
	"unicode/utf8"

	"github.com/triplemesh/triplemesh/internal/iri"
)

// parseTarget reads a URL or an IRI. from is the URL that led to it, or nil.
func parseTarget(address string, from *url.URL) (*url.URL, error) {
	target, err := url.Parse(address)
	if err != nil { // which may quote the password
		return nil, failf(ErrFailed, "the URL is malformed")
	}
	if from != nil {
		target = from.ResolveReference(target)
		if target.User == nil && target.Scheme == from.Scheme && target.Host == from.Host {
			target.User = from.User
		}
	}
	switch {
	case target.Scheme != "http" && target.Scheme != "https":
		return nil, failf(ErrForbidden, `only http and https URLs are fetched; for a file, use "triplemesh load"`)
	case target.Hostname() == "":
		return nil, failf(ErrFailed, "the URL names no host")
	}
	target.RawQuery, target.Fragment = escapeQuery(target.RawQuery), ""
	return target, nil
}

// escapeQuery does for the query what net/url does only for the path.
func escapeQuery(query string) string {
	var escaped []byte
	for _, c := range []byte(query) {
		if c >= utf8.RuneSelf || iri.IsBanned(rune(c)) {
			escaped = fmt.Appendf(escaped, "%%%02X", c)
		} else {
			escaped = append(escaped, c)
		}
	}
	return string(escaped)
}

// baseIRI keeps the spelling of address where it can, since escaping it would
// make other IRIs of the document's relative ones.
func baseIRI(address string, target *url.URL) string {
	if address, _, _ = strings.Cut(address, "#"); target.User == nil && iri.IsValid(address) {
		return address
	}
	return Redact(target.String())
}

func mediaType(response *http.Response) string {
	name, _, _ := strings.Cut(response.Header.Get("Content-Type"), ";")
	return strings.ToLower(strings.TrimSpace(name))
}

// leadsOn returns the URL that a response points to in place of a document, or "".
func leadsOn(response *http.Response, accept string) string {
	const jsonLD = "application/ld+json"
	switch response.StatusCode {
	case http.StatusMovedPermanently, http.StatusFound, http.StatusSeeOther, http.StatusTemporaryRedirect, http.StatusPermanentRedirect:
		return response.Header.Get("Location")
	case http.StatusOK:
		if mediaType(response) == "text/html" && strings.Contains(accept, jsonLD) {
			return alternate(response.Header.Values("Link"), jsonLD)
		}
	}
	return ""
}

var (
	link          = regexp.MustCompile(`<([^>]*)>((?:[^,"]|"[^"]*")*)`)
	linkParameter = regexp.MustCompile(`;\s*([\w*-]+)\s*=\s*(?:"([^"]*)"|([^;\s]*))`)
)

// alternate finds a page's other form in Link headers. JSON-LD asks for this,
// and it is how schema.org serves its context.
func alternate(headers []string, mediaType string) string {
	for _, found := range link.FindAllStringSubmatch(strings.Join(headers, ","), -1) {
		parameters := map[string]string{}
		for _, p := range linkParameter.FindAllStringSubmatch(strings.ToLower(found[2]), -1) {
			parameters[p[1]] = p[2] + p[3]
		}
		if parameters["rel"] == "alternate" && parameters["type"] == mediaType {
			return found[1]
		}
	}
	return ""
}

// Origin returns the scheme, host and port of a URL, in one spelling.
func Origin(target *url.URL) string {
	port := cmp.Or(target.Port(), map[string]string{"http": "80", "https": "443"}[target.Scheme])
	return target.Scheme + "://" + net.JoinHostPort(strings.ToLower(target.Hostname()), port)
}
