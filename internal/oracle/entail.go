package oracle

import (
	"slices"
	"strings"

	"github.com/triplemesh/triplemesh/internal/sparql"
	"github.com/triplemesh/triplemesh/triples"
)

const (
	rdfNamespace  = "http://www.w3.org/1999/02/22-rdf-syntax-ns#"
	rdfsNamespace = "http://www.w3.org/2000/01/rdf-schema#"
	owlNamespace  = "http://www.w3.org/2002/07/owl#"
)

var (
	isA                = triples.IRI(rdfNamespace + "type")
	subClassOf         = triples.IRI(rdfsNamespace + "subClassOf")
	subPropertyOf      = triples.IRI(rdfsNamespace + "subPropertyOf")
	domain             = triples.IRI(rdfsNamespace + "domain")
	rangeOf            = triples.IRI(rdfsNamespace + "range")
	equivalentClass    = triples.IRI(owlNamespace + "equivalentClass")
	equivalentProperty = triples.IRI(owlNamespace + "equivalentProperty")
	sameAs             = triples.IRI(owlNamespace + "sameAs")

	classKinds    = each([]string{rdfsNamespace + "Class", owlNamespace + "Class"}, triples.IRI)
	propertyKinds = each([]string{rdfNamespace + "Property", owlNamespace + "ObjectProperty", owlNamespace + "DatatypeProperty"}, triples.IRI)
)

// entailedDefault holds the closure of a request's default graph.
const entailedDefault = "urn:entailed-default"

// EntailedAnswer evaluates a query over the materialised closure of each of its
// graphs. Reasoning is rdfs, sameas, or both with a comma.
func (d *Dataset) EntailedAnswer(request Request, reasoning string) (*Answer, error) {
	q, err := sparql.ParseQuery(request.Text, "")
	if err != nil {
		return nil, err
	}
	e, closed := d.newEvaluation(request, q.Dataset, nil), new(Dataset)
	over := Request{Text: request.Text, DefaultGraphs: []string{entailedDefault}}
	closed.put(triples.IRI(entailedDefault), e.active.closure(reasoning))
	for name, g := range e.named {
		over.NamedGraphs = append(over.NamedGraphs, name.Value())
		closed.put(name, g.closure(reasoning))
	}
	return closed.answer(over, 100*budget)
}

// Closure returns the dataset in which each graph has all that it entails.
func (d *Dataset) Closure(reasoning string) *Dataset {
	closed := new(Dataset)
	for _, name := range append(d.graphNames(), triples.Term{}) {
		closed.put(name, d.merge(name).closure(reasoning))
	}
	return closed
}

func (d *Dataset) put(name triples.Term, g graph) {
	for _, triple := range g {
		triple.Graph = name
		d.Quads = append(d.Quads, triple)
	}
}

// closure applies the rules of the manual until they add nothing. A blank node
// may be a predicate on the way, and is none in the end.
func (g graph) closure(reasoning string) graph {
	rules := strings.Split(reasoning, ",")
	withRDFS, withSameAs := slices.Contains(rules, "rdfs"), slices.Contains(rules, "sameas")
	var all graph
	has := map[triples.Quad]bool{}
	add := func(s, p, o triples.Term) {
		if triple := (triples.Quad{Subject: s, Predicate: p, Object: o}); !has[triple] && s.Kind() != triples.KindLiteral {
			all, has[triple] = append(all, triple), true
		}
	}
	for _, t := range g {
		add(t.Subject, t.Predicate, t.Object)
		if withRDFS && t.Predicate == isA && slices.Contains(classKinds, t.Object) {
			add(t.Subject, subClassOf, t.Subject)
		}
		if withRDFS && t.Predicate == isA && slices.Contains(propertyKinds, t.Object) {
			add(t.Subject, subPropertyOf, t.Subject)
		}
	}
	for size := 0; size < len(all); {
		size = len(all)
		for _, mapping := range keep(all, func(t triples.Quad) bool { return t.Object.Kind() != triples.KindLiteral }) {
			if withRDFS {
				applyRDFS(mapping, all, add)
			}
			if withSameAs && mapping.Predicate == sameAs {
				applySameAs(mapping.Subject, mapping.Object, all, add)
			}
		}
	}
	return keep(all, func(t triples.Quad) bool { return t.Predicate.Kind() == triples.KindIRI })
}

func applyRDFS(mapping triples.Quad, g graph, add func(s, p, o triples.Term)) {
	a, b := mapping.Subject, mapping.Object
	switch mapping.Predicate {
	case equivalentClass:
		add(a, subClassOf, b)
		add(b, subClassOf, a)
	case equivalentProperty:
		add(a, subPropertyOf, b)
		add(b, subPropertyOf, a)
	case subClassOf, subPropertyOf:
		add(a, mapping.Predicate, a)
		add(b, mapping.Predicate, b)
	case domain, rangeOf:
	default:
		return
	}
	for _, t := range g {
		switch p := mapping.Predicate; {
		case (p == subClassOf || p == subPropertyOf) && t.Predicate == p && t.Object == a:
			add(t.Subject, p, b)
		case p == subClassOf && t.Predicate == isA && t.Object == a:
			add(t.Subject, isA, b)
		case p == domain && t.Predicate == a:
			add(t.Subject, isA, b)
		case p == rangeOf && t.Predicate == a:
			add(t.Object, isA, b)
		}
		if mapping.Predicate == subPropertyOf && t.Predicate == a {
			add(t.Subject, b, t.Object)
		}
	}
}

// applySameAs makes owl:sameAs transitive too, as the object of one link is replaced by another.
func applySameAs(a, b triples.Term, g graph, add func(s, p, o triples.Term)) {
	add(b, sameAs, a)
	for _, t := range g {
		if t.Subject == a {
			add(b, t.Predicate, t.Object)
		}
		if t.Predicate == a {
			add(t.Subject, b, t.Object)
		}
		if t.Object == a {
			add(t.Subject, t.Predicate, b)
		}
	}
}
