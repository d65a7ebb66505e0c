package oracle

import (
	"fmt"
	"maps"

	"github.com/triplemesh/triplemesh/internal/sparql"
	"github.com/triplemesh/triplemesh/triples"
)

// A solution maps variables to terms, never to the zero Term. Once made, it does not change.
type solution map[string]triples.Term

// String is the same for equal solutions, and for no others.
func (s solution) String() string { return fmt.Sprintf("%q", map[string]triples.Term(s)) }

// at returns the term that a node stands for, or the zero Term.
func (s solution) at(node sparql.Node) triples.Term {
	if node.IsVar() {
		return s[node.Var]
	}
	return node.Term
}

// bind makes a node stand for a term, and reports whether it can.
func (s solution) bind(node sparql.Node, term triples.Term) bool {
	if node.IsVar() && s[node.Var].IsZero() {
		s[node.Var] = term
	}
	return s.at(node) == term
}

// with returns a copy in which the variable has the term, unless that is zero.
func (s solution) with(variable string, term triples.Term) solution {
	if term.IsZero() {
		return s
	}
	return s.merge(solution{variable: term})
}

func (s solution) merge(other solution) solution {
	if len(s) == 0 {
		return other
	}
	both := maps.Clone(s)
	maps.Copy(both, other)
	return both
}

func (s solution) only(wanted func(variable string) bool) solution {
	for variable := range s {
		if !wanted(variable) {
			s = maps.Clone(s)
			delete(s, variable)
		}
	}
	return s
}

func (s solution) compatible(other solution) bool {
	for variable, term := range other {
		if own, bound := s[variable]; bound && own != term {
			return false
		}
	}
	return true
}

func (s solution) overlaps(other solution) bool {
	for variable := range other {
		if _, bound := s[variable]; bound {
			return true
		}
	}
	return false
}
