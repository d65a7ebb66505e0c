package operators

import (
	"slices"

	"github.com/triplemesh/triplemesh/internal/block"
	"github.com/triplemesh/triplemesh/internal/expr"
	"github.com/triplemesh/triplemesh/plan"
	"github.com/triplemesh/triplemesh/triples"
)

// A joiner is one step, made ready to join rows with entries.
type joiner struct {
	step      *plan.Step
	constants [4]triples.ID
	// sameAs is, for a Bound position, its column of the input; for a Free one,
	// the first position that has the same variable.
	sameAs  [4]int
	filters []*expr.Program
	tested  []source // the variables that the filters read
	output  []source
	values  []triples.Term // by slot, for the filters
}

// A source says where a variable's value is: in a column of the input row, or
// else at a position of the entry.
type source struct {
	slot, column int
	position     triples.Position
}

func newJoiner(p *plan.Plan, place int) (*joiner, error) {
	step, input := &p.Steps[place], p.Input(place)
	j := &joiner{step: step}
	for at, operand := range step.Pattern {
		switch operand.Role {
		case plan.Constant:
			j.constants[at] = operand.Term.ID()
		case plan.Bound:
			j.sameAs[at] = plan.Find(input, operand.Slot)
		case plan.Free:
			j.sameAs[at] = step.Binds(operand.Slot)
		}
	}
	locate := func(slot int) (source, bool) {
		if at := step.Binds(slot); at >= 0 {
			return source{slot: slot, column: -1, position: triples.Position(at)}, true
		}
		column := plan.Find(input, slot)
		return source{slot: slot, column: column}, column >= 0
	}
	for _, column := range step.Output {
		from, _ := locate(column.Slot) // the plan was checked
		j.output = append(j.output, from)
	}
	for _, filter := range step.Filters {
		program, err := expr.Compile(filter, p.Width)
		if err != nil {
			return nil, err
		}
		j.filters = append(j.filters, program)
		for _, slot := range filter.Slots() {
			if from, found := locate(slot); found && !slices.Contains(j.tested, from) {
				j.tested = append(j.tested, from)
			}
		}
	}
	if len(j.filters) > 0 {
		j.values = make([]triples.Term, p.Width)
	}
	return j, nil
}

// matches tests an entry against what is the same for all rows.
func (j *joiner) matches(entry block.Entry) bool {
	if entry.Stamp().Deleted() {
		return false
	}
	for at := range triples.Position(len(j.constants)) {
		switch id := entry.ID(at); j.step.Pattern[at].Role {
		case plan.Constant:
			if id != j.constants[at] {
				return false
			}
		case plan.Free:
			// A variable never stands for the default graph.
			if id == (triples.ID{}) || id != entry.ID(triples.Position(j.sameAs[at])) {
				return false
			}
		}
	}
	return true
}

// joins tests a matching entry against one row, and the filters against both.
func (j *joiner) joins(entry block.Entry, rows *batch, row int) bool {
	for at := range triples.Position(len(j.constants)) {
		if j.step.Pattern[at].Role == plan.Bound && entry.ID(at) != rows.columns[j.sameAs[at]].ids[row] {
			return false
		}
	}
	for _, from := range j.tested {
		_, j.values[from.slot] = from.value(entry, rows, row)
	}
	for _, filter := range j.filters {
		if passes, _ := filter.Test(j.values); !passes {
			return false
		}
	}
	return true
}

func (j *joiner) emit(out *batch, entry block.Entry, rows *batch, row int) {
	for to, from := range j.output {
		id, term := from.value(entry, rows, row)
		out.push(to, id, term)
	}
	out.rows++
}

func (s source) value(entry block.Entry, rows *batch, row int) (triples.ID, triples.Term) {
	if s.column < 0 {
		return entry.ID(s.position), entry.Term(s.position)
	}
	c := &rows.columns[s.column]
	return c.ids[row], c.term(row)
}
