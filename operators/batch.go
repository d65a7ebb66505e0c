package operators

import (
	"encoding/binary"
	"errors"
	"slices"

	"github.com/triplemesh/triplemesh/plan"
	"github.com/triplemesh/triplemesh/triples"
)

// Large batches save messages, since each is divided among the holders of the
// next step. Where terms are longer than textPerRow, a batch has fewer rows.
const (
	maxBatchRows = 8192
	textPerRow   = 128
)

// A batch is rows, kept by column.
type batch struct {
	rows    int
	columns []column
	text    int // bytes in all columns
}

type column struct {
	hasText bool
	ids     []triples.ID
	terms   []triples.Term // if hasText
}

func newBatch(layout []plan.Column) *batch {
	b := &batch{columns: make([]column, len(layout))}
	for i, c := range layout {
		b.columns[i].hasText = c.Text
	}
	return b
}

func (b *batch) fits(layout []plan.Column) bool {
	return b != nil && slices.EqualFunc(b.columns, layout, func(c column, want plan.Column) bool { return c.hasText == want.Text })
}

// push adds a value to one column. The caller counts the row.
func (b *batch) push(to int, id triples.ID, term triples.Term) {
	c := &b.columns[to]
	if c.ids = append(c.ids, id); c.hasText {
		c.terms = append(c.terms, term)
		b.text += len(term.Encoded())
	}
}

// term returns the zero Term from a column without text.
func (c *column) term(row int) triples.Term {
	if !c.hasText {
		return triples.Term{}
	}
	return c.terms[row]
}

// cell returns a value of a row. Column -1 is that of a variable that is never bound.
func (b *batch) cell(column, row int) (triples.ID, triples.Term) {
	if column < 0 {
		return triples.ID{}, triples.Term{}
	}
	return b.columns[column].ids[row], b.columns[column].term(row)
}

// appendKey appends the IDs that a row has in some columns.
func (b *batch) appendKey(key []byte, columns []int, row int) []byte {
	for _, column := range columns {
		id, _ := b.cell(column, row)
		key = id.Append(key)
	}
	return key
}

// columnsOf returns the column of each slot, or -1.
func columnsOf(layout []plan.Column, slots []int) []int {
	columns := make([]int, len(slots))
	for i, slot := range slots {
		columns[i] = plan.Find(layout, slot)
	}
	return columns
}

// distinct returns each of the rows once.
func (b *batch) distinct() *batch {
	var kept []int
	var key []byte
	all, seen := upTo(0, len(b.columns)), map[string]bool{}
	for row := range b.rows {
		if key = b.appendKey(key[:0], all, row); !seen[string(key)] {
			kept, seen[string(key)] = append(kept, row), true
		}
	}
	if len(kept) == b.rows {
		return b
	}
	return b.pick(kept)
}

// pick returns some of the rows.
func (b *batch) pick(rows []int) *batch {
	picked := &batch{rows: len(rows), columns: make([]column, len(b.columns))}
	for i := range b.columns {
		from := &b.columns[i]
		picked.columns[i] = column{hasText: from.hasText, ids: make([]triples.ID, 0, len(rows))}
		for _, row := range rows {
			picked.push(i, from.ids[row], from.term(row))
		}
	}
	return picked
}

// MarshalBinary writes the numbers of rows and columns, and then each column:
// whether it has text, and for each row 0 and a new value, or the number of an
// earlier one. A value is an ID, or else a term, whose ID follows from it.
func (b *batch) MarshalBinary() ([]byte, error) {
	out := binary.AppendUvarint(binary.AppendUvarint(nil, uint64(b.rows)), uint64(len(b.columns)))
	numbers := map[triples.ID]uint64{}
	for _, c := range b.columns {
		clear(numbers)
		if out = append(out, 0); c.hasText {
			out[len(out)-1] = 1
		}
		for row, id := range c.ids {
			number := numbers[id]
			if out = binary.AppendUvarint(out, number); number != 0 {
				continue
			}
			numbers[id] = uint64(len(numbers) + 1)
			if c.hasText {
				encoded := c.terms[row].Encoded()
				out = append(binary.AppendUvarint(out, uint64(len(encoded))), encoded...)
			} else {
				out = id.Append(out)
			}
		}
	}
	return out, nil
}

var errDamagedBatch = errors.New("damaged batch of rows")

// UnmarshalBinary is the inverse of MarshalBinary.
func (b *batch) UnmarshalBinary(in []byte) error {
	r := batchReader{rest: in}
	*b = batch{rows: r.number(maxBatchRows)}
	b.columns = make([]column, r.number(len(r.rest)/(b.rows+1)))
	for i := range b.columns {
		c := &b.columns[i]
		c.hasText = r.number(1) == 1
		var firstRows []int // of each value
		for row := 0; row < b.rows && !r.failed; row++ {
			if number := r.number(len(firstRows)); number > 0 {
				b.push(i, c.ids[firstRows[number-1]], c.term(firstRows[number-1]))
				continue
			}
			firstRows = append(firstRows, row)
			id, term := r.value(c.hasText)
			b.push(i, id, term)
		}
	}
	if r.failed || len(r.rest) > 0 {
		return errDamagedBatch
	}
	return nil
}

type batchReader struct {
	rest   []byte
	failed bool
}

func (r *batchReader) number(most int) int {
	value, width := binary.Uvarint(r.rest)
	if width <= 0 || value > uint64(most) {
		r.failed = true
		return 0
	}
	r.rest = r.rest[width:]
	return int(value)
}

func (r *batchReader) value(isText bool) (id triples.ID, term triples.Term) {
	length := triples.IDSize
	if isText {
		length = r.number(len(r.rest))
	}
	if length > len(r.rest) {
		r.failed = true
		return id, term
	}
	value := r.rest[:length]
	if r.rest = r.rest[length:]; !isText {
		return triples.ReadID(value), term
	}
	if term.UnmarshalBinary(value) != nil {
		r.failed = true
	}
	return term.ID(), term
}
