package entail

import (
	"context"
	"fmt"
	"iter"
	"maps"
	"slices"
	"sync"

	"golang.org/x/sync/errgroup"

	"github.com/triplemesh/triplemesh/internal/keyspace"
	"github.com/triplemesh/triplemesh/internal/limits"
	"github.com/triplemesh/triplemesh/internal/spill"
	"github.com/triplemesh/triplemesh/internal/vocabulary"
	"github.com/triplemesh/triplemesh/triples"
)

// A Kind is what a question asks for.
type Kind int

// The kinds of question. None asks for a triple whose object is a literal.
const (
	// Mappings are the subjects and objects of the Predicate.
	Mappings Kind = iota
	// Declarations are the stated classes, or for rdfs:subPropertyOf the stated properties.
	Declarations
	// AnyLink is one subject and object of owl:sameAs.
	AnyLink
	// Groups are each of the Terms with each of its names, itself included.
	Groups
)

// A Question reads a part of a graph's schema.
type Question struct {
	Kind      Kind
	Predicate triples.Term
	Terms     []triples.Term
	// Schema is what is known so far. It tells which other predicates entail the one asked about.
	Schema *Schema
	// Graph is zero for the query's default graph.
	Graph triples.Term
	// ForGraphs asks instead for the named graphs in which there is an answer.
	ForGraphs bool
	// Round is the same for questions that are asked at once, and counts from 0.
	Round int
}

// A Source answers questions, several at once.
type Source interface {
	Ask(context.Context, Question) iter.Seq2[[]triples.Term, error]
	// Hold counts memory against the query's limit. It is called by one goroutine at a time.
	Hold(bytes int) error
}

// A Dataset has the schemas of the graphs that one run of a query reads. It
// first takes note of the query's patterns, and then reads what those need.
type Dataset struct {
	rules    Rules
	wishes   map[triples.Term]*wishes // by graph
	ofAny    *wishes                  // of GRAPH with a variable; or nil
	schemas  map[triples.Term]*Schema
	mapped   []triples.Term
	mappings int
}

// NewDataset returns one that has read nothing.
func NewDataset(rules Rules) *Dataset {
	return &Dataset{rules: rules, wishes: map[triples.Term]*wishes{}}
}

// IsRead reports whether the schemas are there.
func (d *Dataset) IsRead() bool { return d.schemas != nil }

// Note takes a pattern in a graph, which is zero for the default one. Its variables are zero too.
func (d *Dataset) Note(graph triples.Term, pattern [3]triples.Term) {
	if d.wishes[graph] == nil {
		d.wishes[graph] = newWishes()
	}
	d.wishes[graph].add(pattern)
}

// NoteInAny takes a pattern that ranges over the named graphs.
func (d *Dataset) NoteInAny(pattern [3]triples.Term) {
	if d.ofAny == nil {
		d.ofAny = newWishes()
	}
	d.ofAny.add(pattern)
}

// Schema returns that of a graph that was noted, or is among the Mapped.
func (d *Dataset) Schema(graph triples.Term) *Schema { return d.schemas[graph] }

// Mapped returns the named graphs in which a pattern that ranges over all may be entailed.
func (d *Dataset) Mapped() []triples.Term { return d.mapped }

// Mappings counts those that were read.
func (d *Dataset) Mappings() int { return d.mappings }

// Read returns the dataset with its schemas as they are now. It leaves d as it is, for another run.
func (d *Dataset) Read(ctx context.Context, source Source) (_ *Dataset, err error) {
	r := &reading{Source: source}
	read := &Dataset{rules: d.rules, schemas: map[triples.Term]*Schema{}}
	graphs := map[triples.Term]*reader{}
	wish := func(graph triples.Term, w *wishes) {
		if graphs[graph] == nil {
			read.schemas[graph] = newSchema()
			graphs[graph] = &reader{Schema: read.schemas[graph], rules: d.rules, graph: graph, wishes: newWishes(), versions: map[topic]version{}}
		}
		all := graphs[graph].wishes
		maps.Copy(all.predicates, w.predicates)
		maps.Copy(all.constants, w.constants)
		all.anyPredicate = all.anyPredicate || w.anyPredicate
	}
	for graph, w := range d.wishes {
		wish(graph, w)
	}
	if d.ofAny != nil {
		if read.mapped, err = r.mappedGraphs(ctx, d.rules, d.ofAny); err != nil {
			return nil, err
		}
		for _, graph := range read.mapped {
			wish(graph, d.ofAny)
		}
	}
	if err := r.readAll(ctx, graphs); err != nil {
		return nil, err
	}
	for _, schema := range read.schemas {
		read.mappings += len(schema.facts)
	}
	return read, nil
}

const (
	// atOnce bounds the questions under way. One graph has fewer in a round.
	atOnce = 16
	// mappingSize is about what a mapping takes in a schema, besides its text.
	mappingSize = 400
)

// A reading is the state of one Read.
type reading struct {
	Source
	rounds int

	mu   sync.Mutex
	held map[heldFact]bool
}

type heldFact struct {
	graph triples.Term
	fact
}

// readAll goes in rounds, since a mapping may make more triples mappings, as a subproperty of rdfs:subClassOf does.
func (r *reading) readAll(ctx context.Context, graphs map[triples.Term]*reader) error {
	for {
		var questions []Question
		for _, graph := range graphs {
			questions = append(questions, graph.questions()...)
		}
		if len(questions) == 0 {
			return nil
		}
		answers, err := r.askAll(ctx, questions)
		if err != nil {
			return err
		}
		for i, question := range questions {
			graphs[question.Graph].learn(question, answers[i])
		}
	}
}

// mappedGraphs leaves out those that answer no first question, for they would be asked no other.
func (r *reading) mappedGraphs(ctx context.Context, rules Rules, w *wishes) ([]triples.Term, error) {
	var questions []Question
	empty := newSchema()
	for _, t := range empty.topicsFor(rules, w) {
		questions = append(questions, Question{Kind: t.kind, Predicate: t.predicate, Schema: empty, ForGraphs: true})
	}
	answers, err := r.askAll(ctx, questions)
	if err != nil {
		return nil, err
	}
	graphs := set{}
	for _, answer := range slices.Concat(answers...) {
		graphs[answer[0]] = true
	}
	if len(graphs) > limits.SchemaGraphs {
		return nil, fmt.Errorf("%w: GRAPH ranges over more than the limit of %d graphs with mappings of their own; pick some with FROM NAMED, or merge them with union-default-graph",
			limits.ErrTooLarge, limits.SchemaGraphs)
	}
	return graphs.sorted(), nil
}

func (r *reading) askAll(ctx context.Context, questions []Question) ([][]Pair, error) {
	answers := make([][]Pair, len(questions))
	asking, ctx := errgroup.WithContext(ctx)
	asking.SetLimit(atOnce)
	defer func() { r.rounds++ }()
	for i, question := range questions {
		question.Round = r.rounds
		asking.Go(func() (err error) {
			answers[i], err = r.ask(ctx, question)
			return err
		})
	}
	return answers, asking.Wait()
}

func (r *reading) ask(ctx context.Context, question Question) (answers []Pair, _ error) {
	found := partition{}
	for row, err := range r.Ask(ctx, question) {
		if err != nil {
			return nil, err
		}
		var answer Pair
		copy(answer[:], row)
		spill.Detach(answer[:])
		// A group comes once for each member that was asked about, and is kept once.
		if question.Kind == Groups && !found.join(answer[0], answer[1]) {
			continue
		}
		if err := r.hold(heldFact{question.Graph, fact{question.Predicate, answer}}); err != nil {
			return nil, err
		}
		answers = append(answers, answer)
	}
	return answers, nil
}

// hold counts an answer once, however often it is read.
func (r *reading) hold(f heldFact) error {
	r.mu.Lock()
	defer r.mu.Unlock()
	if r.held[f] {
		return nil
	}
	if r.held == nil {
		r.held = map[heldFact]bool{}
	}
	if r.held[f] = true; len(r.held) > limits.Mappings {
		return fmt.Errorf("%w: the schema has more than the limit of %d mappings for one query, the last of them a %v; pick graphs with FROM, or follow the hierarchy with a path",
			limits.ErrTooLarge, limits.Mappings, f.predicate)
	}
	return r.Hold(mappingSize + len(keyspace.Encoded(f.Pair[0])) + len(keyspace.Encoded(f.Pair[1])))
}

// A reader remembers what has been asked of one graph.
type reader struct {
	*Schema
	rules    Rules
	graph    triples.Term
	wishes   *wishes
	versions map[topic]version
	named    set // terms whose names have been asked for
}

// A version changes whenever a topic may have more answers than when it was read.
type version struct{ predicates, facts int }

func (r *reader) isOutdated(t topic) bool {
	now := version{predicates: 1}
	if t.kind != Declarations {
		if now.predicates = len(r.properties.below(t.predicate)); len(r.feeding(t)) > 0 {
			now.facts = len(r.facts)
		}
	}
	before := r.versions[t]
	r.versions[t] = now
	return now != before
}

// questions returns those of the next round.
func (r *reader) questions() (questions []Question) {
	topics := r.topicsFor(r.rules, r.wishes)
	for _, t := range topics {
		if r.isOutdated(t) && (t.kind != AnyLink || !r.hasLinks) {
			questions = append(questions, Question{Kind: t.kind, Predicate: t.predicate, Schema: r.Schema, Graph: r.graph})
		}
	}
	if !r.hasLinks {
		return questions
	}
	if r.isOutdated(topic{Groups, vocabulary.SameAs}) {
		r.named = set{}
	}
	terms := r.terms(topics, r.wishes)
	maps.DeleteFunc(terms, func(term triples.Term, _ bool) bool { return r.named[term] })
	if maps.Copy(r.named, terms); len(terms) > 0 {
		questions = append(questions, Question{Kind: Groups, Predicate: vocabulary.SameAs, Terms: terms.sorted(), Schema: r.Schema, Graph: r.graph})
	}
	return questions
}

func (r *reader) learn(question Question, answers []Pair) {
	switch question.Kind {
	case AnyLink:
		r.hasLinks = len(answers) > 0
	case Groups:
		links, grouped := edges{}, set{}
		for _, answer := range answers {
			links[answer[0]], links[answer[1]] = append(links[answer[0]], answer[1]), append(links[answer[1]], answer[0])
		}
		for term := range links {
			if !grouped[term] {
				names := links.reach([]triples.Term{term})
				maps.Copy(grouped, setOf(names))
				r.addGroup(names)
			}
		}
		maps.Copy(r.named, grouped)
	default:
		for _, answer := range answers {
			r.add(fact{question.Predicate, answer})
		}
	}
}
