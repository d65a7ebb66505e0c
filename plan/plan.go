// Package plan turns a parsed query into the plan that travels between peers,
// and the part that the initiator runs on the results. It does no I/O.
//
// The way is: flatten the pattern (flatten.go), put its triple patterns in order
// (order.go), and make each a step with its index, its filters and the columns
// that it hands on (steps.go).
package plan

import (
	"errors"
	"slices"

	"github.com/triplemesh/triplemesh/internal/expr"
	"github.com/triplemesh/triplemesh/triples"
)

// A Query is all that is needed to answer one query. Variables are numbered;
// the number is called a slot.
type Query struct {
	Plan Plan
	// Guards are filters on no variable of the pattern. The initiator tests them once.
	Guards []expr.Expr

	Ask        bool
	Order      []OrderKey
	Projection []int // slots
	Distinct   bool
	Offset     int64
	Limit      int64 // negative for none

	names []string // by slot
}

// Variables returns the names of the result's columns.
func (q *Query) Variables() []string {
	variables := make([]string, len(q.Projection))
	for i, slot := range q.Projection {
		variables[i] = q.names[slot]
	}
	return variables
}

// An OrderKey is one condition of ORDER BY.
type OrderKey struct {
	Expr       expr.Expr
	Descending bool
}

// A Plan is a pipeline. It starts from one empty row, and each step joins the
// rows with the matches of a pattern.
type Plan struct {
	_     struct{} `cbor:",toarray"`
	Width int      // number of slots
	Steps []Step
}

// Input returns the columns of the rows that enter a step. One past the last
// step gives those of the results.
func (p *Plan) Input(step int) []Column {
	if step == 0 {
		return nil
	}
	return p.Steps[step-1].Output
}

// StarEnd returns the last of the steps, from the given one on, that read the
// same subject. A peer that can run the first can run them all.
func (p *Plan) StarEnd(step int) int {
	for step+1 < len(p.Steps) && p.Steps[step+1].continuesStar(&p.Steps[step]) {
		step++
	}
	return step
}

// A Step reads one pattern from one index.
type Step struct {
	_       struct{}   `cbor:",toarray"`
	Pattern [4]Operand // by triples.Position
	Index   triples.Index
	// Low and High bound the object's Order, where the predicate index is read.
	Low, High uint64
	// Filters have all their variables bound after this step, and not before.
	Filters []expr.Expr
	Output  []Column
}

func (s *Step) continuesStar(before *Step) bool {
	mine, theirs := s.Pattern[triples.Subject], before.Pattern[triples.Subject]
	return s.Index == triples.SubjectIndex && before.Index == triples.SubjectIndex &&
		mine.Known() && mine.Slot == theirs.Slot && mine.Term == theirs.Term
}

// KnownTerms returns how many terms at the start of the index's key are known
// before the step runs. They make the prefix that it reads.
func (s *Step) KnownTerms() int {
	layout := s.Index.Layout()
	if s.Index == triples.PredicateIndex {
		return 1 // the object's Order comes next
	}
	known := 0
	for known < len(layout) && s.Pattern[layout[known]].Known() {
		known++
	}
	return known
}

// A Role is what a position of a pattern does.
type Role uint8

// The roles.
const (
	Constant Role = iota // must be Term; the zero Term is the default graph
	Bound                // must be what the row has in Slot
	Free                 // binds Slot
)

// An Operand is a position of a pattern.
type Operand struct {
	_    struct{} `cbor:",toarray"`
	Role Role
	Slot int
	Term triples.Term
}

// Known reports whether the operand has a value before its step runs.
func (o Operand) Known() bool { return o.Role != Free }

// A Column is a variable that later work needs. Rows carry its ID, and its
// text only if a later filter or the result needs that.
type Column struct {
	_    struct{} `cbor:",toarray"`
	Slot int
	Text bool
}

// Find returns the place of a slot among columns, or -1.
func Find(columns []Column, slot int) int {
	return slices.IndexFunc(columns, func(c Column) bool { return c.Slot == slot })
}

// Binds returns the first position at which the step binds a slot, or -1.
func (s *Step) Binds(slot int) int {
	return slices.IndexFunc(s.Pattern[:], func(o Operand) bool { return o.Role == Free && o.Slot == slot })
}

// maxWidth is far more variables than a query has, and keeps a row small.
const maxWidth = 1 << 16

// Check refuses a plan, as from another peer, that could not be run.
func (p *Plan) Check() error {
	if p.Width < 0 || p.Width > maxWidth {
		return errors.New("the plan has too many variables")
	}
	for i := range p.Steps {
		if !p.Steps[i].valid(p.Input(i), p.Width) {
			return errors.New("the plan has a step that cannot be run")
		}
	}
	return nil
}

func (s *Step) valid(input []Column, width int) bool {
	if !s.Index.Valid() || s.Index == triples.PredicateIndex && !s.Pattern[triples.Predicate].Known() {
		return false
	}
	for _, o := range s.Pattern {
		if o.Role > Free || o.Role != Constant && (o.Slot < 0 || o.Slot >= width) || o.Role == Bound && Find(input, o.Slot) < 0 {
			return false
		}
	}
	return !slices.ContainsFunc(s.Output, func(column Column) bool {
		from := Find(input, column.Slot)
		return s.Binds(column.Slot) < 0 && (from < 0 || column.Text && !input[from].Text)
	})
}
