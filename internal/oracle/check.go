package oracle

import (
	"errors"
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/triplemesh/triplemesh/internal/results"
	"github.com/triplemesh/triplemesh/internal/sparql"
	"github.com/triplemesh/triplemesh/internal/w3c"
	"github.com/triplemesh/triplemesh/triples"
)

// An Answer stands for all the answers to a query that SPARQL allows.
type Answer struct {
	query      *sparql.Query
	candidates []row // of SELECT and ASK, before OFFSET and LIMIT
	graph      graph // of CONSTRUCT and DESCRIBE
}

// Answer evaluates a query.
func (d *Dataset) Answer(request Request) (*Answer, error) { return d.answer(request, math.MaxInt) }

func (d *Dataset) answer(request Request, budget int) (_ *Answer, err error) {
	defer catchDecline(&err)
	q, err := sparql.ParseQuery(request.Text, "")
	if err != nil {
		return nil, err
	}
	e := d.newEvaluation(request, q.Dataset, &budget)
	rows := e.rows(q)
	switch q.Form {
	case sparql.Construct:
		template := each(q.Template, func(triple sparql.Triple) sparql.Quad { return sparql.Quad{Triple: triple} })
		return &Answer{query: q, graph: d.instantiate(template, triples.Term{}, e.slice(q, rows))}, nil
	case sparql.Describe:
		return &Answer{query: q, graph: e.describe(q.Described, e.slice(q, rows))}, nil
	case sparql.Ask:
		if q.Limit != 0 {
			q.Limit = 1
		}
	}
	return &Answer{query: q, candidates: rows}, nil
}

// Choose returns the rows of one right answer to a SELECT or ASK query: for the
// same quads in the same order always the same, so that OFFSET can page through it.
func (d *Dataset) Choose(q *sparql.Query) (rows [][]triples.Term, err error) {
	defer catchDecline(&err)
	budget := math.MaxInt
	e := d.newEvaluation(Request{}, q.Dataset, &budget)
	e.chooses = true
	solutions := e.slice(q, e.rows(q))
	if q.Form == sparql.Ask {
		solutions = solutions[:min(1, len(solutions))]
	}
	return each(solutions, func(s solution) []triples.Term {
		return each(q.Projection, func(p sparql.Projection) triples.Term { return s[p.Var] })
	}), nil
}

func (e evaluation) describe(nodes []sparql.Node, solutions []solution) (description graph) {
	var resources []triples.Term
	for _, s := range append(solutions, nil) { // an IRI is described even with no solution
		resources = append(resources, each(nodes, s.at)...)
	}
	resources = distinct(resources)
	for i := 0; i < len(resources); i++ {
		for _, triple := range keep(e.active, func(triple triples.Quad) bool { return triple.Subject == resources[i] }) {
			description = append(description, triple)
			if triple.Object.Kind() == triples.KindBlank && !slices.Contains(resources, triple.Object) {
				resources = append(resources, triple.Object)
			}
		}
	}
	return description
}

// Len returns the number of rows or triples.
func (a *Answer) Len() int {
	start, end := window(a.query, len(a.candidates))
	return end - start + len(a.graph)
}

// Check returns an error unless rows are an answer that SPARQL allows. For ASK,
// one empty row means yes. The rows of a graph are subject, predicate, object
// and graph. A blank node of the data must have the label that it has there.
func (a *Answer) Check(rows [][]triples.Term) (err error) {
	defer catchDecline(&err)
	if form := a.query.Form; form == sparql.Construct || form == sparql.Describe {
		return sameQuads(each(rows, func(r []triples.Term) triples.Quad {
			return triples.Quad{Subject: r[0], Predicate: r[1], Object: r[2], Graph: r[3]}
		}), a.graph)
	}
	type ranked struct {
		terms string
		rank  int
	}
	unused, expected := map[ranked]int{}, spellings{}
	for _, candidate := range a.candidates {
		unused[ranked{fmt.Sprintf("%q", expected.add(a.terms(candidate)...)), candidate.rank}]++
	}
	start, end := window(a.query, len(a.candidates))
	want := a.candidates[start:end]
	if len(rows) != len(want) {
		return fmt.Errorf("got %d rows, want %d\ngot  %v\nwant %v", len(rows), len(want), rows, each(want, a.terms))
	}
	for i, terms := range rows {
		got := ranked{fmt.Sprintf("%q", each(terms, expected.respell)), want[i].rank}
		if unused[got]--; unused[got] < 0 {
			return fmt.Errorf("row %d is wrong or out of place: %v, where %v could be\ngot  %v\nwant %v", i+1, terms, a.terms(want[i]), rows, each(want, a.terms))
		}
	}
	return nil
}

// ErrLabels marks rows that are right, but for which of their blank nodes are the same.
var ErrLabels = errors.New("the blank nodes do not match one to one")

// CheckRelabelled is like Check, for rows whose blank nodes have other labels. Where
// OFFSET or LIMIT leave rows out, it does not check which of them are the same.
func (a *Answer) CheckRelabelled(rows [][]triples.Term) (err error) {
	defer catchDecline(&err)
	mask := func(term triples.Term) triples.Term {
		if term.Kind() == triples.KindBlank {
			return triples.Blank("any")
		}
		return term
	}
	maskedRows := each(rows, func(terms []triples.Term) []triples.Term { return each(terms, mask) })
	if a.query.Form != sparql.Select {
		masked := &Answer{query: a.query, candidates: a.candidates, graph: each(a.graph, func(quad triples.Quad) triples.Quad {
			quad.Subject, quad.Object = mask(quad.Subject), mask(quad.Object)
			return quad
		})}
		if err = a.Check(rows); err != nil && masked.Check(maskedRows) == nil {
			return fmt.Errorf("%w: %w", ErrLabels, err)
		}
		return err
	}
	masked := &Answer{query: a.query, candidates: each(a.candidates, func(r row) row {
		for variable, term := range r.solution {
			r.solution = r.with(variable, mask(term))
		}
		return r
	})}
	err = masked.Check(maskedRows)
	if err != nil || len(rows) < len(a.candidates) {
		return err
	}
	want, expected := results.Answer{Variables: projected(a.query), Rows: each(a.candidates, a.terms)}, spellings{}
	expected.add(slices.Concat(want.Rows...)...)
	got := results.Answer{Variables: want.Variables, Rows: each(rows, func(terms []triples.Term) []triples.Term { return each(terms, expected.respell) })}
	if !w3c.SameAnswer(got, want, nil) {
		return fmt.Errorf("%w\ngot  %v\nwant %v", ErrLabels, got.Rows, want.Rows)
	}
	return nil
}

func (a *Answer) terms(r row) []triples.Term {
	return each(a.query.Projection, func(p sparql.Projection) triples.Term { return r.solution[p.Var] })
}

// Check returns an error unless quads are the dataset, each once, but for the labels of blank nodes.
func (d *Dataset) Check(quads []triples.Quad) (err error) {
	defer catchDecline(&err)
	if repeats := len(quads) - len(distinct(quads)); repeats > 0 {
		return fmt.Errorf("%d quads come twice", repeats)
	}
	return sameQuads(quads, d.Quads)
}

func sameQuads(got, want []triples.Quad) error {
	expected := spellings{}
	for _, quad := range want {
		expected.add(quad.Object)
	}
	got = each(got, func(quad triples.Quad) triples.Quad { quad.Object = expected.respell(quad.Object); return quad })
	if w3c.Isomorphic(got, want) {
		return nil
	}
	onlyIn := func(these, those []triples.Quad) string {
		return strings.Join(each(keep(these, func(quad triples.Quad) bool { return !slices.Contains(those, quad) }), triples.Quad.String), " ")
	}
	return fmt.Errorf("the quads differ, not just in their blank nodes\nonly got    %s\nonly wanted %s", onlyIn(got, want), onlyIn(want, got))
}

// spellings are the terms that an answer should have. A computed number counts
// by type and value, and one from the data by how it was written.
type spellings map[triples.Term]bool

func (s spellings) add(terms ...triples.Term) []triples.Term {
	for _, term := range terms {
		s[term] = true
	}
	return terms
}

// respell gives a number that is not expected the form in which the oracle computes it.
func (s spellings) respell(term triples.Term) triples.Term {
	if s[term] || !slices.Contains(numberTypes, term.Datatype()) || meaningOf(term).exact == nil {
		return term
	}
	return number(rational(term), term.Datatype())
}
