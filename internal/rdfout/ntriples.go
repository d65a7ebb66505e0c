package rdfout

import (
	"github.com/triplemesh/triplemesh/internal/spell"
	"github.com/triplemesh/triplemesh/triples"
)

// lines lays out N-Triples and N-Quads.
type lines struct{ *spell.Output }

func (l lines) quad(_, q triples.Quad) {
	for _, term := range [...]triples.Term{q.Subject, q.Predicate, q.Object, q.Graph} {
		if !term.IsZero() {
			l.Term(term, spell.Canonical)
			l.Put(" ")
		}
	}
	l.Put(".\n")
}

func (l lines) end(triples.Quad) {}
