package plan

import (
	"fmt"
	"strings"

	"github.com/triplemesh/triplemesh/internal/expr"
	"github.com/triplemesh/triplemesh/triples"
)

// A Description is a step in words. Steps are numbered from 1.
type Description struct {
	Operator string
	// Pattern is what the step matches, computes or asks.
	Pattern string
	// Access is the index of a Match, and how it is read.
	Access  string
	Filters []string
	// Carries lists the columns handed on; one without its text has "#" in front.
	Carries []string
	Next    []int
}

var operatorNames = [...]string{
	Match: "match", Compute: "compute", Optional: "optional", Exists: "exists", Closure: "path", Table: "table", Return: "return",
}

// Describe returns the steps in words.
func (q *Query) Describe() []Description {
	descriptions := make([]Description, len(q.Plan.Steps))
	for place, step := range q.Plan.Steps {
		d := &descriptions[place]
		d.Operator, d.Pattern, d.Filters = operatorNames[step.Kind], q.subject(place), each(step.Filters, q.expression)
		var carried []Column
		for _, next := range step.Next {
			d.Next = append(d.Next, next+1)
			for _, column := range q.Plan.Steps[next].Input {
				if Find(carried, column.Slot) < 0 {
					carried = append(carried, column)
				}
			}
		}
		d.Carries = each(carried, q.column)
		if step.Kind == Match {
			d.Access = q.describeAccess(place)
		}
	}
	return descriptions
}

func each[Item any](items []Item, describe func(Item) string) (words []string) {
	for _, item := range items {
		words = append(words, describe(item))
	}
	return words
}

func list[Item any](items []Item, describe func(Item) string) string {
	return strings.Join(each(items, describe), " ")
}

func (q *Query) subject(place int) string {
	switch step := q.Plan.Steps[place]; step.Kind {
	case Match:
		return q.pattern(step.Pattern)
	case Compute:
		return strings.Join(each(step.Assignments, func(a Assignment) string { return q.variable(a.Slot) + " = " + q.expression(a.Expr) }), ", ")
	case Optional:
		return step.Body.String()
	case Exists:
		return q.variable(step.Slot) + " = " + step.Body.String()
	case Closure:
		p := step.Path
		links := map[[2]bool]string{{true, true}: "*", {true, false}: "?", {false, true}: "+"}[[2]bool{p.Zero, p.Many}]
		return fmt.Sprintf("%s (%s to %s by %v)%s %s", q.operand(p.From), q.variable(p.Node), q.variable(p.Reached), step.Body, links, q.operand(p.To))
	case Table:
		stage := q.Tables[place]
		if stage.Body == nil {
			return fmt.Sprintf("(%s) = %d rows of values", list(stage.Into, q.variable), len(stage.Rows))
		}
		return fmt.Sprintf("(%s) = %v, %s", list(stage.Into, q.variable), stage.Body, q.stage(stage))
	default:
		if place == q.Result.Body.End {
			return q.stage(q.Result)
		}
		return ""
	}
}

func (b *Body) String() string { return fmt.Sprintf("steps %d to %d", b.Start+1, b.End+1) }

func (q *Query) pattern(p *Pattern) string {
	text := strings.TrimSpace(list(p.Terms[:], q.operand))
	switch {
	case p.Merged && len(p.Graphs) == 0:
		return text + " in all graphs"
	case p.Merged:
		return text + " in " + list(p.Graphs, triples.Term.String)
	default:
		return text
	}
}

func (q *Query) stage(s *Stage) string {
	words := []string{"select"}
	if s.Grouped {
		words[0] = "group"
	} else if s.Distinct {
		words[0] = "select distinct"
	}
	words = append(words, each(s.Columns, q.variable)...)
	for _, a := range s.Aggregates {
		argument := list(a.Slots, q.variable)
		if a.Star {
			argument = "*"
		}
		if a.Distinct {
			argument = "DISTINCT " + argument
		}
		words = append(words, a.Name+"("+argument+")")
	}
	for _, key := range s.Order {
		words = append(words, map[bool]string{false: "ascending", true: "descending"}[key.Descending], q.variable(key.Slot))
	}
	if s.Offset > 0 {
		words = append(words, fmt.Sprint("offset ", s.Offset))
	}
	if s.Limit >= 0 {
		words = append(words, fmt.Sprint("limit ", s.Limit))
	}
	return strings.Join(words, " ")
}

func (q *Query) describeAccess(place int) string {
	access, how := q.access(place), "lookup"
	switch {
	case q.continuesStar(place):
		how = "star on the same holder"
	case access.Index == triples.PredicateIndex && q.Plan.Steps[place].Pattern.narrowed():
		how = "value range"
	case access.Index == triples.PredicateIndex:
		how = "all values"
	case access.Prefix == 0:
		how = "full scan"
	}
	return fmt.Sprintf("%v index, %s", access.Index, how)
}

func (q *Query) column(c Column) string {
	if c.Text {
		return q.variable(c.Slot)
	}
	return "#" + q.variable(c.Slot)
}

func (q *Query) operand(o Operand) string {
	if o.IsVariable {
		return q.variable(o.Slot)
	}
	return o.Term.String()
}

func (q *Query) variable(slot int) string {
	if name := q.names[slot]; strings.HasPrefix(name, "_:") {
		return name
	}
	return "?" + q.names[slot]
}

func (q *Query) expression(e expr.Expr) string {
	args := each(e.Args, q.expression)
	switch {
	case e.Op == expr.Variable:
		return q.variable(e.Slot)
	case e.Op == expr.Constant && e.Term.IsZero():
		return "UNDEF"
	case e.Op == expr.Constant:
		return e.Term.String()
	case len(args) > 1 && strings.ToLower(string(e.Op)) == strings.ToUpper(string(e.Op)): // a sign, not a name
		return "(" + strings.Join(args, " "+string(e.Op)+" ") + ")"
	default:
		return string(e.Op) + "(" + strings.Join(args, ", ") + ")"
	}
}
