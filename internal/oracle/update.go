package oracle

import (
	"errors"
	"fmt"
	"math"
	"slices"

	"github.com/triplemesh/triplemesh/internal/sparql"
	"github.com/triplemesh/triplemesh/triples"
)

// The ways in which an update should fail.
var (
	ErrNoGraph     = errors.New("no such graph")
	ErrGraphExists = errors.New("the graph exists")
)

// Update applies a request's operations, up to the first that fails.
func (d *Dataset) Update(request Request) error { return d.update(request, math.MaxInt) }

func (d *Dataset) update(request Request, budget int) (err error) {
	defer catchDecline(&err)
	update, err := sparql.ParseUpdate(request.Text, "")
	if err != nil {
		return err
	}
	for _, operation := range update.Operations {
		switch o := operation.(type) {
		case *sparql.InsertData:
			d.Insert(d.withNewBlanks(o.Quads)...)
		case *sparql.DeleteData:
			d.Delete(o.Quads...)
		case *sparql.Modify:
			d.modify(o, request, &budget)
		case *sparql.Clear:
			d.clear(o.Target, o.Graph)
		case *sparql.Create:
			if len(d.merge(o.Graph)) > 0 && !o.Silent {
				return ErrGraphExists
			}
		case *sparql.Transfer:
			if err := d.transfer(o); err != nil && !o.Silent {
				return err
			}
		default:
			decline(fmt.Sprintf("%T is not known", o))
		}
	}
	return nil
}

func (d *Dataset) modify(o *sparql.Modify, request Request, budget *int) {
	e := d.newEvaluation(request, o.Using, budget)
	if !o.With.IsZero() && o.Using.IsZero() {
		e.active = d.merge(o.With)
	}
	solutions := e.group(o.Where)
	e.spend(mergeCost * len(solutions) * (len(o.Delete) + len(o.Insert)))
	d.Delete(d.instantiate(o.Delete, o.With, solutions)...)
	d.Insert(d.instantiate(o.Insert, o.With, solutions)...)
}

func (d *Dataset) clear(target sparql.Target, name triples.Term) {
	d.Quads = slices.DeleteFunc(d.Quads, func(quad triples.Quad) bool {
		switch target {
		case sparql.TargetGraph:
			return quad.Graph == name
		case sparql.TargetDefault:
			return quad.Graph.IsZero()
		case sparql.TargetNamed:
			return !quad.Graph.IsZero()
		default:
			return true
		}
	})
}

func (d *Dataset) transfer(o *sparql.Transfer) error {
	source := d.merge(o.From)
	if o.From == o.To {
		return nil
	}
	if o.Kind != sparql.Add {
		if len(source) == 0 && !o.From.IsZero() {
			return ErrNoGraph
		}
		d.clear(sparql.TargetGraph, o.To)
	}
	d.Insert(each(source, func(quad triples.Quad) triples.Quad { quad.Graph = o.To; return quad })...)
	if o.Kind == sparql.Move {
		d.clear(sparql.TargetGraph, o.From)
	}
	return nil
}

// instantiate fills in a template once for each solution, and leaves out what is not RDF.
func (d *Dataset) instantiate(template []sparql.Quad, with triples.Term, solutions []solution) (quads []triples.Quad) {
	for _, s := range solutions {
		fresh := d.blankMaker()
		at := func(node sparql.Node) triples.Term {
			node.Term = fresh(node.Term)
			return s.at(node)
		}
		for _, t := range template {
			quad := triples.Quad{Subject: at(t.Subject), Predicate: at(t.Predicate), Object: at(t.Object), Graph: at(t.Graph)}
			switch {
			case t.Graph.IsZero():
				quad.Graph = with
			case quad.Graph.Kind() == triples.KindBlank:
				decline("a blank node may or may not name a graph")
			case quad.Graph.Kind() != triples.KindIRI:
				continue
			}
			if !quad.Subject.IsZero() && quad.Subject.Kind() != triples.KindLiteral && quad.Predicate.Kind() == triples.KindIRI && !quad.Object.IsZero() {
				quads = append(quads, quad)
			}
		}
	}
	return distinct(quads)
}

func (d *Dataset) withNewBlanks(quads []triples.Quad) []triples.Quad {
	fresh := d.blankMaker()
	return each(quads, func(quad triples.Quad) triples.Quad {
		quad.Subject, quad.Object = fresh(quad.Subject), fresh(quad.Object)
		return quad
	})
}

// blankMaker returns a function that replaces each blank node by a new one of its own.
func (d *Dataset) blankMaker() func(triples.Term) triples.Term {
	made := map[triples.Term]triples.Term{}
	return func(term triples.Term) triples.Term {
		if term.Kind() != triples.KindBlank {
			return term
		}
		if made[term].IsZero() {
			d.blanks++
			made[term] = triples.Blank(fmt.Sprint("made", d.blanks))
		}
		return made[term]
	}
}
