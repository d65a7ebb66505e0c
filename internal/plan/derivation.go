package plan

import (
	"fmt"
	"iter"
	"slices"

	"github.com/triplemesh/triplemesh/internal/entail"
	"github.com/triplemesh/triplemesh/internal/limits"
	"github.com/triplemesh/triplemesh/internal/vocabulary"
	"github.com/triplemesh/triplemesh/triples"
)

// A derivation applies the RDFS rules backwards, from a pattern to the stated
// triples that entail its matches. The schema is closed, so that takes three layers:
//
//	triples: those of each subproperty, and the types if rdf:type is one
//	types:   those of each subclass, and the subjects and objects of properties with such a domain or range
//	given:   the stated triples, and the entailed pairs of the two hierarchies
//
// Each returns the arms of a union, which may find a match more than once. Other
// names of subjects and objects are left to the caller.
type derivation struct {
	*compiler
	schema *entail.Schema
	graph  *activeGraph
	// lookups are all that the arms make.
	lookups []*lookup
}

func anyAmong(terms ...triples.Term) place { return place{terms: terms} }

func (d *derivation) idle() place { return place{slot: d.newSlot(""), isIdle: true} }

// via returns the place of the sources that a rule leads to a place from. It
// fails if there are none. With strictly, a target is not its own source.
func (d *derivation) via(rule entail.Rule, to place, strictly bool) (from place, ok bool) {
	if d.err != nil {
		return from, false
	}
	if !to.isVariable() {
		if from.terms = rule.Sources(to.terms...); strictly {
			from.terms = slices.DeleteFunc(from.terms, to.admits)
		}
		d.spend(len(from.terms))
		return from, len(from.terms) > 0
	}
	pairs := d.collect(rule.Pairs())
	from = place{mappedTo: to.slot, pairs: slices.DeleteFunc(pairs, func(pair entail.Pair) bool { return strictly && pair[0] == pair[1] })}
	for _, pair := range from.pairs {
		from.terms = append(from.terms, pair[0])
	}
	if from.terms = unique(from.terms); to.isIdle {
		from.pairs = nil
	}
	return from, len(from.terms) > 0
}

// triples leaves out the entailed pairs of one hierarchy, if that is what they are read for.
func (d *derivation) triples(subject, predicate, object place, except triples.Term) (arms union) {
	below, ok := d.via(d.schema.Subproperty(), predicate, predicate.isVariable())
	types := d.schema.Subproperty().Sources(vocabulary.Type)
	if !predicate.isVariable() && slices.Equal(below.terms, types) {
		return d.types(subject, object, false)
	}
	var sources []place
	if predicate.isVariable() {
		sources = append(sources, predicate)
	}
	if ok {
		sources = append(sources, below)
	}
	for _, source := range sources {
		rule := "subproperty"
		if source.isVariable() || slices.Equal(source.terms, predicate.terms) {
			rule = "stated"
		}
		if arms = append(arms, d.given(rule, subject, source, object, except)...); source.admits(vocabulary.Type) {
			if entailed := d.types(subject, object, true); len(entailed) > 0 {
				arms = append(arms, sequence{source.is(vocabulary.Type), entailed})
			}
		}
	}
	return arms
}

// types leaves out, with strictly, what the caller reads anyway: the given triples of rdf:type and its subproperties.
func (d *derivation) types(subject, class place, strictly bool) union {
	arms := d.typesOfData(subject, class, strictly)
	classes := d.schema.TypesOfTypes()
	if !slices.ContainsFunc(classes, class.admits) {
		return arms
	}
	// An entailed type is the object of rdf:type too. So are these classes themselves, once anything has a type.
	someOf := func(at place) node {
		if at.isVariable() {
			return bindAny(at.slot, classes)
		}
		return sequence{}
	}
	if resource, ok := asResource(subject); ok {
		arms = append(arms, sequence{d.typesOfData(d.idle(), resource, false), someOf(class)})
	}
	if slices.ContainsFunc(classes, subject.admits) {
		anyClass, _ := asResource(d.idle())
		found := &exists{body: d.typesOfData(d.idle(), anyClass, false), slot: d.newSlot("")}
		arms = append(arms, sequence{someOf(subject), found, test{read(found.slot)}, someOf(class)})
	}
	return arms
}

func (d *derivation) typesOfData(subject, class place, strictly bool) (arms union) {
	var none triples.Term
	isA := anyAmong(d.schema.Subproperty().Sources(vocabulary.Type)...)
	if class.isVariable() && !strictly {
		arms = d.given("stated", subject, isA, class, none)
	}
	if below, ok := d.via(d.schema.Subclass(), class, strictly || class.isVariable()); ok {
		rule := "subclass"
		if slices.Equal(below.terms, class.terms) && below.pairs == nil {
			rule = "stated"
		}
		arms = append(arms, d.given(rule, subject, isA, below, none)...)
	}
	if properties, ok := d.via(d.schema.Domain(), class, false); ok {
		arms = append(arms, d.given("domain", subject, properties, d.idle(), none)...)
	}
	resource, isResource := asResource(subject)
	if properties, ok := d.via(d.schema.Range(), class, false); ok && isResource {
		arms = append(arms, d.given("range", d.idle(), properties, resource, none)...)
	}
	return arms
}

// asResource keeps literals from a place, and fails for a constant one.
func asResource(at place) (_ place, ok bool) {
	at.isResource = true
	return at, at.isVariable() || at.terms[0].Kind() != triples.KindLiteral
}

func (d *derivation) given(rule string, subject, predicate, object place, except triples.Term) union {
	arms := union{d.note(&lookup{rule: rule, places: [3]place{subject, predicate, object}, graph: d.graph})}
	for _, hierarchy := range entail.Hierarchies {
		if hierarchy == except || !predicate.admits(hierarchy) {
			continue
		}
		if pairs := d.collect(d.schema.Pairs(hierarchy, subject.terms, object.terms)); len(pairs) > 0 {
			closed := &lookup{rule: "hierarchy", places: [3]place{subject, anyAmong(hierarchy), object}, mappings: pairs}
			arms = append(arms, sequence{d.note(closed), predicate.is(hierarchy)})
		}
	}
	return arms
}

// collect stops at the limit, since a hierarchy may entail the square of its size.
func (d *derivation) collect(all iter.Seq[entail.Pair]) (pairs []entail.Pair) {
	for pair := range all {
		if d.spend(1); d.err != nil {
			return nil
		}
		pairs = append(pairs, pair)
	}
	return pairs
}

func (d *derivation) spend(mappings int) {
	if d.entailedMappings += mappings; d.entailedMappings > limits.EntailedMappings {
		d.fail(fmt.Errorf("%w: the query expands to more than the limit of %d entailed mappings; put a class or property in the place of a variable",
			ErrTooLarge, limits.EntailedMappings))
	}
}

func (d *derivation) note(l *lookup) node {
	d.lookups = append(d.lookups, l)
	return l
}

// links binds a slot to the terms that one triple says are the same as another, in either direction.
func (d derivation) links(from, to int) node {
	var none triples.Term
	sameAs := anyAmong(vocabulary.SameAs)
	return slices.Concat(
		d.triples(place{slot: from}, sameAs, place{slot: to, isResource: true}, none),
		d.triples(place{slot: to}, sameAs, place{slot: from}, none),
	)
}
