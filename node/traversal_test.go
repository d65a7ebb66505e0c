package node_test

import (
	"context"
	"errors"
	"fmt"
	"io"
	"net/http"
	"strconv"
	"strings"
	"sync/atomic"
	"testing"
	"time"

	"github.com/triplemesh/triplemesh/internal/remote/remotetest"
	"github.com/triplemesh/triplemesh/node"
	"github.com/triplemesh/triplemesh/simulate"
)

var friends = map[string]string{
	"ann":      `<#i> :knows <bob#i>, <id/cat>, <gone#i>, <broken#i> ; :name "Ann" ; :likes <tea#it> .`,
	"bob":      `<#i> :name "Bob" ; :knows <ann#i>, <dan#i> .`,
	"cat":      `<id/cat> :name "Cat" .`,
	"dan":      `<#i> :name "Dan" .`,
	"tea":      `<#it> :name "Tea" .`,
	"broken":   `<#i> :name "Broken" . <#i> :name .`,
	"unlinked": `<ann#i> :knows <eve#i> . <eve#i> :name "Eve" .`,
}

const namesOfFriends = `SELECT ?name { <ann#i> :knows ?friend . ?friend :name ?name }`

func startFriends(t *testing.T, config simulate.Config) site {
	s := startSite(t, config, friends)
	s.web.Redirect(s.url("id/cat"), s.url("cat"))
	return s
}

func TestOnlyTheIRIsOfMatchingTriplesAreFollowed(t *testing.T) {
	s := startFriends(t, spread)
	q := s.wantAnswer(s.options(node.Traversal{}), namesOfFriends, "Bob, Cat")
	s.wantVisits(q, "ann query 1+, bob link 2+, broken link 2!, cat link 2+, gone link 2!")
	s.wantEnd(q, node.Exhausted)
	if got := q.Traversed(); got.Read != 3 || got.Failed != 2 || got.Contributed != 3 || got.Requests != s.web.Requests() {
		t.Errorf("counted %+v, and the host had %d requests", got, s.web.Requests())
	}
	s.wantAnswer(s.options(node.Traversal{}), `SELECT ?name { <ann#i> :knows+/:name ?name }`, "Ann, Bob, Cat, Dan")
	s.wantAnswer(s.options(node.Traversal{Seeds: []string{s.url("unlinked#part")}}), namesOfFriends, "Bob, Cat, Eve")
	s.wantQuads(node.Selection{}, "")

	q = s.wantAnswer(s.options(node.Traversal{}), `SELECT ?name { <ann#i> :knows ?friend . ?friend :name ?name FILTER(?name = "Bob") }`, "Bob")
	s.wantVisits(q, "ann query 1+, bob link 2+, broken link 2!, cat link 2, gone link 2!")
}

func TestMatchesInTheOverlayStartATraversalAndJoinItsTriples(t *testing.T) {
	s := startFriends(t, spread)
	s.insert(`:me :knows <bob#i>, <dan#i> . <bob#i> :name "Bob", "Robert" . <dan#i> rdfs:seeAlso <more> .`)
	s.put("more", `<dan#i> :name "Daniel" .`)
	q := s.wantAnswer(s.options(node.Traversal{}), `SELECT ?name { :me :knows/:name ?name }`, "Bob, Dan, Daniel, Robert")
	s.wantVisits(q, "bob overlay 1+, dan overlay 1+, more seeAlso 1+")
}

func TestAnEndpointsTriplesJoinThoseOfDocuments(t *testing.T) {
	s := startFriends(t, alone)
	options := s.options(node.Traversal{})
	options.Sources = []string{s.outside(fmt.Sprintf(`<%s> :name "Bob", "Bobby"`, s.url("bob#i")), remotetest.Quirks{}).URL}
	s.wantAnswer(options, namesOfFriends, "Bob, Bobby, Cat")
	s.index(0, "ann")
	options.Traversal.Strategy = node.TopDown
	s.wantAnswer(options, namesOfFriends, "Bob, Bobby")
}

func TestEachDocumentHasItsOwnBlankNodesAndIsReadOnce(t *testing.T) {
	s := startSite(t, alone, map[string]string{
		"list": `<> :has <id/a>, <id/b>, <one#c>, <two> .`,
		"one":  `_:x :left 1 ; :right 1 .`,
		"two":  `_:x :left 2 ; :right 2 .`,
	})
	s.web.Redirect(s.url("id/a"), s.url("one"))
	s.web.Redirect(s.url("id/b"), s.url("id/a"))
	s.wantAnswer(s.options(node.Traversal{}), `SELECT ?l ?r { { <list> :has ?part FILTER(false) } UNION { [] :left ?l ; :right ?r } }`, "1 1, 2 2")
}

func TestSeeAlsoIsFollowedForWhatIsFollowed(t *testing.T) {
	s := startSite(t, alone, map[string]string{
		"ann":   `<#i> :knows [ rdfs:seeAlso <bob> ] . <> rdfs:seeAlso <page2> . <#other> rdfs:seeAlso <dan> .`,
		"page2": `<ann#i> :knows :cat . :cat :name "Cat" .`,
		"bob":   `<ann#i> :knows :bob . :bob :name "Bob" .`,
		"dan":   `<ann#i> :knows :dan . :dan :name "Dan" .`,
	})
	s.wantVisits(s.wantAnswer(s.options(node.Traversal{}), namesOfFriends, "Bob, Cat"), "ann query 1, bob seeAlso 2+, page2 seeAlso 2+")
	s.wantAnswer(s.options(node.Traversal{SkipSeeAlso: true}), namesOfFriends, "")
}

func TestRowsComeWhileDocumentsAreAwaited(t *testing.T) {
	for query, reasoning := range map[string]node.Reasoning{
		namesOfFriends:       "",
		namesOfFriends + " ": node.RDFSAndSameAs,
		`SELECT DISTINCT ?shown { <ann#i> :knows/:name ?name BIND(STR(?name) AS ?shown) } LIMIT 9`:                       "",
		`SELECT ?name { { <ann#i> :knows/:name ?name } UNION { <ann#i> :knows/:nickname ?name } }`:                       "",
		`SELECT ?name { { <ann#i> :knows/:nickname ?name } UNION { <ann#i> :knows/:name ?name } } LIMIT 9`:               "",
		`SELECT ?name { { <ann#i> :knows/:name ?name } UNION { <ann#i> :knows/:nickname ?name } } LIMIT 9`:               "",
		`SELECT ?name { VALUES ?me { <ann#i> :other } ?me :knows ?friend . ?friend :name ?name FILTER(?name != "Ann") }`: "",
	} {
		s := startSite(t, alone, map[string]string{"ann": `<#i> :knows <bob#i>, <cat#i>, <dan#i> .`, "bob": `<#i> :name "Bob" .`})
		releases := []func(){s.hold("cat", `<#i> :name "Cat" .`), s.hold("dan", `<#i> :name "Dan" .`), func() {}}
		var names []string
		q := s.query(s.options(node.Traversal{}, reasoning), query)
		for row, err := range q.Rows(t.Context()) {
			releases[len(names)]()
			names = append(names, must(row, err)[0].Value())
		}
		if got := strings.Join(names, " "); got != "Bob Cat Dan" || q.Traversed().End != node.Exhausted {
			t.Errorf("%s\ngot %s, and %+v", query, got, q.Traversed())
		}
	}
}

func TestAQueryThatHasEnoughEndsItsTraversal(t *testing.T) {
	s := startFriends(t, alone)
	s.hold("cat", "")
	s.wantEnd(s.wantAnswer(s.options(node.Traversal{}), namesOfFriends+" LIMIT 1", "Bob"), node.Satisfied)
	s.wantEnd(s.wantAnswer(s.options(node.Traversal{}, node.RDFS), namesOfFriends+" LIMIT 1", "Bob"), node.Satisfied)
}

// endless serves a tree in which each document links to two more.
func (s site) endless() {
	s.handle("tree/", func(w http.ResponseWriter, r *http.Request) {
		n, _ := strconv.Atoi(strings.TrimPrefix(r.URL.Path, "/tree/"))
		writeTurtle(w, fmt.Sprintf("<> :next <%d>, <%d> .", 2*n, 2*n+1))
	})
}

func TestAnEndlessSiteEndsAtEachLimit(t *testing.T) {
	s := startSite(t, alone, nil)
	s.endless()
	const count = `SELECT (COUNT(*) AS ?n) { <tree/1> :next+ ?node }`
	s.wantEnd(s.wantAnswer(s.options(node.Traversal{MaxDocuments: 20}), count, "40"), node.Limited, node.LimitDocuments)
	s.wantEnd(s.wantAnswer(s.options(node.Traversal{MaxDepth: 4}), count, "30"), node.Limited, node.LimitDepth)
	for limit, traversal := range map[node.Limit]node.Traversal{node.LimitBytes: {MaxBytes: 5000}, node.LimitTime: {MaxTime: time.Millisecond}} {
		q := s.query(s.options(traversal), count)
		must(s.answer(q))
		s.wantEnd(q, node.Limited, limit)
	}
	err := s.Peer(0).Update(t.Context(), prologue+`INSERT { ?a :next ?b } WHERE { <tree/1> :next* ?a . ?a :next ?b }`, s.options(node.Traversal{MaxDepth: 2}))
	if !errors.Is(err, node.ErrTooLarge) || !strings.Contains(err.Error(), "max-depth") {
		t.Errorf("an update went on with a part: %v", err)
	}
	s.want(`SELECT * { ?s ?p ?o }`, "")
}

func TestATraversalEndsBeforeTheQuerysMemoryDoes(t *testing.T) {
	s := startSite(t, alone, map[string]string{"big": numbered(5000, "<> :big <big#> ."), "small": `<> :big 1 .`})
	s.endless()
	peer := must(node.Open(t.Context(), node.Config{
		Dir: t.TempDir(), Listen: []string{"/ip4/127.0.0.1/tcp/0"}, AllowFetch: []string{"127.0.0.1"}, HostRate: 1e6, QueryMemory: 1 << 20,
	}))
	defer peer.Close()
	count := func(pattern string, limit node.Limit, seeds ...string) string {
		for i := range seeds {
			seeds[i] = s.url(seeds[i])
		}
		q := must(peer.Query(prologue+"SELECT (COUNT(*) AS ?n) {"+pattern+"}", s.options(node.Traversal{Seeds: seeds})))
		defer s.wantEnd(q, node.Limited, limit)
		return must(s.answer(q))
	}
	count("?a :next ?b", node.LimitMemory, "tree/1")
	if got := count("?a :big ?b", node.LimitMemory, "big", "small"); got != "1" {
		t.Errorf("got %s rows beside a document that does not fit", got)
	}
	must(peer.Load(t.Context(), strings.NewReader(prologue+numbered(5000, ":s# :big # .")), node.LoadOptions{}))
	if got := count("?a :big ?b", node.LimitOverlayMatches, "small"); got != "5001" {
		t.Errorf("got %s rows of a large overlay", got)
	}
}

func TestTheQuerysOwnLinksComeBeforeThoseOfALargeOverlay(t *testing.T) {
	s := startFriends(t, alone)
	s.insert(numbered(100, `<other/#> :name "#" .`))
	release := make(chan struct{})
	s.handle("other/", func(http.ResponseWriter, *http.Request) { <-release })
	q := s.query(s.options(node.Traversal{Strategy: node.BottomUp, MaxDocuments: 20}), namesOfFriends)
	rows := 0
	for row, err := range q.Rows(t.Context()) {
		if must(row, err); rows == 0 {
			close(release)
		}
		rows++
	}
	s.wantEnd(q, node.Limited, node.LimitDocuments)
}

func TestRedirectsCountTowardsTheLimitOnDocuments(t *testing.T) {
	s := startSite(t, alone, map[string]string{"list": numbered(200, "<> :has <id/#> .")})
	s.handle("id/", func(w http.ResponseWriter, r *http.Request) { http.Redirect(w, r, "/list", http.StatusSeeOther) })
	q := s.wantAnswer(s.options(node.Traversal{MaxDocuments: 3}), `SELECT (COUNT(*) AS ?n) { <list> :has ?part }`, "200")
	if s.wantEnd(q, node.Limited, node.LimitDocuments); s.web.Requests() != 1+3*20 {
		t.Errorf("made %d requests", s.web.Requests())
	}
}

func TestABusyHostIsNoDeadLink(t *testing.T) {
	s := startFriends(t, alone)
	s.handle("cat", func(w http.ResponseWriter, _ *http.Request) {
		w.Header().Set("Retry-After", "3600")
		w.WriteHeader(http.StatusTooManyRequests)
	})
	s.wantEnd(s.wantAnswer(s.options(node.Traversal{}), namesOfFriends, "Bob"), node.Limited, node.LimitBusyHost)
}

func TestACancelledQueryDoesNotSayThatItHadEnough(t *testing.T) {
	s := startFriends(t, alone)
	s.hold("cat", "")
	ctx, cancel := context.WithCancel(t.Context())
	defer cancel()
	q := s.query(s.options(node.Traversal{}), namesOfFriends)
	var failure error
	for _, failure = range q.Rows(ctx) {
		cancel()
	}
	if !errors.Is(failure, context.Canceled) || q.Traversed().End != node.Stopped {
		t.Errorf("got %v, and %+v", failure, q.Traversed())
	}
}

func TestMatchesInNamedGraphsAreFollowed(t *testing.T) {
	s := startFriends(t, alone)
	s.insert(`GRAPH :g { :me :knows <dan#i> } <dan> rdfs:seeAlso <more> .`)
	s.put("more", `<dan#i> :name "Daniel" .`)
	s.wantAnswer(s.options(node.Traversal{}), `SELECT ?name { GRAPH ?g { :me :knows ?friend } ?friend :name ?name }`, "Dan, Daniel")
}

func TestALimitThatLeavesNothingUnreadIsNotMet(t *testing.T) {
	s := startFriends(t, alone)
	s.wantEnd(s.wantAnswer(s.options(node.Traversal{MaxDocuments: 5, MaxDepth: 2}), namesOfFriends, "Bob, Cat"), node.Exhausted)
	s.wantEnd(s.wantAnswer(s.options(node.Traversal{MaxBytes: 1}), `SELECT ?name { <dan#i> :name ?name }`, "Dan"), node.Exhausted)
}

func TestDepthIsThatOfTheShortestWayWhicheverComesFirst(t *testing.T) {
	s := startSite(t, alone, map[string]string{"a": `<> :next <slow>, <b> .`, "b": `<> :next <c> .`, "c": `<> :next <d> .`, "e": `<> :next :end .`})
	release := s.hold("slow", `<> :next <d> .`)
	s.put("d", `<> :next <e> .`)
	q := s.query(s.options(node.Traversal{MaxDepth: 4}), `SELECT ?to { ?from :next ?to FILTER(?to != <a>) }`)
	for row, err := range q.Rows(t.Context()) {
		if must(row, err)[0].Value() == s.url("e") {
			release()
		}
	}
	s.wantVisits(q, "a query 1+, b link 2+, c link 3+, d link 3+, e link 4+, slow link 2+")
}

func TestASlowDripEndsWithTheTraversalsShareOfTheTimeout(t *testing.T) {
	s := startFriends(t, alone)
	s.handle("cat", func(w http.ResponseWriter, r *http.Request) {
		for writeTurtle(w, ""); http.NewResponseController(w).Flush() == nil && r.Context().Err() == nil; time.Sleep(time.Millisecond) {
			_, _ = io.WriteString(w, " ")
		}
	})
	ctx, cancel := context.WithTimeout(t.Context(), time.Hour)
	defer cancel()
	q := s.query(s.options(node.Traversal{}), namesOfFriends)
	for row, err := range q.Rows(dueSoon{ctx}) {
		if name := must(row, err)[0].Value(); name != "Bob" {
			t.Errorf("got %s", name)
		}
	}
	s.wantEnd(q, node.Limited, node.LimitTime)
}

// dueSoon has a deadline that it does not keep, so that a slow machine fails no test.
type dueSoon struct{ context.Context }

func (dueSoon) Deadline() (time.Time, bool) { return time.Now().Add(300 * time.Millisecond), true }

func TestAHugeDocumentIsLeftOutAndTheAnswerSaysSo(t *testing.T) {
	s := startFriends(t, alone)
	s.handle("cat", func(w http.ResponseWriter, _ *http.Request) {
		writeTurtle(w, `<id/cat> :name "Cat" .`)
		for line := "#" + strings.Repeat(" ", 1<<16) + "\n"; ; {
			if _, err := io.WriteString(w, line); err != nil {
				return
			}
		}
	})
	q := s.wantAnswer(s.options(node.Traversal{}), namesOfFriends, "Bob")
	s.wantEnd(q, node.Limited, node.LimitDocumentSize)
}

func (s site) wantFailure(q *node.Query, words string) {
	s.Helper()
	for _, v := range q.Traversed().Documents {
		if strings.Contains(v.Failure, words) {
			return
		}
	}
	s.Errorf("no document has failed with %q: %+v", words, q.Traversed().Documents)
}

func TestRedirectsThatLoopOrNeverEndAreDeadLinks(t *testing.T) {
	s := startFriends(t, alone)
	s.web.Redirect(s.url("cat"), s.url("id/cat"))
	s.web.Redirect(s.url("gone"), s.url("on/1"))
	s.handle("on/", func(w http.ResponseWriter, r *http.Request) { http.Redirect(w, r, r.URL.Path+"1", http.StatusFound) })
	q := s.wantAnswer(s.options(node.Traversal{}), namesOfFriends, "Bob")
	s.wantEnd(q, node.Exhausted)
	s.wantFailure(q, "loop")
	s.wantFailure(q, "more than 10 times")
}

func TestAForbiddenPathOrHostIsNeverAsked(t *testing.T) {
	s := startFriends(t, alone)
	s.handle("robots.txt", func(w http.ResponseWriter, _ *http.Request) {
		_, _ = io.WriteString(w, "User-agent: triplemesh\nDisallow: /cat\n")
	})
	var asked atomic.Bool
	s.handle("cat", func(http.ResponseWriter, *http.Request) { asked.Store(true) })
	s.insert(`<ann#i> :knows <http://elsewhere.invalid/eve> .`)
	q := s.wantAnswer(s.options(node.Traversal{}), namesOfFriends, "Bob")
	s.wantFailure(q, "robots.txt")
	if s.wantFailure(q, "--allow-fetch"); asked.Load() {
		t.Error("the forbidden path was asked for")
	}
}

func TestKeptDocumentsReplaceTheGraphsWithTheirURLs(t *testing.T) {
	s := startFriends(t, spread)
	keep := s.options(node.Traversal{Keep: true})
	s.wantAnswer(keep, namesOfFriends, "Bob, Cat")
	s.put("bob", `<#i> :name "Robert" ; :likes [] .`)
	for range 2 {
		if !must(s.query(keep, `ASK { <bob#i> :name "Robert" }`).Ask(t.Context())) {
			t.Error("the document was not read anew")
		}
	}
	s.want(`SELECT (REPLACE(STR(?g), ".*/", "") AS ?page) (COUNT(*) AS ?n) { GRAPH ?g { ?s ?p ?o } } GROUP BY ?g`, "ann 6, bob 2, cat 1")
	s.want(`SELECT * { ?s ?p ?o }`, "")
}

func TestAPlanListsTheDocumentsToStartFromAndAsksNone(t *testing.T) {
	s := startFriends(t, alone)
	s.insert(`<ann#i> :knows <dan#i> .`)
	q := s.query(s.options(node.Traversal{Seeds: []string{s.url("tea")}}), namesOfFriends)
	e := must(q.Explain(t.Context()))
	if s.wantVisits(q, "ann query 1, dan overlay 1, tea seed 1"); s.web.Requests() > 0 || e.Traversal.End != "" || e.Plan[0].Access != "symmetric hash joins" {
		t.Errorf("after %d requests: %+v, %+v", s.web.Requests(), e.Traversal, e.Plan)
	}
}

func TestWrongOptionsOfATraversalAreNamed(t *testing.T) {
	s := startSite(t, alone, nil)
	for words, traversal := range map[string]node.Traversal{
		`not "sideways"`:                     {Strategy: "sideways"},
		"must not be negative":               {MaxDepth: -1},
		"best is for":                        {Best: 3},
		`not "file:///etc/passwd"`:           {Seeds: []string{"file:///etc/passwd"}},
		`or password, not "http://127.0.0.1`: {Seeds: []string{"http://ann:secret@127.0.0.1/"}},
		"needs a summary":                    {Strategy: node.TopDown},
	} {
		s.wantError(s.options(traversal), "ASK {}", node.ErrInvalid, words)
	}
}
