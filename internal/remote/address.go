package remote

import (
	"crypto/sha256"
	"errors"
	"fmt"
	"net/url"
	"regexp"
	"slices"
	"strings"

	"github.com/triplemesh/triplemesh/internal/fetch"
	"github.com/triplemesh/triplemesh/internal/terminal"
)

var (
	// datasetParameters are the protocol's own, which travel with the query.
	datasetParameters = []string{"default-graph-uri", "named-graph-uri"}

	// harmlessParameters are options of well-known engines. Any other may be a key.
	harmlessParameters = append([]string{
		"format", "output", "timeout", "maxrows", "infer", "inference", "reasoning", "sameas", "union-default-graph",
		"routing", "partial", "traverse", "graph", "dataset", "repository", "database", "namespace",
	}, datasetParameters...)

	masked = regexp.MustCompile(`^~[0-9a-f]{4}$`)
)

// Check reports why a URL cannot be that of an endpoint.
func Check(address string) error {
	_, err := parseAddress(address)
	return err
}

func parseAddress(address string) (*url.URL, error) {
	target, err := parseURL(address)
	if err != nil {
		return nil, fmt.Errorf("%q is not the URL of an endpoint: %w", Name(address), err)
	}
	for _, p := range parameters(target) {
		if p.name == "query" || p.name == "update" {
			return nil, fmt.Errorf("%q is not the URL of an endpoint: leave out its parameter %q", Name(address), p.name)
		}
	}
	return target, nil
}

func parseURL(address string) (*url.URL, error) {
	target, err := url.Parse(address)
	switch {
	case err != nil: // which may quote the password
		return nil, errors.New("it is malformed")
	case target.Scheme != "http" && target.Scheme != "https":
		return nil, errors.New("it must start with http:// or https://")
	case target.Hostname() == "":
		return nil, errors.New("it names no host")
	}
	target.Host, target.Fragment, target.RawFragment = strings.ToLower(target.Host), "", ""
	return target, nil
}

// Name returns a URL as it may be shown and stored: with no user or password, and with a
// short digest in place of each parameter value that may be a secret.
func Name(address string) string {
	target, err := parseURL(address)
	if err != nil {
		start, _, _ := strings.Cut(fetch.Redact(address), "?")
		return terminal.Printable(start)
	}
	var shown []string
	for _, p := range parameters(target) {
		if secret := p.secret(); secret != "" {
			// Sixteen bits tell two URLs apart, and are too few to confirm a guess.
			digest := sha256.Sum256([]byte(secret))
			p.text = fmt.Sprintf("%s~%x", strings.TrimSuffix(p.text, secret), digest[:2])
		}
		shown = append(shown, p.text)
	}
	target.User, target.RawQuery = nil, strings.Join(shown, "&")
	return terminal.Printable(target.String())
}

// A parameter keeps its spelling, which a signature may cover.
type parameter struct{ name, text string }

func parameters(target *url.URL) (all []parameter) {
	for text := range strings.SplitSeq(target.RawQuery, "&") {
		name, _, _ := strings.Cut(text, "=")
		if unescaped, err := url.QueryUnescape(name); err == nil {
			name = unescaped
		}
		if text != "" {
			all = append(all, parameter{name, text})
		}
	}
	return all
}

func (p parameter) mayBeKey() bool {
	return !slices.Contains(harmlessParameters, strings.ToLower(p.name)) || strings.Contains(p.text, ";")
}

// secret returns the end of p's text that is not to be shown, or "".
func (p parameter) secret() string {
	_, value, _ := strings.Cut(p.text, "=")
	if strings.Trim(value, "=") == "" { // a bare key, which may end in padding
		value = p.text
	}
	if !p.mayBeKey() || masked.MatchString(value) {
		return ""
	}
	return value
}

// splitDataset takes the protocol's parameters out of target. In a POST they belong in the body.
func splitDataset(target url.URL) (address, dataset string) {
	var own []string
	for _, p := range parameters(&target) {
		if slices.Contains(datasetParameters, p.name) {
			dataset += "&" + p.text
		} else {
			own = append(own, p.text)
		}
	}
	target.User, target.RawQuery = nil, strings.Join(own, "&")
	return target.String(), dataset
}
