package operators

import (
	"github.com/triplemesh/triplemesh/internal/keyspace"
	"github.com/triplemesh/triplemesh/internal/plan"
	"github.com/triplemesh/triplemesh/triples"
)

// A row is the solution that a task is working on, by slot. It does not outlast
// a call of emit, since the steps that follow use it too.
type row struct {
	ids   []keyspace.ID  // zero where unbound
	terms []triples.Term // zero too where the text was left behind

	layout []plan.Column // of the row that was loaded
	added  []int         // slots bound since
}

func newRow(width int) *row {
	return &row{ids: make([]keyspace.ID, width), terms: make([]triples.Term, width)}
}

// load makes r one of the rows of a batch.
func (r *row) load(layout []plan.Column, rows *batch, place int) {
	for _, slot := range r.added {
		r.ids[slot], r.terms[slot] = keyspace.ID{}, triples.Term{}
	}
	if r.added = r.added[:0]; len(r.layout) != len(layout) || len(layout) > 0 && &r.layout[0] != &layout[0] {
		for _, column := range r.layout {
			r.ids[column.Slot], r.terms[column.Slot] = keyspace.ID{}, triples.Term{}
		}
		r.layout = layout
	}
	for i, column := range layout {
		from := &rows.columns[i]
		r.ids[column.Slot], r.terms[column.Slot] = from.ids[place], from.term(place)
	}
}

// bind joins r with one value, and reports whether they agree. An unbound value agrees with all.
func (r *row) bind(slot int, id keyspace.ID, term triples.Term) bool {
	switch {
	case id.IsZero():
	case r.ids[slot].IsZero():
		r.ids[slot], r.terms[slot], r.added = id, term, append(r.added, slot)
	case r.ids[slot] != id:
		return false
	case r.terms[slot].IsZero():
		r.terms[slot] = term
	}
	return true
}

// join joins r with a row of a batch, whose columns have the given slots.
func (r *row) join(slots []int, rows *batch, place int) bool {
	for i, slot := range slots {
		if from := &rows.columns[i]; !r.bind(slot, from.ids[place], from.term(place)) {
			return false
		}
	}
	return true
}

// joinResult is join for a row of a stage.
func (r *row) joinResult(slots []int, theirs result) bool {
	for i, slot := range slots {
		if id, term := theirs.cell(i); !r.bind(slot, id, term) {
			return false
		}
	}
	return true
}

// value returns what an operand stands for in r.
func (r *row) value(o plan.Operand) (keyspace.ID, triples.Term) {
	if o.IsVariable {
		return r.ids[o.Slot], r.terms[o.Slot]
	}
	return keyspace.IDOf(o.Term), o.Term
}

// appendTo adds r to a batch.
func (r *row) appendTo(rows *batch, layout []plan.Column) {
	for i, column := range layout {
		rows.push(i, r.ids[column.Slot], r.terms[column.Slot])
	}
	rows.rows++
}

// appendKey appends the IDs that r has in some columns.
func (r *row) appendKey(key []keyspace.ID, layout []plan.Column) []keyspace.ID {
	for _, column := range layout {
		key = append(key, r.ids[column.Slot])
	}
	return key
}
