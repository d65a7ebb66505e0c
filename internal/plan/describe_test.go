package plan

import (
	"context"
	"fmt"
	"slices"
	"strings"

	"github.com/triplemesh/triplemesh/internal/keyspace"
)

// oneOf is the view of one of some peers. Each has an equal part of every index
// and predicate, and the triples of one term lie at one of the others.
func oneOf(peers int) func(keyspace.Range) Reach {
	return func(keys keyspace.Range) Reach {
		if peers == 1 || keys == keys.Start.Index().Range() || keys.Start.Index() == keyspace.PredicateIndex {
			return Reach{Holders: float64(peers - 1), Local: 1 / float64(peers)}
		}
		return Reach{Holders: 1}
	}
}

func forecast(q *Query, weights Weights, peers int) [][]Expectation {
	steps, _ := q.Forecast(context.Background(), Auto, weights, oneOf(peers))
	return steps
}

// outline names the method of a pattern only where the way of reading does not imply it.
func outline(q *Query) string {
	var out strings.Builder
	for i, step := range q.Describe(forecast(q, Weights{}, 8)) {
		fmt.Fprintln(&out, strings.TrimSpace(fmt.Sprintf("%d. %s %s", i+1, step.Operator, step.Subject)))
		for _, expansion := range step.Expansions {
			fmt.Fprintln(&out, "  ", expansion)
		}
		if r := step.Request; r != nil && r.Service == nil {
			fmt.Fprintln(&out, "   asks", list(r.Sources, func(s Source) string { return s.URL }), "for", list(r.Slots, q.variable))
		}
		for _, branch := range step.Branches {
			fmt.Fprintf(&out, "   %v with %s\n", branch.Method, span(i+1, branch.Patterns))
		}
		if step.Method == Broadcast {
			fmt.Fprintln(&out, "  ", step.Method)
		}
		if step.Reads != "" {
			fmt.Fprintln(&out, "  ", step.Reads)
		}
		for _, filter := range step.Filters {
			fmt.Fprintln(&out, "   filter", filter)
		}
		if step.Reduces != "" {
			fmt.Fprintln(&out, "   only", step.Reduces)
		}
		if len(step.Carries) > 0 {
			fmt.Fprintln(&out, "   carries", strings.Join(step.Carries, " "))
		}
		if len(step.Next) > 0 && !slices.Equal(step.Next, []int{i + 2}) {
			fmt.Fprintln(&out, "   to", strings.Trim(fmt.Sprint(step.Next), "[]"))
		}
	}
	return out.String()
}

// course lists the choices that the initiator foresees.
func course(q *Query, weights Weights, peers int) string {
	var out strings.Builder
	for _, step := range forecast(q, weights, peers) {
		for _, e := range step {
			for _, branch := range e.Branches {
				fmt.Fprintf(&out, "%v with the next %d:\n", branch.Method, branch.Patterns)
			}
			if e.Pattern != nil {
				fmt.Fprintf(&out, "%s: %v in the %v index, %v, %.0f rows\n", q.pattern(e.Pattern), e.Method, e.Access.Index, e.Course.Routing, e.Rows)
			}
		}
	}
	return out.String()
}

func span(first, steps int) string {
	if steps == 1 {
		return fmt.Sprint("step ", first)
	}
	return fmt.Sprintf("steps %d to %d", first, first+steps-1)
}
