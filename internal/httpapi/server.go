// Package httpapi serves one peer over HTTP. It knows the peer only through
// package node.
package httpapi

import (
	"context"
	"encoding/json"
	"io"
	"net/http"
	"strings"
	"sync/atomic"

	logging "github.com/ipfs/go-log/v2"

	"github.com/triplemesh/triplemesh/node"
)

var log = logging.Logger("http")

// PeerHeader is on the responses of every route, so that a client can tell a
// peer from another server that says 200 to anything.
const PeerHeader = "Triplemesh-Peer"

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
	for _, route := range []struct {
		methods, paths string // GET includes HEAD
		serve          handler
	}{
		{"GET POST", "/sparql /sparql/{$}", s.sparql},
		{"GET", "/store /store/", getGraph},
		{"PUT POST", "/store /store/", s.authorized(writeGraph)},
		{"DELETE", "/store /store/", s.authorized(deleteGraph)},
		{"GET", "/status", status},
		{"GET", "/healthz", s.health},
		{"GET", "/{$}", index},
	} {
		for method := range strings.FieldsSeq(route.methods) {
			for path := range strings.FieldsSeq(route.paths) {
				s.routes.Handle(method+" "+path, s.withPeer(route.serve))
			}
		}
	}
	return s
}

func (s *Server) withPeer(serve handler) http.HandlerFunc {
	return func(w http.ResponseWriter, r *http.Request) {
		w.Header().Set("X-Content-Type-Options", "nosniff")
		w.Header().Set(PeerHeader, "true")
		body := &requestBody{ReadCloser: r.Body, isOnItsWay: r.Header.Get("Expect") == ""}
		r = r.WithContext(r.Context()) // a copy, as the server goes by the original's body
		r.Body = body
		err := error(refusal{http.StatusServiceUnavailable, "the peer is still starting"})
		if peer := s.peer.Load(); peer != nil {
			err = serve(w, r, peer)
		}
		if err != nil {
			body.drain()
			writeError(w, r, err)
		}
	}
}

// SetPeer starts answering requests.
func (s *Server) SetPeer(peer *node.Node) { s.peer.Store(peer) }

// SetHealthy makes /healthz answer 200.
func (s *Server) SetHealthy() { s.healthy.Store(true) }

func (s *Server) ServeHTTP(w http.ResponseWriter, r *http.Request) { s.routes.ServeHTTP(w, r) }

func (s *Server) health(w http.ResponseWriter, r *http.Request, peer *node.Node) error {
	// Not Status, which holds up writes while it walks all shards.
	if _, err := ask(r.Context(), peer, "ASK {}"); err != nil {
		return err
	}
	if !s.healthy.Load() {
		return refusal{http.StatusServiceUnavailable, "the peer is still loading the files named at its start"}
	}
	writeText(w, "ok\n")
	return nil
}

func ask(ctx context.Context, peer *node.Node, text string) (yes bool, err error) {
	q, err := peer.Query(text, node.QueryOptions{})
	if err != nil {
		return false, err
	}
	for _, err := range q.Rows(ctx) {
		if err != nil {
			return false, err
		}
		yes = true
	}
	return yes, nil
}

func status(w http.ResponseWriter, _ *http.Request, peer *node.Node) error {
	current, err := peer.Status()
	if err == nil {
		writeJSON(w, http.StatusOK, current)
	}
	return err
}

func index(w http.ResponseWriter, _ *http.Request, _ *node.Node) error {
	writeText(w, `This is a triplemesh peer.

/sparql   SPARQL queries and updates
/store    graphs, by the Graph Store Protocol
/status   this peer's state, as JSON
/healthz  200 once the peer is ready
`)
	return nil
}

// These ignore the error of a client that has gone away.

func writeText(w http.ResponseWriter, text string) {
	w.Header().Set("Content-Type", "text/plain; charset=utf-8")
	_, _ = io.WriteString(w, text)
}

func writeJSON(w http.ResponseWriter, status int, value any) {
	w.Header().Set("Content-Type", "application/json")
	w.WriteHeader(status)
	encoder := json.NewEncoder(w)
	encoder.SetIndent("", "  ")
	encoder.SetEscapeHTML(false)
	_ = encoder.Encode(value)
}
