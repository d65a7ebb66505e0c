package plan

import (
	"math"
	"slices"

	"github.com/triplemesh/triplemesh/triples"
)

// An Expectation is what the initiator foresees for one operator. The peers that get the rows may choose otherwise.
type Expectation struct {
	Number int
	Rows   float64

	// The rest is for a pattern.
	Pattern *Pattern
	Method  Method
	Access  Access
	AtHand  bool
	Course  Course
	// Branches are the joins of waiting rows that start with this pattern, the outermost first.
	Branches []ExpectedBranch
	// Before and After are the step's patterns done.
	Before, After Set
}

// An ExpectedBranch is a join of waiting rows with some patterns.
type ExpectedBranch struct {
	Method   Method
	Patterns int
	Rows     float64
}

// Forecast plays a plan through on its estimates, and returns what it expects
// by step: one operator, or the patterns of a Match in their likely order.
func (q *Query) Forecast(asked Routing, weights Weights, reach func(triples.Range) Reach) [][]Expectation {
	f := forecaster{q, asked, Situation{Weights: weights, Reach: reach, Copies: 1}, make([][]Expectation, len(q.Plan.Steps))}
	f.body(q.Result.Body, 1, q.Result.Wanted())
	return f.steps
}

type forecaster struct {
	*Query
	asked Routing
	empty Situation
	steps [][]Expectation
}

// guessedLinks is how many rounds a path is taken to go on.
const guessedLinks = 3

// body returns the rows that reach a pipeline's end.
func (f *forecaster) body(body *Body, questions float64, wanted int) float64 {
	entering := map[int]float64{body.Start: questions}
	for _, place := range f.Plan.pipeline(body.Start) {
		step, rows := f.Plan.Steps[place], entering[place]
		switch step.Kind {
		case Match:
			f.steps[place], rows = f.match(&f.Plan, place, rows, wanted)
		case Optional:
			rows = max(rows, f.body(step.Body, rows, 0))
		case Exists:
			f.body(step.Body, rows, 0)
		case Closure:
			rows += guessedLinks * f.body(step.Body, rows, 0)
		case Table:
			rows = f.table(place, rows)
		}
		if step.Kind != Match {
			for _, filter := range step.Filters {
				rows *= passes(filter)
			}
			f.steps[place] = []Expectation{{Number: step.Number, Rows: rows}}
		}
		for _, next := range step.Next {
			entering[next] += rows
		}
	}
	return entering[body.End]
}

func (f *forecaster) table(place int, rows float64) float64 {
	stage := f.Tables[place]
	size := float64(len(stage.Rows))
	if stage.Body != nil {
		size = f.body(stage.Body, 1, stage.Wanted())
	}
	switch {
	case stage.Grouped && len(stage.Columns) == 0:
		size = 1
	case stage.Grouped:
		size = math.Sqrt(size)
	case stage.Limit >= 0:
		size = min(size, float64(stage.Limit))
	}
	if slices.ContainsFunc(stage.Into, f.bound[place].has) {
		return min(rows, size)
	}
	return rows * size
}

// match takes every column that enters the step for bound.
func (f *forecaster) match(p *Plan, step int, rows float64, wanted int) (expected []Expectation, _ float64) {
	s, join := f.empty, p.Steps[step].Join
	s.Rows, s.Wanted = max(1, rows), wanted
	scale := rows / s.Rows
	var atHand Set
	for at := (Place{Step: step}); at.Done != join.All(); {
		var bound []int
		s.Bound = map[int]Values{}
		for _, column := range p.Layout(at) {
			if join.Mentioning(column.Slot)&^at.Done == 0 {
				continue
			}
			values := Values{Distinct: s.Rows, AsSubject: s.Reach(triples.SubjectIndex.Range()).Local, AsObject: s.Reach(triples.ObjectIndex.Range()).Local}
			if atHand != 0 && join.Patterns[atHand.first()].subject() == variableAt(column.Slot) {
				values.AsSubject = 1
			}
			s.Bound[column.Slot], bound = values, append(bound, column.Slot)
		}
		m := p.newModel(at, s)
		for i := range atHand.each() {
			if !join.Patterns[i].subject().IsVariable {
				m.patterns[i].reach = Reach{Local: 1}
			}
		}
		move, after := m.choose()
		first := len(expected)
		if rows = after.rows * scale; move.Branches == nil {
			expected = append(expected, f.travel(m, move, atHand, rows))
		}
		for _, branch := range move.Branches {
			questions := 1.0
			if move.Method == SemiJoin {
				questions = s.Rows * s.Copies * scale
			}
			inner, _ := f.match(p.Branch(at, move, branch, bound), 0, questions, 0)
			expected = append(expected, inner...)
		}
		if move.Branches != nil {
			expected[first].Branches = slices.Insert(expected[first].Branches, 0, ExpectedBranch{move.Method, move.Patterns().Len(), rows})
		}
		if after.moved {
			atHand = 0
		}
		at.Done, atHand = after.done, atHand|after.atHand
		s.Rows, s.Copies, s.Away = max(1, after.rows/after.copies), max(1, min(after.copies, after.rows)), after.away
		scale = rows / (s.Rows * s.Copies)
	}
	var done Set
	for i := range expected {
		expected[i].Before = done
		done |= Only(slices.Index(join.Patterns, expected[i].Pattern))
		expected[i].After = done
	}
	return expected, rows
}

func (f *forecaster) travel(m *model, move Move, atHand Set, rows float64) Expectation {
	pattern := m.join.Patterns[move.Pattern]
	e := Expectation{Number: pattern.Number, Rows: rows, Pattern: pattern, Method: move.Method, Access: move.Access}
	e.AtHand = atHand&Only(move.Pattern) != 0 && move.Access.Index == triples.SubjectIndex
	holders := m.patterns[move.Pattern].reach.Holders
	if move.Method == Scan && move.Access.Prefix == 0 {
		holders = m.Reach(move.Access.Index.Range()).Holders
	} else if move.Method == Lookup && pattern.subject().IsVariable {
		holders = m.Reach(move.Access.Index.Range()).hit(m.Rows)
	}
	if e.AtHand {
		holders = 0
	}
	e.Course = Route(f.asked, Job{Holders: int(math.Ceil(holders)), Wanted: m.Wanted, Yield: move.Yield, Rows: int(min(m.Rows, BatchRows))}, m.Weights)
	return e
}
