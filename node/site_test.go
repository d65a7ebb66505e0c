package node_test

import (
	"cmp"
	"fmt"
	"io"
	"net/http"
	"slices"
	"strings"
	"testing"

	"github.com/triplemesh/triplemesh/internal/web/webtest"
	"github.com/triplemesh/triplemesh/node"
	"github.com/triplemesh/triplemesh/simulate"
)

// A site is an overlay beside one host, against which the IRIs of documents and queries are resolved.
type site struct {
	bench
	web *webtest.Web
}

const webPrologue = "PREFIX rdfs: <http://www.w3.org/2000/01/rdf-schema#> PREFIX owl: <http://www.w3.org/2002/07/owl#> "

// startSite takes Turtle by path.
func startSite(t *testing.T, config simulate.Config, pages map[string]string) site {
	config.HostRate = 1e6
	s := site{startBench(t, config), webtest.New(t, 1, webtest.Options{})}
	for path, turtle := range pages {
		s.put(path, turtle)
	}
	return s
}

var alone = simulate.Config{Peers: 1}

func (s site) url(path string) string { return s.web.Host(0) + "/" + path }

func (s site) handle(path string, handler http.HandlerFunc) { s.web.Handle(s.url(path), handler) }

func writeTurtle(w http.ResponseWriter, turtle string) {
	w.Header().Set("Content-Type", "text/turtle")
	_, _ = io.WriteString(w, prologue+webPrologue+turtle)
}

func (s site) put(path, turtle string) {
	s.handle(path, func(w http.ResponseWriter, _ *http.Request) { writeTurtle(w, turtle) })
}

// hold keeps a document back until release is called.
func (s site) hold(path, turtle string) (release func()) {
	released := make(chan struct{})
	s.handle(path, func(w http.ResponseWriter, r *http.Request) {
		select {
		case <-released:
			writeTurtle(w, turtle)
		case <-r.Context().Done():
		}
	})
	return func() { close(released) }
}

func (s site) insert(turtle string) {
	s.Helper()
	s.mustUpdate(webPrologue + "BASE <" + s.url("") + "> INSERT DATA {" + turtle + "}")
}

func (s site) options(t node.Traversal, reasoning ...node.Reasoning) node.QueryOptions {
	return node.QueryOptions{Base: s.url(""), Traversal: &t, Reasoning: cmp.Or(reasoning...)}
}

func (s site) query(options node.QueryOptions, query string) *node.Query {
	return must(s.Peer(0).Query(prologue+webPrologue+query, options))
}

func (s site) wantAnswer(options node.QueryOptions, query, want string) *node.Query {
	s.Helper()
	return s.wantWith(options, webPrologue+query, want)
}

// visits lists the host's documents in order, each with what led to it, its depth, and + if it has contributed or ! if it has failed.
func (s site) visits(q *node.Query) string {
	var visits []string
	for _, v := range q.Traversed().Documents {
		mark := map[[2]bool]string{{true, false}: "+", {false, true}: "!"}[[2]bool{v.Contributed, v.Failure != ""}]
		if path, isHere := strings.CutPrefix(v.URL, s.url("")); isHere {
			visits = append(visits, fmt.Sprint(path, " ", v.Via, " ", v.Depth, mark))
		}
	}
	slices.Sort(visits)
	return strings.Join(visits, ", ")
}

func (s site) wantVisits(q *node.Query, want string) {
	s.Helper()
	if got := s.visits(q); got != want {
		s.Errorf("visited %s\nwant    %s", got, want)
	}
}

func (s site) wantEnd(q *node.Query, end node.Ending, limits ...node.Limit) {
	s.Helper()
	if got := q.Traversed(); got.End != end || !slices.Equal(got.Limits, limits) || (q.Completeness() < 1) != (end == node.Limited) {
		s.Errorf("it ended as %s %v with completeness %v, want %s %v", got.End, got.Limits, q.Completeness(), end, limits)
	}
}

func (s site) index(peer int, paths ...string) node.WebIndexed {
	for i, path := range paths {
		paths[i] = s.url(path)
	}
	return must(s.Peer(peer).IndexWeb(s.Context(), paths, node.WebIndexOptions{}))
}
