package rdfout

import (
	"strings"

	"github.com/triplemesh/triplemesh/internal/spell"
	"github.com/triplemesh/triplemesh/internal/vocabulary"
	"github.com/triplemesh/triplemesh/triples"
)

const indent = "    "

// turtle lays out Turtle and TriG.
type turtle struct {
	*spell.Output
	namespaces namespaces
	gap        string // before the next block
}

func newTurtle(out *spell.Output, prefixes map[string]string) *turtle {
	t := &turtle{Output: out}
	t.namespaces = declareNamespaces(prefixes, func(prefix, namespace string) bool {
		if prefix != "" && (!isName(prefix) || prefix[0] == '_' || strings.HasSuffix(prefix, ".")) {
			return false
		}
		t.Put("@prefix ", prefix, ": <", namespace, "> .\n")
		t.gap = "\n"
		return true
	})
	return t
}

func (t *turtle) quad(last, q triples.Quad) {
	margin := ""
	if !q.Graph.IsZero() {
		margin = indent
	}
	switch {
	case q.Graph != last.Graph || q.Subject != last.Subject:
		t.startBlock(last, q)
		t.Put(margin)
		t.term(q.Subject)
		t.Put(" ")
		t.predicate(q.Predicate)
	case q.Predicate != last.Predicate:
		t.Put(" ;\n", margin, indent)
		t.predicate(q.Predicate)
	default:
		t.Put(" ,\n", margin, indent, indent)
	}
	t.term(q.Object)
}

func (t *turtle) startBlock(last, q triples.Quad) {
	if q.Graph == last.Graph {
		last.Graph, q.Graph = triples.Term{}, triples.Term{} // neither to close nor to open
	}
	t.end(last)
	t.Put(t.gap)
	t.gap = "\n"
	if !q.Graph.IsZero() {
		t.term(q.Graph)
		t.Put(" {\n")
	}
}

func (t *turtle) end(last triples.Quad) {
	if !last.Subject.IsZero() {
		t.Put(" .\n")
	}
	if !last.Graph.IsZero() {
		t.Put("}\n")
	}
}

func (t *turtle) predicate(term triples.Term) {
	if term == vocabulary.Type {
		t.Put("a")
	} else {
		t.iri(term.Value())
	}
	t.Put(" ")
}

func (t *turtle) term(term triples.Term) {
	switch datatype := spell.Datatype(term); {
	case term.Kind() == triples.KindIRI:
		t.iri(term.Value())
	case datatype == "":
		t.Term(term, spell.Turtle)
	case spell.IsBare(term):
		t.Put(term.Value())
	default:
		t.Quoted("", term.Value(), spell.Turtle)
		t.Put("^^")
		t.iri(datatype)
	}
}

func (t *turtle) iri(address string) {
	if prefix, local, ok := t.namespaces.shorten(address, isLocalName); ok {
		t.Put(prefix, ":", local)
	} else {
		t.Put("<", address, ">")
	}
}

// isLocalName leaves out names that need escapes, which read worse than the whole IRI.
func isLocalName(text string) bool {
	for at, r := range text {
		if !continuesName(r) || at == 0 && !startsName(r) && !isDigit(r) {
			return false
		}
	}
	return !strings.HasSuffix(text, ".")
}
