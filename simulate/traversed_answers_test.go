package simulate_test

import (
	"errors"
	"fmt"
	"maps"
	"regexp"
	"slices"
	"strings"
	"testing"

	"github.com/triplemesh/triplemesh/internal/oracle"
	"github.com/triplemesh/triplemesh/internal/vocabulary"
	"github.com/triplemesh/triplemesh/internal/web/webtest"
	"github.com/triplemesh/triplemesh/node"
	"github.com/triplemesh/triplemesh/simulate"
	"github.com/triplemesh/triplemesh/triples"
)

var allStrategies = []node.Strategy{node.BottomUp, node.Mixed, node.TopDown}

// A randomWeb has a trial's data in documents, with cycles, redirects, dead links and triples about others.
// Data and queries are drawn with URNs, since ports differ from run to run, and then moved to the hosts.
type randomWeb struct {
	*webtest.Web
	oracle  oracle.Web
	drawn   *oracle.Dataset
	iris    map[string]string // by URN
	indexed []string
}

func startTraversing(t *testing.T) *trial {
	return start(t, simulate.Config{Peers: 3, Replicas: 2, ShardSize: 8, AllowFetch: []string{"127.0.0.0/8"}, HostRate: 1e6})
}

var urn = regexp.MustCompile(`<urn:[rp]\d+>`)

func (w *randomWeb) moved(text string) string {
	return urn.ReplaceAllStringFunc(text, func(name string) string { return w.term(triples.IRI(strings.Trim(name, "<>"))).String() })
}

func (w *randomWeb) term(t triples.Term) triples.Term {
	if iri, isMoved := w.iris[t.Value()]; isMoved && t.Kind() == triples.KindIRI {
		return triples.IRI(iri)
	}
	return t
}

// mutualPredicates returns those that can say something of the schema of their objects.
func mutualPredicates(quads []triples.Quad) map[triples.Term]bool {
	var merged oracle.Dataset
	for _, quad := range quads {
		merged.Insert(triples.Quad{Subject: quad.Subject, Predicate: quad.Predicate, Object: quad.Object})
	}
	isMutual := map[triples.Term]bool{vocabulary.EquivalentClass: true, vocabulary.EquivalentProperty: true}
	for _, quad := range merged.Closure("rdfs,sameas").Quads {
		if isBelow := quad.Predicate == vocabulary.SubPropertyOf || quad.Predicate == vocabulary.SameAs; isBelow && (quad.Object == vocabulary.SameAs || isMutual[quad.Object]) {
			isMutual[quad.Subject] = true
		}
	}
	delete(isMutual, vocabulary.SameAs)
	return isMutual
}

// publish deals the default graph out. With isOrderly each triple lies where it is trusted as a mapping.
func (t *trial) publish(quads []triples.Quad, isOrderly bool) *randomWeb {
	const overlay = ""
	w := &randomWeb{Web: webtest.New(t, 3, webtest.Options{Seed: t.random.Uint64()}), drawn: &oracle.Dataset{Quads: quads}, iris: map[string]string{}}
	homes, urls := map[triples.Term]string{}, []string{w.Host(0) + "/unlinked"}
	for _, name := range urn.FindAllString(nquads(quads), -1) {
		term := triples.IRI(strings.Trim(name, "<>"))
		if _, isPlaced := homes[term]; isPlaced {
			continue
		}
		url := fmt.Sprint(w.Host(t.random.IntN(3)), "/", len(homes))
		switch kind := t.random.IntN(10); {
		case kind == 0: // it stays a URN
			url = overlay
		case kind == 1:
			w.iris[term.Value()], url = url, overlay // a dead link
		case kind < 5 && !isOrderly:
			w.iris[term.Value()], url = url+"/id", drawFrom(t.random, url, url, drawFrom(t.random, urls...))
			w.Redirect(w.iris[term.Value()], url)
		default:
			w.iris[term.Value()] = url + "#it"
		}
		if homes[term] = url; url != overlay && !slices.Contains(urls, url) {
			urls = append(urls, url)
		}
	}
	stores, isMutual := map[string][]triples.Quad{}, map[triples.Term]bool{}
	if isOrderly {
		isMutual = mutualPredicates(quads)
	}
	for _, quad := range quads {
		places := []string{homes[quad.Subject]}
		switch {
		case !quad.Graph.IsZero() || isOrderly && isMutual[quad.Predicate] || t.random.IntN(12) == 0:
			places = []string{overlay}
		case isOrderly && quad.Predicate == vocabulary.SameAs:
			if places = slices.Compact(append(places, homes[quad.Object])); slices.Contains(places, overlay) {
				places = []string{overlay}
			}
		case !isOrderly:
			places = drawFrom(t.random, places, places, append(places, homes[quad.Object]), []string{drawFrom(t.random, urls...)})
		}
		for _, place := range places {
			moved := triples.Quad{Subject: w.term(quad.Subject), Predicate: w.term(quad.Predicate), Object: w.term(quad.Object), Graph: quad.Graph}
			for _, term := range []*triples.Term{&moved.Subject, &moved.Object} {
				if term.Kind() == triples.KindBlank {
					*term = triples.Blank(fmt.Sprint(term.Value(), "in", 1+slices.Index(urls, place)))
				}
			}
			stores[place] = append(stores[place], moved)
		}
		if place := places[0]; !isOrderly && quad.Subject.Kind() == triples.KindIRI && t.random.IntN(15) == 0 {
			more := triples.Quad{Subject: w.term(quad.Subject), Predicate: vocabulary.SeeAlso, Object: triples.IRI(drawFrom(t.random, urls...))}
			stores[place] = append(stores[place], more)
		}
	}
	var own oracle.Dataset
	own.Insert(stores[overlay]...)
	t.replace(own.Quads)
	delete(stores, overlay)
	for _, url := range urls {
		w.Put(url, stores[url]...)
		if t.random.IntN(2) == 0 || len(w.indexed) == 0 {
			w.indexed = append(w.indexed, url)
		}
	}
	w.oracle = oracle.Web{Documents: stores, Resolve: w.Resolve}
	_, err := t.anyPeer().DropWebSummary(t.ctx)
	t.must(err)
	for some := range slices.Chunk(w.indexed, 1+len(w.indexed)/2) {
		_, err := t.anyPeer().IndexWeb(t.ctx, some, node.WebIndexOptions{Size: drawFrom(t.random, 0, 200+30*len(w.indexed))})
		t.must(err)
	}
	return w
}

// A traversalScore counts the runs that were judged, and those that show something.
type traversalScore struct{ runs, withRows, partlyRead, ruledOut int }

// judge holds the documents that were read against the definition of each strategy, and the answer against the oracle's over them.
func (w *randomWeb) judge(t *trial, request oracle.Request, options node.QueryOptions, s *traversalScore) error {
	query, err := t.anyPeer().Query(request.Text, options)
	if err != nil {
		return err
	}
	var rows [][]triples.Term
	for row, err := range query.Rows(t.ctx) {
		if rows = append(rows, row); err != nil {
			return err
		}
	}
	traversed := query.Traversed()
	var read, selected []string
	for _, visit := range traversed.Documents {
		if visit.Failure == "" {
			read = append(read, visit.URL)
		}
		if visit.Failure == "" && slices.Contains(w.indexed, visit.URL) {
			selected = append(selected, visit.URL)
		}
	}
	if slices.Sort(read); traversed.End == node.Limited || query.Completeness() != 1 {
		return fmt.Errorf("the answer is not whole: %+v", traversed)
	}
	due, err := w.due(t, request, options, read, selected)
	if err != nil {
		return err
	}
	if traversed.End == node.Exhausted && options.Traversal.Strategy != node.TopDown && !slices.Equal(read, due) {
		return fmt.Errorf("read %v, want %v", read, due)
	}
	if options.Traversal.Strategy != node.BottomUp {
		due = append(due, w.indexed...)
	}
	if traversed.End == node.Satisfied { // it may have stopped before the summary led on to more
		due = append(due, read...)
	}
	data := &oracle.Dataset{Quads: t.data.Quads, Sources: w.oracle.Triples(due)}
	want, err := data.Answer(request)
	if options.Reasoning != "" {
		want, err = data.EntailedAnswer(request, string(options.Reasoning))
	}
	if err != nil {
		return err
	}
	s.runs, s.withRows = s.runs+1, s.withRows+min(1, want.Len())
	if len(read) > 0 && len(read) < len(w.oracle.Documents) {
		s.partlyRead++
	}
	if options.Traversal.Strategy == node.TopDown && len(selected) < len(w.indexed) {
		s.ruledOut++
	}
	if err := want.CheckRelabelled(rows); err != nil {
		return fmt.Errorf("%w\n%+v", err, traversed)
	}
	return nil
}

// due returns the documents whose triples the answer must be over, besides those that the summary has.
func (w *randomWeb) due(t *trial, request oracle.Request, options node.QueryOptions, read, selected []string) ([]string, error) {
	switch given := options.Traversal; {
	case options.Reasoning != "":
		return slices.Clone(read), nil
	case given.Strategy == node.TopDown:
		return slices.Clone(given.Seeds), nil
	case given.Strategy == node.Mixed:
		return w.oracle.Reachable(&t.data, request, slices.Concat(given.Seeds, selected))
	default:
		return w.oracle.Reachable(&t.data, request, given.Seeds)
	}
}

func (w *randomWeb) check(t *trial, request oracle.Request, reasoning node.Reasoning, s *traversalScore) {
	t.Helper()
	request.Text = w.moved(request.Text)
	urls := slices.Sorted(maps.Keys(w.oracle.Documents))
	for _, strategy := range allStrategies {
		options := optionsOf(request, drawFrom(t.random, allRoutings...))
		options.Reasoning, options.Traversal = reasoning, &node.Traversal{Strategy: strategy}
		if t.random.IntN(2) == 0 {
			options.Traversal.Seeds = []string{drawFrom(t.random, w.indexed...)}
		}
		if err := w.judge(t, request, options, s); err != nil && !errors.Is(err, oracle.ErrDeclined) {
			for _, url := range urls {
				t.Logf("%s has\n%s", url, nquads(w.oracle.Documents[url]))
			}
			t.Fatalf("the overlay has\n%sthe summary has %v\n%+v\n%+v, %+v: %v", nquads(t.data.Quads), w.indexed, request, options, options.Traversal, err)
		}
	}
}

func (s *traversalScore) check(t *trial) {
	t.Helper()
	t.Logf("of %d runs, %d had rows, %d read only a part of the Web, and in %d the summary ruled documents out", s.runs, s.withRows, s.partlyRead, s.ruledOut)
	if s.withRows < s.runs/3 || s.partlyRead < s.runs/4 || s.ruledOut < s.runs/20 {
		t.Error("that shows too little")
	}
}

func TestTraversalAnswersAreTheOraclesOverTheReachableDocuments(tt *testing.T) {
	t, s := startTraversing(tt), new(traversalScore)
	for range 2 * *scale {
		w := t.publish(t.random.DenseQuads(60), false)
		for range 15 {
			w.check(t, t.random.Query(w.drawn), "", s)
		}
		w = t.publish(t.random.Quads(100), false)
		for range 10 {
			w.check(t, t.random.Join(w.drawn), "", s)
		}
	}
	s.check(t)
}

func TestReasoningOverDocumentsIsThatOfOneStore(tt *testing.T) {
	t, s := startTraversing(tt), new(traversalScore)
	for range *scale {
		w := t.publish(t.random.MappedQuads(30), true)
		for _, reasoning := range allReasonings {
			closure := w.drawn.Closure(string(reasoning))
			for range 2 {
				w.check(t, t.random.Pattern(closure), reasoning, s)
				w.check(t, t.random.MappedQuery(closure), reasoning, s)
			}
		}
	}
	s.check(t)
}
