package oracle

import (
	"fmt"
	"strings"

	"github.com/triplemesh/triplemesh/triples"
)

// Join returns a SELECT or ASK query of triple patterns and filters. Its patterns follow
// quads of the data, which must not be empty, so that most queries have an answer.
func (r Random) Join(data *Dataset) Request {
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
	return Request{Text: query}
}

// A walk turns linked quads into patterns, with one variable for one term.
type walk struct {
	Random
	variables map[triples.Term]string
	replaced  []triples.Term
}

func (w *walk) pattern(data *Dataset) string {
	linked := keep(data.Quads, func(quad triples.Quad) bool {
		return w.variables[quad.Subject] != "" || w.variables[quad.Object] != ""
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
	if literals := keep(w.replaced, func(t triples.Term) bool { return t.Kind() == triples.KindLiteral }); len(literals) > 0 {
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
