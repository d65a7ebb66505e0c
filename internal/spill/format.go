package spill

import (
	"encoding/binary"
	"strings"

	"github.com/triplemesh/triplemesh/internal/keyspace"
	"github.com/triplemesh/triplemesh/triples"
)

// A Format says how items are counted and stored.
type Format[T any] struct {
	// Size is the bytes that an item takes in memory, with all that it points to.
	Size   func(T) int
	Append func([]byte, T) []byte
	// Read is given only what Append wrote.
	Read func(*Record) T
}

// Detach replaces terms that are to be kept by copies, in one allocation. A term from
// the store shares its memory with its whole block, which no claim would see.
func Detach(terms []triples.Term) {
	size := 0
	for _, term := range terms {
		size += len(keyspace.Encoded(term))
	}
	var text strings.Builder
	text.Grow(size)
	for i, term := range terms {
		start := text.Len()
		text.WriteString(keyspace.Encoded(term))
		terms[i] = keyspace.Unchecked(text.String()[start:])
	}
}

// Detached is Detach for one term.
func Detached(term triples.Term) triples.Term {
	terms := [1]triples.Term{term}
	Detach(terms[:])
	return terms[0]
}

// An Arena is [Detached] for many terms that are kept equally long. The zero Arena is empty.
type Arena struct{ text strings.Builder }

// Copy returns a term that shares its memory only with other copies.
func (a *Arena) Copy(term triples.Term) triples.Term {
	const largestPiece = 8 << 10
	encoded := keyspace.Encoded(term)
	if size := a.text.Cap(); size-a.text.Len() < len(encoded) {
		a.text.Reset()
		a.text.Grow(max(len(encoded), min(2*size, largestPiece)))
	}
	start := a.text.Len()
	a.text.WriteString(encoded)
	return keyspace.Unchecked(a.text.String()[start:])
}

// AppendNumber adds a field to a record.
func AppendNumber(record []byte, number int) []byte {
	return binary.AppendUvarint(record, uint64(number))
}

// AppendText adds a field to a record.
func AppendText(record []byte, text string) []byte {
	return append(AppendNumber(record, len(text)), text...)
}

// AppendTerm adds a field to a record.
func AppendTerm(record []byte, term triples.Term) []byte {
	return AppendText(record, keyspace.Encoded(term))
}

// AppendIDs adds a field to a record.
func AppendIDs(record []byte, ids []keyspace.ID) []byte {
	record = AppendNumber(record, len(ids))
	for _, id := range ids {
		record = id.Append(record)
	}
	return record
}

// A Record gives the fields of an item, in the order in which they were added.
// What it returns owns its memory.
type Record struct{ rest []byte }

// Number reads a field of [AppendNumber].
func (r *Record) Number() int {
	number, width := binary.Uvarint(r.rest)
	r.rest = r.rest[width:]
	return int(number)
}

// Text reads a field of [AppendText].
func (r *Record) Text() string {
	length := r.Number()
	text := string(r.rest[:length])
	r.rest = r.rest[length:]
	return text
}

// IDs reads a field of [AppendIDs].
func (r *Record) IDs() []keyspace.ID {
	ids := make([]keyspace.ID, r.Number())
	for i := range ids {
		ids[i], r.rest = keyspace.ReadID(r.rest), r.rest[keyspace.IDSize:]
	}
	return ids
}

// Term reads a field of [AppendTerm].
func (r *Record) Term() triples.Term {
	term, _ := keyspace.Decode(r.Text()) // its extent has passed the checksum
	return term
}
