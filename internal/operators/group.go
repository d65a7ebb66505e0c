package operators

import (
	"strconv"

	"github.com/triplemesh/triplemesh/internal/expr"
	"github.com/triplemesh/triplemesh/internal/idset"
	"github.com/triplemesh/triplemesh/internal/keyspace"
	"github.com/triplemesh/triplemesh/internal/plan"
	"github.com/triplemesh/triplemesh/internal/xsd"
	"github.com/triplemesh/triplemesh/triples"
)

// A total is one aggregate of one group.
type total struct {
	count int64
	other expr.Accumulator // nil for COUNT
	size  int              // that its state may have
}

func newTotal(aggregate plan.Aggregate) total {
	if aggregate.IsCount() {
		return total{}
	}
	return total{other: aggregate.New()}
}

func (t *total) add(id keyspace.ID, term triples.Term) {
	if t.other != nil {
		t.other.Add(term)
	} else if !id.IsZero() {
		t.count++
	}
}

// held returns the bytes that the total points to.
func (t *total) held() int {
	if t.other == nil {
		return 0
	}
	return t.other.Size()
}

// A counted is a count as a term.
type counted struct {
	id   keyspace.ID
	term triples.Term
}

func newCounted(count int64) counted {
	term := triples.Typed(strconv.FormatInt(count, 10), xsd.Namespace+"integer")
	return counted{keyspace.IDOf(term), term}
}

// smallCounts are those of nearly all groups, where there are many.
var smallCounts = func() (counts [256]counted) {
	for count := range counts {
		counts[count] = newCounted(int64(count))
	}
	return counts
}()

func (t *total) state() (keyspace.ID, triples.Term) {
	var count counted
	switch {
	case t.other != nil:
		state := t.other.State()
		return keyspace.IDOf(state), state
	case uint64(t.count) < uint64(len(smallCounts)):
		count = smallCounts[t.count]
	default:
		count = newCounted(t.count)
	}
	return count.id, count.term
}

func (t *total) merge(state triples.Term) error {
	if t.other != nil {
		return t.other.Merge(state)
	}
	count, err := strconv.ParseInt(state.Value(), 10, 64)
	t.count += count
	return err
}

func (t *total) result() (keyspace.ID, triples.Term, error) {
	if t.other == nil {
		id, count := t.state()
		return id, count, nil
	}
	value := t.other.Result()
	return keyspace.IDOf(value), value, t.other.Err()
}

// partialGroups sum up the rows of one task. The batch has the keys, and gets the totals when it is sent.
type partialGroups struct {
	keys, arguments []int // columns of the rows that come in
	aggregates      []plan.Aggregate
	// inOrder merges only rows that follow each other, since a DISTINCT aggregate's keys may divide a group.
	inOrder bool

	numbers idset.Set // by key; a group's place in the batch is first plus its number
	first   int
	totals  []total // by place and aggregate
	key     []keyspace.ID
	places  []int // of the rows that are being added
}

func newPartialGroups(step *plan.Step) *partialGroups {
	output, aggregates := step.Output(), step.Reduction.Aggregates
	g := &partialGroups{keys: columnsOf(step.Input, slotsIn(output[:len(output)-len(aggregates)])), aggregates: aggregates}
	for _, aggregate := range aggregates {
		column := -1
		if !aggregate.Star {
			column = plan.Find(step.Input, aggregate.Slots[0])
		}
		g.arguments, g.inOrder = append(g.arguments, column), g.inOrder || aggregate.InOrder
	}
	return g
}

func (g *partialGroups) add(more *batch, times []int, rows *batch) {
	g.places = g.places[:0]
	for row, place := 0, 0; row < more.rows; row++ {
		if row == 0 || !more.isLikeAbove(g.keys, row) {
			place = g.open(more, row, rows)
		}
		g.places = append(g.places, place)
	}
	for i := range g.aggregates {
		aggregate := &g.aggregates[i]
		picksOne := aggregate.Name == "MIN" || aggregate.Name == "MAX" || aggregate.Name == "SAMPLE"
		for row, place := range g.places {
			switch total := &g.totals[place*len(g.aggregates)+i]; {
			case picksOne && row > 0 && place == g.places[row-1] && more.isLikeAbove(g.arguments[i:i+1], row):
			case !aggregate.Star:
				id, term := more.cell(g.arguments[i], row)
				total.add(id, term)
				rows.text += total.grow(aggregate, term) // so that the batch fills
			case len(times) > 0:
				total.count += int64(times[row])
			default:
				total.count++
			}
		}
	}
}

// grow returns by how much a value may have lengthened the total's state.
func (t *total) grow(aggregate *plan.Aggregate, term triples.Term) int {
	if t.other == nil {
		return 0
	}
	growth := len(keyspace.Encoded(term))
	if aggregate.Name != "GROUP_CONCAT" {
		growth = max(0, growth-t.size)
	}
	t.size += growth
	return growth
}

// open returns the place of a row's group, which it may have to add.
func (g *partialGroups) open(more *batch, row int, rows *batch) int {
	if g.key = more.appendKey(g.key[:0], g.keys, row); g.inOrder {
		if _, isSame := g.numbers.Find(g.key...); !isSame {
			g.numbers.Clear()
			g.first = rows.rows
		}
	}
	number, isNew := g.numbers.Add(g.key...)
	if isNew {
		for i, column := range g.keys {
			rows.push(i, g.key[i], more.columns[column].term(row))
		}
		for _, aggregate := range g.aggregates {
			g.totals = appendDoubling(g.totals, newTotal(aggregate))
		}
		rows.rows++
	}
	return g.first + number
}

func (g *partialGroups) close(rows *batch) {
	for i := range g.aggregates {
		rows.columns[len(g.keys)+i].reserve(rows.rows)
	}
	for i := range g.totals {
		id, state := g.totals[i].state()
		rows.push(len(g.keys)+i%len(g.aggregates), id, state)
	}
	g.numbers.Clear()
	clear(g.totals)
	g.first, g.totals = 0, g.totals[:0]
}
