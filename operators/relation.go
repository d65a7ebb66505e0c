package operators

import (
	"sync"

	"github.com/triplemesh/triplemesh/plan"
	"github.com/triplemesh/triplemesh/triples"
)

// A relation is the rows of a stage, made ready for a hash join. Once it is
// filled, it is safe for concurrent use.
type relation struct {
	rows    *batch
	hasGaps []bool // by column: some row leaves it unbound
	// isDoubted is set if a shard was missed that it may have rows from.
	isDoubted bool

	mu sync.Mutex
	// indexes has one for each set of columns that rows have come with.
	indexes map[string]map[string][]int
}

func newRelation(width int) *relation {
	r := &relation{rows: &batch{columns: make([]column, width)}, hasGaps: make([]bool, width), indexes: map[string]map[string][]int{}}
	for i := range r.rows.columns {
		r.rows.columns[i].hasText = true
	}
	return r
}

func valuesOf(stage *plan.Stage) *relation {
	r := newRelation(len(stage.Into))
	for _, terms := range stage.Rows {
		var row result
		for _, term := range terms {
			row.add(term.ID(), term)
		}
		r.add(row)
	}
	return r
}

// add always wants more.
func (r *relation) add(row result) bool {
	for i, term := range row.terms {
		id := triples.ReadID(row.ids[i*triples.IDSize:])
		r.rows.push(i, id, term)
		r.hasGaps[i] = r.hasGaps[i] || id.IsZero()
	}
	r.rows.rows++
	return true
}

// candidates returns, in their order, all rows that agree with one that has the
// relation's columns in the given slots, and perhaps others.
func (r *relation) candidates(with *row, slots []int) []int {
	var columns []int
	var key []byte
	used := make([]byte, len(slots))
	for column, slot := range slots {
		if id := with.ids[slot]; !id.IsZero() && !r.hasGaps[column] {
			columns, key, used[column] = append(columns, column), id.Append(key), 1
		}
	}
	r.mu.Lock()
	defer r.mu.Unlock()
	index := r.indexes[string(used)]
	if index == nil {
		index = map[string][]int{}
		for row := range r.rows.rows {
			theirs := string(r.rows.appendKey(nil, columns, row))
			index[theirs] = append(index[theirs], row)
		}
		r.indexes[string(used)] = index
	}
	return index[string(key)]
}
