package traverse

import (
	"github.com/triplemesh/triplemesh/internal/sparql"
	"github.com/triplemesh/triplemesh/triples"
)

// Patterns and quads are handled as arrays of their three positions. Among terms, a variable is zero.

func nodesOf(p sparql.Triple) [3]sparql.Node { return [3]sparql.Node{p.Subject, p.Predicate, p.Object} }

func patternOfNodes(nodes [3]sparql.Node) sparql.Triple {
	return sparql.Triple{Subject: nodes[0], Predicate: nodes[1], Object: nodes[2]}
}

func termsOf(p sparql.Triple) [3]triples.Term {
	return [3]triples.Term{p.Subject.Term, p.Predicate.Term, p.Object.Term}
}

func termsOfQuad(q triples.Quad) [3]triples.Term {
	return [3]triples.Term{q.Subject, q.Predicate, q.Object}
}

func patternOf(terms [3]triples.Term) sparql.Triple {
	var nodes [3]sparql.Node
	for i, name := range []string{"s", "p", "o"} {
		if nodes[i].Term = terms[i]; terms[i].IsZero() {
			nodes[i].Var = name
		}
	}
	return patternOfNodes(nodes)
}
