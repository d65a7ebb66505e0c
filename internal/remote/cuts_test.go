package remote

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

	"golang.org/x/sync/errgroup"

	"github.com/triplemesh/triplemesh/internal/fetch"
	"github.com/triplemesh/triplemesh/internal/limits"
	"github.com/triplemesh/triplemesh/internal/remote/remotetest"
	"github.com/triplemesh/triplemesh/internal/results"
	"github.com/triplemesh/triplemesh/internal/sparql"
	"github.com/triplemesh/triplemesh/triples"
)

func TestSilentCutAtAnyLimitIsFound(t *testing.T) {
	empty, _ := start(t, nil, remotetest.Quirks{})
	if wantCount(t, solve(t, empty, basic(t, "?s :p ?o"), Keys{}, 0), 0); empty.Work().Requests != 1 {
		t.Errorf("no rows took %+v", empty.Work())
	}
	for _, limit := range []int{2, 3, 6, 11, 12, 13} {
		for _, hook := range []hook{nil, refusing("VALUES", "COUNT")} {
			e, _ := start(t, numbers(4, 3), remotetest.Quirks{RowLimit: limit, Hook: hook})
			wantCount(t, solve(t, e, basic(t, "?s :p ?o"), Keys{}, 0), 12)
			wantCount(t, solve(t, e, basic(t, "?s :p ?o"), subjects(3), 0), 9)
			if got := solve(t, e, service(t, "[] :p ?o"), Keys{}, 0); strings.Count(lines(got.Rows), `"1"`) != 4 || len(got.Rows) != 12 {
				t.Errorf("at a limit of %d, a multiset came as %s", limit, lines(got.Rows))
			}
		}
	}
}

func TestChecksDoNotGrowWithTheBatches(t *testing.T) {
	for _, quirks := range []remotetest.Quirks{{}, {RowLimit: 6}, {NoValues: true}} {
		e, _ := start(t, numbers(10, 1), quirks)
		e.learn(func(t *traits) { t.lacksValues = quirks.NoValues })
		var batches errgroup.Group
		for range 20 {
			batches.Go(func() error {
				_, err := e.Solve(t.Context(), basic(t, "?s :p ?o"), subjects(5), 0, nil)
				return err
			})
		}
		if err, work := batches.Wait(), e.Work(); err != nil || work.Requests != 21 || work.Probes != 1 || work.Rows != 100 || work.Bytes == 0 || work.Time == 0 {
			t.Errorf("%+v: the work was %+v, error %v", quirks, work, err)
		}
	}
}

func TestLoweredRowLimitIsFoundOnceTheOldOneExpires(t *testing.T) {
	e, _ := start(t, numbers(5, 1), remotetest.Quirks{RowLimit: 3})
	e.learn(func(t *traits) { t.mostRows = 1000 })
	e.client.now = func() time.Time { return time.Now().Add(limits.TraitsTime) }
	wantCount(t, solve(t, e, basic(t, "?s :p ?o"), Keys{}, 0), 5)
}

func TestRoundCountIsCheckedWhateverIsRemembered(t *testing.T) {
	for _, limit := range []int{50, 64} {
		// The last has as many rows as keys, but none for some keys.
		for _, keys := range []Keys{{}, subjects(1), subjects(3), subjects(limit)} {
			e, _ := start(t, numbers(1, 70), remotetest.Quirks{RowLimit: limit})
			e.learn(func(t *traits) { t.mostRows, t.cannedRows = 6000, limit })
			wantCount(t, solve(t, e, basic(t, "?s :p ?o"), keys, 0), 70)
		}
	}
}

func TestLimitOnlyOnQueriesThatReadDataIsFound(t *testing.T) {
	for _, limit := range []int{7, 50} {
		backend := func(ctx context.Context, text string) (results.Answer, error) {
			answer, err := remotetest.Quads(numbers(60, 1))(ctx, text)
			if len(patternsOf(parse(t, text).Where)) > 0 {
				answer.Rows = answer.Rows[:min(limit, len(answer.Rows))]
			}
			return answer, err
		}
		e := open(t, newClient(t), remotetest.New(t, backend, remotetest.Quirks{}).URL)
		wantCount(t, solve(t, e, basic(t, "?s :p ?o"), subjects(2), 0), 2)
		wantCount(t, solve(t, e, basic(t, "?s :p ?o"), Keys{}, 0), 60)
	}
}

func TestRoundBatchesAreNotCheckedOneByOne(t *testing.T) {
	for _, c := range []struct{ keys, matched, each, limit, probes int }{
		{50, 50, 1, 0, 0}, {25, 25, 2, 0, 1}, {60, 50, 1, 0, 1}, {30, 30, 2, 50, 0},
	} {
		e, _ := start(t, numbers(c.matched, c.each), remotetest.Quirks{})
		e.learn(func(t *traits) { t.mostRows = 1000 })
		var batches errgroup.Group
		request := basic(t, "?s :p ?o")
		for range 8 {
			batches.Go(func() error {
				_, err := e.Solve(t.Context(), request, subjects(c.keys), c.limit, nil)
				return err
			})
		}
		if err, work := batches.Wait(), e.Work(); err != nil || work.Requests != 8+c.probes || work.Rows != 8*50 {
			t.Errorf("%+v: the work was %+v, error %v", c, work, err)
		}
	}
}

// startCanned sends the first of some rows to every query, up to a limit. With isSliced, it heeds OFFSET and LIMIT.
func startCanned(t *testing.T, rows, limit int, isSliced bool) *Endpoint {
	backend := func(_ context.Context, text string) (results.Answer, error) {
		answer, first, most := results.Answer{Variables: []string{"s", "o"}}, 0, limit
		if q := parse(t, text); isSliced && q.Limit != sparql.NoLimit {
			first, most = int(q.Offset), min(limit, int(q.Limit))
		}
		for i := first; i < rows && len(answer.Rows) < most; i++ {
			answer.Rows = append(answer.Rows, []triples.Term{ex(i), integer(i)})
		}
		return answer, nil
	}
	return open(t, newClient(t), remotetest.New(t, backend, remotetest.Quirks{}).URL)
}

func TestCannedRowsOfARoundNumberAreAFailure(t *testing.T) {
	e := startCanned(t, 120, 50, false)
	wantCount(t, solve(t, e, service(t, "?s :p ?o"), subjects(50), 0), 50)
	for _, keys := range []Keys{{}, subjects(60)} {
		_, err := e.Solve(t.Context(), service(t, "?s :p ?o"), keys, 0, nil)
		wantFailure(t, e, err, "50 rows, which looks like a row limit")
	}
}

func TestBatchWhoseKeysAreIgnoredIsPagedAndNotSplit(t *testing.T) {
	e, keys := startCanned(t, 120, 50, true), subjects(150)
	keys.Rows = keys.Rows[40:]
	if wantCount(t, solve(t, e, service(t, "?s :p ?o"), keys, 0), 80); e.Work().Requests-e.Work().Probes != 4 {
		t.Errorf("the work was %+v, want the cut response and three pages", e.Work())
	}
}

func TestCutBatchIsSplitAndNotSorted(t *testing.T) {
	e, server := start(t, numbers(8, 2), remotetest.Quirks{RowLimit: 5})
	if wantCount(t, solve(t, e, basic(t, "?s :p ?o"), subjects(8), 0), 16); countQueries(server, "ORDER") > 0 {
		t.Error("it was paged")
	}
}

func TestVirtuosoIsPagedBeyondItsSortedRows(t *testing.T) {
	for _, limit := range []int{1, 4} {
		e, _ := start(t, numbers(4, 3), remotetest.Quirks{RowLimit: limit, Hook: func(w http.ResponseWriter, r *http.Request, number int) bool {
			w.Header().Set("X-SPARQL-MaxRows", fmt.Sprint(limit))
			q := parse(t, r.FormValue("query"))
			return len(q.OrderBy) > 0 && q.Offset+q.Limit > 7 && sending(http.StatusInternalServerError, "SR353: Sorted TOP clause")(w, r, number)
		}})
		if wantCount(t, solve(t, e, basic(t, "?s :p ?o"), Keys{}, 0), 12); e.Work().Probes != 1 {
			t.Errorf("the work was %+v, want no probe but COUNT", e.Work())
		}
	}
}

// rewriting changes each query before the oracle answers it.
func rewriting(data []triples.Quad, change func(q *sparql.Query)) remotetest.Backend {
	return func(ctx context.Context, text string) (results.Answer, error) {
		q, err := sparql.ParseQuery(text, "")
		if err != nil {
			return results.Answer{}, err
		}
		change(q)
		return remotetest.Quads(data)(ctx, q.String())
	}
}

func TestLimitThatIsOnlyADefaultIsFound(t *testing.T) {
	backend := rewriting(numbers(4, 3), func(q *sparql.Query) {
		if q.Limit == sparql.NoLimit {
			q.Limit = 5
		}
	})
	e := open(t, newClient(t), remotetest.New(t, backend, remotetest.Quirks{}).URL)
	wantCount(t, solve(t, e, basic(t, "?s :p ?o"), Keys{}, 9), 9)
	wantCount(t, solve(t, e, basic(t, "?s :p ?o"), Keys{}, 0), 12)
}

func TestPagesThatDoNotFitAreAFailure(t *testing.T) {
	for _, c := range []struct {
		words  string
		hook   hook
		change func(q *sparql.Query)
	}{
		{"its order or its data changed after row 4", nil, func(q *sparql.Query) {
			if len(q.OrderBy) > 0 && q.Offset > 0 {
				q.OrderBy[0].Descending = true
			}
		}},
		{"its order or its data changed", nil, func(q *sparql.Query) { q.Offset = 0 }},
		{"it ignores OFFSET", refusing("COUNT"), func(q *sparql.Query) { q.Offset = 0 }},
		{"its order or its data changed", nil, func(q *sparql.Query) { q.Offset, q.Limit = 0, sparql.NoLimit }},
		{"it counts 12 rows and its pages have 8", nil, func(q *sparql.Query) {
			if q.Offset > 4 {
				q.Limit = 2
			}
		}},
		{"a page of an answer that it cuts at 4 rows", refusing("ORDER"), func(*sparql.Query) {}},
		{"no telling whether those are all", refusing("OFFSET", "COUNT"), func(*sparql.Query) {}},
	} {
		e := open(t, newClient(t), remotetest.New(t, rewriting(numbers(4, 3), c.change), remotetest.Quirks{RowLimit: 4, Hook: c.hook}).URL)
		wantFailure(t, e, solveAll(t, e), c.words)
	}
}

func TestRowThatComesOnTwoPagesIsAFailure(t *testing.T) {
	backend := func(ctx context.Context, text string) (results.Answer, error) {
		answer, err := remotetest.Quads(numbers(7, 1))(ctx, text)
		if strings.Contains(text, "ORDER") && strings.Contains(text, "OFFSET 3") {
			answer.Rows[1] = []triples.Term{ex(0), integer(0)}
		}
		return answer, err
	}
	e := open(t, newClient(t), remotetest.New(t, backend, remotetest.Quirks{RowLimit: 4}).URL)
	wantFailure(t, e, solveAll(t, e), "its order or its data changed")
}

func TestTiesAreBrokenByText(t *testing.T) {
	// The order of 7 and 07 is the order of the data, which is turned round for later pages.
	data := objects(integer(7), zeroSeven, integer(8))
	backend := func(ctx context.Context, text string) (results.Answer, error) {
		turned := slices.Clone(data)
		if strings.Contains(text, "OFFSET") {
			slices.Reverse(turned)
		}
		return remotetest.Quads(turned)(ctx, text)
	}
	e := open(t, newClient(t), remotetest.New(t, backend, remotetest.Quirks{RowLimit: 2}).URL)
	wantRows(t, solve(t, e, service(t, "[] :p ?o"), Keys{}, 0), `"07"^^integer; "7"^^integer; "8"^^integer`)
}

func TestBlankNodesOnSeveralPagesAreCounted(t *testing.T) {
	e, _ := start(t, objects(triples.Blank("x"), ex(1), ex(2), triples.Blank("x")), remotetest.Quirks{RowLimit: 2})
	if got := solve(t, e, basic(t, "?s :p ?o"), Keys{}, 0); got.WithBlanks != 2 || lines(got.Rows) != "0 _; 1 1; 2 2; 3 _" {
		t.Errorf("got %v", got)
	}
}

func TestCannedRowsAreTakenOnce(t *testing.T) {
	canned := results.Answer{Variables: []string{"s", "o"}, Rows: [][]triples.Term{{ex(0), ex("a")}, {ex(1), triples.Blank("b")}, {{}, ex("c")}}}
	server := remotetest.New(t, func(context.Context, string) (results.Answer, error) { return canned, nil }, remotetest.Quirks{})
	e, r := open(t, newClient(t), server.URL), service(t, "?s :p ?o")
	wantRows(t, solve(t, e, r, Keys{}, 0), " c; 0 a; 1 _")
	checked := len(server.Requests())
	wantRows(t, solve(t, e, r, keysOf(0, ex(0), ex(5)), 0), "0 a; 0 c; 5 c")
	if wantRows(t, solve(t, e, r, Keys{}, 1), "0 a"); len(server.Requests()) != checked+2 {
		t.Errorf("it was checked again: %v", server.Requests()[checked:])
	}
	wantFailure(t, e, solveAll(t, e), "lacks a variable of the pattern")
}

func TestPartialResultsAreNeverTakenForWhole(t *testing.T) {
	const none, no = `{"head":{"vars":["s","o"]},"results":{"bindings":[]}}`, `{"boolean":false}`
	for words, c := range map[string]struct {
		status int
		header []string
	}{
		"S1TAT RC...: Returning incomplete results": {http.StatusOK, []string{"X-SQL-State", "S1TAT", "X-SQL-Message", "RC...: Returning incomplete results"}},
		"status 206":          {http.StatusPartialContent, nil},
		"completeness of 0.5": {http.StatusOK, []string{http.TrailerPrefix + "Triplemesh-Completeness", "0.5"}},
	} {
		e, _ := start(t, nil, remotetest.Quirks{Hook: sending(c.status, none, c.header...)})
		wantFailure(t, e, solveAll(t, e), words)
		wantFailure(t, e, e.Scan(t.Context(), parse(t, "SELECT ?s { ?s ?p ?o }"), nil), words)

		e, _ = start(t, nil, remotetest.Quirks{Hook: sending(c.status, no, c.header...)})
		_, err := e.Has(t.Context(), pattern(t, "?s :p ?o"))
		wantFailure(t, e, err, words)

		e, _ = start(t, nil, remotetest.Quirks{Hook: sending(c.status, `{"boolean":true}`, c.header...)})
		if yes, err := e.Has(t.Context(), pattern(t, "?s :p ?o")); !yes {
			t.Errorf("a match that was found in time gave %v", err)
		}
	}
}

func TestPartialBatchIsSplit(t *testing.T) {
	e, _ := start(t, numbers(4, 1), remotetest.Quirks{Hook: func(w http.ResponseWriter, r *http.Request, number int) bool {
		return number == 1 && sending(http.StatusOK, `{"results":{"bindings":[]}}`, "X-SQL-State", "S1TAT")(w, r, number)
	}})
	wantCount(t, solve(t, e, basic(t, "?s :p ?o"), subjects(4), 0), 4)
}

func TestScanSeesEveryRow(t *testing.T) {
	for text, want := range map[string]int{
		"SELECT ?s ?o { ?s :p ?o }": 15, "SELECT ?s (COUNT(*) AS ?n) { ?s :p ?o } GROUP BY ?s": 5, "SELECT * { ?s :p ?o } ORDER BY ?s ?o LIMIT 7 OFFSET 2": 7,
	} {
		for _, limit := range []int{0, 4} {
			e, _ := start(t, numbers(5, 3), remotetest.Quirks{RowLimit: limit})
			var seen rowSet
			err := e.Scan(t.Context(), parse(t, text), func(row []triples.Term) error {
				seen.add(slices.Clone(row))
				return nil
			})
			if err != nil || len(seen.rows) != want {
				t.Errorf("%s, cut at %d: got %s, error %v", text, limit, lines(seen.rows), err)
			}
		}
	}
}

func TestScanHoldsNoSlotDuringAVisit(t *testing.T) {
	server := remotetest.New(t, remotetest.Quads(numbers(2, 1)), remotetest.Quirks{})
	e := open(t, newClientWithin(t, fetch.Limits{HostRequests: 1, Stall: time.Hour}), server.URL)
	var visits atomic.Int32
	stop := fmt.Errorf("of the visit: %w", ErrRefused)
	err := e.Scan(t.Context(), parse(t, "SELECT ?s { ?s :p ?o }"), func([]triples.Term) error {
		visits.Add(1)
		wantCount(t, solve(t, e, basic(t, "?s :p ?o"), subjects(1), 0), 1)
		return stop
	})
	if !errors.Is(err, stop) || visits.Load() != 1 {
		t.Errorf("got %v after %d visits", err, visits.Load())
	}
}
