package remote

import (
	"slices"

	"github.com/triplemesh/triplemesh/internal/sparql"
	"github.com/triplemesh/triplemesh/triples"
)

// nothing is a key that matches nothing.
var nothing = triples.IRI("urn:triplemesh:nothing")

// A form is one way to put a request and its keys into a query.
type form struct {
	usesValues bool // else it is SPARQL 1.0, as far as the request's group is
	filters    []*sparql.Expr
}

// A statement is a query whose rows stand for solutions of a request.
type statement struct {
	query *sparql.Query
	// solution makes a new row by the request's variables, or nil if the query's row has none.
	solution func(row []triples.Term) []triples.Term
}

func (s *solver) statement(f form, keys [][]triples.Term) statement {
	switch r := s.request; {
	case r.IsBasic && len(keys) > 0 && !f.usesValues:
		return s.withArms(keys, f.filters)
	case r.IsBasic:
		elements := substitution{}.elements(patternsOf(r.Group), f.filters)
		if len(keys) > 0 {
			// Many engines join in the order written, and look up only what is bound by then.
			elements = slices.Insert(elements, 0, sparql.Element(values(Pick(r.Variables, s.columns), spellings(keys))))
		}
		return statement{selectQuery(r.Variables, group(elements...), true), slices.Clone[[]triples.Term]}
	default:
		return statement{selectQuery(r.Variables, s.restricted(f, keys), false), slices.Clone[[]triples.Term]}
	}
}

// restricted keeps the group of a SERVICE in its braces, so that its filters and OPTIONAL see no key.
func (s *solver) restricted(f form, keys [][]triples.Term) *sparql.Group {
	inner, names := s.request.Group, Pick(s.request.Variables, s.columns)
	switch {
	case len(keys) == 0:
		return inner
	case f.usesValues && s.known().splitsStrings:
		return group(values(names, spellings(keys)), inner)
	case f.usesValues:
		return group(values(names, keys), inner)
	}
	var anyKey []*sparql.Expr
	for _, key := range keys {
		var all []*sparql.Expr
		for i, term := range key {
			all = append(all, is(names[i], term))
		}
		anyKey = append(anyKey, chain("&&", all))
	}
	return group(inner, &sparql.Filter{Expr: chain("||", anyKey)})
}

func anyTerm(keys [][]triples.Term, is func(triples.Term) bool) bool {
	return slices.ContainsFunc(keys, func(key []triples.Term) bool { return slices.ContainsFunc(key, is) })
}

func values(names []string, keys [][]triples.Term) *sparql.Values {
	if len(keys) == 1 && slices.ContainsFunc(keys[0], isByValue) {
		// Virtuoso puts a lone key in the place of its variables, and returns it for whatever equals it.
		keys = [][]triples.Term{keys[0], slices.Repeat([]triples.Term{nothing}, len(names))}
	}
	return &sparql.Values{Vars: names, Rows: keys}
}

// is tests a variable for a term. For one that cannot be written, others of the same text pass too.
func is(name string, term triples.Term) *sparql.Expr {
	if isUnwritable(term) {
		return call("=", call("STR", variable(name)), constant(triples.String(term.Value())))
	}
	return fitted(call("SAMETERM", variable(name), constant(term)))
}

// withArms has an arm of a UNION for each key, with the key in the place of its variables. The
// other variables have names of their own in each arm, which tell the key of a row.
func (s *solver) withArms(keys [][]triples.Term, filters []*sparql.Expr) statement {
	var arms []*sparql.Group
	var names []string
	var places []place
	variables, patterns := s.request.Variables, patternsOf(s.request.Group)
	for n, key := range keys {
		renaming := numbered(variables, n)
		var tests []sparql.Element
		for i, term := range key {
			// A variable stays where the term that matched is needed, or where no other would be left.
			name := variables[s.columns[i]]
			if isByValue(term) || isUnwritable(term) || i == len(variables)-1 && len(tests) == 0 {
				tests = append(tests, &sparql.Filter{Expr: is(renaming[name].Var, term)})
			} else {
				renaming[name] = sparql.Node{Term: term}
			}
		}
		for column, name := range renaming.names(variables) {
			if name != "" {
				names, places = append(names, name), append(places, place{n, column})
			}
		}
		arms = append(arms, group(append(renaming.elements(patterns, filters), tests...)...))
	}
	return statement{selectQuery(names, union(arms), true), func(row []triples.Term) []triples.Term {
		arm, solution := gather(row, places, func(int) int { return len(variables) })
		for i, column := range s.columns {
			if solution != nil && solution[column].IsZero() {
				solution[column] = keys[arm][i]
			}
		}
		return solution
	}}
}

// A place says what a variable of a UNION stands for.
type place struct{ arm, column int }

// gather returns the arm that a row of a UNION comes from, and the row by that arm's columns: nil if it binds nothing.
func gather(row []triples.Term, places []place, width func(arm int) int) (arm int, gathered []triples.Term) {
	for i, term := range row {
		if term.IsZero() {
			continue
		}
		if gathered == nil {
			arm, gathered = places[i].arm, make([]triples.Term, width(places[i].arm))
		}
		if places[i].arm == arm {
			gathered[places[i].column] = term
		}
	}
	return arm, gathered
}
