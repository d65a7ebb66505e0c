package httpapi

import "time"

// DefaultStallTimeout outlasts a hiccup of the network, and a client that pauses to think.
const DefaultStallTimeout = 2 * time.Minute

// An Option changes who may do what on a server.
type Option func(*Server)

// ReadOnly refuses every write, and administration without the token.
func ReadOnly() Option { return func(s *Server) { s.isReadOnly = true } }

// OnlyHosts refuses requests that are addressed to a name other than localhost
// and these. A server without a token always does.
func OnlyHosts(names ...string) Option {
	return func(s *Server) {
		s.checksHost = true
		for _, name := range names {
			s.hosts = append(s.hosts, canonicalHost(name))
		}
	}
}

// AllowOrigins lets pages from these origins read. Each is a result of [ParseOrigin].
func AllowOrigins(origins ...string) Option { return func(s *Server) { s.origins = origins } }

// StallTimeout bounds the wait for a client to send, or to take, each 64 KiB.
func StallTimeout(limit time.Duration) Option { return func(s *Server) { s.stallTimeout = limit } }
