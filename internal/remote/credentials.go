package remote

import (
	"encoding/base64"
	"errors"
	"fmt"
	"net/url"
	"path"
	"slices"
	"strings"
	"unicode"

	"github.com/triplemesh/triplemesh/internal/fetch"
)

// A Credential is shown to the endpoints at and below URL: a user and a password, or a bearer token.
type Credential struct{ URL, User, Password, Token string }

// authorization returns the header's value, or "" for the zero Credential.
func (c Credential) authorization() string {
	switch {
	case c.Token != "":
		return "Bearer " + c.Token
	case c.User != "" || c.Password != "":
		return "Basic " + base64.StdEncoding.EncodeToString([]byte(c.User+":"+c.Password))
	default:
		return ""
	}
}

// A realm is a credential with the URLs that it is for.
type realm struct {
	Credential
	origin string
	path   string // ends in a slash, so that only whole segments match
}

// A keyring has the longest paths first.
type keyring []realm

func newKeyring(credentials []Credential) (keyring, error) {
	var ring keyring
	for _, c := range credentials {
		r, err := newRealm(c)
		if err == nil && slices.ContainsFunc(ring, func(other realm) bool { return other.origin == r.origin && other.path == r.path }) {
			err = errors.New("there is another for the same URL")
		}
		if err != nil {
			return nil, fmt.Errorf("the credential for %q cannot be used: %w", Name(c.URL), err)
		}
		ring = append(ring, r)
	}
	slices.SortFunc(ring, func(a, b realm) int { return len(b.path) - len(a.path) })
	return ring, nil
}

func newRealm(c Credential) (realm, error) {
	target, err := parseURL(c.URL)
	switch {
	case err != nil:
		return realm{}, err
	case target.User != nil || target.RawQuery != "":
		return realm{}, errors.New("its URL must have no user, password or parameters")
	case mayClimb(target):
		return realm{}, errors.New(`its URL must have no ".." and no escaped slash`)
	case c.authorization() == "" || c.Token != "" && c.User+c.Password != "":
		return realm{}, errors.New("it needs either a user and a password, or a token")
	case strings.Contains(c.User, ":"):
		return realm{}, errors.New("its user has a colon")
	case strings.ContainsFunc(c.User+c.Password+c.Token, unicode.IsControl):
		return realm{}, errors.New("it has a control character")
	}
	return realm{c, fetch.Origin(target), folder(target)}, nil
}

func folder(target *url.URL) string {
	return strings.TrimSuffix(path.Clean("/"+target.Path), "/") + "/"
}

// mayClimb reports whether servers may disagree on where a path leads.
func mayClimb(target *url.URL) bool {
	isParent := func(segment string) bool { return segment == ".." || strings.HasPrefix(segment, "..;") }
	return slices.ContainsFunc(strings.Split(target.Path, "/"), isParent) || strings.ContainsAny(target.Path, `\%`) ||
		strings.Contains(strings.ToLower(target.EscapedPath()), "%2f")
}

// find returns the credential for an endpoint: that in its URL, else the closest, else the zero one.
func (k keyring) find(target *url.URL) Credential {
	if target.User != nil {
		password, _ := target.User.Password()
		return Credential{User: target.User.Username(), Password: password}
	}
	origin, place := fetch.Origin(target), folder(target)
	if mayClimb(target) {
		place = "/"
	}
	for _, r := range k {
		if r.origin == origin && strings.HasPrefix(place, r.path) {
			return r.Credential
		}
	}
	return Credential{}
}

// HasCredentials reports whether requests to an endpoint carry a login, its URL's own or one of the client's, or a parameter that may be a key.
func (c *Client) HasCredentials(url string) bool {
	target, err := parseURL(url)
	return err == nil && (c.keyring.find(target).authorization() != "" || slices.ContainsFunc(parameters(target), parameter.mayBeKey))
}
