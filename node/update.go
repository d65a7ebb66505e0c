package node

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"time"

	"github.com/triplemesh/triplemesh/internal/backstage"
	"github.com/triplemesh/triplemesh/internal/iri"
	"github.com/triplemesh/triplemesh/internal/plan"
	"github.com/triplemesh/triplemesh/internal/sparql"
	"github.com/triplemesh/triplemesh/internal/template"
	"github.com/triplemesh/triplemesh/triples"
)

// An operation is one part of an update, checked and planned.
type operation struct {
	fill func(*writer) error
	// reads is set if the operation must see those before it.
	reads bool
	// mayFail is set for LOAD SILENT, which must add all of a document or nothing.
	mayFail bool
}

// Update runs a SPARQL Update. All of it is checked first. Then each operation
// sees the ones before it, and evaluates its WHERE in full before it changes anything.
//
// An operation and those after it that read nothing are one write, with the
// promises of [Node.Load]: if the LOAD after a DROP fails, the graph stays. An
// error says so where earlier operations have been applied.
func (n *Node) Update(ctx context.Context, update string, options QueryOptions) error {
	if options.Partial {
		return invalid{errors.New("partial is for queries: an update must see all the data that it reads")}
	}
	if options.SkipDuplicates {
		return invalid{errors.New("skip-duplicates is for queries: an update must see all the data that it reads")}
	}
	if t := options.Traversal; t != nil && (t.Keep || t.Learn) {
		return invalid{errors.New("keep and learn are for queries: an update makes only its own changes")}
	}
	release, err := n.engine.Reserve(sparql.Footprint(update))
	if err != nil {
		return err
	}
	defer release()
	operations, err := n.prepare(update, options)
	if err != nil {
		return err
	}
	for done := 0; done < len(operations); {
		end := done + 1
		for end < len(operations) && !operations[done].mayFail && !operations[end].reads && !operations[end].mayFail {
			end++
		}
		_, err := n.write(ctx, nil, func(w *writer) (err error) {
			// The first comes last: once it reads, it has the peer's turn, and must not keep that through a download.
			for w.routing, w.operation = options.Routing, end-done-1; w.operation >= 0 && err == nil; w.operation-- {
				err = operations[done+w.operation].fill(w)
			}
			return err
		})
		if err != nil && (!operations[done].mayFail || !isBadSource(err) || ctx.Err() != nil) {
			return withProgress(err, done, end, len(operations))
		}
		done = end
	}
	return nil
}

// withProgress adds to the error of a write what has become of the request's other operations.
func withProgress(err error, done, end, all int) error {
	if errors.Is(err, ErrPending) {
		done = end
	}
	if done == 0 || done == all {
		return err
	}
	return backstage.Split{Cause: err, Done: done, All: all}
}

// A request is what the operations of one update share.
type request struct {
	node        *Node
	options     QueryOptions
	dataset     sparql.Dataset
	now         time.Time
	blankPrefix string
}

func (n *Node) prepare(update string, options QueryOptions) ([]operation, error) {
	dataset, err := options.check()
	if err != nil {
		return nil, err
	}
	parsed, err := sparql.ParseUpdate(update, options.Base)
	if err != nil {
		return nil, invalid{err}
	}
	r := request{n, options, dataset, time.Now(), n.blankPrefix("")}
	operations := make([]operation, len(parsed.Operations))
	for i := range operations {
		if operations[i], err = r.prepare(parsed.Operations[i]); err != nil {
			return nil, err
		}
	}
	return operations, nil
}

func (r request) prepare(parsed sparql.Operation) (operation, error) {
	switch o := parsed.(type) {
	case *sparql.InsertData:
		return r.data(o.Quads, (*writer).insert)
	case *sparql.DeleteData:
		return r.data(o.Quads, (*writer).delete)
	case *sparql.Modify:
		return r.modify(o)
	case *sparql.Load:
		return operation{mayFail: o.Silent, fill: func(w *writer) error { return w.fetch(o.Source.Value(), o.Into) }}, checkTerms(o.Into)
	case *sparql.Clear:
		return operation{reads: true, fill: func(w *writer) error { return w.clear(graphs{o.Target, []triples.Term{o.Graph}}) }}, checkTerms(o.Graph)
	case *sparql.Create:
		return operation{reads: !o.Silent, fill: func(w *writer) error { return w.create(o) }}, checkTerms(o.Graph)
	case *sparql.Transfer:
		return operation{reads: true, fill: func(w *writer) error { return w.transfer(o) }}, checkTerms(o.From, o.To)
	default:
		return operation{}, fmt.Errorf("%w %T", ErrUnsupported, o)
	}
}

func (r request) data(quads []triples.Quad, apply func(*writer, triples.Quad) error) (operation, error) {
	for i, quad := range quads {
		if quad.Subject.Kind() == triples.KindLiteral {
			return operation{}, invalid{fmt.Errorf("the literal %v cannot be a subject", quad.Subject)}
		}
		if err := checkTerms(quad.Subject, quad.Predicate, quad.Object, quad.Graph); err != nil {
			return operation{}, err
		}
		quads[i].Subject, quads[i].Object = r.scoped(quad.Subject), r.scoped(quad.Object)
	}
	return operation{fill: func(w *writer) (err error) {
		for i := 0; i < len(quads) && err == nil; i++ {
			err = apply(w, quads[i])
		}
		return err
	}}, nil
}

func (r request) scoped(term triples.Term) triples.Term {
	if term.Kind() != triples.KindBlank {
		return term
	}
	return triples.Blank(r.blankPrefix + "_" + term.Value())
}

// checkTerms refuses what SPARQL's grammar allows and RDF does not.
func checkTerms(terms ...triples.Term) error {
	for _, term := range terms {
		name := term.Datatype()
		if term.Kind() == triples.KindIRI {
			name = term.Value()
		} else if name == "" {
			continue
		}
		if !iri.IsAbsolute(name) {
			return invalid{fmt.Errorf("the IRI <%s> is relative: write it in full, or declare a BASE", name)}
		}
	}
	return nil
}

func (r request) modify(o *sparql.Modify) (operation, error) {
	where := &sparql.Query{Where: o.Where, Dataset: o.Using, Limit: sparql.NoLimit, Form: sparql.Construct}
	if !r.dataset.IsZero() {
		if !o.Using.IsZero() || !o.With.IsZero() {
			return operation{}, invalid{errors.New("the request names a dataset, so its operations cannot have USING or WITH")}
		}
		where.Dataset = r.dataset
	}
	for _, quad := range slices.Concat(o.Delete, o.Insert) {
		where.Template = append(where.Template, quad.Triple, sparql.Triple{Subject: quad.Graph})
	}
	q, err := r.node.plan(where, r.options, plan.Options{Now: r.now, DefaultGraph: o.With})
	if err != nil {
		return operation{}, err
	}
	columns := q.run.Query.Variables
	deleted, inserted := template.New(o.Delete, columns, o.With, ""), template.New(o.Insert, columns, o.With, r.node.blankPrefix(""))
	return operation{reads: true, fill: func(w *writer) error {
		return w.read(q, func(solution []triples.Term) error {
			for quad := range deleted.Fill(solution) {
				if err := w.delete(quad); err != nil {
					return err
				}
			}
			for quad := range inserted.Fill(solution) {
				if err := errors.Join(checkTerms(quad.Subject, quad.Predicate, quad.Object, quad.Graph), w.insert(quad)); err != nil {
					return err
				}
			}
			return nil
		})
	}}, nil
}

// create has nothing to record: a graph exists once it has a triple.
func (w *writer) create(o *sparql.Create) error {
	if o.Silent {
		return nil
	}
	exists, err := w.node.hasGraph(w.ctx, o.Graph)
	if exists {
		return fmt.Errorf("%w: %v; CREATE SILENT accepts that", ErrGraphExists, o.Graph)
	}
	return err
}

// transfer refuses to replace a graph by one that is missing, whose name is most likely mistyped.
func (w *writer) transfer(o *sparql.Transfer) error {
	if o.From == o.To {
		return nil
	}
	found := o.From.IsZero()
	err := w.eachQuad(oneGraph(o.From), func(quad triples.Quad) error {
		if found = true; o.Kind == sparql.Move {
			if err := w.delete(quad); err != nil {
				return err
			}
		}
		quad.Graph = o.To
		return w.insert(quad)
	})
	switch {
	case err != nil || o.Kind == sparql.Add || !found && o.Silent:
		return err
	case !found:
		return fmt.Errorf("%w: %v", ErrNoGraph, o.From)
	default:
		return w.clear(oneGraph(o.To))
	}
}
