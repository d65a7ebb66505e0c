package plan

import (
	"fmt"
	"strings"

	"github.com/triplemesh/triplemesh/internal/expr"
	"github.com/triplemesh/triplemesh/triples"
)

// A Description is an operator in words: a step, or one pattern of a Match.
type Description struct {
	Expectation
	// Depth counts the bodies that it lies within.
	Depth    int
	Operator string
	// Subject is what the operator matches, computes or asks.
	Subject string
	// Expansions are the patterns that reasoning reads in the place of the subject.
	Expansions []string
	// Request is that of a Fetch.
	Request *Request
	// Reads is the index of a pattern, and how it is read.
	Reads   string
	Filters []string
	// Reduces is what each peer does to its rows before it returns them.
	Reduces string
	// Carries lists the columns handed on; one without its text has "#" in front.
	Carries []string
	// Next are places in the list, from 1.
	Next []int
}

var operatorNames = [...]string{
	Match: "match", Compute: "compute", Optional: "optional", Exists: "exists", Closure: "path", Table: "table", Return: "return",
	Expand: "expand", Aliases: "aliases", Representative: "representative", Fetch: "fetch",
}

// Describe returns the operators of a forecast in words.
func (q *Query) Describe(forecast [][]Expectation) (descriptions []Description) {
	var ends []int // of the bodies around a step
	for place, step := range q.Plan.Steps {
		for len(ends) > 0 && ends[len(ends)-1] < place {
			ends = ends[:len(ends)-1]
		}
		for _, expected := range forecast[place] {
			descriptions = append(descriptions, q.describe(place, expected))
			descriptions[len(descriptions)-1].Depth = len(ends)
		}
		if stage := q.Tables[place]; stage != nil && stage.Body != nil {
			ends = append(ends, stage.Body.End)
		} else if step.Body != nil {
			ends = append(ends, step.Body.End)
		}
	}
	return descriptions
}

func (q *Query) describe(place int, expected Expectation) Description {
	step := q.Plan.Steps[place]
	d := Description{Expectation: expected, Operator: operatorNames[step.Kind], Reduces: q.reduction(step.Reduction)}
	filters := step.Filters
	if step.Kind == Match {
		filters, d.Subject, d.Reads = step.Due(expected.Before, expected.After), q.pattern(expected.Pattern), reads(step.Join, expected)
	} else {
		d.Subject = q.subject(place)
	}
	switch d.Request = q.Requests[place]; {
	case d.Request != nil:
		if d.Reads = q.sends(d.Request); d.Request.Service != nil {
			d.Operator = "service"
		}
	case step.Kind == Expand && step.expansion.isMerge:
		d.Operator = "merge"
	case step.Kind == Expand:
		d.Expansions = each(step.expansion.lookups, q.lookup)
	}
	var carried []Column
	for _, next := range q.Plan.After(Place{Step: place, Done: expected.After}) {
		d.Next = append(d.Next, q.Plan.Steps[next.Step].Number+next.Done.Len()+1)
		for _, column := range q.Plan.Layout(next) {
			if Find(carried, column.Slot) < 0 {
				carried = append(carried, column)
			}
		}
	}
	d.Filters, d.Carries = each(filters, q.expression), each(carried, q.column)
	return d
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
	case Compute:
		return strings.Join(each(step.Assignments, func(a Assignment) string { return q.variable(a.Slot) + " = " + q.expression(a.Expr) }), ", ")
	case Optional:
		return q.steps(step.Body)
	case Exists:
		return q.variable(step.Slot) + " = " + q.steps(step.Body)
	case Closure:
		p := step.Path
		links := map[[2]bool]string{{true, true}: "*", {true, false}: "?", {false, true}: "+"}[[2]bool{p.Zero, p.Many}]
		return fmt.Sprintf("%s (%s to %s by %v)%s %s", q.operand(p.From), q.variable(p.Node), q.variable(p.Reached), q.steps(step.Body), links, q.operand(p.To))
	case Expand:
		return q.pattern(&step.expansion.pattern) + " = " + q.steps(step.Body)
	case Aliases, Representative:
		p := step.Path
		return fmt.Sprintf("%s of %s (%s to %s by %v)", q.operand(p.To), q.operand(p.From), q.variable(p.Node), q.variable(p.Reached), q.steps(step.Body))
	case Fetch:
		return q.request(q.Requests[place])
	case Table:
		stage := q.Tables[place]
		if stage.Body == nil {
			return fmt.Sprintf("(%s) = %d rows of values", list(stage.Into, q.variable), len(stage.Rows))
		}
		return fmt.Sprintf("(%s) = %v, %s", list(stage.Into, q.variable), q.steps(stage.Body), q.stage(stage))
	default:
		if place == q.Result.Body.End {
			return q.stage(q.Result)
		}
		return ""
	}
}

func (q *Query) steps(b *Body) string {
	return fmt.Sprintf("steps %d to %d", q.Plan.Steps[b.Start].Number+1, q.Plan.Steps[b.End].Number+1)
}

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

// lookup names the rule, and the first few of each list of terms.
func (q *Query) lookup(l *lookup) string {
	const named = 5
	return l.rule + ": " + list(l.places[:], func(at place) string {
		switch {
		case at.pairs != nil:
			return fmt.Sprintf("(%d pairs to %s)", len(at.pairs), q.variable(at.mappedTo))
		case at.terms == nil && at.isIdle:
			return "[]"
		case at.terms == nil:
			return q.variable(at.slot)
		case len(at.terms) == 1:
			return at.terms[0].String()
		case len(at.terms) > named:
			return fmt.Sprintf("(%s and %d more)", list(at.terms[:named], triples.Term.String), len(at.terms)-named)
		default:
			return "(" + list(at.terms, triples.Term.String) + ")"
		}
	})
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
