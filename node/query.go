package node

import (
	"context"
	"errors"
	"fmt"
	"iter"
	"maps"
	"slices"
	"time"

	"github.com/triplemesh/triplemesh/internal/backstage"
	"github.com/triplemesh/triplemesh/internal/entail"
	"github.com/triplemesh/triplemesh/internal/federation"
	"github.com/triplemesh/triplemesh/internal/iri"
	"github.com/triplemesh/triplemesh/internal/operators"
	"github.com/triplemesh/triplemesh/internal/plan"
	"github.com/triplemesh/triplemesh/internal/sparql"
	"github.com/triplemesh/triplemesh/internal/template"
	"github.com/triplemesh/triplemesh/triples"
)

// Routing says how a plan reaches the holders of a step. It never changes the answer.
type Routing string

// The ways of routing.
const (
	// Auto lets each peer choose: a sequence or widening waves where the query can stop early, and else parallel.
	Auto Routing = "auto"
	// Parallel sends a copy of the plan to each holder at once.
	Parallel Routing = "parallel"
	// Sequential sends one copy from holder to holder.
	Sequential Routing = "sequential"
)

var routings = map[Routing]plan.Routing{"": plan.Auto, Auto: plan.Auto, Parallel: plan.Parallel, Sequential: plan.Sequential}

// QueryOptions are those of a query, or of the WHERE clauses of an update. All are optional.
type QueryOptions struct {
	Routing Routing
	// Base resolves relative IRIs, unless the text declares its own.
	Base string
	// DefaultGraphs and NamedGraphs are IRIs. If there are any, they take the
	// place of FROM and FROM NAMED, or stand for USING and USING NAMED.
	DefaultGraphs, NamedGraphs []string
	// UnionDefaultGraph makes the default graph the merge of all graphs, unless a dataset is given.
	UnionDefaultGraph bool
	// Reasoning adds the answers that mappings in the data entail. Each run reads those anew.
	Reasoning Reasoning
	// Partial accepts an answer from the shards that can be reached; see [Query.Completeness]. An update refuses it.
	// It also goes on without an outside source that fails.
	Partial bool
	// Sources are the URLs of SPARQL endpoints. Their default graphs are merged into that of the query.
	Sources []string
	// SkipDuplicates leaves a source out where its summary shows that it adds nothing
	// to the others. A summary can be wrong; see [Source.Skipped]. An update refuses it.
	SkipDuplicates bool
	// Traversal, if set, also reads the Linked Data Web; see [Query.Traversed].
	Traversal *Traversal
}

// check returns the dataset that the options give.
func (o QueryOptions) check() (dataset sparql.Dataset, err error) {
	if _, known := routings[o.Routing]; !known {
		return dataset, invalid{fmt.Errorf("routing is auto, parallel or sequential, not %q", o.Routing)}
	}
	if _, err := entail.ParseRules(string(o.Reasoning)); err != nil {
		return dataset, invalid{err}
	}
	if o.Base != "" && !iri.IsValid(o.Base) {
		return dataset, invalid{fmt.Errorf("the base %q is not an absolute IRI", o.Base)}
	}
	if err := checkSources(o.Sources); err != nil {
		return dataset, err
	}
	if o.Traversal != nil {
		if _, err := o.Traversal.resolved(); err != nil {
			return dataset, err
		}
	}
	if dataset.Default, err = graphNames(o.DefaultGraphs...); err == nil {
		dataset.Named, err = graphNames(o.NamedGraphs...)
	}
	return dataset, err
}

// A Query is planned, and ready to run, any number of times. It is for one goroutine.
type Query struct {
	node     *Node
	run      operators.Run
	form     sparql.Form
	prefixes map[string]string
	recipe   *recipe // nil if the plan is final
	// isOutward is set if it has sources, SERVICE or a traversal.
	isOutward bool
	latest    backstage.Run
	// sources and traversed are those of the latest run.
	sources   []Source
	traversed *Traversed
}

// Query parses and plans a query. [Query.Rows], [Query.Ask] or [Query.Quads] runs it.
func (n *Node) Query(text string, options QueryOptions) (*Query, error) {
	dataset, err := options.check()
	if err != nil {
		return nil, err
	}
	release, err := n.engine.Reserve(sparql.Footprint(text))
	if err != nil {
		return nil, err
	}
	defer release()
	parsed, err := sparql.ParseQuery(text, options.Base)
	if err != nil {
		return nil, invalid{err}
	}
	if !dataset.IsZero() {
		parsed.Dataset = dataset
	}
	q, err := n.plan(parsed, options, plan.Options{Now: time.Now()})
	if err != nil {
		return nil, err
	}
	if q.run.Partial = options.Partial; q.form == sparql.Construct {
		var quads []sparql.Quad
		for _, triple := range parsed.Template {
			quads = append(quads, sparql.Quad{Triple: triple})
		}
		q.run.Then = template.New(quads, q.run.Query.Variables, triples.Term{}, n.blankPrefix("")).Graph
	}
	return q, nil
}

func (n *Node) plan(parsed *sparql.Query, given QueryOptions, options plan.Options) (*Query, error) {
	q := &Query{node: n, form: parsed.Form, prefixes: parsed.Prefixes}
	options.UnionDefaultGraph = given.UnionDefaultGraph
	rules, _ := entail.ParseRules(string(given.Reasoning))
	if rules != (entail.Rules{}) {
		options.Reasoning = entail.NewDataset(rules)
	}
	if len(given.Sources) > 0 || given.Traversal != nil {
		options.Selection = func(sparql.Triple) plan.Providers { return plan.Providers{} } // until a run has asked them
	}
	planned, err := plan.Compile(parsed, options)
	if err == nil {
		err = checkServices(planned)
	}
	if err != nil {
		return nil, err
	}
	q.run = operators.Run{Query: planned, Routing: routings[given.Routing]}
	if q.isOutward = len(given.Sources)+len(planned.Requests) > 0 || given.Traversal != nil; q.isOutward || options.Reasoning != nil {
		q.recipe = &recipe{
			parsed: parsed, options: options, rules: rules, hasNegation: planned.Plan.HasNegation(), isMonotone: planned.IsMonotone(),
			outside: federation.Options{Sources: slices.Clone(given.Sources), Partial: given.Partial, SkipDuplicates: given.SkipDuplicates},
		}
		if given.Traversal != nil {
			q.recipe.traversal = new(*given.Traversal)
			q.recipe.traversal.Seeds = slices.Clone(given.Traversal.Seeds)
		}
	}
	return q, nil
}

// Variables returns the names of the columns, without their question marks.
func (q *Query) Variables() []string {
	if q.IsGraph() {
		return []string{"subject", "predicate", "object", "graph"}
	}
	return q.run.Query.Variables
}

// Prefixes returns the namespaces that the query declares, by prefix.
func (q *Query) Prefixes() map[string]string { return maps.Clone(q.prefixes) }

// IsAsk reports whether this is an ASK query. It has one empty row if the
// answer is yes, and none otherwise.
func (q *Query) IsAsk() bool { return q.form == sparql.Ask }

// IsGraph reports whether the answer is RDF: that of CONSTRUCT, DESCRIBE or
// [Node.Export]. Its rows are the four terms of each quad.
func (q *Query) IsGraph() bool { return q.form == sparql.Construct || q.form == sparql.Describe }

// Rows runs the query, and yields its rows as they arrive; the zero Term is an
// unbound variable. An error comes last, and means that the answer is not
// whole. Leaving the loop stops the work on every peer. A row may be kept.
func (q *Query) Rows(ctx context.Context) iter.Seq2[[]triples.Term, error] {
	if q.form != sparql.Describe { // whose rows may lack the graph
		return q.solutions(ctx)
	}
	return func(yield func([]triples.Term, error) bool) {
		for quad, err := range q.Quads(ctx) {
			if !yield([]triples.Term{quad.Subject, quad.Predicate, quad.Object, quad.Graph}, err) {
				return
			}
		}
	}
}

// Ask runs the query, and reports whether it has any row: the answer to ASK.
func (q *Query) Ask(ctx context.Context) (hasRow bool, _ error) {
	for _, err := range q.Rows(ctx) {
		if hasRow = err == nil; err != nil || !q.IsAsk() { // ASK ends by itself, and may then have documents to keep
			return hasRow, err
		}
	}
	return hasRow, nil
}

// Quads is Rows for a query whose answer is RDF. Each quad comes once.
func (q *Query) Quads(ctx context.Context) iter.Seq2[triples.Quad, error] {
	return func(yield func(triples.Quad, error) bool) {
		if !q.IsGraph() {
			yield(triples.Quad{}, invalid{errors.New("SELECT and ASK have rows, not quads")})
			return
		}
		for row, err := range q.solutions(ctx) {
			if !yield(quadOf(row), err) {
				return
			}
		}
	}
}

func (q *Query) solutions(ctx context.Context) iter.Seq2[[]triples.Term, error] {
	return func(read func([]triples.Term, error) bool) {
		q.latest = backstage.Run{}
		yield := func(row []triples.Term, err error) bool {
			if q.latest.Err = err; err == nil {
				q.latest.Rows++
			}
			q.latest.IsAbandoned = !read(row, err)
			return !q.latest.IsAbandoned
		}
		ctx, done, err := q.node.begin(ctx)
		if err != nil {
			yield(nil, err)
			return
		}
		defer done()
		if q.recipe != nil {
			q.preparedRows(ctx, false)(yield)
		} else {
			q.node.engine.Rows(ctx, &q.run)(yield)
		}
	}
}

// Stale reports, after a run, whether a holder was read that is cut off from
// its co-holders, and so may have missed writes; or a source has said so of itself.
func (q *Query) Stale() bool { return q.run.Stale }

// Completeness returns, after a run, the share of the needed shards that was
// read; each outside source counts as much as the whole overlay. It is below 1 only
// with [QueryOptions.Partial], where a source is [Source.Incomplete], or where a traversal is [Limited]. Rows may then be
// missing, and aggregates, the top rows of an order and a no from ASK hold only
// for the data that was read. A row that missing data might have removed or
// extended, through MINUS, NOT EXISTS or OPTIONAL, is left out, unless that data is in a document that a traversal has not read.
func (q *Query) Completeness() float64 { return q.run.Completeness }
