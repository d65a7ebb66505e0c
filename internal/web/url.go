package web

import (
	"net/url"
	"strings"

	"github.com/triplemesh/triplemesh/internal/fetch"
	"github.com/triplemesh/triplemesh/internal/limits"
)

// Locate returns the URL to ask for an IRI: the same, without its fragment. There is
// one only for HTTP and HTTPS, with a host and with no user or password.
func Locate(iri string) (url string, ok bool) {
	url, _, _ = strings.Cut(iri, "#")
	if _, ok := parse(url); !ok {
		return "", false
	}
	return url, true
}

// Host returns the key by which the limits for each host are kept: the scheme, name and
// port, in one spelling. It is "" for what [Locate] refuses.
func Host(url string) string {
	target, ok := parse(url)
	if !ok {
		return ""
	}
	return fetch.Origin(target)
}

func parse(address string) (_ *url.URL, ok bool) {
	target, err := url.Parse(address)
	return target, err == nil && (target.Scheme == "http" || target.Scheme == "https") && target.Hostname() != "" && target.User == nil
}

// redirect returns the URL to go on with.
func redirect(location string) (string, error) {
	next, ok := Locate(location)
	if !ok {
		return "", failf(ErrBroken, "it leads to a URL that is malformed, is not HTTP or has a password")
	}
	return next, nil
}

// follow calls visit with a URL, and then with each that visit says it leads to.
func follow(url string, visit func(url string) (location string, _ error)) error {
	for range 1 + limits.FetchRedirects {
		location, err := visit(url)
		if err != nil || location == "" {
			return err
		}
		if url, err = redirect(location); err != nil {
			return err
		}
	}
	return failf(ErrBroken, "it is redirected more than %d times", limits.FetchRedirects)
}
