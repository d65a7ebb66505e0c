package node_test

import (
	"context"
	"errors"
	"fmt"
	"net/http"
	"slices"
	"strings"
	"sync/atomic"
	"testing"
	"time"

	"github.com/triplemesh/triplemesh/internal/fetch"
	"github.com/triplemesh/triplemesh/internal/remote/remotetest"
	"github.com/triplemesh/triplemesh/internal/sparql"
	"github.com/triplemesh/triplemesh/node"
	"github.com/triplemesh/triplemesh/simulate"
	"github.com/triplemesh/triplemesh/triples"
)

// outside starts an endpoint with some triples, written as in INSERT DATA.
func (b bench) outside(data string, quirks remotetest.Quirks) *remotetest.Endpoint {
	update := must(sparql.ParseUpdate(prologue+"INSERT DATA {"+data+"}", ""))
	return remotetest.New(b.T, remotetest.Quads(update.Operations[0].(*sparql.InsertData).Quads), quirks)
}

func sources(endpoints ...*remotetest.Endpoint) (options node.QueryOptions) {
	for _, e := range endpoints {
		options.Sources = append(options.Sources, e.URL)
	}
	return options
}

// wantWith returns the query after its run.
func (b bench) wantWith(options node.QueryOptions, query, want string) *node.Query {
	b.Helper()
	q := must(b.Peer(0).Query(prologue+query, options))
	if got, err := b.answer(q); got != want || err != nil {
		b.Fatalf("%s\ngot  %s, error %v\nwant %s", query, got, err, want)
	}
	return q
}

func (b bench) wantError(options node.QueryOptions, query string, kind error, words string) {
	b.Helper()
	q, err := b.Peer(0).Query(prologue+query, options)
	if err == nil {
		_, err = b.answer(q)
	}
	if !errors.Is(err, kind) || !strings.Contains(err.Error(), words) {
		b.Fatalf("%s\ngot %v, want %q with %q", query, err, kind, words)
	}
}

// asked returns the queries that an endpoint got, if they have some words.
func asked(e *remotetest.Endpoint, words string) (queries []string) {
	for _, r := range e.Requests() {
		if !strings.HasPrefix(r.Query, "ASK") && strings.Contains(r.Query, words) {
			queries = append(queries, r.Query)
		}
	}
	return queries
}

// numbered repeats a text, with its number in the place of each #.
func numbered(count int, text string) string {
	var all strings.Builder
	for i := range count {
		all.WriteString(strings.ReplaceAll(text, "#", fmt.Sprint(i)) + " ")
	}
	return all.String()
}

var broken = remotetest.Quirks{Hook: func(w http.ResponseWriter, _ *http.Request, _ int) bool {
	http.NotFound(w, nil)
	return true
}}

func TestService(t *testing.T) {
	b := startBench(t, spread)
	one, two, dead := b.outside(":a :born 1 . :b :born 2 ; :nick 'B'", remotetest.Quirks{}), b.outside(":a :born 3", remotetest.Quirks{}), b.outside("", broken)
	b.mustUpdate(fmt.Sprintf("INSERT DATA { :a :name 'A' ; :at <%s> . :b :name 'B' ; :at <%s> . :c :name 'C' ; :at <%s>, 7 }", two.URL, one.URL, dead.URL))
	at := func(e *remotetest.Endpoint) string { return "<" + e.URL + ">" }

	b.want("SELECT ?name ?born { ?x :name ?name OPTIONAL { SERVICE "+at(one)+" { ?x :born ?born } } }", "A 1, B 2, C -")
	b.want("SELECT ?x { ?x :name ?name SERVICE "+at(one)+" { ?x :born [] OPTIONAL { ?x :nick ?name } } }", ":a, :b")
	b.want("SELECT ?x { ?x :name [] FILTER NOT EXISTS { SERVICE "+at(one)+" { ?x :born [] } } }", ":c")
	b.want("SELECT ?x ?born { SERVICE SILENT ?at { ?x :born ?born } ?x :at ?at }", ":a 3, :b 2, :c -, :c -")
	b.want("SELECT ?x ?born { ?x :at ?at OPTIONAL { SERVICE SILENT ?at { ?x :born ?born } } }", ":a 3, :b 2, :c -, :c -")

	silent := b.wantWith(node.QueryOptions{}, "SELECT ?born { :a :name [] SERVICE SILENT "+at(dead)+" { :a :born ?born } }", "-")
	if got := silent.Sources(); len(got) != 1 || !strings.Contains(got[0].Failure, "404") || silent.Completeness() != 1 {
		t.Errorf("after SILENT: %+v, completeness %v", got, silent.Completeness())
	}
	// A blank node is never sent, and its row still goes on if the endpoint fails.
	b.mustUpdate("INSERT DATA { [] :size 1 . :a :size 2 }")
	b.want("SELECT ?size { ?x :size ?size SERVICE SILENT "+at(dead)+" { ?x :born [] } }", "1, 2")
	b.want("SELECT (COUNT(*) AS ?n) { ?x :size 1 SERVICE SILENT "+at(dead)+" { ?x :born [] } }", "1")
	b.want("SELECT (COUNT(*) AS ?n) { ?x :size 1 SERVICE SILENT "+at(one)+" { ?x :born [] } }", "0")
	b.wantError(node.QueryOptions{}, "SELECT * { ?x :name [] OPTIONAL { SERVICE "+at(dead)+" { ?x :born ?born } } }", node.ErrSourceFailed, dead.URL)
	b.wantError(node.QueryOptions{}, "SELECT * { SERVICE ?at { ?x :born ?born } }", node.ErrInvalid, "?at")
}

func TestAGroupThatPicksIsAskedOnce(t *testing.T) {
	b := startBench(t, simulate.Config{Peers: 1})
	e := b.outside(numbered(600, ":x# :born # ."), remotetest.Quirks{})
	b.mustUpdate("INSERT DATA {" + numbered(600, ":x# a :Person .") + "}")
	b.wantWith(node.QueryOptions{}, "SELECT (COUNT(*) AS ?n) { ?x a :Person SERVICE <"+e.URL+"> { SELECT ?x { ?x :born [] } LIMIT 1 } }", "1")
	if got := asked(e, "born"); len(got) != 1 {
		t.Errorf("it was asked %q", got)
	}
}

func TestNestingThatAnEndpointRefusesIsDoneHere(t *testing.T) {
	b := startBench(t, spread)
	outer, inner := b.outside(":a :name 'A' . :b :name 'B'", remotetest.Quirks{NoService: true}), b.outside(":a :born 1", remotetest.Quirks{})
	const query = "SELECT ?name ?born { VALUES ?x { :a :b :c } SERVICE %s <%s> { ?x :name ?name OPTIONAL { SERVICE <%s> { ?x :born ?born } } } }"
	b.want(fmt.Sprintf(query, "", outer.URL, inner.URL), "A 1, B -")
	forbidding := b.outside(":a :name 'A'", remotetest.Quirks{Hook: func(w http.ResponseWriter, r *http.Request, _ int) bool {
		isNested := strings.Contains(r.FormValue("query"), "SERVICE")
		if isNested {
			w.WriteHeader(http.StatusForbidden)
		}
		return isNested
	}})
	b.want(fmt.Sprintf(query, "", forbidding.URL, inner.URL), "A 1")

	// Nor does the outer endpoint learn the credentials for the inner one.
	for _, guarded := range []string{strings.Replace(inner.URL, "//", "//me:secret@", 1), inner.URL + "?key=secret", inner.URL + "?secret", inner.URL + "?secret=="} {
		if b.want(fmt.Sprintf(query, "", outer.URL, guarded), "A 1, B -"); len(asked(outer, "secret")) > 0 {
			t.Errorf("it was asked %q", asked(outer, "secret"))
		}
	}

	dead := b.outside("", broken)
	b.wantError(node.QueryOptions{}, fmt.Sprintf(query, "", outer.URL, dead.URL), node.ErrSourceFailed, dead.URL)
	b.want(fmt.Sprintf(query, "SILENT", outer.URL, dead.URL), "- -, - -, - -")
	b.wantError(node.QueryOptions{}, "ASK { SERVICE <"+dead.URL+"> { SERVICE <"+inner.URL+"> { ?x :born [] } } }", node.ErrSourceFailed, dead.URL)
}

func TestPatternsOfOneSourceGoToItTogether(t *testing.T) {
	b := startBench(t, spread)
	one, other := b.outside(":a :born 1 ; :died 5 . :b :born 2 ; :died 9", remotetest.Quirks{}), b.outside(":a :else 1", remotetest.Quirks{})
	b.mustUpdate("INSERT DATA { :a :name 'A' . :b :name 'B' }")
	const query = "SELECT ?name { ?x :name ?name ; :born ?born ; :died ?died FILTER(?died - ?born > 5) }"
	b.wantWith(sources(one, other), query, "B")
	if got := asked(one, "urn:born"); len(got) != 1 || !strings.Contains(got[0], "urn:died") || !strings.Contains(got[0], "FILTER") {
		t.Errorf("the source was asked %q", got)
	}
	if got := asked(other, ""); len(got) > 0 {
		t.Errorf("a source without matches was asked %q", got)
	}

	// The sources' probes are remembered. The overlay's must not be.
	before := len(other.Requests())
	b.mustUpdate("INSERT DATA { :a :died 7 }")
	if b.wantWith(sources(one, other), query, "A, B"); len(other.Requests()) > before {
		t.Errorf("probes were repeated: %v", other.Requests()[before:])
	}
}

func TestBindingsGoOutInBatches(t *testing.T) {
	const people = 600
	b := startBench(t, simulate.Config{Peers: 1})
	e := b.outside(numbered(people, ":x# :born # ."), remotetest.Quirks{})
	b.mustUpdate("INSERT DATA {" + numbered(people, ":x# a :Person .") + "}")
	for query, options := range map[string]node.QueryOptions{"?x :born ?born": sources(e), "SERVICE <" + e.URL + "> { ?x :born ?born }": {}} {
		before := len(e.Requests())
		got := b.wantWith(options, "SELECT (COUNT(?born) AS ?n) { ?x a :Person . "+query+" }", fmt.Sprint(people)).Sources()[0]
		if sent := len(e.Requests()) - before; got.Requests != sent || sent > people/20 || got.Rows < people {
			t.Errorf("%s: %d requests, reported as %+v", query, sent, got)
		}
	}
}

func TestALimitSparesTheSource(t *testing.T) {
	b := startBench(t, spread)
	e := b.outside(numbered(400, ":x# :born # ."), remotetest.Quirks{})
	b.mustUpdate("INSERT DATA { :y :born 1 . :x399 :name 'last' }")
	for _, pattern := range []string{"?x :born ?born", "SERVICE <" + e.URL + "> { ?x :born ?born }"} {
		q := b.wantWith(sources(e), "SELECT (COUNT(*) AS ?n) { SELECT * { "+pattern+" } LIMIT 5 }", "5")
		if got := q.Sources()[0]; got.Rows >= 400 {
			t.Errorf("%s: %+v", pattern, got)
		}
		// Where the first few are not enough, none comes twice.
		b.wantWith(sources(e), "SELECT (COUNT(*) AS ?n) { SELECT * { "+pattern+" FILTER(edist(?x, 'urn:x') > 1) } LIMIT 391 }", "390")
		b.wantWith(sources(e), "SELECT ?born { "+pattern+" FILTER(edist(?x, 'urn:x3') = 0 || edist(?x, 'urn:x398') = 0) } LIMIT 3", "3, 398")
	}
}

func TestBlankNodesJoinAcrossPatterns(t *testing.T) {
	b := startBench(t, spread)
	one := b.outside(":a :home _:h . :b :home _:h . _:h :town 'Ulm' ; :next [ :next [ :town 'Bonn' ] ] . :c :home :castle", remotetest.Quirks{})
	two := b.outside(":d :home [ :town 'Kiel' ] . :e :home [] . :castle :town 'Jena' ; :next :castle", remotetest.Quirks{})
	b.mustUpdate("INSERT DATA { :f :home [ :town 'Trier' ] }")
	for query, want := range map[string]string{
		"SELECT ?x ?town { ?x :home ?home OPTIONAL { ?home :town ?town } }": ":a Ulm, :b Ulm, :c Jena, :d Kiel, :e -, :f Trier",
		"SELECT ?town { :a :home/:next*/:town ?town }":                      "Bonn, Ulm",
		"SELECT (COUNT(DISTINCT ?home) AS ?n) { ?x :home ?home }":           "5",
		"SELECT ?y { :a :home ?home . ?y :home ?home }":                     ":a, :b",
	} {
		if q := b.wantWith(sources(one, two), query, want); q.Completeness() != 1 {
			t.Errorf("%s: %+v", query, q.Sources())
		}
	}
}

func TestBlankNodesThatCannotBeJoinedAreSaidSo(t *testing.T) {
	b := startBench(t, spread)
	e := b.outside(":a :home [ :town 'Ulm' ] ."+numbered(5, "[] :town # ."), remotetest.Quirks{RowLimit: 4})
	b.mustUpdate("INSERT DATA { :a :home [ :town 'Trier' ] }")
	for _, q := range []*node.Query{
		b.wantWith(sources(e), "SELECT ?town { :a :home ?home OPTIONAL { ?home :town ?town } }", "Trier"),
		b.wantWith(node.QueryOptions{}, fmt.Sprintf("SELECT * { SERVICE <%s> { :a :home ?home } SERVICE <%s> { ?home :town ?town } }", e.URL, e.URL), ""),
	} {
		if got := q.Sources()[0]; !strings.Contains(got.Incomplete, "blank nodes") || q.Completeness() != 0.5 {
			t.Errorf("%+v, completeness %v", got, q.Completeness())
		}
	}
	withLogin := strings.Replace(e.URL, "//", "//me:secret@", 1)
	if q := b.wantWith(node.QueryOptions{}, fmt.Sprintf("ASK { SERVICE <%s> { :a :home ?home } SERVICE <%s> { ?home :town [] } }", e.URL, withLogin), ""); q.Completeness() == 1 {
		t.Errorf("under another login: %+v", q.Sources())
	}
	outer, paging := b.outside("", remotetest.Quirks{NoService: true}), b.outside(numbered(5, "_:home :town # ."), remotetest.Quirks{RowLimit: 3})
	nested := must(b.Peer(0).Query(prologue+"SELECT DISTINCT ?home { SERVICE <"+outer.URL+"> { SERVICE <"+paging.URL+"> { ?home :town ?town } } }", node.QueryOptions{}))
	if _, err := b.answer(nested); err != nil || nested.Completeness() == 1 {
		t.Errorf("in pages, within another SERVICE: %+v, error %v", nested.Sources(), err)
	}
	// Here the blank node is no key, or the two come from a SERVICE and from a source.
	whole := b.outside(":a :home [ :town 'Ulm' ]", remotetest.Quirks{})
	for query, options := range map[string]node.QueryOptions{
		"ASK { SERVICE <%s> { :a :home ?home } SERVICE <%[1]s> { SELECT * { ?home :town ?town } LIMIT 9 } }": {},
		"ASK { :a :home ?other SERVICE <%s> { :a :home ?home } FILTER EXISTS { ?home :town ?town } }":        sources(whole),
	} {
		if q := b.wantWith(options, fmt.Sprintf(query, whole.URL), ""); q.Completeness() == 1 {
			t.Errorf("%s: %+v", query, q.Sources())
		}
	}
	err := b.Peer(0).Update(t.Context(), prologue+"INSERT { :a :in ?town } WHERE { :a :home/:town ?town }", sources(e))
	if !errors.Is(err, node.ErrSourceFailed) {
		t.Errorf("an update on half an answer: %v", err)
	}
	b.want("ASK { :a :in ?town }", "")
}

func TestAFailedSource(t *testing.T) {
	b := startBench(t, spread)
	sound, dead := b.outside(":a :born 1 . :b :name 'B'", remotetest.Quirks{}), b.outside("", broken)
	b.mustUpdate("INSERT DATA { :a :name 'A' }")
	options := sources(sound, dead)
	b.wantError(options, "SELECT * { ?x :name ?name }", node.ErrSourceFailed, dead.URL)

	// Whether :b was born is not known, so it is in neither answer.
	options.Partial = true
	b.wantWith(options, "SELECT ?x { ?x :name [] MINUS { ?x :born [] } }", "")
	q := b.wantWith(options, "SELECT ?name ?born { ?x :name ?name OPTIONAL { ?x :born ?born } }", "A 1")
	for _, source := range q.Sources() {
		if (source.Failure != "") != (source.URL == dead.URL) || q.Completeness() != 2.0/3 {
			t.Errorf("%+v, completeness %v", source, q.Completeness())
		}
	}
}

func TestASourceThatHangsIsNamed(t *testing.T) {
	b := startBench(t, simulate.Config{Peers: 1})
	waiting, stop := context.WithCancel(t.Context())
	hanging := b.outside("", remotetest.Quirks{Hook: func(_ http.ResponseWriter, r *http.Request, _ int) bool {
		stop()
		<-r.Context().Done()
		return true
	}})
	options := sources(hanging)
	if _, err := must(b.Peer(0).Query("ASK { SERVICE <"+hanging.URL+"> {} }", node.QueryOptions{})).Ask(waiting); !errors.Is(err, context.Canceled) ||
		!strings.HasSuffix(err.Error(), "while waiting for "+hanging.URL) {
		t.Errorf("a query that was stopped: %v", err)
	}

	options.Partial = true
	q := must(b.Peer(0).Query("ASK { ?s ?p ?o }", options))
	// A longer timeout leaves a slow machine more time after the source's share.
	for timeout := 100 * time.Millisecond; ; timeout *= 4 {
		ctx, cancel := context.WithTimeout(t.Context(), timeout)
		_, err := q.Ask(ctx)
		if cancel(); err == nil {
			break
		} else if timeout > 10*time.Second {
			t.Fatal(err)
		}
	}
	if got := q.Sources()[0]; !strings.Contains(got.Failure, "timeout") {
		t.Errorf("%+v", got)
	}
}

func TestSourcesPassTheGuard(t *testing.T) {
	b := startBench(t, simulate.Config{Peers: 1})
	e := b.outside(":a :b :c", remotetest.Quirks{})
	guarded := must(node.Open(t.Context(), node.Config{Dir: t.TempDir(), Listen: []string{"/ip4/127.0.0.1/tcp/0"}}))
	defer guarded.Close()
	for query, options := range map[string]node.QueryOptions{"ASK { ?s ?p ?o }": sources(e), "ASK { SERVICE <" + e.URL + "> { ?s ?p ?o } }": {}} {
		if _, err := must(guarded.Query(query, options)).Ask(t.Context()); !errors.Is(err, fetch.ErrForbidden) || !errors.Is(err, node.ErrSourceFailed) {
			t.Errorf("%s: %v", query, err)
		}
	}
	if got := e.Requests(); len(got) > 0 {
		t.Errorf("it got %v", got)
	}
}

func TestExplainShowsSourcesWithoutTheirCredentials(t *testing.T) {
	b := startBench(t, spread)
	e := b.outside(":a :born 1 ; :name 'A'", remotetest.Quirks{})
	b.mustUpdate("INSERT DATA { :b :name 'B' }")
	secret := strings.Replace(e.URL, "//", "//me:secret@", 1)
	q := must(b.Peer(0).Query(prologue+"SELECT * { ?x :name ?name SERVICE <"+secret+"> { ?x :born ?born } }", node.QueryOptions{Sources: []string{secret}}))
	explanation := must(q.Analyze(t.Context(), func([]triples.Term) {}))
	var operators []string
	for _, step := range explanation.Plan {
		if operators = append(operators, step.Operator); len(step.Sources) > 0 && step.Sources[0].URL != e.URL || strings.Contains(step.Pattern, "secret") {
			t.Errorf("%+v", step)
		}
	}
	if got := strings.Join(operators, " "); got != "merge compute match fetch return service return" {
		t.Errorf("the steps are %s", got)
	}
	if got := explanation.Sources; len(got) != 1 || got[0].URL != e.URL || got[0].Requests != len(e.Requests()) || got[0].Milliseconds == 0 || explanation.Rows != 1 {
		t.Errorf("%d rows from %+v", explanation.Rows, got)
	}
}

func TestReasoningAndUpdatesReadSources(t *testing.T) {
	b := startBench(t, spread)
	e := b.outside(":Author <http://www.w3.org/2000/01/rdf-schema#subClassOf> :Person . :b a :Author ; :home [ :town 'Ulm' ]", remotetest.Quirks{})
	b.mustUpdate("INSERT DATA { :a a :Author GRAPH :g { :c a :Author } }")
	options := sources(e)
	options.Reasoning = node.RDFS
	b.wantWith(options, "SELECT ?x { ?x a :Person }", ":a, :b")
	b.wantWith(options, "SELECT ?x FROM :g { ?x a :Person }", ":b, :c")
	b.wantWith(options, "SELECT ?x FROM NAMED :g { ?x a :Person }", ":b")
	b.wantWith(options, "SELECT ?x FROM :g FROM NAMED :g { GRAPH :g { ?x a :Person } }", "")
	b.wantWith(options, "SELECT ?x { GRAPH ?g { ?x a :Author } }", ":c")

	if err := b.Peer(0).Update(t.Context(), prologue+"INSERT { ?s :copy ?o } WHERE { ?s :home|:town ?o }", sources(e)); err != nil {
		t.Fatal(err)
	}
	b.want("SELECT ?town { :b :copy/:copy ?town }", "Ulm")
}

func TestASourcesBlankNodeInAMappingAndInTheAnswerIsDoubted(t *testing.T) {
	b := startBench(t, simulate.Config{Peers: 1})
	options := sources(b.outside(":Cat <http://www.w3.org/2000/01/rdf-schema#subClassOf> :Pet, _:furry . _:furry :has :fur . :tom a :Cat", remotetest.Quirks{}))
	options.Reasoning = node.RDFS
	if q := b.wantWith(options, "SELECT ?x { ?x a :Pet }", ":tom"); q.Completeness() != 1 {
		t.Errorf("with a blank node in the mappings alone: %+v", q.Sources())
	}
	q := must(b.Peer(0).Query(prologue+"SELECT ?x { ?class :has :fur . ?x a ?class }", options))
	if _, err := b.answer(q); err != nil || q.Sources()[0].Incomplete == "" {
		t.Errorf("with one in both: %+v, error %v", q.Sources(), err)
	}
}

func TestReadingMappingsEndsThoughEachRoundBringsNewLabels(t *testing.T) {
	b := startBench(t, simulate.Config{Peers: 1})
	const sub = " <http://www.w3.org/2000/01/rdf-schema#subPropertyOf> "
	options := sources(b.outside("[]"+sub+sub+". :a :name 'A'", remotetest.Quirks{}))
	options.Reasoning = node.RDFS
	if q := b.wantWith(options, "SELECT ?x { ?x :name [] }", ":a"); q.Sources()[0].Incomplete == "" {
		t.Errorf("the source is not doubted: %+v", q.Sources())
	}
}

func TestOfEqualSourcesTheFirstThatAnswersIsKept(t *testing.T) {
	b := startBench(t, simulate.Config{Peers: 1})
	var isDown atomic.Bool
	const data = ":a :name 'A' ; :born 1"
	one := b.outside(data, remotetest.Quirks{Hook: func(w http.ResponseWriter, _ *http.Request, _ int) bool {
		if isDown.Load() {
			w.WriteHeader(http.StatusInternalServerError)
		}
		return isDown.Load()
	}})
	two := b.outside(data, remotetest.Quirks{})
	must(b.Peer(0).Summarize(t.Context(), one.URL))
	must(b.Peer(0).Summarize(t.Context(), two.URL))
	for _, options := range []node.QueryOptions{sources(one, two), sources(two, one)} {
		options.SkipDuplicates = true
		for _, source := range b.wantWith(options, "SELECT ?name { ?x :name ?name }", "A").Sources() {
			if slices.Equal(source.Skipped, []string{"?s <urn:name> ?o"}) != (source.URL == options.Sources[1]) {
				t.Errorf("of %v: %+v", options.Sources, source)
			}
		}
	}
	isDown.Store(true)
	b.wantWith(node.QueryOptions{Sources: []string{one.URL, two.URL}, SkipDuplicates: true, Partial: true}, "SELECT ?born { ?x :born ?born }", "1")
}

func TestAStaleSourceMakesAStaleAnswer(t *testing.T) {
	b := startBench(t, simulate.Config{Peers: 1})
	e := b.outside(":a :name 'A'", remotetest.Quirks{Hook: func(w http.ResponseWriter, _ *http.Request, _ int) bool {
		w.Header().Set("Triplemesh-Stale", "true")
		return false
	}})
	if !b.wantWith(sources(e), "SELECT ?name { ?x :name ?name }", "A").Stale() {
		t.Error("it is not marked")
	}
}

func TestKeysOfSeveralColumnsGoWithoutLanguageTags(t *testing.T) {
	b := startBench(t, simulate.Config{Peers: 1})
	e := b.outside(":a :name 'A'@en, 'A'@de, 'A'@fr . :b :name 'B'@en", remotetest.Quirks{})
	b.wantWith(node.QueryOptions{}, "SELECT * { VALUES (?x ?name) { (:a 'A'@en) (:a 'A'@de) (:b 'B'@de) } SERVICE <"+e.URL+"> { ?x :name ?name } }", ":a A@de, :a A@en")
	if got := asked(e, "@"); len(got) > 0 {
		t.Errorf("it was asked %q", got)
	}
}

func TestASummaryThatPromisesTooFewCostsLittle(t *testing.T) {
	const common = 1500
	b := startBench(t, simulate.Config{Peers: 1})
	e := b.outside(numbered(common, ":x# :kind :common .")+numbered(9, ":y# :kind # ."), remotetest.Quirks{})
	must(b.Peer(0).Summarize(t.Context(), e.URL))
	if got := b.wantWith(sources(e), "SELECT ?x { VALUES ?x { :x1499 :y1 } ?x :kind :common }", ":x1499").Sources()[0]; got.Rows >= common {
		t.Errorf("%+v", got)
	}
	// One that keeps its promise is sent no keys.
	if b.wantWith(sources(e), "SELECT ?x { VALUES ?x { :x1 :y1 } ?x :kind 1 }", ":y1"); len(asked(e, "<urn:x1>")) > 0 {
		t.Errorf("it was asked %q", asked(e, "<urn:x1>"))
	}
}

func TestASilentServiceThatFailsHalfWayIsMissed(t *testing.T) {
	b := startBench(t, simulate.Config{Peers: 1})
	e := b.outside(numbered(120, ":x# :born # ."), remotetest.Quirks{Hook: func(w http.ResponseWriter, r *http.Request, _ int) bool {
		isSecond := strings.Contains(r.FormValue("query"), "LIMIT 5000")
		if isSecond {
			w.WriteHeader(http.StatusInternalServerError)
		}
		return isSecond
	}})
	if q := b.wantWith(node.QueryOptions{}, "SELECT ?born { SERVICE SILENT <"+e.URL+"> { ?x :born ?born } FILTER(!BOUND(?born) || ?born = 7) } LIMIT 5", "7"); q.Completeness() == 1 {
		t.Errorf("%+v", q.Sources())
	}
}

func TestBatchesAreSparedAfterOneIsRefused(t *testing.T) {
	const batches = 40
	b := startBench(t, simulate.Config{Peers: 1})
	e := b.outside("", remotetest.Quirks{Hook: func(w http.ResponseWriter, _ *http.Request, _ int) bool {
		w.WriteHeader(http.StatusInternalServerError)
		return true
	}})
	b.wantWith(node.QueryOptions{}, "SELECT (COUNT(*) AS ?n) { VALUES ?x {"+numbered(250*batches, ":x#")+"} SERVICE SILENT <"+e.URL+"> { ?x :born [] } }", fmt.Sprint(250*batches))
	if got := asked(e, fmt.Sprintf("<urn:x%d>", 250*(batches-1))); len(got) > 0 {
		t.Errorf("the last batch was sent %d times", len(got))
	}
}
