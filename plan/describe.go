package plan

import (
	"fmt"
	"strings"

	"github.com/triplemesh/triplemesh/internal/expr"
	"github.com/triplemesh/triplemesh/triples"
)

// A Description is a step in words.
type Description struct {
	Pattern string
	// Access is the index, and how it is read.
	Access  string
	Filters []string
	// Carries lists the columns handed on; one without its text has "#" in front.
	Carries []string
}

// Describe returns the steps in words.
func (q *Query) Describe() []Description {
	descriptions := make([]Description, len(q.Plan.Steps))
	for i := range q.Plan.Steps {
		step, d := &q.Plan.Steps[i], &descriptions[i]
		var terms []string
		for _, operand := range step.Pattern {
			if operand.Role != Constant {
				terms = append(terms, q.variable(operand.Slot))
			} else if !operand.Term.IsZero() {
				terms = append(terms, operand.Term.String())
			}
		}
		d.Pattern, d.Access = strings.Join(terms, " "), q.access(i)
		for _, filter := range step.Filters {
			d.Filters = append(d.Filters, q.expression(filter))
		}
		for _, column := range step.Output {
			if name := q.variable(column.Slot); column.Text {
				d.Carries = append(d.Carries, name)
			} else {
				d.Carries = append(d.Carries, "#"+name)
			}
		}
	}
	return descriptions
}

func (q *Query) access(i int) string {
	step := &q.Plan.Steps[i]
	how := "lookup"
	switch {
	case i > 0 && step.continuesStar(&q.Plan.Steps[i-1]):
		how = "star on the same holder"
	case step.Index == triples.PredicateIndex && step.narrowed():
		how = "value range"
	case step.Index == triples.PredicateIndex:
		how = "all values"
	case step.KnownTerms() == 0:
		how = "full scan"
	}
	return fmt.Sprintf("%v index, %s", step.Index, how)
}

func (q *Query) variable(slot int) string {
	if name := q.names[slot]; strings.HasPrefix(name, "_:") {
		return name
	}
	return "?" + q.names[slot]
}

func (q *Query) expression(e expr.Expr) string {
	args := make([]string, len(e.Args))
	for i, arg := range e.Args {
		args[i] = q.expression(arg)
	}
	switch {
	case e.Op == expr.Variable:
		return q.variable(e.Slot)
	case e.Op == expr.Constant && e.Term.IsZero():
		return "UNDEF"
	case e.Op == expr.Constant:
		return e.Term.String()
	case len(args) > 1 && strings.ToLower(string(e.Op)) == string(e.Op): // a sign, not a name
		return "(" + strings.Join(args, " "+string(e.Op)+" ") + ")"
	default:
		return string(e.Op) + "(" + strings.Join(args, ", ") + ")"
	}
}
