package operators

import (
	"cmp"
	"context"
	"slices"

	"github.com/triplemesh/triplemesh/internal/idset"
	"github.com/triplemesh/triplemesh/internal/keyspace"
	"github.com/triplemesh/triplemesh/internal/plan"
	"github.com/triplemesh/triplemesh/internal/spill"
	"github.com/triplemesh/triplemesh/triples"
)

// A grouper merges partial groups into the result of GROUP BY. When its groups
// fill its memory they go to disk, sorted by key, as partial groups once more.
type grouper struct {
	stage *plan.Stage
	keys  []int // columns
	// arguments are by aggregate: the columns of a DISTINCT one's values, or that of another's partial result.
	arguments [][]int
	// yield must not keep the result: row is used again.
	yield func(result) error
	row   result

	memory  spill.Claim
	numbers idset.Set      // of the groups
	terms   []triples.Term // by group and key
	totals  []total        // by group and aggregate
	size    int            // of those, in bytes
	text    spill.Arena
	key     []keyspace.ID

	// values are by aggregate, and nil unless it is DISTINCT. One that is deferred has its group's key and then the value.
	values []*spill.Distinct[result]
	// spilled are groups with the states of their totals after the key's terms.
	// Their place is the number of the spill, since GROUP_CONCAT may keep an order.
	spilled *spill.Sorter[result]
	spills  int
}

func newGrouper(budget *spill.Budget, stage *plan.Stage, layout []plan.Column, yield func(result) error) *grouper {
	g := &grouper{
		stage: stage, keys: columnsOf(layout, stage.Columns), yield: yield, memory: budget.Claim(),
		values: make([]*spill.Distinct[result], len(stage.Aggregates)),
		spilled: spill.NewSorter(budget, resultFormat, func(a, b result) int {
			return cmp.Or(compareIDs(a, b), cmp.Compare(a.place, b.place))
		}),
	}
	partial := plan.Find(layout, -1)
	for i, aggregate := range stage.Aggregates {
		if aggregate.Distinct {
			g.arguments, g.values[i] = append(g.arguments, columnsOf(layout, aggregate.Slots)), spill.NewDistinct(budget, resultFormat)
		} else {
			g.arguments, partial = append(g.arguments, []int{partial}), partial+1
		}
	}
	if len(g.keys) == 0 {
		g.open(result{}) // without GROUP BY, even no rows are a group
	}
	return g
}

// open returns the totals of a key's group, which it may have to add.
func (g *grouper) open(key result) []total {
	number, isNew := g.numbers.Add(key.ids...)
	if isNew {
		for _, term := range key.terms {
			if g.holdsMuch() {
				term = g.text.Copy(term)
			}
			g.terms, g.size = appendDoubling(g.terms, term), g.size+2*termSize+len(keyspace.Encoded(term))
		}
		for _, aggregate := range g.stage.Aggregates {
			g.totals = appendDoubling(g.totals, newTotal(aggregate))
			g.size += 2*totalSize + g.totals[len(g.totals)-1].held()
		}
		g.size += idset.KeySize(len(key.ids))
	}
	return g.totalsOf(number)
}

func (g *grouper) totalsOf(number int) []total {
	return g.totals[number*len(g.arguments):][:len(g.arguments)]
}

func (g *grouper) keyOf(number int) result {
	return result{ids: g.numbers.Key(number), terms: slices.Clip(g.terms[number*len(g.keys):][:len(g.keys)])}
}

func (g *grouper) holdsMuch() bool { return g.memory.Held() >= minDetached*resultSize }

func (g *grouper) add(rows *batch, row int) error {
	g.row.take(rows, g.keys, row)
	totals := g.open(g.row)
	for i, columns := range g.arguments {
		aggregate, column := &g.stage.Aggregates[i], -1
		if !aggregate.Distinct || !aggregate.Star {
			column = columns[0]
		}
		if aggregate.Distinct {
			g.key = rows.appendKey(append(g.key[:0], g.row.ids...), columns, row)
			isNew, err := g.values[i].Add(g.key, func() result {
				value := project(rows, append(slices.Clip(g.keys), column), row)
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
		if err := g.count(totals, i, id, term); err != nil {
			return err
		}
	}
	return g.claim()
}

// count gives a total a partial result, or if its aggregate is DISTINCT, a new value.
func (g *grouper) count(totals []total, i int, id keyspace.ID, term triples.Term) error {
	aggregate, total := &g.stage.Aggregates[i], &totals[i]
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
	g.size += total.held() - before
	return nil
}

func (g *grouper) addDeferred(aggregate int, value result) error {
	keys := len(g.keys)
	id, term := value.cell(keys)
	if err := g.count(g.open(result{terms: value.terms[:keys], ids: value.ids[:keys]}), aggregate, id, term); err != nil {
		return err
	}
	return g.claim()
}

// claim counts what the groups have grown by, and spills them if that is too much.
func (g *grouper) claim() error {
	isFull, err := g.memory.GrowTo(g.size)
	if isFull {
		return g.spill()
	}
	return err
}

func (g *grouper) spill() error {
	g.memory.Release()
	g.spills++
	for number := range g.numbers.Len() {
		key := g.keyOf(number)
		partial := result{terms: slices.Clone(key.terms), ids: key.ids, place: g.spills}
		for _, total := range g.totalsOf(number) {
			_, state := total.state()
			partial.terms = append(partial.terms, state)
		}
		clear(g.totalsOf(number))
		if err := g.spilled.Add(partial); err != nil {
			return err
		}
	}
	g.numbers, g.terms, g.totals, g.size = idset.Set{}, nil, nil, 0
	return g.spilled.Spill()
}

func (g *grouper) finish(ctx context.Context) error {
	for i, values := range g.values {
		if values == nil {
			continue
		}
		if err := values.Drain(ctx, func(value result) error { return g.addDeferred(i, value) }); err != nil {
			return err
		}
	}
	if g.spills > 0 {
		return g.finishSpilled(ctx)
	}
	for number := range g.numbers.Len() {
		if err := g.close(g.keyOf(number), g.totalsOf(number)); err != nil {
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
	var key *result
	totals := make([]total, len(g.arguments))
	err := g.spilled.Drain(ctx, func(partial result) error {
		if key != nil && compareIDs(*key, partial) != 0 {
			if err := g.close(*key, totals); err != nil {
				return err
			}
			key = nil
			g.memory.Release()
		}
		if key == nil {
			key = &result{terms: partial.terms[:len(g.keys)], ids: partial.ids}
			for i, aggregate := range g.stage.Aggregates {
				totals[i] = newTotal(aggregate)
			}
		}
		held := 0
		for i, state := range partial.terms[len(g.keys):] {
			if err := totals[i].merge(state); err != nil {
				return err
			}
			held += totals[i].held()
		}
		return g.memory.Need(held - g.memory.Held())
	})
	if err != nil {
		return err
	}
	return g.close(*key, totals)
}

func (g *grouper) close(key result, totals []total) error {
	g.row.ids, g.row.terms = append(g.row.ids[:0], key.ids...), append(g.row.terms[:0], key.terms...)
	for i := range totals {
		id, value, err := totals[i].result()
		if err != nil {
			return err
		}
		g.row.add(id, value)
	}
	return g.yield(g.row)
}

func (g *grouper) release() {
	g.memory.Release()
	g.spilled.Reset()
	for _, values := range g.values {
		if values != nil {
			values.Release()
		}
	}
}
