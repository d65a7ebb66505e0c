package plan

import (
	"context"
	"maps"
	"math"
	"slices"

	"github.com/triplemesh/triplemesh/internal/keyspace"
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
func (q *Query) Forecast(ctx context.Context, asked Routing, weights Weights, reach func(keyspace.Range) Reach) ([][]Expectation, error) {
	f := forecaster{q, ctx, asked, Situation{Weights: weights, Reach: reach}, make([][]Expectation, len(q.Plan.Steps))}
	f.body(q.Result.Body, flow{rows: 1, copies: 1}, q.Result.Wanted())
	return f.steps, context.Cause(ctx)
}

type forecaster struct {
	*Query
	ctx   context.Context
	asked Routing
	empty Situation
	steps [][]Expectation
}

// guessedLinks is how many rounds a path is taken to go on.
const guessedLinks = 3

// A flow is the rows between two steps.
type flow struct {
	rows, copies float64
	away         bool
	subject      *Operand // whose holders have them
}

// body returns the rows that reach a pipeline's end.
func (f *forecaster) body(body *Body, questions flow, wanted int) float64 {
	questions.away = false
	entering := map[int]flow{body.Start: questions}
	for _, place := range f.Plan.pipeline(body.Start) {
		if f.ctx.Err() != nil {
			return 0
		}
		step, at := f.Plan.Steps[place], entering[place]
		switch step.Kind {
		case Match:
			f.steps[place], at = f.match(&f.Plan, place, at, wanted)
		case Optional:
			at.rows = max(at.rows, f.body(step.Body, at, 0))
		case Expand:
			at.rows = f.body(step.Body, at, 0)
		case Exists, Aliases, Representative: // most terms have one name
			f.body(step.Body, at, 0)
		case Closure:
			at.rows += guessedLinks * f.body(step.Body, at, 0)
		case Table:
			at = flow{rows: f.table(place, at.rows), copies: 1}
		case Fetch:
			at = flow{rows: at.rows * f.Requests[place].perRow, copies: 1}
		case Return:
			if wanted > 0 {
				at.rows = min(at.rows, float64(wanted))
			} else if r := step.Reduction; r != nil && r.Keep > 0 {
				at.rows = min(at.rows, at.copies*float64(r.Keep))
			}
		}
		if step.Kind != Match {
			for _, filter := range step.Filters {
				at.rows *= passes(filter)
			}
			f.steps[place] = []Expectation{{Number: step.Number, Rows: at.rows}}
		}
		for _, next := range step.Next {
			joined := at
			if other, isUnion := entering[next]; isUnion {
				joined = flow{rows: at.rows + other.rows, copies: at.copies + other.copies, away: at.away || other.away}
			}
			entering[next] = joined
		}
	}
	return entering[body.End].rows
}

func (f *forecaster) table(place int, rows float64) float64 {
	stage := f.Tables[place]
	size := float64(len(stage.Rows))
	if stage.Body != nil {
		size = f.body(stage.Body, flow{rows: 1, copies: 1}, stage.Wanted())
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

func (f *forecaster) match(p *Plan, step int, rows flow, wanted int) (expected []Expectation, _ flow) {
	join := p.Steps[step].Join
	for at := (Place{Step: step}); at.Done != join.All(); {
		m := f.model(p, at, rows, wanted)
		move, after := m.choose()
		made := after.rows * min(1, rows.rows) // the model takes at least one row
		if move.Branches == nil {
			expected = append(expected, f.travel(m, move, rows.subject, made))
		} else {
			expected = append(expected, f.branches(p, at, m, move, rows, made)...)
		}
		switch {
		case after.atHand != 0:
			rows.subject = new(join.Patterns[after.atHand.first()].subject())
		case after.moved:
			rows.subject = nil
		}
		at.Done, rows.rows, rows.copies, rows.away = after.done, made, max(1, min(after.copies, made)), after.away
	}
	var done Set
	for i := range expected {
		expected[i].Before = done
		done |= Only(slices.Index(join.Patterns, expected[i].Pattern))
		expected[i].After = done
	}
	return expected, rows
}

// model takes every column for bound, and its values for distinct.
func (f *forecaster) model(p *Plan, at Place, rows flow, wanted int) *model {
	s, join := f.empty, p.Steps[at.Step].Join
	s.Rows, s.Copies, s.Away, s.Wanted, s.Bound = max(1, rows.rows/rows.copies), rows.copies, rows.away, wanted, map[int]Values{}
	for _, column := range p.Layout(at) {
		values := Values{Distinct: s.Rows, AsSubject: s.Reach(keyspace.SubjectIndex.Range()).Local, AsObject: s.Reach(keyspace.ObjectIndex.Range()).Local}
		if rows.subject != nil && *rows.subject == variableAt(column.Slot) {
			values.AsSubject = 1
		}
		if join.Mentioning(column.Slot)&^at.Done != 0 {
			s.Bound[column.Slot] = values
		}
	}
	m := p.newModel(at, s)
	for i, pattern := range join.Patterns {
		if rows.subject != nil && *rows.subject == pattern.subject() && !rows.subject.IsVariable {
			m.patterns[i].reach = Reach{Local: 1}
		}
	}
	return m
}

func (f *forecaster) branches(p *Plan, at Place, m *model, move Move, waiting flow, made float64) (expected []Expectation) {
	questions := flow{rows: 1, copies: 1}
	if move.Method == SemiJoin {
		questions = flow{rows: waiting.rows, copies: waiting.copies, subject: waiting.subject}
	}
	for _, branch := range move.Branches {
		inner, _ := f.match(p.Branch(at, move, branch, slices.Collect(maps.Keys(m.Bound))), 0, questions, 0)
		expected = append(expected, inner...)
	}
	if move.Method == BloomJoin {
		expected[0].Rows = min(expected[0].Rows, made)
	}
	expected[0].Branches = slices.Insert(expected[0].Branches, 0, ExpectedBranch{move.Method, move.Patterns().Len(), made})
	return expected
}

func (f *forecaster) travel(m *model, move Move, atHand *Operand, rows float64) Expectation {
	pattern := m.join.Patterns[move.Pattern]
	e := Expectation{Number: pattern.Number, Rows: rows, Pattern: pattern, Method: move.Method, Access: move.Access}
	e.AtHand = atHand != nil && *atHand == pattern.subject() && move.Access.Index == keyspace.SubjectIndex
	holders := m.patterns[move.Pattern].reach.Holders
	if move.Method == Scan && move.Access.Prefix == 0 {
		holders = m.Reach(move.Access.Index.Range()).Holders
	} else if move.Method == Lookup && pattern.subject().IsVariable {
		holders = m.Reach(move.Access.Index.Range()).hit(m.Rows)
	}
	if e.AtHand {
		holders = 0
	} else if m.Away && m.subjects.Local < 1 {
		holders = max(1, holders) // what the initiator holds is not where the rows are
	}
	e.Course = Route(f.asked, Job{Holders: int(math.Ceil(holders)), Wanted: m.Wanted, Yield: move.Yield, Rows: int(min(m.Rows, BatchRows))}, m.Weights)
	return e
}
