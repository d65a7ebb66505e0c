// Package vocabulary names the terms that the syntaxes abbreviate, and the
// namespaces that people often forget to declare.
package vocabulary

import "github.com/triplemesh/triplemesh/triples"

// RDF is the namespace of rdf:.
const RDF = "http://www.w3.org/1999/02/22-rdf-syntax-ns#"

// The terms behind "a" and collections.
var (
	Type  = triples.IRI(RDF + "type")
	First = triples.IRI(RDF + "first")
	Rest  = triples.IRI(RDF + "rest")
	Nil   = triples.IRI(RDF + "nil")
)
