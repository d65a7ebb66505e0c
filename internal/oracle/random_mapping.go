package oracle

import (
	"fmt"
	"slices"
	"strings"

	"github.com/triplemesh/triplemesh/triples"
)

var mappingPredicates = []triples.Term{isA, subClassOf, subPropertyOf, domain, rangeOf, equivalentClass, equivalentProperty, sameAs}

// mappedResources are more than those of DenseQuads, or mappings would make all of them one.
const mappedResources, mappedPredicates = 12, 6

// MappedQuads returns data with mappings among its few terms: with cycles, with
// things that are classes too, with blank nodes and literals in odd places, and
// now and then with mappings of the predicates of mappings.
func (r Random) MappedQuads(count int) (quads []triples.Quad) {
	odd := pick(r, 0, 10, 30)
	node := func() triples.Term {
		if r.chance(10) {
			return pick(r, triples.Blank("b0"), triples.Blank("b1"), r.name("g", denseGraphs), r.name("p", mappedPredicates))
		}
		return triples.IRI(fmt.Sprint("urn:r", r.IntN(mappedResources)))
	}
	predicate := func() triples.Term { return triples.IRI(fmt.Sprint("urn:p", r.IntN(mappedPredicates))) }
	property := func() triples.Term {
		if r.chance(odd) {
			return pick(r, pick(r, mappingPredicates...), isA, triples.Blank("b0"))
		}
		return predicate()
	}
	for range count {
		var q triples.Quad
		switch n := r.IntN(100); {
		case n < 27:
			q = triples.Quad{Subject: node(), Predicate: predicate(), Object: node()}
		case n < 38:
			q = triples.Quad{Subject: node(), Predicate: pick(r, valuePredicate, predicate()), Object: r.denseLiteral()}
		case n < 50:
			q = triples.Quad{Subject: node(), Predicate: isA, Object: node()}
		case n < 63:
			q = triples.Quad{Subject: node(), Predicate: pick(r, subClassOf, subClassOf, subClassOf, equivalentClass), Object: node()}
		case n < 76:
			q = triples.Quad{Subject: property(), Predicate: pick(r, subPropertyOf, subPropertyOf, subPropertyOf, equivalentProperty), Object: property()}
		case n < 86:
			q = triples.Quad{Subject: property(), Predicate: pick(r, domain, rangeOf), Object: node()}
		case n < 94:
			q = triples.Quad{Subject: node(), Predicate: sameAs, Object: node()}
		case n < 96:
			q = triples.Quad{Subject: property(), Predicate: sameAs, Object: property()}
		case n < 98:
			q = triples.Quad{Subject: pick(r, node, property)(), Predicate: isA, Object: pick(r, slices.Concat(classKinds, propertyKinds)...)}
		default:
			q = triples.Quad{Subject: pick(r, node, property)(), Predicate: pick(r, mappingPredicates...), Object: r.denseLiteral()}
		}
		if r.chance(35) {
			q.Graph = r.name("g", denseGraphs-1)
		}
		quads = append(quads, q)
	}
	return quads
}

// Pattern returns a query for one triple pattern that follows a quad of the data,
// which must not be empty. Each position is a constant, a variable, or a variable that some rows bind.
func (r Random) Pattern(data *Dataset) Request {
	quad := pick(r, data.Quads...)
	if r.chance(3) {
		quad.Subject = r.denseLiteral()
	}
	var values, pattern string
	for i, term := range []triples.Term{quad.Subject, quad.Predicate, quad.Object} {
		other := pick(r, data.Quads...)
		others := []triples.Term{other.Subject, other.Predicate, other.Object}
		if r.chance(8) {
			term = others[i]
		}
		variable := fmt.Sprint("?v", i)
		if r.chance(8) {
			variable = "?v0"
		}
		switch n, open := r.IntN(100), []int{45, 25, 45}[i]; {
		case term.Kind() == triples.KindBlank || n < open:
		case n < open+20:
			listed := keep([]triples.Term{term, pick(r, others...)}, func(t triples.Term) bool { return t.Kind() != triples.KindBlank })
			values += fmt.Sprintf("VALUES %s { %s %s } ", variable, strings.Join(each(listed, triples.Term.String), " "), pick(r, "", "", "UNDEF"))
		default:
			variable = term.String()
		}
		pattern += variable + " "
	}
	if !quad.Graph.IsZero() {
		pattern = fmt.Sprintf("GRAPH %s { %s }", pick(r, "?g", quad.Graph.String()), pattern)
	}
	filter := r.maybe(15, func() string {
		return " FILTER( " + pick(r, "?v2 < 2", "?v2 != 1", "isIRI(?v2)", "?v0 = <urn:r1>", "?v0 != ?v2") + " )"
	})
	head, limit := pick(r, "*", "*", "*", "?v0", "?v2", "DISTINCT ?v2", "(COUNT(*) AS ?n)"), r.maybe(15, func() string { return " LIMIT 3" })
	return Request{Text: "SELECT " + head + " { " + values + pattern + filter + " }" + limit, UnionDefaultGraph: r.chance(20)}
}

// MappedQuery is like Query for the closure of MappedQuads. Two of its predicates may be any of those.
func (r Random) MappedQuery(closure *Dataset) Request {
	view, back := closure.Clone(), []string{}
	others := slices.Concat(mappingPredicates, []triples.Term{isA, isA, triples.IRI("urn:p3"), triples.IRI("urn:p4")})
	for _, usual := range each([]string{"urn:p0", "urn:p1"}, triples.IRI) {
		other := pick(r, others...)
		if others = keep(others, func(t triples.Term) bool { return t != other }); r.chance(40) {
			continue
		}
		back = append(back, usual.String(), other.String())
		for i, quad := range view.Quads {
			if swapped, found := map[triples.Term]triples.Term{usual: other, other: usual}[quad.Predicate]; found {
				view.Quads[i].Predicate = swapped
			}
		}
	}
	request := r.Query(view)
	request.Text = strings.NewReplacer(back...).Replace(request.Text)
	return request
}
