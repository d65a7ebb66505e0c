package simulate_test

import (
	"errors"
	"fmt"
	"net/http"
	"slices"
	"strings"
	"testing"

	"github.com/triplemesh/triplemesh/internal/oracle"
	"github.com/triplemesh/triplemesh/internal/remote/remotetest"
	"github.com/triplemesh/triplemesh/internal/results"
	"github.com/triplemesh/triplemesh/internal/sparql"
	"github.com/triplemesh/triplemesh/node"
	"github.com/triplemesh/triplemesh/simulate"
	"github.com/triplemesh/triplemesh/triples"
)

// An outside is the endpoints beside a trial's overlay, and what the oracle knows of them.
type outside struct {
	sources   []string
	triples   []triples.Quad // of all sources
	services  map[string]*oracle.Dataset
	reasoning node.Reasoning
	// description is for the report of a failure.
	description string
}

// A score counts the runs of queries that were judged.
type score struct{ runs, withRows, incomplete, refused, relabelled int }

func (s *score) check(t *trial, percentIncomplete int) {
	t.Helper()
	t.Logf("of %d runs, %d had rows, %d were called incomplete, %d were rightly refused and %d had a node under several labels",
		s.runs, s.withRows, s.incomplete, s.refused, s.relabelled)
	if s.withRows < s.runs/2 || s.incomplete > s.runs*percentIncomplete/100 || s.refused > s.runs/4 || s.relabelled > s.runs/25 {
		t.Error("that shows too little")
	}
}

func startFederated(t *testing.T) *trial {
	return start(t, simulate.Config{Peers: 3, Replicas: 2, ShardSize: 8, AllowFetch: []string{"127.0.0.0/8"}})
}

func (o *outside) serve(t *trial, data *oracle.Dataset) (url string) {
	quirks := remotetest.Quirks{
		RowLimit:  drawFrom(t.random, 0, 0, 0, 10),
		NoValues:  t.random.IntN(3) == 0,
		NoService: t.random.IntN(2) == 0,
		Format:    drawFrom(t.random, "", results.JSON, results.XML),
		Method:    drawFrom(t.random, "", "", http.MethodGet, http.MethodPost),
	}
	if quirks.Method != http.MethodGet {
		quirks.URLLimit = drawFrom(t.random, 0, 300)
	}
	url = remotetest.New(t, remotetest.Dataset(data), quirks).URL
	o.description += fmt.Sprintf("%s with %+v has\n%s", url, quirks, nquads(data.Quads))
	return url
}

// spread deals the default graph out among the overlay and new sources. Each predicate is in some of the stores, and
// each of its triples in some of those. No blank node is in two stores, though its triples are mostly in one.
func (t *trial) spread(quads []triples.Quad) *outside {
	stores := make([]oracle.Dataset, 3+t.random.IntN(2)) // the first is the overlay
	some := func(of []int) []int {
		of = slices.Clone(of)
		t.random.Shuffle(len(of), func(i, j int) { of[i], of[j] = of[j], of[i] })
		return of[:1+min(t.random.IntN(len(of)), t.random.IntN(len(of)))]
	}
	all, home := t.random.Perm(len(stores)), t.random.IntN(len(stores))
	holders := map[triples.Term][]int{}
	for _, quad := range quads {
		if holders[quad.Predicate] == nil {
			holders[quad.Predicate] = some(all)
		}
		places := some(holders[quad.Predicate])
		if hasBlank := quad != oracle.Named([]triples.Quad{quad})[0]; hasBlank && slices.Contains(holders[quad.Predicate], home) {
			places = []int{home}
		}
		if !quad.Graph.IsZero() {
			places = []int{0}
		}
		for _, place := range places {
			copied := quad
			for _, term := range []*triples.Term{&copied.Subject, &copied.Object} {
				if term.Kind() == triples.KindBlank {
					*term = triples.Blank(fmt.Sprint(term.Value(), "in", place))
				}
			}
			stores[place].Insert(copied)
		}
	}
	t.replace(stores[0].Quads)
	o := new(outside)
	for i := 1; i < len(stores); i++ {
		o.sources, o.triples = append(o.sources, o.serve(t, &stores[i])), append(o.triples, stores[i].Quads...)
	}
	return o
}

// union is one store with all the data.
func (o *outside) union(t *trial) *oracle.Dataset {
	union := t.data.Clone()
	union.Insert(o.triples...)
	return union
}

// judge holds one peer's answers against the oracle, unless they say that they are incomplete.
func (o *outside) judge(t *trial, request oracle.Request, routings []node.Routing, s *score) error {
	data := &oracle.Dataset{Quads: t.data.Quads, Sources: o.triples, Services: o.services}
	want, err := data.Answer(request)
	if o.reasoning != "" {
		want, err = data.EntailedAnswer(request, string(o.reasoning))
	}
	if err != nil {
		return errors.Join(errUnjudged, err)
	}
	peer := t.anyPeer()
	for _, routing := range routings {
		options := optionsOf(request, routing)
		options.Sources, options.Reasoning = o.sources, o.reasoning
		query, err := peer.Query(request.Text, options)
		if err != nil {
			return err
		}
		var rows [][]triples.Term
		var failure error
		for row, err := range query.Rows(t.ctx) {
			rows, failure = append(rows, row), err
		}
		s.runs, s.withRows = s.runs+1, s.withRows+min(1, want.Len())
		switch sources := query.Sources(); {
		case isRightlyRefused(request.Text, fmt.Sprint(failure, sources)):
			s.refused++
		case failure != nil:
			return fmt.Errorf("%s routing, reasoning %q: %w", routing, o.reasoning, failure)
		case slices.ContainsFunc(sources, func(source node.Source) bool { return source.Incomplete != "" }):
			s.incomplete++
		default:
			// The manual lets a blank node of a SERVICE have a label for each response, where the query does not compare rows.
			isAskedAgain := slices.ContainsFunc(sources, func(source node.Source) bool { return source.Requests-source.Probes > 1 })
			if err := want.CheckRelabelled(rows); errors.Is(err, oracle.ErrLabels) && o.services != nil && isAskedAgain {
				s.relabelled++
			} else if err != nil {
				return fmt.Errorf("%s routing, reasoning %q: %w\n%+v", routing, o.reasoning, err, sources)
			}
		}
	}
	return nil
}

// isRightlyRefused reports whether some failures are about a part of a SERVICE that the peer cannot do in the endpoint's place.
func isRightlyRefused(text, failures string) (is bool) {
	query, _ := sparql.ParseQuery(text, "")
	sparql.Inspect(&sparql.Group{Elements: []sparql.Element{&sparql.Subquery{Query: query}}}, func(part any) {
		if service, ok := part.(*sparql.Service); ok {
			group := (&sparql.Query{Where: service.Group}).String()
			is = is || strings.Contains(failures, "syntax error at VALUES") && strings.Contains(group, "VALUES") ||
				strings.Contains(failures, "SERVICE is not allowed") && strings.Contains(group, "SERVICE") && sparql.Unnest(service) == nil
		}
	})
	return is
}

// check takes the ways of routing in turn.
func (o *outside) check(t *trial, request oracle.Request, s *score) {
	t.Helper()
	routing := allRoutings[s.runs%len(allRoutings)]
	if err := o.judge(t, request, []node.Routing{routing}, s); err != nil && !errors.Is(err, oracle.ErrDeclined) {
		t.Log(o.description)
		t.fail(fault{t.data.Quads, request, err}, func(t *trial, request oracle.Request) error {
			return o.judge(t, request, allRoutings, new(score))
		})
	}
}

func TestSourcesAndTheOverlayAnswerAsOneStore(tt *testing.T) {
	t, s := startFederated(tt), new(score)
	for range 4 * *scale {
		o := t.spread(t.random.DenseQuads(60))
		for range 15 {
			o.check(t, t.random.Query(o.union(t)), s)
		}
		o = t.spread(t.random.Quads(100))
		for range 10 {
			o.check(t, t.random.Join(o.union(t)), s)
		}
	}
	s.check(t, 5)
}

func TestReasoningOverSourcesIsThatOfOneStore(tt *testing.T) {
	t := startFederated(tt)
	check := func(quads []triples.Quad, s *score) {
		o := t.spread(quads)
		for _, o.reasoning = range allReasonings {
			closure := o.union(t).Closure(string(o.reasoning))
			for range 2 {
				o.check(t, t.random.Pattern(closure), s)
				o.check(t, t.random.MappedQuery(closure), s)
			}
		}
	}
	var named, withBlanks score
	for range *scale {
		check(oracle.Named(t.random.MappedQuads(30)), &named)
		check(t.random.MappedQuads(30), &withBlanks)
	}
	named.check(t, 0)
	withBlanks.check(t, 75) // a source's blank node in a mapping cannot be recognised in its data
}

func TestServiceAnswersAreTheOracles(tt *testing.T) {
	t, s := startFederated(tt), new(score)
	down := remotetest.New(t, nil, remotetest.Quirks{Hook: func(w http.ResponseWriter, _ *http.Request, _ int) bool {
		http.NotFound(w, nil)
		return true
	}})
	for range 4 * *scale {
		t.replace(t.random.DenseQuads(40))
		o := &outside{services: map[string]*oracle.Dataset{down.URL: nil}}
		// Queries are drawn with names for the endpoints, whose ports differ from run to run.
		named, urls := t.data.Clone(), []string{"urn:down", down.URL}
		named.Services = map[string]*oracle.Dataset{"urn:down": nil}
		for _, name := range []string{"urn:service0", "urn:service1", "urn:service2"} {
			data, quads := &oracle.Dataset{Services: o.services}, t.random.DenseQuads(40)
			if t.random.IntN(3) > 0 {
				quads = oracle.Named(quads)
			}
			data.Insert(quads...)
			url := o.serve(t, data)
			o.services[url], named.Services[name], urls = data, data, append(urls, name, url)
		}
		for asked := 0; asked < 20; {
			if request := t.random.Query(named); strings.Contains(request.Text, "SERVICE") {
				request.Text = strings.NewReplacer(urls...).Replace(request.Text)
				o.check(t, request, s)
				asked++
			}
		}
	}
	s.check(t, 5)
}
