// Package vocabulary names the terms that the syntaxes abbreviate or that
// reasoning gives a meaning, the built-ins that make new values, and the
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

const (
	rdfs = "http://www.w3.org/2000/01/rdf-schema#"
	owl  = "http://www.w3.org/2002/07/owl#"
)

// SeeAlso leads to a document with more about its subject.
var SeeAlso = triples.IRI(rdfs + "seeAlso")

// The predicates of mappings.
var (
	SubClassOf         = triples.IRI(rdfs + "subClassOf")
	SubPropertyOf      = triples.IRI(rdfs + "subPropertyOf")
	Domain             = triples.IRI(rdfs + "domain")
	Range              = triples.IRI(rdfs + "range")
	EquivalentClass    = triples.IRI(owl + "equivalentClass")
	EquivalentProperty = triples.IRI(owl + "equivalentProperty")
	SameAs             = triples.IRI(owl + "sameAs")
)

// The types that declare a class, and a property.
var (
	ClassKinds    = []triples.Term{triples.IRI(rdfs + "Class"), triples.IRI(owl + "Class")}
	PropertyKinds = []triples.Term{triples.IRI(RDF + "Property"), triples.IRI(owl + "ObjectProperty"), triples.IRI(owl + "DatatypeProperty")}
)

// IsVolatile reports whether a built-in, by its upper-case name, may give another result for the same arguments.
func IsVolatile(builtIn string) bool {
	return builtIn == "RAND" || builtIn == "UUID" || builtIn == "STRUUID" || builtIn == "BNODE"
}
