package httpapi

import (
	"context"
	"fmt"
	"net/http"
	"slices"

	"github.com/triplemesh/triplemesh/internal/rdfout"
	"github.com/triplemesh/triplemesh/node"
	"github.com/triplemesh/triplemesh/triples"
)

// storeOptions are the parameters of /store, other than those that select a graph.
var storeOptions = []string{"base", "format", "keep-graph", "lenient", "name"}

// A target is what a request to /store is about.
type target struct {
	node.Selection
	parameters
}

func (t target) isDataset() bool { return t.Selection == node.Selection{} }

func (t target) describe() string {
	switch {
	case t.Default:
		return "the default graph"
	case t.isDataset():
		return "the dataset"
	default:
		return "<" + t.Graph + ">"
	}
}

func targetOf(r *http.Request) (target, error) {
	given, err := parseParameters(r.URL.RawQuery)
	if err != nil {
		return target{}, err
	}
	t := target{node.Selection{Graph: given.Get("graph"), Default: given.Has("default")}, given}
	isDirect := r.URL.Path != "/store" && r.URL.Path != "/store/"
	switch {
	case given.Has("graph") && (t.Graph == "" || t.Default || len(given.Values["graph"]) > 1):
		return t, badRequest("give either ?default or one ?graph=IRI")
	case isDirect && !t.isDataset():
		return t, badRequest("name the graph either by a path below /store or by a parameter")
	case isDirect:
		t.Graph = ownURL(r)
	case t.isDataset() && (r.Method == http.MethodPut || r.Method == http.MethodDelete):
		return t, t.checkMeantForAll(r)
	}
	return t, nil
}

// checkMeantForAll keeps a mistyped or empty graph name from erasing the whole dataset.
func (t target) checkMeantForAll(r *http.Request) error {
	const advice = "give ?default or ?graph=IRI, or a plain /store for the whole dataset"
	if r.URL.Path != "/store" {
		return badRequest("the path names no graph: %s", advice)
	}
	for name := range t.Values {
		if !slices.Contains(storeOptions, name) {
			return badRequest("the parameter %q names no graph: %s", name, advice)
		}
	}
	return nil
}

// isEmpty reports whether the one graph that is selected has no triples.
func (t target) isEmpty(ctx context.Context, peer *node.Node) (bool, error) {
	if !t.Default {
		exists, err := peer.HasGraph(ctx, t.Graph)
		return !exists, err
	}
	yes, err := ask(ctx, peer, "ASK { ?s ?p ?o }")
	return !yes, err
}

// require fails for a named graph that has no triples. The default graph is always there.
func (t target) require(ctx context.Context, peer *node.Node) error {
	if t.Graph == "" {
		return nil
	}
	isEmpty, err := t.isEmpty(ctx, peer)
	if err == nil && isEmpty {
		return refusal{http.StatusNotFound, fmt.Sprintf("there is no graph <%s>", t.Graph)}
	}
	return err
}

func getGraph(w http.ResponseWriter, r *http.Request, peer *node.Node) error {
	t, err := targetOf(r)
	if err != nil {
		return err
	}
	keepsGraph, err := t.flag("keep-graph")
	if err != nil {
		return err
	}
	what, offers := "a graph", graphFormats
	if t.isDataset() {
		what, offers, keepsGraph = "the whole dataset, unlike ?default or ?graph=IRI,", datasetFormats, true
	}
	format, err := negotiate(w, r, what, offers)
	if err != nil {
		return err
	}
	if err := t.require(r.Context(), peer); err != nil {
		return err
	}
	q, err := peer.Export(t.Selection)
	if err != nil {
		return err
	}
	jobOf(r).begin(formExport, "export of "+t.describe())
	jobOf(r).planned(q)
	body := newAnswer(w, r, format)
	writer := rdfout.NewWriter(body, format, nil)
	if !keepsGraph || !rdfout.HoldsGraphs(format) {
		writer = tripleWriter{writer}
	}
	err = encodeAll(r, writer, q.Quads(r.Context()), body.push)
	return body.end(err, caveatsOf(q))
}

// A tripleWriter leaves out the name of the graph.
type tripleWriter struct{ rdfout.Writer }

func (w tripleWriter) Write(quad triples.Quad) error {
	quad.Graph = triples.Term{}
	return w.Writer.Write(quad)
}

func deleteGraph(w http.ResponseWriter, r *http.Request, peer *node.Node) error {
	t, err := targetOf(r)
	if err != nil {
		return err
	}
	if err := t.require(r.Context(), peer); err != nil {
		return err
	}
	jobOf(r).begin(formUpdate, "drop of "+t.describe())
	if err := peer.Drop(r.Context(), t.Selection); err != nil {
		return err
	}
	writeText(w, "deleted\n")
	return nil
}
