// Package httpapi serves one peer over HTTP. It knows the peer only through
// package node, and what package backstage adds to that.
package httpapi

import (
	"cmp"
	"context"
	"encoding/json"
	"io"
	"net/http"
	"strconv"
	"strings"
	"sync/atomic"
	"time"

	"github.com/triplemesh/triplemesh/internal/logs"
	"github.com/triplemesh/triplemesh/node"
)

var log = logs.HTTP

// PeerHeader is on the responses of every route, so that a client can tell a
// peer from another server that says 200 to anything.
const PeerHeader = "Triplemesh-Peer"

// A Server answers 503 until it is given its peer, so that the port can be
// claimed before the peer joins an overlay.
type Server struct {
	token        string
	isReadOnly   bool
	checksHost   bool
	hosts        []string
	origins      []string
	stallTimeout time.Duration

	routes  *http.ServeMux
	metrics *metrics
	jobs    *jobs
	peer    atomic.Pointer[node.Node]
	healthy atomic.Bool
	roster  rosterCache
}

type handler func(http.ResponseWriter, *http.Request, *node.Node) error

// NewServer returns a server. Writes need the token; with none, they must be
// addressed to this machine by a loopback name.
func NewServer(token string, options ...Option) *Server {
	s := &Server{token: token, checksHost: token == "", stallTimeout: DefaultStallTimeout, routes: http.NewServeMux(), metrics: newMetrics()}
	s.jobs = &jobs{metrics: s.metrics, byID: map[string]*job{}}
	for _, apply := range options {
		apply(s)
	}
	// A route is open to all, unless it is wrapped in s.writing or s.administering.
	for _, route := range []struct {
		methods, paths string // GET includes HEAD
		serve          handler
	}{
		{"GET POST", "/sparql /sparql/{$}", s.sparql},
		{"GET", "/store /store/", getGraph},
		{"PUT POST", "/store /store/", s.writing(writeGraph)},
		{"DELETE", "/store /store/", s.writing(deleteGraph)},
		{"GET", "/indexes", listIndexes},
		{"PUT", "/indexes", s.writing(switchIndex((*node.Node).AddIndex))},
		{"DELETE", "/indexes", s.writing(switchIndex((*node.Node).DropIndex))},
		{"GET", "/summaries", listSummaries},
		{"PUT", "/summaries", s.writing(summarize)},
		{"DELETE", "/summaries", s.writing(dropSummary)},
		{"GET", "/web", showWebSummary},
		{"POST", "/web", s.writing(s.indexWeb)},
		{"POST", "/web/refresh", s.writing(s.refreshWeb)},
		{"DELETE", "/web", s.writing(dropWebSummary)},
		{"GET", "/status", status},
		{"GET", "/peers", s.listPeers},
		{"POST", "/invitation", s.writing(invite)},
		{"GET", "/queries", s.administering(s.jobs.list)},
		{"DELETE", "/queries/{id}", s.administering(s.jobs.cancel)},
		{"POST", "/check", s.administering(s.check)},
		{"POST", "/leave", s.administering(leave)},
		{"POST", "/forget", s.administering(s.forget)},
		{"GET", "/healthz", s.health},
		{"GET", "/metrics", s.metrics.serve},
		{"GET", "/{$} /console/{file}", consoleFile},
		{"POST", "/console/session", s.consoleSession},
		{"POST", "/console/answer", s.consoleAnswer},
		{"POST", "/console/load", s.writing(consoleLoad)},
	} {
		for method := range strings.FieldsSeq(route.methods) {
			for path := range strings.FieldsSeq(route.paths) {
				s.routes.Handle(method+" "+path, s.withPeer(route.serve))
			}
		}
	}
	return s
}

func (s *Server) ServeHTTP(plain http.ResponseWriter, r *http.Request) {
	w := &response{ResponseWriter: plain, timeout: s.stallTimeout, status: http.StatusOK}
	r = r.WithContext(r.Context()) // a copy, as the server goes by the original's body
	r.Body = newRequestBody(w, r, s.stallTimeout)
	code, end := "aborted", s.metrics.begin()
	defer func() { end(r.Pattern, code) }()
	if !s.shareWithOrigin(w, r) {
		s.routes.ServeHTTP(w, r)
	}
	w.renewDeadline() // for what the server still has in its buffer
	// A client that has gone is no fault of the peer.
	if w.status != http.StatusInternalServerError || r.Context().Err() == nil {
		code = strconv.Itoa(w.status)
	}
}

func (s *Server) withPeer(serve handler) http.HandlerFunc {
	return func(w http.ResponseWriter, r *http.Request) {
		w.Header().Set("X-Content-Type-Options", "nosniff")
		w.Header().Set(PeerHeader, "true")
		body, peer := r.Body.(*requestBody), s.peer.Load()
		err := s.checkHost(r)
		if err == nil && peer == nil {
			err = refusal{http.StatusServiceUnavailable, "the peer is still starting"}
		}
		if err == nil {
			err = s.jobs.watch(w.(*response), r, func(r *http.Request) error { return serve(w, r, peer) })
		}
		if err != nil {
			err = cmp.Or(body.stall, err) // parsers would blame the syntax
			body.drain()
			writeError(w, r, err)
		}
	}
}

// SetPeer starts answering requests.
func (s *Server) SetPeer(peer *node.Node) { s.peer.Store(peer) }

// SetHealthy makes /healthz answer 200.
func (s *Server) SetHealthy() { s.healthy.Store(true) }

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

func ask(ctx context.Context, peer *node.Node, text string) (bool, error) {
	q, err := peer.Query(text, node.QueryOptions{})
	if err != nil {
		return false, err
	}
	return q.Ask(ctx)
}

func status(w http.ResponseWriter, _ *http.Request, peer *node.Node) error {
	current, err := peer.Status()
	if err == nil {
		writeJSON(w, http.StatusOK, current)
	}
	return err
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
