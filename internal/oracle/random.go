package oracle

import (
	"fmt"
	"math/rand/v2"
	"slices"
	"strings"
	"time"

	"github.com/triplemesh/triplemesh/triples"
)

// Scratch is a graph that no random query reads, for writes that race with queries.
var Scratch = triples.IRI("urn:scratch")

// Random makes data and queries from one small vocabulary, so that joins match.
type Random struct{ *rand.Rand }

// NewRandom returns a source that depends on nothing but its two numbers.
func NewRandom(seed, stream uint64) Random { return Random{rand.New(rand.NewPCG(seed, stream))} }

func pick[T any](r Random, choices ...T) T { return choices[r.IntN(len(choices))] }

func (r Random) chance(percent int) bool { return r.IntN(100) < percent }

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

// Query returns a SELECT or ASK query. Its patterns follow quads of the data,
// which must not be empty, so that most queries have an answer.
func (r Random) Query(data *Dataset) string {
	w := walk{Random: r, variables: map[triples.Term]string{}}
	var where []string
	for range 1 + r.IntN(4) {
		where = append(where, w.pattern(data))
	}
	for r.chance(40) {
		where = append(where, "FILTER("+w.condition(2)+")")
	}
	r.Shuffle(len(where), func(i, j int) { where[i], where[j] = where[j], where[i] })

	head := pick(r, "ASK", "SELECT *", "SELECT *", "SELECT DISTINCT *", "SELECT ?v0", "SELECT DISTINCT ?v1", "SELECT ?v2 ?v0", "SELECT DISTINCT ?v1 ?v0")
	query := head + " { " + strings.Join(where, " ") + " }"
	if r.chance(35) {
		query += " ORDER BY " + pick(r, "", "DESC") + "(" + w.variable() + ")" + pick(r, "", " "+w.variable())
	}
	if r.chance(25) {
		query += fmt.Sprintf(" LIMIT %d", r.IntN(12))
	}
	if r.chance(15) {
		query += fmt.Sprintf(" OFFSET %d", r.IntN(5))
	}
	return query
}

// A walk turns linked quads into patterns, with one variable for one term.
type walk struct {
	Random
	variables map[triples.Term]string
	replaced  []triples.Term
}

func (w *walk) pattern(data *Dataset) string {
	linked := slices.DeleteFunc(slices.Clone(data.Quads), func(quad triples.Quad) bool {
		return w.variables[quad.Subject] == "" && w.variables[quad.Object] == ""
	})
	if len(linked) == 0 || w.chance(5) {
		linked = data.Quads
	}
	quad := pick(w.Random, linked...)
	// A free predicate only at first, or answers would grow beyond the oracle's patience.
	freePredicate := 30 / (1 + 5*len(w.replaced))
	pattern := w.node(quad.Subject, 80) + " " + w.node(quad.Predicate, freePredicate) + " " + w.node(quad.Object, 70) + " ."
	if w.chance(10) {
		pattern = "{ " + pattern + " FILTER(" + w.condition(1) + ") }"
	}
	if quad.Graph.IsZero() {
		return pattern
	}
	graph := w.node(quad.Graph, 50)
	return fmt.Sprintf("GRAPH %s { %s } FILTER(%s != %v)", graph, pattern, graph, Scratch)
}

// node returns the term, or by some chance a variable that stands for it from now on.
func (w *walk) node(term triples.Term, percent int) string {
	if w.variables[term] == "" && w.chance(percent) {
		w.variables[term], w.replaced = fmt.Sprintf("?v%d", len(w.replaced)), append(w.replaced, term)
	}
	if w.variables[term] == "" {
		return term.String()
	}
	return w.variables[term]
}

// variable returns one that is bound, and now and then one that is not.
func (w *walk) variable() string {
	if len(w.replaced) == 0 || w.chance(5) {
		return "?unbound"
	}
	return w.variables[pick(w.Random, w.replaced...)]
}

func (w *walk) condition(depth int) string {
	if depth > 0 && w.chance(35) {
		return pick(w.Random, "", "", "!") + "(" + w.condition(depth-1) + pick(w.Random, " && ", " || ") + w.condition(depth-1) + ")"
	}
	variable, bound := w.variable(), w.literal()
	if literals := slices.DeleteFunc(slices.Clone(w.replaced), func(t triples.Term) bool { return classOf(t) == iris }); len(literals) > 0 {
		term := pick(w.Random, literals...)
		variable, bound = w.variables[term], pick(w.Random, term, term, bound)
	}
	comparison := pick(w.Random, " = ", " != ", " < ", " <= ", " > ", " >= ")
	return pick(w.Random,
		variable+comparison+bound.String(),
		variable+comparison+bound.String(),
		bound.String()+comparison+variable,
		variable+comparison+w.variable(),
		"BOUND("+w.variable()+")",
		fmt.Sprintf("STRSTARTS(%s, %v)", variable, triples.String(w.text())),
		fmt.Sprintf(`STRSTARTS(STR(%s), "urn:r%d")`, w.variable(), w.IntN(3)))
}
