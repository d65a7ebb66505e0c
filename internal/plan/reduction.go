package plan

import (
	"slices"

	"github.com/triplemesh/triplemesh/internal/keyspace"
)

// A Reduction is the part of a stage that each peer does on its own rows, before it returns them.
type Reduction struct {
	// Distinct drops the rows that repeat another.
	Distinct bool `cbor:"1,keyasint,omitempty"`

	// With Order, only the first Keep rows are returned. Columns are those of the result.
	Order   []OrderKey `cbor:"2,keyasint,omitempty"`
	Keep    int        `cbor:"3,keyasint,omitempty"`
	Columns []int      `cbor:"4,keyasint,omitempty"`

	// With Grouped, a row is returned for each value of Keys, with a partial
	// result for each of the Aggregates. The argument of a DISTINCT aggregate is
	// among the keys instead, since repeats show only where all rows meet.
	Grouped    bool        `cbor:"5,keyasint,omitempty"`
	Keys       []int       `cbor:"6,keyasint,omitempty"`
	Aggregates []Aggregate `cbor:"7,keyasint,omitempty"`

	// With Skyline, the rows that another beats are left out.
	Skyline []OrderKey `cbor:"8,keyasint,omitempty"`
}

func (r *Reduction) canRun() bool {
	return r.Keep >= 0 && r.Keep <= MaxKept && (r.Keep > 0) == (len(r.Order) > 0) &&
		!slices.ContainsFunc(r.Aggregates, func(a Aggregate) bool { return !a.Star && len(a.Slots) != 1 })
}

func (r *Reduction) slots() []int {
	slots := slices.Clone(r.Keys)
	for _, key := range slices.Concat(r.Skyline, r.Order) {
		slots = append(slots, key.Slot)
	}
	for _, aggregate := range r.Aggregates {
		slots = append(slots, aggregate.Slots...)
	}
	return slots
}

// MaxKept bounds the rows that a peer remembers for a LIMIT or for DISTINCT.
const MaxKept = 1 << 16

// kept returns how many rows the stage's slice can reach, or 0 for more than are worth counting.
func (s *Stage) kept() int {
	if s.Limit < 0 || s.Limit > MaxKept || s.Offset > MaxKept-s.Limit {
		return 0
	}
	return int(s.Offset + s.Limit)
}

// Wanted returns how many rows are enough for the stage, or 0 if it needs all.
func (s *Stage) Wanted() int {
	if len(s.Skyline)+len(s.Order) > 0 {
		return 0
	}
	return s.kept()
}

// reduction is given the columns that reach the stage.
func (s *Stage) reduction(input []Column) *Reduction {
	switch {
	case s.Grouped:
		r := &Reduction{Grouped: true}
		keys := append(slices.Clone(s.Columns), s.Body.Tag)
		for _, aggregate := range s.Aggregates {
			if aggregate.Distinct {
				keys = append(keys, aggregate.Slots...)
			} else {
				r.Aggregates = append(r.Aggregates, aggregate)
			}
		}
		for _, column := range input {
			if slices.Contains(keys, column.Slot) {
				r.Keys = append(r.Keys, column.Slot)
			}
		}
		return r
	case len(s.Skyline) > 0 && Find(input, s.Body.Tag) < 0:
		return &Reduction{Skyline: s.Skyline}
	case len(s.Order) > 0 && s.kept() > 0 && Find(input, s.Body.Tag) < 0:
		return &Reduction{Distinct: s.Distinct, Order: s.Order, Keep: s.kept(), Columns: s.Columns}
	case s.Distinct:
		return &Reduction{Distinct: true}
	default:
		return nil
	}
}

// Output returns the columns that a Return hands back. Those of partial aggregates have no slot.
func (s *Step) Output() []Column {
	if s.Reduction == nil || !s.Reduction.Grouped {
		return s.Input
	}
	output := slices.DeleteFunc(slices.Clone(s.Input), func(c Column) bool { return !slices.Contains(s.Reduction.Keys, c.Slot) })
	for range s.Reduction.Aggregates {
		output = append(output, Column{Slot: -1, Text: true})
	}
	return output
}

// A Tally counts the entries of a range by their first terms, in place of making a row of each.
type Tally struct {
	_      struct{} `cbor:",toarray"`
	Access Access
	Terms  int
}

// Positions returns those that the entries are counted by.
func (t *Tally) Positions() []keyspace.Position {
	layout := t.Access.Index.Layout()
	return layout[min(t.Access.Prefix, t.Terms):t.Terms]
}

// tally returns a way to count, if all that follows from a step is to count its matches or to list their kinds.
func (p *Plan) tally(step *Step) *Tally {
	if step.Join == nil || len(step.Join.Patterns) > 1 || len(step.Input)+len(step.Filters)+len(step.Join.Conditions) > 0 || len(step.Next) > 1 {
		return nil
	}
	pattern, end := step.Join.Patterns[0], p.Steps[step.Next[0]]
	r, slots := end.Reduction, pattern.slots()
	repeats := len(slices.Compact(slices.Sorted(slices.Values(slots)))) < len(slots)
	if r == nil || pattern.Merged || repeats || len(end.Input) >= len(slots) ||
		!r.Grouped && (!r.Distinct || len(end.Input) == 0) || slices.ContainsFunc(r.Aggregates, func(a Aggregate) bool { return !a.Star }) {
		return nil
	}
	for _, index := range keyspace.Indexes() {
		// To list the graphs, a scan that skips from each to the next reads less.
		if tally := pattern.tallyIn(index, end.Input); tally != nil && (r.Grouped || index != keyspace.GraphIndex || tally.Terms > 1) {
			return tally
		}
	}
	return nil
}

// tallyIn succeeds if the index's keys start with all the pattern's constants, and go on with the columns.
func (p *Pattern) tallyIn(index keyspace.Index, columns []Column) *Tally {
	// Blocks count the default graph apart, so it need not be in the key.
	isConstant := func(at keyspace.Position) bool { return !p.Terms[at].IsVariable && !p.Terms[at].Term.IsZero() }
	layout := index.Layout()
	prefix := slices.IndexFunc(layout[:], func(at keyspace.Position) bool { return !isConstant(at) })
	terms := prefix + len(columns)
	if prefix < 0 || terms >= len(layout) || slices.ContainsFunc(layout[prefix:], isConstant) ||
		index == keyspace.PredicateIndex && prefix > 1 || index == keyspace.GraphIndex && p.Terms[keyspace.Graph] == (Operand{}) {
		return nil
	}
	for _, at := range layout[prefix:terms] {
		if !p.Terms[at].IsVariable || Find(columns, p.Terms[at].Slot) < 0 {
			return nil
		}
	}
	return &Tally{Access: Access{Index: index, Prefix: prefix}, Terms: terms}
}
