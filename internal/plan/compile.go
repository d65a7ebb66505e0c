package plan

import (
	"cmp"
	"errors"
	"fmt"
	"slices"
	"strconv"
	"time"

	"github.com/triplemesh/triplemesh/internal/entail"
	"github.com/triplemesh/triplemesh/internal/expr"
	"github.com/triplemesh/triplemesh/internal/limits"
	"github.com/triplemesh/triplemesh/internal/sparql"
	"github.com/triplemesh/triplemesh/triples"
)

var (
	// ErrInvalid marks a query that is wrong, if only for the data that it meets.
	ErrInvalid = errors.New("invalid input")
	// ErrUnsupported marks valid SPARQL that this version does not evaluate.
	ErrUnsupported = expr.ErrUnsupported
	// ErrTooLarge marks a query, or a value that it computes, beyond a limit.
	ErrTooLarge = expr.ErrTooLarge
)

// Options are what a query's text does not say.
type Options struct {
	// Now is the value of NOW().
	Now time.Time
	// DefaultGraph takes the place of the default graph, as WITH does, and
	// UnionDefaultGraph puts the merge of all graphs there. A dataset overrules both.
	DefaultGraph      triples.Term
	UnionDefaultGraph bool
	// Reasoning, if set, has the schemas that patterns are expanded with. Until those
	// are read it takes note of the patterns, and the plan is that without reasoning.
	Reasoning *entail.Dataset
	// Selection, if set, merges outside sources into the default graph.
	Selection Selection
}

func (o Options) defaultGraph(dataset sparql.Dataset) *activeGraph {
	graph := defaultGraph(dataset, o.UnionDefaultGraph)
	if dataset.IsZero() && !o.DefaultGraph.IsZero() {
		graph = &activeGraph{name: Operand{Term: o.DefaultGraph}}
	}
	if graph.empty && o.Selection != nil {
		graph = &activeGraph{name: Operand{Term: triples.String("")}} // a name that none of the overlay's has
	}
	graph.reasoning, graph.selection = o.Reasoning, o.Selection
	return graph
}

// A compiler holds what all parts of one query share.
type compiler struct {
	query   *Query
	dataset sparql.Dataset
	now     triples.Term

	names     []string // by slot
	uses      map[string]int
	usages    map[sparql.Element]*usage
	groupings map[*sparql.Query]bool // the queries of summaries
	volatile  bool
	operators int
	certain   []slotSet // by step: the slots that all its rows bind
	err       error     // the first

	entailedMappings int  // that patterns have been expanded with
	hasPattern       bool // among the elements so far
}

// Compile plans a query, or names the first thing in it that cannot be evaluated.
// The result of CONSTRUCT has the variables of its template, and that of
// DESCRIBE a subject, a predicate and an object.
func Compile(parsed *sparql.Query, options Options) (*Query, error) {
	c := newCompiler(parsed.Dataset, options)
	q, in := c.query, setting{graph: options.defaultGraph(parsed.Dataset)}
	selected := asSelect(parsed)
	result := c.selection(selected, in)
	for _, projection := range selected.Projection {
		q.Variables = append(q.Variables, projection.Var)
	}
	if parsed.Form == sparql.Describe {
		result, q.Variables = c.description(parsed.Described, result, in.graph), []string{"subject", "predicate", "object"}
	}
	return c.complete(result)
}

func newCompiler(dataset sparql.Dataset, options Options) *compiler {
	return &compiler{
		query: &Query{Tables: map[int]*Stage{}, Requests: map[int]*Request{}}, dataset: dataset, now: expr.Now(options.Now),
		uses: map[string]int{}, usages: map[sparql.Element]*usage{}, groupings: map[*sparql.Query]bool{},
	}
}

// complete lays out the query that has a table as its result.
func (c *compiler) complete(result *table) (*Query, error) {
	q := c.query
	if c.err == nil {
		q.Result = &result.stage
		q.Result.Body = c.newPipeline(q.Result).body(result.body)
	}
	if c.err != nil {
		return nil, c.err
	}
	q.Plan.Width, q.names, q.Volatile = len(c.names), c.names, c.volatile || len(q.Requests) > 0
	c.chooseColumns()
	c.findShortcuts()
	return q, nil
}

// asSelect returns the SELECT query that has the solutions which a form needs.
func asSelect(parsed *sparql.Query) *sparql.Query {
	q := *parsed
	nodes := slices.Clone(q.Described)
	for _, t := range q.Template {
		nodes = append(nodes, t.Subject, t.Predicate, t.Object)
	}
	projected := names{}
	for _, n := range nodes {
		if n.IsVar() && !projected[n.Var] {
			q.Projection, projected[n.Var] = append(slices.Clip(q.Projection), sparql.Projection{Var: n.Var}), true
		}
	}
	if q.Form == sparql.Ask && q.Limit != 0 {
		q.OrderBy, q.Limit = nil, 1
	}
	return &q
}

// description returns the triples of the described resources, and of the blank
// nodes that these lead to, which no later query could ask for.
func (c *compiler) description(described []sparql.Node, solutions *table, graph *activeGraph) *table {
	resource, subject, predicate, object := c.newSlot(""), c.newSlot("subject"), c.newSlot("predicate"), c.newSlot("object")
	var resources, ofSolution union
	for _, n := range described {
		if !n.IsVar() {
			resources = append(resources, compute{{Slot: resource, Expr: constant(n.Term)}})
		}
	}
	solutions.stage.Into = solutions.stage.Columns
	for _, slot := range solutions.stage.Columns {
		ofSolution = append(ofSolution, compute{{Slot: resource, Expr: read(slot)}})
	}
	if len(ofSolution) > 0 {
		resources = append(resources, sequence{solutions, ofSolution})
	} else if len(resources) == 0 {
		resources = union{nothing()}
	}
	blanks := &closure{
		from: pathEnd{Operand: variableAt(resource), isTerm: true}, to: pathEnd{Operand: variableAt(subject)},
		graph: graph, zero: true, many: true, mayStay: true,
		link: func(from, to pathEnd) node {
			link := joinOf(graph.match(from.Operand, c.anything(), to.Operand))
			link.filters = append(link.filters, newFilter(call("ISBLANK", read(to.Slot))))
			return link
		},
	}
	return &table{
		stage: Stage{Columns: []int{subject, predicate, object}, Limit: -1},
		body: sequence{
			distinct(sequence{resources, presence{resource, true}, blanks}, subject, graph),
			graph.match(variableAt(subject), variableAt(predicate), variableAt(object)),
		},
	}
}

// newSlot returns a slot for a variable, or with "" for one that the query does not name.
func (c *compiler) newSlot(name string) int {
	name = cmp.Or(name, "_")
	if c.uses[name]++; c.uses[name] > 1 || name == "_" {
		name += "." + strconv.Itoa(c.uses[name])
	}
	if c.names = append(c.names, name); len(c.names) > limits.Variables {
		c.fail(fmt.Errorf("%w: the query has more than %d variables", ErrTooLarge, limits.Variables))
	}
	return len(c.names) - 1
}

// newName returns a hidden variable that no blank node of the query can stand for.
func (c *compiler) newName() string {
	c.uses[""]++
	return "_:=" + strconv.Itoa(c.uses[""])
}

func (c *compiler) fail(err error) { c.err = cmp.Or(c.err, err) }
