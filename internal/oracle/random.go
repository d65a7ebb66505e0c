package oracle

import (
	"fmt"
	"math/rand/v2"
	"strings"
	"time"

	"github.com/triplemesh/triplemesh/triples"
)

// Scratch is a graph for writes that race with queries. [Random.Join] and [Random.RacingQuery] do not read it.
var Scratch = triples.IRI("urn:scratch")

// Random makes data and queries from one small vocabulary, so that joins match.
type Random struct{ *rand.Rand }

// NewRandom returns a source that depends on nothing but its two numbers.
func NewRandom(seed, stream uint64) Random { return Random{rand.New(rand.NewPCG(seed, stream))} }

func pick[T any](r Random, choices ...T) T { return choices[r.IntN(len(choices))] }

func (r Random) chance(percent int) bool { return r.IntN(100) < percent }

// A choice is one way to make a piece of text, and how often to take it.
type choice struct {
	weight int
	make   func() string
}

func (r Random) choose(choices ...choice) string {
	total := 0
	for _, c := range choices {
		total += c.weight
	}
	drawn := r.IntN(total)
	for ; drawn >= choices[0].weight; choices = choices[1:] {
		drawn -= choices[0].weight
	}
	return choices[0].make()
}

// maybe makes a piece of text by some chance, and otherwise none.
func (r Random) maybe(percent int, piece func() string) string {
	if r.chance(percent) {
		return piece()
	}
	return ""
}

// several joins between least and most pieces of text.
func (r Random) several(least, most int, separator string, piece func() string) string {
	pieces := make([]string, least+r.IntN(most-least+1))
	for i := range pieces {
		pieces[i] = piece()
	}
	return strings.Join(pieces, separator)
}

// name favours low numbers, so that some terms outgrow a shard and others are rare.
func (r Random) name(kind string, count int) triples.Term {
	return triples.IRI(fmt.Sprintf("urn:%s%d", kind, min(r.IntN(count), r.IntN(count))))
}

// literal favours values that differ as terms and not as values, and values
// that differ too little for the predicate index to tell.
func (r Random) literal() triples.Term {
	switch r.IntN(8) {
	case 0, 1:
		return triples.Typed(fmt.Sprintf(pick(r, "%d", "%03d", "%+d"), r.IntN(16)-4), xsd+"integer")
	case 2:
		return triples.Typed(fmt.Sprintf("%.2f", float64(r.IntN(32)-8)/2), xsd+"decimal")
	case 3:
		return pick(r, triples.Typed(fmt.Sprintf("%de0", r.IntN(16)-4), xsd+"double"), triples.Typed(fmt.Sprint(int64(1<<62)+r.Int64N(3)), xsd+"integer"))
	case 4:
		moment := time.Date(1969, 12, 31, 21+r.IntN(6), 0, 0, r.IntN(2)*1000, time.UTC).In(time.FixedZone("", 3600*(r.IntN(3)-1)))
		return triples.Typed(moment.Format(time.RFC3339Nano), xsd+"dateTime")
	case 5:
		return pick(r, yes, no, triples.Tagged(r.text(), "en"), triples.Tagged(r.text(), "de"))
	default:
		return triples.String(r.text())
	}
}

func (r Random) text() string {
	return pick(r, "", "a", "a long shared start ", "é") + pick(r, "", "a", "b", "\"\n")
}

// Quads returns quads, most of them in the default graph. Some may repeat.
func (r Random) Quads(count int) []triples.Quad {
	const resources, predicates, graphs = 40, 6, 2
	quads := make([]triples.Quad, count)
	for i := range quads {
		quads[i] = triples.Quad{Subject: r.name("r", resources), Predicate: r.name("p", predicates)}
		quads[i].Object = pick(r, r.name("r", resources), r.name("r", resources), r.literal(), r.literal(), r.literal())
		if r.chance(3) {
			quads[i].Object = r.name("p", predicates)
		}
		if r.chance(20) {
			quads[i].Graph = r.name("g", graphs)
		}
	}
	return quads
}

// The vocabulary of DenseQuads.
const denseResources, densePredicates, denseGraphs = 7, 3, 3

// DenseQuads returns quads of so few terms that most patterns match. They have
// cycles, blank nodes, the names of graphs as nodes, and triples that are in several graphs.
func (r Random) DenseQuads(count int) (quads []triples.Quad) {
	node := func() triples.Term {
		if r.chance(20) {
			return pick(r, triples.Blank("b0"), triples.Blank("b1"), r.name("g", denseGraphs))
		}
		return r.name("r", denseResources)
	}
	for range count {
		quad := triples.Quad{Subject: node(), Predicate: r.name("p", densePredicates-1), Object: node()}
		if r.chance(30) {
			quad.Predicate, quad.Object = valuePredicate, r.denseLiteral()
		} else if r.chance(8) {
			quad.Object = pick(r, r.denseLiteral(), r.name("p", densePredicates))
		}
		if len(quads) > 0 && r.chance(20) {
			quad = pick(r, quads...)
		}
		quad.Graph = pick(r, triples.Term{}, r.name("g", denseGraphs))
		quads = append(quads, quad)
	}
	return quads
}

// Named returns quads with an IRI in the place of each blank node.
func Named(quads []triples.Quad) []triples.Quad {
	name := func(term triples.Term) triples.Term {
		if term.Kind() == triples.KindBlank {
			return triples.IRI("urn:" + term.Value())
		}
		return term
	}
	return each(quads, func(quad triples.Quad) triples.Quad {
		quad.Subject, quad.Object = name(quad.Subject), name(quad.Object)
		return quad
	})
}

// valuePredicate has mostly small numbers as its objects in DenseQuads.
var valuePredicate = triples.IRI(fmt.Sprint("urn:p", densePredicates-1))

func (r Random) denseLiteral() triples.Term {
	if r.chance(25) {
		return r.literal()
	}
	return integer(r.IntN(4))
}

// QuadData writes quads as the block of INSERT DATA or DELETE DATA.
func QuadData(quads []triples.Quad) string {
	return "{ " + strings.Join(each(quads, func(quad triples.Quad) string {
		name := quad.Graph
		if quad.Graph = (triples.Term{}); name.IsZero() {
			return quad.String()
		}
		return fmt.Sprintf("GRAPH %v { %v }", name, quad)
	}), " ") + " }"
}
