// Package keyspace defines the IDs that stand for terms, and the index keys made from them.
//
// It knows nothing of syntax, storage or peers. Every peer must derive the same
// ID and key from the same term, so these encodings are part of the data
// folder's format and of the peer protocol.
package keyspace

import (
	"github.com/triplemesh/triplemesh/internal/termcode"
	"github.com/triplemesh/triplemesh/triples"
)

// Encoded returns the form in which t is stored and sent.
func Encoded(t triples.Term) string { return termcode.Code(t).Encoded() }

// Decode is the inverse of [Encoded]. The term shares its argument's memory.
func Decode(encoded string) (triples.Term, error) {
	code, err := termcode.Decode(encoded)
	return triples.Term(code), err
}

// Unchecked is [Decode] for a string that is known to be an encoded term.
func Unchecked(encoded string) triples.Term { return triples.Term(termcode.Of(encoded)) }

// Keyed returns a term that brings its own ID, for an index whose keys are not
// made of RDF terms alone. It is of no kind, and its Value is the note.
func Keyed(note string, id ID) triples.Term {
	var room [IDSize]byte
	return Unchecked(string(termcode.Keyed) + note + string(id.Append(room[:0])))
}

func tagOf(t triples.Term) byte { return termcode.Code(t).Tag() }
