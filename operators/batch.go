package operators

import (
	"slices"

	"github.com/triplemesh/triplemesh/plan"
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
	if len(c.ids) == cap(c.ids) {
		// Left to append, a long column grows by quarters, and leaves four times its size as garbage.
		c.reserve(max(1, len(c.ids)))
	}
	if c.ids = append(c.ids, id); c.hasText {
		c.terms = append(c.terms, term)
		b.text += len(term.Encoded())
	}
}

// reserve makes room for more rows.
func (c *column) reserve(rows int) {
	c.ids = append(make([]triples.ID, 0, len(c.ids)+rows), c.ids...)
	if c.hasText {
		c.terms = append(make([]triples.Term, 0, len(c.terms)+rows), c.terms...)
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

func slotsIn(layout []plan.Column) []int {
	slots := make([]int, len(layout))
	for i, column := range layout {
		slots[i] = column.Slot
	}
	return slots
}

// distinct returns each of the rows once.
func (b *batch) distinct() *batch {
	var kept []int
	var key []byte
	all, seen := below(len(b.columns)), map[string]bool{}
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
		picked.columns[i].hasText = from.hasText
		picked.columns[i].reserve(len(rows))
		for _, row := range rows {
			picked.push(i, from.ids[row], from.term(row))
		}
	}
	return picked
}

// ids returns some columns, without their text.
func (b *batch) ids(columns []int) *batch {
	kept := &batch{rows: b.rows}
	for _, i := range columns {
		kept.columns = append(kept.columns, column{ids: b.columns[i].ids})
	}
	return kept
}

// byBinding divides the rows by which of some columns they bind.
func (b *batch) byBinding(columns []int) (parts []*batch) {
	columns = slices.DeleteFunc(slices.Clone(columns), func(i int) bool { return !slices.Contains(b.columns[i].ids, triples.ID{}) })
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
