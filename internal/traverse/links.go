package traverse

import (
	"math"
	"slices"

	"github.com/triplemesh/triplemesh/internal/keyspace"
	"github.com/triplemesh/triplemesh/internal/sparql"
	"github.com/triplemesh/triplemesh/internal/vocabulary"
	"github.com/triplemesh/triplemesh/internal/web"
	"github.com/triplemesh/triplemesh/triples"
)

// A rule makes links of the triples that have its key. There is one for each pattern of the
// query, and more as terms are followed: for their rdfs:seeAlso, their other names and their mappings.
type rule struct {
	// twins has, for each position, the first that a match must have the same term at.
	twins [3]uint8
	via   Via
}

var noTwins = [3]uint8{0, 1, 2}

func (r rule) admits(t triple) bool { return t[r.twins[1]] == t[1] && t[r.twins[2]] == t[2] }

// A match is a triple of some document, and a rule that it has yet to be followed by.
type match struct {
	triple
	origin *document
	via    Via
}

// A lookup is that of a term.
type lookup struct {
	from  *document // the latest
	roles uint8
}

// The roles in which a term is looked up.
const (
	asNode uint8 = 1 << iota
	asVocabulary
)

func twinsOf(p sparql.Triple) [3]uint8 {
	twins, nodes := noTwins, nodesOf(p)
	for i, node := range nodes {
		twins[i] = uint8(slices.Index(nodes[:], node))
	}
	return twins
}

// addRule applies a rule to the triples that are there, and reports whether its key is new.
func (t *Traversal) addRule(key triple, r rule) (isNew bool) {
	rules := t.rules[key]
	if slices.Contains(rules, r) {
		return false
	}
	t.rules[key], t.shapes[key.shape()] = append(rules, r), true
	stated := &t.graph.stated
	for _, at := range t.graph.find(nil, view{stated, asNothing}, key, math.MaxInt32) {
		if found := stated.triples[at]; r.admits(found) {
			for _, origin := range stated.origins(at) {
				t.matches = append(t.matches, match{found, origin, r.via})
			}
		}
	}
	return len(rules) == 0
}

// demand adds a rule, and has the overlay asked for its matches.
func (t *Traversal) demand(key triple, via Via) {
	if t.addRule(key, rule{noTwins, via}) {
		t.demanded = append(t.demanded, key)
	}
}

// take adds a triple of a document, unless nothing could come to need it.
func (t *Traversal) take(terms [3]triples.Term, origin *document) {
	if !t.keeps(terms) && !t.hasRule(t.graph.known(terms)) {
		return
	}
	found := t.graph.numbered(terms)
	if t.graph.add(&t.graph.stated, found, origin) == 0 {
		return
	}
	for s := range shape(shapes) {
		if !t.shapes[s] {
			continue
		}
		for _, r := range t.rules[found.key(s)] {
			if r.admits(found) {
				t.matches = append(t.matches, match{found, origin, r.via})
			}
		}
	}
	if t.Rules.RDFS {
		t.noteVocabulary(found, terms[keyspace.Predicate], origin)
	}
}

// keeps reports whether a triple is needed though no rule has it now.
func (t *Traversal) keeps(terms [3]triples.Term) bool {
	return t.keepsAll || terms[keyspace.Predicate] == vocabulary.SeeAlso
}

func (t *Traversal) hasRule(found triple) bool {
	for s := range shape(shapes) {
		if t.shapes[s] && t.rules[found.key(s)] != nil {
			return true
		}
	}
	return false
}

// followMatches goes on until no rule has a match left, since following one may add rules.
func (t *Traversal) followMatches() {
	for i := 0; i < len(t.matches); i++ {
		m := t.matches[i]
		if m.via == viaLink && t.guide != nil {
			t.guide.know(t.graph.spelled(m.triple))
		}
		via := m.via
		if m.origin == t.overlay && via == viaLink {
			via = viaOverlay
		}
		for position, n := range m.triple {
			switch {
			case m.via != viaLink && position == int(keyspace.Predicate):
			case m.via == viaSchema:
				t.define(n, m.origin)
			default:
				t.follow(n, m.origin, via)
			}
		}
	}
	t.matches = nil
}

// follow looks a term up, and what is said to have more about it.
func (t *Traversal) follow(n term, from *document, via Via) {
	if t.Strategy == TopDown || !t.lookUp(n, from, via, asNode) {
		return
	}
	if !t.SkipSeeAlso {
		t.demand(triple{n, t.graph.number(vocabulary.SeeAlso), 0}, viaSeeAlso)
	}
	if t.Rules.SameAs {
		t.demandNames(n, viaSameAs)
	}
}

func (t *Traversal) demandNames(n term, via Via) {
	sameAs := t.graph.number(vocabulary.SameAs)
	t.demand(triple{n, sameAs, 0}, via)
	t.demand(triple{0, sameAs, n}, via)
}

// lookUp links to the document of a term. It reports whether that is a resource, and new in a role.
func (t *Traversal) lookUp(n term, from *document, via Via, role uint8) bool {
	spelled := t.graph.term(n)
	if spelled.IsZero() || spelled.Kind() == triples.KindLiteral {
		return false
	}
	known := t.lookups[n]
	if known.from == from && known.roles&role != 0 {
		return false // most documents have each term many times
	}
	if url, ok := locate(spelled); ok {
		t.link(from, url, via)
	}
	t.lookups[n] = lookup{from, known.roles | role}
	return known.roles&role == 0
}

func locate(t triples.Term) (url string, ok bool) {
	if t.Kind() != triples.KindIRI {
		return "", false
	}
	return web.Locate(t.Value())
}

// homeOf returns the document that a term leads to, as far as that is known, or nil.
func (t *Traversal) homeOf(n term) *document {
	if url, ok := locate(t.graph.term(n)); ok && t.documents[url] != nil {
		return t.documents[url].end()
	}
	return nil
}
