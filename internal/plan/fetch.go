package plan

import (
	"slices"

	"github.com/triplemesh/triplemesh/internal/expr"
	"github.com/triplemesh/triplemesh/internal/sparql"
)

// A Request is what a Fetch step asks of outside sources. It stays on the
// initiator, since the URL of a source may hold credentials.
type Request struct {
	// Sources each have the solutions of some triple patterns. For a SERVICE there
	// are none, and Endpoint is the source.
	Sources  []Source
	Service  *sparql.Service
	Endpoint Operand
	// OnWeb is set if the documents of a traversal are asked, besides the Sources.
	OnWeb bool

	Group *sparql.Group
	// Filters may spare a source some solutions. The step tests them again.
	Filters []*sparql.Expr
	// Patterns and Tests are the Group and all filters on it by slots, for what is answered here. A SERVICE has none.
	Patterns []*Pattern
	Tests    []expr.Expr
	// Variables name the columns of a solution, and Slots are those that they are joined with.
	// An Endpoint that is a variable has one more slot, at the end.
	Variables []string
	Slots     []int
	// Keys are the columns that rows may bind and all solutions do: only those can be sent along.
	Keys []int
	// Shown are the columns whose values matter to other steps, and Joined those that rows may bind.
	Shown, Joined []int
	// Wanted, unless 0, is a number of rows after which the query may need no more.
	Wanted int

	// isUnsteady marks a group that may have other solutions each time that it is asked.
	isUnsteady bool
	perRow     float64 // solutions, as expected
}

// IsKeyless reports whether the request is the same whatever the rows are.
func (r *Request) IsKeyless() bool { return len(r.Keys) == 0 }

// IsOnlyOnWeb reports whether the documents of a traversal are all that is asked.
func (r *Request) IsOnlyOnWeb() bool { return r.OnWeb && len(r.Sources) == 0 }

// fetch adds a Fetch step. All solutions bind the certain slots.
func (p *pipeline) fetch(r *Request, certain slotSet) {
	for column, slot := range r.Slots {
		if r.Endpoint.IsVariable && column == len(r.Variables) || p.bound.has(slot) && certain.has(slot) && !r.isUnsteady {
			r.Keys = append(r.Keys, column)
		}
	}
	if !r.isUnsteady {
		r.Wanted = p.wanted
	}
	p.query.Requests[p.add(&Step{Kind: Fetch})] = r
	p.atHand, p.bound = nil, p.bound.with(r.Slots...)
	if r.Service == nil || !r.Service.Silent {
		p.bind(true, certain.list()...)
	}
}

// chooseColumns turns the needs after the step into those before it. Where repeats
// do not matter, the sources of triple patterns are asked only for what is shown.
func (r *Request) chooseColumns(needed needs, bound slotSet, isSet bool) {
	all := *r
	r.Variables, r.Slots, r.Keys = nil, nil, nil
	for column, slot := range all.Slots {
		if _, isNeeded := needed[slot]; isNeeded || bound.has(slot) {
			r.Shown = append(r.Shown, len(r.Slots))
		} else if isSet && r.Service == nil {
			continue
		}
		if bound.has(slot) {
			r.Joined = append(r.Joined, len(r.Slots))
		}
		isKey := slices.Contains(all.Keys, column)
		if needed.add(isKey, slot); isKey {
			r.Keys = append(r.Keys, len(r.Slots))
		}
		if r.Slots = append(r.Slots, slot); column < len(all.Variables) {
			r.Variables = append(r.Variables, all.Variables[column])
		}
	}
}

// fetchesIn reports whether a body, or one within it, has a Fetch step.
func (q *Query) fetchesIn(body *Body) bool {
	return slices.ContainsFunc(q.Plan.Steps[body.Start:body.End], func(step *Step) bool { return step.Kind == Fetch })
}

// ComparesRows reports whether some stage tells rows apart, or counts them as one, by their terms.
func (q *Query) ComparesRows() bool {
	for stage := range q.Stages() {
		if stage.Distinct || stage.Grouped && len(stage.Columns) > 0 || slices.ContainsFunc(stage.Aggregates, func(a Aggregate) bool { return a.Distinct }) {
			return true
		}
	}
	return false
}
