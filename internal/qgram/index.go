// Package qgram finds strings by a few of their characters: those that are
// similar to a text, or contain it. It makes the entries of the gram index, and
// says which of them a search has to read. It does no I/O.
//
// The method is that of "Approximate String Joins in a Database (Almost) for
// Free" (Gravano and others), as UniStore uses it.
package qgram

import (
	"encoding/binary"
	"iter"

	"github.com/cespare/xxhash/v2"

	"github.com/triplemesh/triplemesh/internal/keyspace"
	"github.com/triplemesh/triplemesh/triples"
)

// An Index has the grams of one predicate's objects, or with the zero Predicate, of all objects.
// One that is dropped and made again has a new Generation, and so none of the old entries.
type Index struct {
	_          struct{} `cbor:",toarray"`
	Predicate  triples.Term
	Generation uint32
}

// The ID that leads an entry's key has these parts. So an index is one range of
// keys, in which each gram is one, and in that each predicate.
const (
	indexEnd     = 4
	codeEnd      = indexEnd + 4
	predicateEnd = keyspace.IDSize - 1 // the gram's position follows
)

// A lead is such an ID.
type lead [keyspace.IDSize]byte

func (x Index) lead(predicate triples.Term) (l lead) {
	name := binary.BigEndian.AppendUint32([]byte(keyspace.Encoded(x.Predicate)), x.Generation)
	binary.BigEndian.PutUint32(l[:], uint32(xxhash.Sum64(name)))
	copy(l[codeEnd:predicateEnd], keyspace.IDOf(predicate).Append(nil)[1:])
	return l
}

func (l lead) with(c code, position int) lead {
	binary.BigEndian.PutUint32(l[indexEnd:], uint32(c))
	l[predicateEnd] = byte(position)
	return l
}

func (l lead) prefix(length int) []byte {
	return append(append(make([]byte, 0, keyspace.LeadSize+8), byte(keyspace.GramIndex)), l[:length]...)
}

// Range returns the keys of all the index's entries.
func (x Index) Range() keyspace.Range {
	return keyspace.Prefix(x.lead(triples.Term{}).prefix(indexEnd))
}

// Covers reports whether the index has the objects of a predicate.
func (x Index) Covers(predicate triples.Term) bool {
	return x.Predicate.IsZero() || x.Predicate == predicate
}

// Entries yields the entries that the index has for a quad. They are the quad
// with a gram in the place of its predicate.
func (x Index) Entries(quad triples.Quad) iter.Seq[triples.Quad] {
	return func(yield func(triples.Quad) bool) {
		if !x.Covers(quad.Predicate) {
			return
		}
		l, entry := x.lead(quad.Predicate), quad
		for position, c := range codesOf(quad.Object, isBulky(quad)) {
			id := l.with(c, position)
			if entry.Predicate = keyspace.Keyed(quad.Predicate.Value(), keyspace.ReadID(id[:])); !yield(entry) {
				return
			}
		}
	}
}

// Predicate returns the one that an entry's gram has taken the place of.
func Predicate(gram triples.Term) triples.Term { return triples.IRI(gram.Value()) }
