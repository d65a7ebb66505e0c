package plan

import (
	"iter"
	"maps"
	"math/bits"
	"slices"

	"github.com/triplemesh/triplemesh/internal/expr"
)

// A Join is patterns that may be matched in any order. The order is left to the
// peers: each picks the next pattern for the rows that it has.
type Join struct {
	_          struct{} `cbor:",toarray"`
	Patterns   []*Pattern
	Conditions []Condition
	// IsBranch marks a part of another join, sent out to be joined with waiting rows.
	IsBranch bool
	// Tally, if set, answers the only pattern from the counts of blocks.
	Tally *Tally
}

// A Condition is a filter that is tested once patterns have bound the slots that it waits for.
type Condition struct {
	_     struct{} `cbor:",toarray"`
	Expr  expr.Expr
	Waits []int
}

// A Set is some of a join's patterns, a bit for each.
type Set uint32

// maxPatterns is what a Set holds. A longer join becomes several steps.
const maxPatterns = 32

// Only returns the set of one pattern.
func Only(pattern int) Set { return 1 << pattern }

// Len returns the number of patterns.
func (s Set) Len() int { return bits.OnesCount32(uint32(s)) }

func (s Set) first() int { return bits.TrailingZeros32(uint32(s)) }

func (s Set) each() iter.Seq[int] {
	return func(yield func(int) bool) {
		for s != 0 && yield(s.first()) {
			s &= s - 1
		}
	}
}

// All returns the set of all patterns.
func (j *Join) All() Set { return Set(uint64(1)<<len(j.Patterns) - 1) }

// A Place is where rows are in a plan: before a step, or within a Match whose
// patterns they have partly been joined with.
type Place struct {
	_    struct{} `cbor:",toarray"`
	Step int
	Done Set
}

// Before reports whether p comes first in an order in which rows only move forward.
func (p Place) Before(other Place) bool {
	return p.Step < other.Step || p.Step == other.Step && p.Done.Len() < other.Done.Len()
}

// Mentioning returns the patterns that have a slot.
func (j *Join) Mentioning(slot int) (set Set) {
	for i, pattern := range j.Patterns {
		if slices.Contains(pattern.Terms[:], variableAt(slot)) {
			set |= Only(i)
		}
	}
	return set
}

func (j *Join) bindsAll(set Set, slots []int) bool {
	return set != 0 && !slices.ContainsFunc(slots, func(slot int) bool { return j.Mentioning(slot)&set == 0 })
}

// Due returns the filters for rows that go from one set of patterns to a larger.
// It leaves out those that one of the branches has tested.
func (s *Step) Due(before, after Set, branches ...Set) (filters []expr.Expr) {
	for _, c := range s.Join.Conditions {
		tested := slices.ContainsFunc(branches, func(branch Set) bool { return s.Join.bindsAll(branch, c.Expr.Slots()) })
		if !tested && s.Join.bindsAll(after, c.Waits) && !s.Join.bindsAll(before, c.Waits) {
			filters = append(filters, c.Expr)
		}
	}
	if after == s.Join.All() {
		filters = append(filters, s.Filters...)
	}
	return filters
}

// After returns the places that rows go to once they have matched the patterns of a place.
func (p *Plan) After(at Place) []Place {
	step := p.Steps[at.Step]
	if step.Join != nil && at.Done != step.Join.All() {
		return []Place{at}
	}
	places := make([]Place, len(step.Next))
	for i, next := range step.Next {
		places[i].Step = next
	}
	return places
}

// HasWorkAfter reports whether more is done with the matches of a pattern than to count or return them.
func (p *Plan) HasWorkAfter(at Place, pattern int) bool {
	step := p.Steps[at.Step]
	next := p.Steps[step.Next[0]]
	return step.Join.Tally == nil && (at.Done|Only(pattern) != step.Join.All() || len(step.Filters)+len(step.Join.Conditions) > 0 ||
		next.Kind != Return || next.Reduction != nil)
}

// Layout returns the columns of the rows at a place.
func (p *Plan) Layout(at Place) []Column {
	step := p.Steps[at.Step]
	if at.Done == 0 {
		return step.Input
	}
	needed := p.neededAt(at)
	var columns []Column
	for _, slot := range slices.Sorted(maps.Keys(needed)) {
		if step.Join.Mentioning(slot)&at.Done != 0 {
			columns = append(columns, Column{Slot: slot, Text: needed[slot]})
		} else if given := Find(step.Input, slot); given >= 0 {
			columns = append(columns, Column{Slot: slot, Text: needed[slot] && step.Input[given].Text})
		}
	}
	return columns
}

// neededAt returns what the rest of the plan reads of the rows within a Match.
func (p *Plan) neededAt(at Place) needs {
	step, needed := p.Steps[at.Step], needs{}
	for _, next := range step.Next {
		needed.addColumns(p.Steps[next].Input)
	}
	if at.Done != step.Join.All() {
		needed.addExpressions(step.Filters)
	}
	for i := range (step.Join.All() &^ at.Done).each() {
		for _, slot := range step.Join.Patterns[i].slots() {
			needed[slot] = false // the holder has the text
		}
	}
	for _, c := range step.Join.Conditions {
		if !step.Join.bindsAll(at.Done, c.Waits) {
			needed.add(true, c.Expr.Slots()...)
		}
	}
	return needed
}

// Branch returns a plan for one of a move's branches, as the body from step 0
// to step 1. The waiting rows bind the given slots; in a SemiJoin, the values
// that the branch shares with them are its questions.
func (p *Plan) Branch(at Place, move Move, set Set, bound []int) *Plan {
	step, after := p.Steps[at.Step], at.Done|move.Patterns()
	join := &Join{IsBranch: true}
	for i := range set.each() {
		join.Patterns = append(join.Patterns, step.Join.Patterns[i])
	}
	for _, c := range step.Join.Conditions {
		if slots := c.Expr.Slots(); step.Join.bindsAll(set, slots) && !step.Join.bindsAll(at.Done, c.Waits) {
			join.Conditions = append(join.Conditions, Condition{Expr: c.Expr, Waits: slots})
		}
	}

	number := join.Patterns[0].Number
	match, end := &Step{Kind: Match, Number: number, Join: join, Next: []int{1}}, &Step{Kind: Return, Number: number}
	needed, waiting := p.neededAt(Place{Step: at.Step, Done: after}), p.Layout(at)
	needed.addExpressions(step.Due(at.Done, after, move.Branches...))
	for _, slot := range slices.Compact(slices.Sorted(slices.Values(match.written()))) {
		text, isNeeded := needed[slot]
		isKey := slices.Contains(bound, slot)
		if isKey && move.Method == SemiJoin {
			match.Input = append(match.Input, Column{Slot: slot})
		}
		if isNeeded || isKey || step.Join.Mentioning(slot)&move.Patterns()&^set != 0 {
			end.Input = append(end.Input, Column{Slot: slot, Text: text && (!isKey || !waiting[Find(waiting, slot)].Text)})
		}
	}
	if join.Patterns[0].Distinct {
		end.Reduction = &Reduction{Distinct: true}
	}
	return &Plan{Width: p.Width, Steps: []*Step{match, end}}
}

// IsStar reports whether all that a body does is to read one subject, which a single holder can.
func (p *Plan) IsStar(body *Body) bool {
	step := p.Steps[body.Start]
	return step.Join != nil && slices.Equal(step.Next, []int{body.End}) && step.Join.Star(0) == step.Join.All()
}

// Star returns the patterns that have the same subject as one.
func (j *Join) Star(pattern int) (set Set) {
	for i, other := range j.Patterns {
		if other.subject() == j.Patterns[pattern].subject() {
			set |= Only(i)
		}
	}
	return set
}
