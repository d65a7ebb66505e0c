package httpapi

import (
	"crypto/sha256"
	"crypto/subtle"
	"fmt"
	"net/http"
	"net/netip"
	"net/url"
	"slices"
	"strings"

	"github.com/triplemesh/triplemesh/node"
)

// proxyHeaders show that a request to a loopback address began elsewhere.
var proxyHeaders = []string{"Forwarded", "X-Forwarded-For", "X-Real-Ip"}

// writing guards a route that changes data.
func (s *Server) writing(serve handler) handler { return guarded(s.mayWrite, serve) }

// administering guards a route that changes the overlay, is costly for it, or tells what others ask.
// Where such a request would also change data, its handler asks mayWrite.
func (s *Server) administering(serve handler) handler { return guarded(s.mayAdminister, serve) }

func guarded(allows func(*http.Request) error, serve handler) handler {
	return func(w http.ResponseWriter, r *http.Request, peer *node.Node) error {
		if err := allows(r); err != nil {
			return err
		}
		return serve(w, r, peer)
	}
}

func (s *Server) mayWrite(r *http.Request) error {
	if s.isReadOnly {
		return refusal{http.StatusForbidden, "this peer is read-only: write through another, or start it with --read-only=false"}
	}
	return s.authorize(r, "writing")
}

// mayAdminister trusts no address on a read-only peer: those are the ones that get published.
func (s *Server) mayAdminister(r *http.Request) error {
	switch {
	case !s.isReadOnly:
		return s.authorize(r, "administration")
	case s.token == "":
		return refusal{http.StatusForbidden, "this peer is read-only, so administration needs a token: start it with --token"}
	case !s.hasToken(r):
		return refusal{http.StatusForbidden, "this peer is read-only, and administration needs its token: give --token"}
	}
	return nil
}

// authorize demands the token, or of a peer without one, a request from this machine's own user.
func (s *Server) authorize(r *http.Request, what string) error {
	switch {
	case s.token == "" && !isLocal(r):
		return refusal{http.StatusUnauthorized, what + " from another site, through a proxy, or under another name than localhost, needs a token: start the peer with --token"}
	case s.token == "" || s.hasToken(r):
		return nil
	case tokenOf(r) == "":
		return refusal{http.StatusUnauthorized, what + " needs this peer's token: give --token, or the header 'Authorization: Bearer TOKEN'"}
	}
	return refusal{http.StatusUnauthorized, "the token is wrong: 'triplemesh token' on the peer's machine prints the right one"}
}

func (s *Server) hasToken(r *http.Request) bool {
	// Hashed, so that not even the length shows in the time taken.
	want, got := sha256.Sum256([]byte(s.token)), sha256.Sum256([]byte(tokenOf(r)))
	return s.token != "" && subtle.ConstantTimeCompare(want[:], got[:]) == 1
}

func tokenOf(r *http.Request) string {
	scheme, given, _ := strings.Cut(r.Header.Get("Authorization"), " ")
	if !strings.EqualFold(scheme, "Bearer") {
		_, given, _ = r.BasicAuth() // for clients that know only passwords
	}
	return strings.TrimSpace(given)
}

// isLocal is false for a web page, which can post to loopback, directly or by pointing its own name there.
func isLocal(r *http.Request) bool {
	host := hostOf(r)
	address, err := netip.ParseAddr(host)
	asWrite := &http.Request{Method: http.MethodPost, Host: r.Host, URL: r.URL, Header: r.Header} // a GET would pass, and --cors may show its answer
	return (host == "localhost" || err == nil && address.Unmap().IsLoopback()) &&
		new(http.CrossOriginProtection).Check(asWrite) == nil &&
		!slices.ContainsFunc(proxyHeaders, func(name string) bool { return r.Header.Get(name) != "" })
}

// checkHost stops DNS rebinding, by which a page makes this peer its own origin.
// That takes a name, and fails on a certificate, and the page has no token.
func (s *Server) checkHost(r *http.Request) error {
	host := hostOf(r)
	if _, err := netip.ParseAddr(host); err == nil || host == "" || host == "localhost" || slices.Contains(s.hosts, host) ||
		!s.checksHost || r.TLS != nil || s.hasToken(r) {
		return nil
	}
	return refusal{http.StatusForbidden, fmt.Sprintf("this peer does not answer under the name %q: use its address, or start it with --allow-host", host)}
}

func hostOf(r *http.Request) string { return canonicalHost(r.Host) }

func canonicalHost(hostAndPort string) string {
	return strings.TrimSuffix(strings.ToLower((&url.URL{Host: hostAndPort}).Hostname()), ".")
}
