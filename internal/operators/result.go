package operators

import (
	"slices"

	"github.com/triplemesh/triplemesh/internal/expr"
	"github.com/triplemesh/triplemesh/internal/keyspace"
	"github.com/triplemesh/triplemesh/internal/spill"
	"github.com/triplemesh/triplemesh/triples"
)

// A result is a row of a stage.
type result struct {
	terms []triples.Term
	ids   []keyspace.ID // of the terms
	keys  []expr.SortKey
	place int // in its batch
}

func (r *result) add(id keyspace.ID, term triples.Term) {
	r.ids, r.terms = append(r.ids, id), append(r.terms, term)
}

func (r *result) cell(column int) (keyspace.ID, triples.Term) { return r.ids[column], r.terms[column] }

// take makes r some columns of a row, in the memory that it has.
func (r *result) take(rows *batch, columns []int, row int) {
	r.ids, r.terms, r.place = r.ids[:0], r.terms[:0], row
	for _, column := range columns {
		r.add(rows.cell(column, row))
	}
}

func project(rows *batch, columns []int, row int) result {
	r := result{terms: make([]triples.Term, 0, len(columns)), ids: make([]keyspace.ID, 0, len(columns))}
	r.take(rows, columns, row)
	return r
}

func compareIDs(a, b result) int { return slices.CompareFunc(a.ids, b.ids, keyspace.ID.Compare) }

// minDetached rows may be kept as they are. The terms of further ones get [spill.Detach].
const minDetached = 256

var resultFormat = spill.Format[result]{Size: result.size, Append: appendResult, Read: readResult}

func (r result) size() int {
	size := resultSize + cap(r.ids)*keyspace.IDSize + cap(r.terms)*termSize + cap(r.keys)*sortKeySize
	for _, term := range r.terms {
		size += len(keyspace.Encoded(term))
	}
	for _, key := range r.keys {
		size += len(keyspace.Encoded(key.Term()))
	}
	return size
}

func appendResult(record []byte, r result) []byte {
	record = spill.AppendNumber(spill.AppendIDs(spill.AppendNumber(record, r.place), r.ids), len(r.terms))
	for _, term := range r.terms {
		record = spill.AppendTerm(record, term)
	}
	record = spill.AppendNumber(record, len(r.keys))
	for _, key := range r.keys {
		record = spill.AppendTerm(record, key.Term())
	}
	return record
}

func readResult(record *spill.Record) result {
	r := result{place: record.Number(), ids: record.IDs(), terms: make([]triples.Term, record.Number())}
	for i := range r.terms {
		r.terms[i] = record.Term()
	}
	r.keys = make([]expr.SortKey, record.Number())
	for i := range r.keys {
		r.keys[i] = expr.NewSortKey(record.Term())
	}
	return r
}

// A shelf gives each row of an answer memory of its own, from few allocations.
type shelf struct {
	free []triples.Term
	size int
}

func (s *shelf) copy(terms []triples.Term) []triples.Term {
	const largest = 256 // a reader that keeps one row keeps all of these
	if len(s.free) < len(terms) || s.free == nil {
		s.size = max(len(terms), min(largest, 2*s.size))
		s.free = make([]triples.Term, s.size)
	}
	row := s.free[:len(terms):len(terms)]
	s.free = s.free[copy(row, terms):]
	return row
}
