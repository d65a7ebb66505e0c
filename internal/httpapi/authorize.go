package httpapi

import (
	"crypto/sha256"
	"crypto/subtle"
	"net/http"
	"net/netip"
	"net/url"
	"strings"

	"github.com/triplemesh/triplemesh/node"
)

// authorized guards a handler that writes.
func (s *Server) authorized(write handler) handler {
	return func(w http.ResponseWriter, r *http.Request, peer *node.Node) error {
		if err := s.authorize(r); err != nil {
			return err
		}
		return write(w, r, peer)
	}
}

// authorize decides whether a request may write.
func (s *Server) authorize(r *http.Request) error {
	if s.token == "" {
		// Any web page can post to loopback, directly or by pointing its own name there.
		if new(http.CrossOriginProtection).Check(r) != nil || !isLoopback((&url.URL{Host: r.Host}).Hostname()) {
			return refusal{http.StatusUnauthorized, "a write from another site, or under another name than localhost, needs a token: start the peer with --token"}
		}
		return nil
	}
	scheme, given, _ := strings.Cut(r.Header.Get("Authorization"), " ")
	if !strings.EqualFold(scheme, "Bearer") {
		_, given, _ = r.BasicAuth() // for clients that know only passwords
	}
	if given == "" {
		return refusal{http.StatusUnauthorized, "writing needs this peer's token: give --token, or the header 'Authorization: Bearer TOKEN'"}
	}
	// Hashed, so that not even the length shows in the time taken.
	want, got := sha256.Sum256([]byte(s.token)), sha256.Sum256([]byte(strings.TrimSpace(given)))
	if subtle.ConstantTimeCompare(want[:], got[:]) != 1 {
		return refusal{http.StatusUnauthorized, "the token is wrong: 'triplemesh token' on the peer's machine prints the right one"}
	}
	return nil
}

// isLoopback reports whether a host name or address stands for this machine alone.
func isLoopback(host string) bool {
	address, err := netip.ParseAddr(host)
	return strings.EqualFold(host, "localhost") || err == nil && address.Unmap().IsLoopback()
}
