// Package rdfout writes a stream of quads in any RDF syntax that rdfio reads, in
// memory that does not grow with the document. What it writes reads back as the
// same dataset; what a format cannot express is an error.
package rdfout

import (
	"fmt"
	"io"

	"github.com/triplemesh/triplemesh/internal/rdfio"
	"github.com/triplemesh/triplemesh/internal/spell"
	"github.com/triplemesh/triplemesh/triples"
)

// ErrUnwritable is wrapped for a quad that a format cannot express.
var ErrUnwritable = spell.ErrUnwritable

// A Writer writes a document quad by quad, in pieces of about 64 KiB. After an
// error it writes nothing more.
type Writer interface {
	Write(triples.Quad) error
	// Flush passes on the quads so far.
	Flush() error
	// Close ends the document, not the io.Writer. Do not close a document that is incomplete.
	Close() error
}

// HoldsGraphs reports whether a format can express named graphs.
func HoldsGraphs(format rdfio.Format) bool {
	return format == rdfio.NQuads || format == rdfio.TriG || format == rdfio.JSONLD
}

// A layout is one format's way with well-formed quads. last is the quad before,
// and zero at the start.
type layout interface {
	quad(last, next triples.Quad)
	end(last triples.Quad)
}

// NewWriter returns a Writer of a document. Turtle, TriG and RDF/XML declare
// those of the prefixes that their syntax allows.
func NewWriter(to io.Writer, format rdfio.Format, prefixes map[string]string) Writer {
	out := spell.NewOutput(to, "ask for N-Quads, TriG or JSON-LD")
	w := &writer{out: out, holdsGraphs: HoldsGraphs(format)}
	switch format {
	case rdfio.NTriples, rdfio.NQuads:
		w.layout = lines{out}
	case rdfio.Turtle, rdfio.TriG:
		w.layout = newTurtle(out, prefixes)
	case rdfio.RDFXML:
		w.layout = newRDFXML(out, prefixes)
	case rdfio.JSONLD:
		w.layout = newJSONLD(out)
	default:
		out.Fail(fmt.Errorf("unknown RDF format %q", format))
	}
	return w
}

type writer struct {
	out         *spell.Output
	layout      layout
	holdsGraphs bool
	last        triples.Quad
}

func (w *writer) Write(q triples.Quad) error {
	switch {
	case w.out.Err() != nil:
	case !isRDF(q):
		w.out.Fail(fmt.Errorf("%w: no RDF syntax holds %.300q, which has a term that is malformed or out of place; SELECT can show it", ErrUnwritable, q))
	case !q.Graph.IsZero() && !w.holdsGraphs:
		w.out.Refuse("it has no named graphs, and a triple is in %.100q", q.Graph.Value())
	default:
		w.layout.quad(w.last, q)
		w.last = q
	}
	return w.out.Send()
}

func (w *writer) Flush() error {
	if statement, ok := w.layout.(*turtle); ok { // a reader cannot use it before its full stop
		statement.end(w.last)
		w.last = triples.Quad{}
	}
	return w.out.Flush()
}

func (w *writer) Close() error {
	if w.out.Err() == nil {
		w.layout.end(w.last)
	}
	return w.out.Close()
}

func isRDF(q triples.Quad) bool {
	return isResource(q.Subject) && q.Predicate.Kind() == triples.KindIRI && !q.Object.IsZero() && q.Graph.Kind() != triples.KindLiteral &&
		spell.WellFormed(q.Subject) && spell.WellFormed(q.Predicate) && spell.WellFormed(q.Object) && spell.WellFormed(q.Graph)
}

func isResource(term triples.Term) bool {
	return term.Kind() == triples.KindIRI || term.Kind() == triples.KindBlank
}
