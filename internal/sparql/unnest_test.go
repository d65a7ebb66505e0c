package sparql_test

import (
	"flag"
	"maps"
	"strings"
	"testing"

	"github.com/triplemesh/triplemesh/internal/oracle"
	"github.com/triplemesh/triplemesh/internal/sparql"
	"github.com/triplemesh/triplemesh/triples"
)

var unnestings = flag.Int("unnestings", 80, "how many random groups to unnest")

// unnested is the command "unnest" of the golden files, which takes a SERVICE.
func unnested(t *testing.T, text string) string {
	query := mustParse(t, "PREFIX : <x:> ASK { "+text+" }", "")
	before := query.String()
	group := sparql.Unnest(query.Where.Elements[0].(*sparql.Service))
	if after := query.String(); after != before {
		t.Errorf("the tree has changed to %s", after)
	}
	if group == nil {
		return "nil"
	}
	query.Where = group
	mustParse(t, query.String(), "")
	return strings.NewReplacer("ASK WHERE ", "", "<x:", ":", "> ", " ").Replace(query.String())
}

func TestUnnestedGroupsHaveTheSameSolutions(t *testing.T) {
	outer, refused := sparql.Node{Term: triples.IRI("urn:outer")}, 0
	for i := range *unnestings {
		r := oracle.NewRandom(1, uint64(i))
		services := map[string]*oracle.Dataset{"urn:inner": {}, "urn:other": {}, "urn:down": nil}
		there := &oracle.Dataset{Services: services}
		for _, data := range []*oracle.Dataset{there, services["urn:inner"], services["urn:other"]} {
			data.Insert(oracle.Named(r.DenseQuads(30))...) // blank nodes would not join across the pieces
		}
		// The initiator has no data, so a pattern that is left outside a SERVICE shows.
		here := &oracle.Dataset{Services: maps.Clone(services)}
		here.Services["urn:outer"] = there

		var service *sparql.Service
		var want *oracle.Answer
		for want == nil {
			query := mustParse(t, r.Query(there).Text, "")
			if query.Form != sparql.Select || !query.Dataset.IsZero() || !strings.Contains(query.String(), "SERVICE") {
				continue
			}
			service = &sparql.Service{Endpoint: outer, Group: &sparql.Group{Elements: []sparql.Element{&sparql.Subquery{Query: query}}}}
			want, _ = here.Answer(oracle.Request{Text: selectFrom(service, service).String()})
		}
		group := sparql.Unnest(service)
		if group == nil {
			refused++
			continue
		}
		sparql.Inspect(group, func(node any) {
			if s, ok := node.(*sparql.Service); ok && s.Endpoint == outer && (s.Silent || strings.Contains(ask(s.Group).String(), "SERVICE")) {
				t.Errorf("case %d: %s is left", i, ask(s))
			}
		})
		text := selectFrom(service, group).String()
		rows, err := here.Choose(mustParse(t, text, ""))
		if err == nil {
			err = want.Check(rows)
		}
		if err != nil {
			t.Errorf("case %d: %v\nof       %s\nunnested %s", i, err, ask(service), text)
		}
	}
	if t.Logf("%d of %d cannot be unnested", refused, *unnestings); refused > *unnestings/3 {
		t.Error("too many")
	}
}

// selectFrom asks an element for the columns of the subquery that is a service's group.
func selectFrom(service *sparql.Service, element sparql.Element) *sparql.Query {
	query := ask(element)
	query.Form, query.Projection = sparql.Select, []sparql.Projection{{Var: "none"}}
	for _, column := range service.Group.Elements[0].(*sparql.Subquery).Query.Projection {
		query.Projection = append(query.Projection, sparql.Projection{Var: column.Var})
	}
	return query
}
