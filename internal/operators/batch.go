package operators

import (
	"slices"

	"github.com/triplemesh/triplemesh/internal/idset"
	"github.com/triplemesh/triplemesh/internal/keyspace"
	"github.com/triplemesh/triplemesh/internal/plan"
	"github.com/triplemesh/triplemesh/triples"
)

// Where terms are longer than this, or rows wider, a full batch has fewer rows.
const (
	textPerRow  = 128 // bytes
	cellsPerRow = 16
)

// A batch is rows, kept by column.
type batch struct {
	rows    int
	columns []column
	text    int  // bytes in all columns
	isLent  bool // to a task that may outlast the one that has made it
}

type column struct {
	hasText bool
	ids     []keyspace.ID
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
func (b *batch) push(to int, id keyspace.ID, term triples.Term) {
	c := &b.columns[to]
	if c.ids = appendDoubling(c.ids, id); c.hasText {
		c.terms = appendDoubling(c.terms, term)
		b.text += len(keyspace.Encoded(term))
	}
}

// appendDoubling is for long lists. Left to append, they grow by quarters, and leave four times their size as garbage.
func appendDoubling[Value any](list []Value, value Value) []Value {
	if len(list) == cap(list) {
		list = slices.Grow(list, len(list))
	}
	return append(list, value)
}

// reserve makes room for more rows.
func (c *column) reserve(rows int) {
	if c.ids = idStock.grow(c.ids, rows); c.hasText {
		c.terms = termStock.grow(c.terms, rows)
	}
}

// pad fills a column up with unbound values, or their text.
func (c *column) pad(rows int) {
	if c.ids = append(c.ids, make([]keyspace.ID, rows-len(c.ids))...); c.hasText {
		c.terms = append(c.terms, make([]triples.Term, rows-len(c.terms))...)
	}
}

func (b *batch) reserve(rows int) {
	for i := range b.columns {
		b.columns[i].reserve(rows)
	}
}

// appendAll adds the rows of a batch with the same columns, which may have more text.
func (b *batch) appendAll(other *batch) {
	for i := range b.columns {
		to, from := &b.columns[i], &other.columns[i]
		to.reserve(other.rows)
		if to.ids = append(to.ids, from.ids...); to.hasText {
			to.terms = append(to.terms, from.terms...)
			b.text += textOf(from.terms)
		}
	}
	b.rows += other.rows
}

// appendRow is appendAll for one row.
func (b *batch) appendRow(other *batch, row int) {
	for i := range b.columns {
		b.push(i, other.columns[i].ids[row], other.columns[i].term(row))
	}
	b.rows++
}

func textOf(terms []triples.Term) (bytes int) {
	for _, term := range terms {
		bytes += len(keyspace.Encoded(term))
	}
	return bytes
}

// show makes b share some rows and columns of another batch. It does not count their text.
func (b *batch) show(other *batch, columns []int, from, to int) {
	b.rows, b.columns = to-from, b.columns[:0]
	for _, i := range columns {
		c := other.columns[i]
		if c.ids = c.ids[from:to]; c.hasText {
			c.terms = c.terms[from:to]
		}
		b.columns = append(b.columns, c)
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
func (b *batch) cell(column, row int) (keyspace.ID, triples.Term) {
	if column < 0 {
		return keyspace.ID{}, triples.Term{}
	}
	return b.columns[column].ids[row], b.columns[column].term(row)
}

// appendKey appends the IDs that a row has in some columns.
func (b *batch) appendKey(key []keyspace.ID, columns []int, row int) []keyspace.ID {
	for _, column := range columns {
		var id keyspace.ID
		if column >= 0 {
			id = b.columns[column].ids[row]
		}
		key = append(key, id)
	}
	return key
}

// isLikeAbove reports whether a row agrees with the one before it in some columns.
func (b *batch) isLikeAbove(columns []int, row int) bool {
	for _, column := range columns {
		if column >= 0 && b.columns[column].ids[row] != b.columns[column].ids[row-1] {
			return false
		}
	}
	return true
}

// columnsOf returns the column of each slot, or -1.
func columnsOf(layout []plan.Column, slots []int) []int {
	columns := make([]int, len(slots))
	for i, slot := range slots {
		columns[i] = plan.Find(layout, slot)
	}
	return columns
}

func slotsIn(layout []plan.Column) []int {
	slots := make([]int, len(layout))
	for i, column := range layout {
		slots[i] = column.Slot
	}
	return slots
}

// distinct returns each of the rows once.
func (b *batch) distinct() *batch {
	var seen idset.Set
	var key []keyspace.ID
	all, kept := below(len(b.columns)), make([]int, 0, b.rows)
	seen.Reserve(b.rows, len(all))
	for row := range b.rows {
		key = b.appendKey(key[:0], all, row)
		if _, isNew := seen.Add(key...); isNew {
			kept = append(kept, row)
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
		from, to := &b.columns[i], &picked.columns[i]
		if to.hasText, to.ids = from.hasText, gather(nil, from.ids, rows); to.hasText {
			to.terms = gather(nil, from.terms, rows)
			picked.text += textOf(to.terms)
		}
	}
	return picked
}

// gather appends the values at some places.
func gather[Value any](to, from []Value, places []int) []Value {
	to = slices.Grow(to, len(places))
	for _, place := range places {
		to = append(to, from[place])
	}
	return to
}

// ids shares some columns, without their text.
func (b *batch) ids(columns []int) *batch {
	kept := &batch{rows: b.rows, isLent: true}
	b.lend()
	for _, i := range columns {
		kept.columns = append(kept.columns, column{ids: b.columns[i].ids})
	}
	return kept
}

// byBinding divides the rows by which of some columns they bind.
func (b *batch) byBinding(columns []int) (parts []*batch) {
	columns = slices.DeleteFunc(slices.Clone(columns), func(i int) bool { return !slices.Contains(b.columns[i].ids, keyspace.ID{}) })
	if len(columns) == 0 {
		return []*batch{b}
	}
	var members [][]int
	kinds, unbound := map[string]int{}, make([]byte, len(columns))
	for row := range b.rows {
		for i, column := range columns {
			if unbound[i] = 0; b.columns[column].ids[row].IsZero() {
				unbound[i] = 1
			}
		}
		kind, known := kinds[string(unbound)]
		if !known {
			kind, members = len(members), append(members, nil)
			kinds[string(unbound)] = kind
		}
		members[kind] = append(members[kind], row)
	}
	for _, rows := range members {
		parts = append(parts, b.pick(rows))
	}
	return parts
}
