package operators

import (
	"github.com/triplemesh/triplemesh/internal/expr"
	"github.com/triplemesh/triplemesh/internal/spill"
	"github.com/triplemesh/triplemesh/triples"
)

// A result is a row of a stage.
type result struct {
	terms []triples.Term
	ids   []byte // of the terms
	keys  []expr.SortKey
	place int // in its batch
}

func (r *result) add(id triples.ID, term triples.Term) {
	r.ids, r.terms = id.Append(r.ids), append(r.terms, term)
}

func (r *result) cell(column int) (triples.ID, triples.Term) {
	return triples.ReadID(r.ids[column*triples.IDSize:]), r.terms[column]
}

func project(rows *batch, columns []int, row int) result {
	r := result{terms: make([]triples.Term, 0, len(columns)), ids: make([]byte, 0, len(columns)*triples.IDSize), place: row}
	for _, column := range columns {
		r.add(rows.cell(column, row))
	}
	return r
}

// minDetached rows may be kept as they are. The terms of further ones get [spill.Detach].
const minDetached = 256

var resultFormat = spill.Format[result]{Size: result.size, Append: appendResult, Read: readResult}

func (r result) size() int {
	size := resultSize + cap(r.ids) + cap(r.terms)*termSize + cap(r.keys)*sortKeySize
	for _, term := range r.terms {
		size += len(term.Encoded())
	}
	for _, key := range r.keys {
		size += len(key.Term().Encoded())
	}
	return size
}

func appendResult(record []byte, r result) []byte {
	record = spill.AppendNumber(spill.AppendText(spill.AppendNumber(record, r.place), r.ids), len(r.terms))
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
	r := result{place: record.Number(), ids: []byte(record.Text()), terms: make([]triples.Term, record.Number())}
	for i := range r.terms {
		r.terms[i] = record.Term()
	}
	r.keys = make([]expr.SortKey, record.Number())
	for i := range r.keys {
		r.keys[i] = expr.NewSortKey(record.Term())
	}
	return r
}
