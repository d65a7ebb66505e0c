package plan

import (
	"cmp"
	"fmt"
	"strings"

	"github.com/triplemesh/triplemesh/internal/keyspace"
	"github.com/triplemesh/triplemesh/internal/sparql"
)

// request leaves out the endpoint's IRI, and all of a SERVICE but its plain patterns: a nested one may hold credentials too.
func (q *Query) request(r *Request) string {
	if r.Service == nil {
		return strings.Join(each(r.Patterns, func(p *Pattern) string { return list(p.Terms[:keyspace.Graph], q.operand) }), " . ")
	}
	var parts []string
	for _, element := range r.Group.Elements {
		if patterns, isPlain := element.(*sparql.Triples); isPlain {
			parts = append(parts, each(patterns.Patterns, patternText)...)
		} else if len(parts) == 0 || parts[len(parts)-1] != "…" {
			parts = append(parts, "…")
		}
	}
	text := "{ " + strings.Join(parts, " . ") + " }"
	if r.Endpoint.IsVariable {
		text = q.operand(r.Endpoint) + " " + text
	}
	if r.Service.Silent {
		text = "silent " + text
	}
	return text
}

func patternText(pattern sparql.Triple) string {
	return list([]sparql.Node{pattern.Subject, pattern.Predicate, pattern.Object}, func(n sparql.Node) string {
		if n.IsVar() && !sparql.IsHidden(n.Var) {
			return "?" + n.Var
		}
		return cmp.Or(n.Var, n.Term.String())
	})
}

// sends says what goes to the sources with a request.
func (q *Query) sends(r *Request) string {
	words, join, filters := "without bindings", "bound join", len(r.Filters)
	if r.IsOnlyOnWeb() {
		words, join, filters = "symmetric hash joins", "symmetric hash joins", len(r.Tests)
	}
	if !r.IsKeyless() {
		words = join + " on " + list(r.Keys, func(column int) string { return q.variable(r.Slots[column]) })
	}
	switch filters {
	case 0:
		return words
	case 1:
		return words + ", with 1 filter"
	default:
		return fmt.Sprintf("%s, with %d filters", words, filters)
	}
}
