// Package triples defines RDF terms and quads, of which the answers of package
// node are made. It knows nothing of syntax, storage or peers.
package triples
