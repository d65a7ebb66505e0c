// Package httpapi serves one peer over HTTP. It knows the peer only through
// package node.
package httpapi

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"net/http"
	"sync/atomic"

	logging "github.com/ipfs/go-log/v2"

	"github.com/triplemesh/triplemesh/internal/rdfio"
	"github.com/triplemesh/triplemesh/node"
)

var log = logging.Logger("http")

// PeerHeader is on the responses of every route, so that a client can tell a
// peer from another server that says 200 to anything.
const PeerHeader = "Triplemesh-Peer"

// maxDrained bounds what is read of a request after its error.
const maxDrained = 256 << 20

// A Server answers 503 until it is given its peer, so that the port can be
// claimed before the peer joins an overlay.
type Server struct {
	token   string
	routes  *http.ServeMux
	peer    atomic.Pointer[node.Node]
	healthy atomic.Bool
}

type handler func(http.ResponseWriter, *http.Request, *node.Node) error

// NewServer returns a server. Writes need the token; with none, they must be
// addressed to this machine by a loopback name.
func NewServer(token string) *Server {
	s := &Server{token: token, routes: http.NewServeMux()}
	for pattern, serve := range map[string]handler{
		"GET /sparql":  s.sparql,
		"POST /sparql": s.sparql,
		"POST /store":  s.store,
		"GET /status":  status,
		"GET /healthz": s.health,
		"GET /{$}":     index,
	} {
		s.routes.HandleFunc(pattern, func(w http.ResponseWriter, r *http.Request) {
			w.Header().Set("X-Content-Type-Options", "nosniff")
			w.Header().Set(PeerHeader, "true")
			err := error(refusal{http.StatusServiceUnavailable, "the peer is still starting"})
			if peer := s.peer.Load(); peer != nil {
				err = serve(w, r, peer)
			}
			if err != nil {
				if !awaitsContinue(r) {
					drain(r)
				}
				writeError(w, r, err)
			}
		})
	}
	return s
}

// SetPeer starts answering requests.
func (s *Server) SetPeer(peer *node.Node) { s.peer.Store(peer) }

// SetHealthy makes /healthz answer 200.
func (s *Server) SetHealthy() { s.healthy.Store(true) }

func (s *Server) ServeHTTP(w http.ResponseWriter, r *http.Request) { s.routes.ServeHTTP(w, r) }

func (s *Server) health(w http.ResponseWriter, r *http.Request, peer *node.Node) error {
	// Not Status, which holds up writes while it walks all shards.
	probe, err := peer.Query("ASK {}", node.QueryOptions{})
	if err != nil {
		return err
	}
	for _, err := range probe.Rows(r.Context()) {
		if err != nil {
			return err
		}
	}
	if !s.healthy.Load() {
		return refusal{http.StatusServiceUnavailable, "the peer is still loading the files named at its start"}
	}
	writeText(w, "ok\n")
	return nil
}

func status(w http.ResponseWriter, _ *http.Request, peer *node.Node) error {
	current, err := peer.Status()
	if err == nil {
		writeJSON(w, current)
	}
	return err
}

func index(w http.ResponseWriter, _ *http.Request, _ *node.Node) error {
	writeText(w, `This is a triplemesh peer.

/sparql   SPARQL queries and updates
/store    POST an RDF document to load it
/status   this peer's state, as JSON
/healthz  200 once the peer is ready
`)
	return nil
}

// awaitsContinue reports whether the client holds its body back until it is first read.
func awaitsContinue(r *http.Request) bool { return r.Header.Get("Expect") != "" }

// drain lets an error reach the many clients that read no response until they
// have sent everything.
func drain(r *http.Request) { _, _ = io.CopyN(io.Discard, r.Body, maxDrained) }

// These ignore the error of a client that has gone away.

func writeText(w http.ResponseWriter, text string) {
	w.Header().Set("Content-Type", "text/plain; charset=utf-8")
	_, _ = io.WriteString(w, text)
}

func writeJSON(w http.ResponseWriter, value any) {
	w.Header().Set("Content-Type", "application/json")
	encoder := json.NewEncoder(w)
	encoder.SetIndent("", "  ")
	encoder.SetEscapeHTML(false)
	_ = encoder.Encode(value)
}

// A refusal is an error with its status code.
type refusal struct {
	status int
	text   string
}

func (r refusal) Error() string { return r.text }

func badRequest(format string, args ...any) error {
	return refusal{http.StatusBadRequest, fmt.Sprintf(format, args...)}
}

func writeError(w http.ResponseWriter, r *http.Request, err error) {
	status := statusOf(err)
	if status == http.StatusInternalServerError && r.Context().Err() == nil {
		log.Errorw("serving a request", "path", r.URL.Path, "error", err)
	}
	if status == http.StatusUnauthorized {
		w.Header().Set("WWW-Authenticate", `Bearer realm="triplemesh"`)
	}
	http.Error(w, err.Error(), status)
}

func statusOf(err error) int {
	if refused, ok := errors.AsType[refusal](err); ok {
		return refused.status
	}
	switch {
	case errors.Is(err, rdfio.ErrUnsupported):
		return http.StatusUnsupportedMediaType
	case errors.Is(err, node.ErrInvalid):
		return http.StatusBadRequest
	case errors.Is(err, node.ErrUnsupported):
		return http.StatusNotImplemented
	case errors.Is(err, context.DeadlineExceeded):
		return http.StatusGatewayTimeout
	case errors.Is(err, node.ErrUnavailable), errors.Is(err, node.ErrPending), errors.Is(err, node.ErrClosed):
		return http.StatusServiceUnavailable
	default:
		return http.StatusInternalServerError
	}
}
