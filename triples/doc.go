// Package triples defines RDF terms and quads, of which the answers of package
// node are made.
//
// A [Term] is a small value that can be compared with == and be the key of a map.
// [Term.Kind] says what it is, [Term.Value] gives its text, and [Term.String]
// writes it as N-Triples and SPARQL do. [IRI], [String], [Tagged], [Typed] and
// [Blank] make one. They check nothing: String escapes the text of a literal,
// but writes an IRI, a language tag and a label as they were given.
//
// The package knows nothing of parsing, storage or peers.
package triples
