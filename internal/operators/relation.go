package operators

import (
	"slices"
	"sync"

	"github.com/triplemesh/triplemesh/internal/idset"
	"github.com/triplemesh/triplemesh/internal/keyspace"
	"github.com/triplemesh/triplemesh/internal/plan"
	"github.com/triplemesh/triplemesh/internal/spill"
)

// A relation is the rows of a stage, made ready for a hash join, or on disk if
// they are too many. Once it is closed, it is safe for concurrent use.
type relation struct {
	rows    *batch
	hasGaps []bool // by column: some row leaves it unbound
	// spilled, unless nil, has all the rows.
	spilled *spill.List[result]
	// isDoubted is set if a shard was missed that it may have rows from.
	isDoubted bool
	budget    *spill.Budget
	text      spill.Arena

	mu     sync.Mutex
	memory spill.Claim
	// indexes has one for each set of columns that rows have come with.
	indexes map[string]*relationIndex
}

type relationIndex struct {
	keys idset.Set
	rows idset.Lists // by key
}

func newRelation(budget *spill.Budget, width int) *relation {
	rows := &batch{columns: make([]column, width)}
	for i := range rows.columns {
		rows.columns[i].hasText = true
	}
	return relationOf(budget, rows)
}

func relationOf(budget *spill.Budget, rows *batch) *relation {
	r := &relation{rows: rows, budget: budget, memory: budget.Claim(), indexes: map[string]*relationIndex{}}
	for _, c := range rows.columns {
		r.hasGaps = append(r.hasGaps, slices.Contains(c.ids, keyspace.ID{}))
	}
	return r
}

// valuesOf stays in memory, where the query has its rows anyway.
func valuesOf(budget *spill.Budget, stage *plan.Stage) *relation {
	r := newRelation(budget, len(stage.Into))
	for _, terms := range stage.Rows {
		var row result
		for _, term := range terms {
			row.add(keyspace.IDOf(term), term)
		}
		r.push(row)
	}
	return r
}

func (r *relation) push(row result) {
	for i := range row.terms {
		id, term := row.cell(i)
		r.rows.push(i, id, term)
		r.hasGaps[i] = r.hasGaps[i] || id.IsZero()
	}
	r.rows.rows++
}

func (r *relation) add(row result) error {
	if r.spilled != nil {
		return r.spilled.Add(result{terms: row.terms, ids: row.ids})
	}
	if r.rows.rows >= minDetached {
		for i, term := range row.terms {
			row.terms[i] = r.text.Copy(term)
		}
	}
	r.push(row)
	isFull, err := r.memory.GrowTo(r.rows.size() + r.rows.rows*numberSize)
	if isFull {
		return r.spill()
	}
	return err
}

func (r *relation) spill() error {
	rows, all := r.rows, below(len(r.rows.columns))
	r.rows, r.spilled = nil, spill.NewList(r.budget, resultFormat)
	defer r.memory.Release()
	for row := range rows.rows {
		if err := r.spilled.Add(project(rows, all, row)); err != nil {
			return err
		}
	}
	return nil
}

// close follows the last add.
func (r *relation) close() error {
	if r.spilled == nil {
		return nil
	}
	return r.spilled.Flush()
}

// candidates returns, in their order, all rows in memory that agree with one
// that has the relation's columns in the given slots, and perhaps others.
func (r *relation) candidates(with *row, slots []int) ([]int32, error) {
	columns, key := make([]int, 0, cellsPerRow), make([]keyspace.ID, 0, cellsPerRow)
	used := make([]byte, len(slots))
	for column, slot := range slots {
		if id := with.ids[slot]; !id.IsZero() && !r.hasGaps[column] {
			columns, key, used[column] = append(columns, column), append(key, id), 1
		}
	}
	r.mu.Lock()
	defer r.mu.Unlock()
	index := r.indexes[string(used)]
	if index == nil {
		index = new(relationIndex)
		numbers, theirs := make([]int32, r.rows.rows), make([]keyspace.ID, 0, len(columns))
		for row := range numbers {
			number, _ := index.keys.Add(r.rows.appendKey(theirs, columns, row)...)
			numbers[row] = int32(number)
		}
		index.rows, r.indexes[string(used)] = idset.NewLists(numbers, index.keys.Len()), index
		if err := r.memory.Need(index.keys.Size() + index.rows.Size()); err != nil {
			return nil, err
		}
	}
	if number, found := index.keys.Find(key...); found {
		return index.rows.Of(number), nil
	}
	return nil, nil
}
