package operators

import (
	"bytes"
	"cmp"
	"context"
	"encoding/binary"
	"slices"

	"github.com/triplemesh/triplemesh/internal/spill"
	"github.com/triplemesh/triplemesh/plan"
	"github.com/triplemesh/triplemesh/triples"
)

// A grouper merges partial groups into the result of GROUP BY. When its groups
// fill its memory they go to disk, sorted by key, as partial groups once more.
type grouper struct {
	stage *plan.Stage
	keys  []int // columns
	// arguments are by aggregate: the columns of a DISTINCT one's values, or that of another's partial result.
	arguments [][]int
	yield     func(result) error

	memory spill.Claim
	groups []*group
	byKey  map[string]*group
	growth int // bytes that are not claimed yet
	buffer []byte

	// values are those of all DISTINCT aggregates. One that is deferred has its
	// group's key and then the value, and the number of its aggregate as its place.
	values *spill.Distinct[result]
	// spilled are groups with the states of their totals after the key's terms.
	// Their place is the number of the spill, since GROUP_CONCAT may keep an order.
	spilled *spill.Sorter[result]
	spills  int
}

type group struct {
	key    result
	totals []total // by aggregate
}

func newGrouper(budget *spill.Budget, stage *plan.Stage, layout []plan.Column, yield func(result) error) *grouper {
	g := &grouper{
		stage: stage, keys: columnsOf(layout, stage.Columns), yield: yield, memory: budget.Claim(), byKey: map[string]*group{},
		values: spill.NewDistinct(budget, resultFormat),
		spilled: spill.NewSorter(budget, resultFormat, func(a, b result) int {
			return cmp.Or(bytes.Compare(a.ids, b.ids), cmp.Compare(a.place, b.place))
		}),
	}
	partial := plan.Find(layout, -1)
	for _, aggregate := range stage.Aggregates {
		if aggregate.Distinct {
			g.arguments = append(g.arguments, columnsOf(layout, aggregate.Slots))
		} else {
			g.arguments, partial = append(g.arguments, []int{partial}), partial+1
		}
	}
	if len(g.keys) == 0 {
		g.open(result{}) // without GROUP BY, even no rows are a group
	}
	return g
}

func (g *grouper) newGroup(key result) *group {
	made := &group{key: key, totals: make([]total, len(g.arguments))}
	for i, aggregate := range g.stage.Aggregates {
		made.totals[i] = newTotal(aggregate)
	}
	return made
}

func (g *grouper) open(key result) *group {
	if g.holdsMuch() {
		spill.Detach(key.terms)
	}
	opened := g.newGroup(key)
	g.groups, g.byKey[string(key.ids)] = append(g.groups, opened), opened
	g.growth += key.size() + len(key.ids) + entrySize
	for i := range opened.totals {
		g.growth += totalSize + opened.totals[i].held()
	}
	return opened
}

func (g *grouper) holdsMuch() bool { return g.memory.Held() >= minDetached*resultSize }

func (g *grouper) add(rows *batch, row int) error {
	g.buffer = rows.appendKey(g.buffer[:0], g.keys, row)
	own, keyLength := g.byKey[string(g.buffer)], len(g.buffer)
	if own == nil {
		own = g.open(project(rows, g.keys, row))
	}
	for i, columns := range g.arguments {
		aggregate, column := &g.stage.Aggregates[i], -1
		if !aggregate.Distinct || !aggregate.Star {
			column = columns[0]
		}
		if aggregate.Distinct {
			g.buffer = rows.appendKey(binary.AppendUvarint(g.buffer[:keyLength], uint64(i)), columns, row)
			isNew, err := g.values.Add(g.buffer, func() result {
				value := project(rows, append(slices.Clip(g.keys), column), row)
				value.place = i
				spill.Detach(value.terms)
				return value
			})
			if err != nil {
				return err
			} else if !isNew {
				continue
			}
		}
		id, term := rows.cell(column, row)
		if err := g.count(own, i, id, term); err != nil {
			return err
		}
	}
	return g.claim()
}

// count gives a total a partial result, or if its aggregate is DISTINCT, a new value.
func (g *grouper) count(own *group, i int, id triples.ID, term triples.Term) error {
	aggregate, total := &g.stage.Aggregates[i], &own.totals[i]
	if total.other != nil && g.holdsMuch() {
		term = spill.Detached(term)
	}
	before := total.held()
	switch {
	case !aggregate.Distinct:
		if total.merge(term) != nil {
			return errDamagedBatch
		}
	case aggregate.Star:
		total.count++
	default:
		total.add(id, term)
	}
	g.growth += total.held() - before
	return nil
}

func (g *grouper) addDeferred(value result) error {
	keys := len(g.keys)
	key := result{terms: value.terms[:keys], ids: value.ids[:keys*triples.IDSize]}
	own := g.byKey[string(key.ids)]
	id, term := value.cell(keys)
	if own == nil {
		own = g.open(key)
	}
	if err := g.count(own, value.place, id, term); err != nil {
		return err
	}
	return g.claim()
}

// claim counts what the groups have grown by, and spills them if that is too much.
func (g *grouper) claim() error {
	growth := g.growth
	if g.growth = 0; growth == 0 {
		return nil
	}
	isFull, err := g.memory.Grow(growth)
	if isFull {
		return g.spill()
	}
	return err
}

func (g *grouper) spill() error {
	groups := g.groups
	g.groups, g.byKey = nil, map[string]*group{}
	g.memory.Release()
	g.spills++
	for place, own := range groups {
		partial := result{terms: own.key.terms, ids: own.key.ids, place: g.spills}
		for i := range own.totals {
			partial.terms = append(partial.terms, own.totals[i].state())
		}
		groups[place] = nil
		if err := g.spilled.Add(partial); err != nil {
			return err
		}
	}
	return g.spilled.Spill()
}

func (g *grouper) finish(ctx context.Context) error {
	if err := g.values.Drain(ctx, g.addDeferred); err != nil {
		return err
	}
	if g.spills > 0 {
		return g.finishSpilled(ctx)
	}
	for _, own := range g.groups {
		if err := g.close(own); err != nil {
			return err
		}
	}
	return nil
}

// finishSpilled has one group in memory at a time.
func (g *grouper) finishSpilled(ctx context.Context) error {
	if err := g.spill(); err != nil {
		return err
	}
	var own *group
	err := g.spilled.Drain(ctx, func(partial result) error {
		if own != nil && !bytes.Equal(own.key.ids, partial.ids) {
			if err := g.close(own); err != nil {
				return err
			}
			own = nil
			g.memory.Release()
		}
		states := partial.terms[len(g.keys):]
		if own == nil {
			own = g.newGroup(result{terms: partial.terms[:len(g.keys)], ids: partial.ids})
		}
		held := 0
		for i, state := range states {
			if err := own.totals[i].merge(state); err != nil {
				return err
			}
			held += own.totals[i].held()
		}
		return g.memory.Need(held - g.memory.Held())
	})
	if err != nil {
		return err
	}
	return g.close(own)
}

func (g *grouper) close(own *group) error {
	row := own.key
	for _, total := range own.totals {
		value, err := total.result()
		if err != nil {
			return err
		}
		row.add(value.ID(), value)
	}
	return g.yield(row)
}

func (g *grouper) release() {
	g.memory.Release()
	g.values.Release()
	g.spilled.Reset()
}
