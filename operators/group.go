package operators

import (
	"strconv"

	"github.com/triplemesh/triplemesh/internal/expr"
	"github.com/triplemesh/triplemesh/internal/xsd"
	"github.com/triplemesh/triplemesh/plan"
	"github.com/triplemesh/triplemesh/triples"
)

// A grouper does GROUP BY and the aggregates, in memory that grows with the groups.
type grouper struct {
	stage     *plan.Stage
	keys      []int   // columns
	arguments [][]int // columns, by aggregate
	yield     func(result) bool

	groups []*group
	byKey  map[string]*group
	buffer []byte
}

type group struct {
	key    result
	totals []total // by aggregate
}

type total struct {
	count int64
	other expr.Accumulator // nil for COUNT
	seen  map[string]bool  // for DISTINCT
}

func newGrouper(stage *plan.Stage, layout []plan.Column, yield func(result) bool) *grouper {
	g := &grouper{stage: stage, keys: columnsOf(layout, stage.Columns), yield: yield, byKey: map[string]*group{}}
	for _, aggregate := range stage.Aggregates {
		g.arguments = append(g.arguments, columnsOf(layout, aggregate.Slots))
	}
	if len(g.keys) == 0 {
		g.open(result{}) // without GROUP BY, even no rows are a group
	}
	return g
}

func (g *grouper) open(key result) *group {
	opened := &group{key: key, totals: make([]total, len(g.arguments))}
	for i, aggregate := range g.stage.Aggregates {
		if !aggregate.IsCount() {
			opened.totals[i].other = aggregate.New()
		}
		if aggregate.Distinct {
			opened.totals[i].seen = map[string]bool{}
		}
	}
	g.groups, g.byKey[string(key.ids)] = append(g.groups, opened), opened
	return opened
}

func (g *grouper) add(rows *batch, row int) bool {
	g.buffer = rows.appendKey(g.buffer[:0], g.keys, row)
	own := g.byKey[string(g.buffer)]
	if own == nil {
		own = g.open(project(rows, g.keys, row))
	}
	for i, columns := range g.arguments {
		total := &own.totals[i]
		if total.seen != nil {
			if g.buffer = rows.appendKey(g.buffer[:0], columns, row); total.seen[string(g.buffer)] {
				continue
			}
			total.seen[string(g.buffer)] = true
		}
		if g.stage.Aggregates[i].Star {
			total.count++
		} else if id, term := rows.cell(columns[0], row); total.other != nil {
			total.other.Add(term)
		} else if !id.IsZero() {
			total.count++
		}
	}
	return true
}

func (g *grouper) finish() error {
	for _, own := range g.groups {
		row := own.key
		for _, total := range own.totals {
			value := triples.Typed(strconv.FormatInt(total.count, 10), xsd.Namespace+"integer")
			if total.other != nil {
				if value = total.other.Result(); total.other.Err() != nil {
					return total.other.Err()
				}
			}
			row.add(value.ID(), value)
		}
		g.yield(row)
	}
	return nil
}
