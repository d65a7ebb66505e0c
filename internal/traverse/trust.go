package traverse

import (
	"math"
	"slices"

	"github.com/triplemesh/triplemesh/internal/keyspace"
	"github.com/triplemesh/triplemesh/internal/limits"
	"github.com/triplemesh/triplemesh/internal/vocabulary"
	"github.com/triplemesh/triplemesh/triples"
)

// trust is what a triple counts as under reasoning. Anybody may say anything on the Web, so
// only a term's own document, the one that it leads to, has a say over its schema.
type trust int8

const (
	// asNothing is that of a link of owl:sameAs that does not count.
	asNothing trust = iota - 1
	asData
	asMapping
)

// weighTrust decides anew for all triples, since a redirect may show late whose document one is in.
func (t *Traversal) weighTrust() {
	stated := t.trustByOwner(&t.graph.stated)
	if t.Rules.SameAs {
		t.distrustLinks(stated)
	}
	t.graph.setTrust(&t.graph.stated, stated)
	t.graph.setTrust(&t.graph.implied, t.trustByOwner(&t.graph.implied))
}

// trustByOwner leaves equivalences to their halves.
func (t *Traversal) trustByOwner(in *table) []trust {
	trusts := make([]trust, len(in.triples))
	if !t.Rules.RDFS {
		return trusts
	}
	equivalences := []term{t.graph.number(vocabulary.EquivalentClass), t.graph.number(vocabulary.EquivalentProperty)}
	var subject term
	var owns func(place) bool
	for at := place(1); int(at) < len(in.triples); at++ {
		if next := in.triples[at][keyspace.Subject]; next != subject {
			subject, owns = next, t.ownership(in, next)
		}
		if owns(at) && !slices.Contains(equivalences, in.triples[at][keyspace.Predicate]) {
			trusts[at] = asMapping
		}
	}
	return trusts
}

// ownership returns what tells whether a term's own document has a triple.
func (t *Traversal) ownership(in *table, n term) func(place) bool {
	home, isBlank := t.homeOf(n), t.graph.term(n).Kind() == triples.KindBlank
	return func(at place) bool { return isBlank || home != nil && in.isIn(at, home) }
}

// distrustLinks takes out those that would give one thing too many names, or bring
// a property or a class under the mappings of another without its consent.
func (t *Traversal) distrustLinks(trusts []trust) {
	stated, groups := &t.graph.stated, groups{}
	for _, predicate := range t.linking {
		key := triple{keyspace.Predicate: t.graph.number(predicate)}
		for _, at := range slices.Backward(t.graph.find(nil, view{stated, asNothing}, key, math.MaxInt32)) {
			a, b := stated.triples[at][keyspace.Subject], stated.triples[at][keyspace.Object]
			eitherWay := t.graph.find([]place{at}, view{stated, asNothing}, triple{b, key[keyspace.Predicate], a}, math.MaxInt32)
			consents := func(n term) bool {
				return t.lookups[n].roles&asVocabulary == 0 || slices.ContainsFunc(eitherWay, t.ownership(stated, n))
			}
			switch {
			case t.graph.term(b).Kind() == triples.KindLiteral:
			case stated.isIn(at, t.overlay):
				groups.join(a, b, math.MaxInt)
			case a != b && (!consents(a) || !consents(b)):
				trusts[at] = asNothing
			case !groups.join(a, b, limits.WebNames):
				trusts[at] = asNothing
				t.meet(LimitNames)
			}
		}
	}
}

// groups has the names of each thing that has several.
type groups map[term]*[]term

func (g groups) of(n term) *[]term {
	if g[n] == nil {
		g[n] = &[]term{n}
	}
	return g[n]
}

// join reports whether two terms are in one group now, which they are not made if it would be too large.
func (g groups) join(a, b term, most int) bool {
	large, small := g.of(a), g.of(b)
	if large == small || len(*large)+len(*small) > most {
		return large == small
	}
	if len(*large) < len(*small) {
		large, small = small, large
	}
	*large = append(*large, *small...)
	for _, n := range *small {
		g[n] = large
	}
	return true
}
