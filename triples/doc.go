// Package triples defines RDF terms and quads, the IDs that stand for terms,
// and the index keys made from them.
//
// It knows nothing of syntax, storage or peers. Every peer must derive the same
// ID and key from the same term, so these encodings are part of the data
// folder's format and of the peer protocol.
package triples
