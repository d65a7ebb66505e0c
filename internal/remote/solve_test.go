package remote

import (
	"context"
	"errors"
	"fmt"
	"math/rand/v2"
	"net/http"
	"path/filepath"
	"reflect"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/triplemesh/triplemesh/internal/limits"
	"github.com/triplemesh/triplemesh/internal/oracle"
	"github.com/triplemesh/triplemesh/internal/remote/remotetest"
	"github.com/triplemesh/triplemesh/internal/results"
	"github.com/triplemesh/triplemesh/internal/sparql"
	"github.com/triplemesh/triplemesh/internal/spill"
	"github.com/triplemesh/triplemesh/internal/xsd"
	"github.com/triplemesh/triplemesh/triples"
)

var zeroSeven = triples.Typed("07", xsd.Namespace+"integer")

func objects(terms ...triples.Term) (data []triples.Quad) {
	for i, term := range terms {
		data = append(data, triples.Quad{Subject: ex(i), Predicate: ex("p"), Object: term})
	}
	return data
}

func TestAnswerIsTheSameWhateverTheQuirks(t *testing.T) {
	terms := []triples.Term{ex(0), ex(1), ex(2), ex(3), integer(7), zeroSeven, triples.String("a"), triples.String(`"} #`), triples.Tagged("a", "en"), triples.IRI("urn:a b")}
	requests := []Request{
		basic(t, "?s :p ?o"), basic(t, "?s :p ?o . ?o :q ?z"), basic(t, "?s ?p ?o FILTER(isIRI(?s) && !isIRI(?o))"), basic(t, `?s :p "a" ; :q ?o`),
		basic(t, `?s :p ?o FILTER(?o = "a" || ?o = 7)`), service(t, "?s :p ?o OPTIONAL { ?s :q ?z }"), service(t, "{ ?s :p ?o } UNION { ?s :q|:p ?o }"),
	}
	for seed := range uint64(60) {
		random := rand.New(rand.NewPCG(seed, 1))
		data := &oracle.Dataset{}
		for range 25 {
			quad := triples.Quad{Subject: terms[random.IntN(4)], Predicate: ex([]string{"p", "q"}[random.IntN(2)]), Object: terms[random.IntN(len(terms))]}
			if !slices.Contains(data.Quads, quad) {
				data.Quads = append(data.Quads, quad)
			}
		}
		quirks := remotetest.Quirks{RowLimit: []int{0, 2, 3, 7}[random.IntN(4)], NoValues: random.IntN(2) == 0, Format: []results.Format{results.JSON, results.XML}[random.IntN(2)]}
		e, _ := start(t, data.Quads, quirks)
		r := requests[int(seed)%len(requests)]
		keys := Keys{Columns: [][]int{nil, {0}, {1}, {1, 0}}[random.IntN(4)]}
		var set rowSet
		for range 8 * len(keys.Columns) {
			set.add([]triples.Term{terms[random.IntN(len(terms))], terms[random.IntN(5)]}[:len(keys.Columns)])
		}
		keys.Rows = set.rows

		where := group(slices.Clone(r.Group.Elements)...)
		for _, filter := range r.Filters {
			where.Elements = append(where.Elements, &sparql.Filter{Expr: filter})
		}
		want, err := data.Choose(selectQuery(r.Variables, where, false))
		if err != nil {
			t.Fatal(err)
		}
		want = slices.DeleteFunc(want, func(row []triples.Term) bool {
			_, isKey := set.find(Pick(row, keys.Columns))
			return len(keys.Columns) > 0 && !isKey
		})
		t.Run(fmt.Sprint(seed), func(t *testing.T) {
			wantRows(t, solve(t, e, r, keys, 0), lines(want))
			if got := solve(t, e, r, keys, 4); len(got.Rows) != min(4, len(want)) {
				t.Errorf("a limit of 4 gave %d of %d rows", len(got.Rows), len(want))
			}
		})
	}
}

func TestFormsOfABoundJoin(t *testing.T) {
	for _, c := range []struct {
		request     Request
		lacksValues bool
		want        string
	}{
		{basic(t, "?s :p ?o FILTER(?s != :z)"), false, "SELECT DISTINCT ?s ?o WHERE { VALUES ?s { :0 :1 } ?s :p ?o . FILTER(?s != :z) }"},
		{basic(t, "?s :p ?o"), true, "SELECT DISTINCT ?v1_0 ?v1_1 WHERE { { :0 :p ?v1_0 . } UNION { :1 :p ?v1_1 . } }"},
		{basic(t, "?s :p 0"), true, "SELECT DISTINCT ?v0_0 ?v0_1 WHERE { { ?v0_0 :p 0 . FILTER(sameTerm(?v0_0, :0)) } UNION { ?v0_1 :p 0 . FILTER(sameTerm(?v0_1, :1)) } }"},
		{service(t, "?s :p ?o"), false, "SELECT ?s ?o WHERE { VALUES ?s { :0 :1 } { ?s :p ?o . } }"},
		{service(t, "?s :p ?o"), true, "SELECT ?s ?o WHERE { { ?s :p ?o . } FILTER(sameTerm(?s, :0) || sameTerm(?s, :1)) }"},
	} {
		e, server := start(t, numbers(3, 1), remotetest.Quirks{})
		e.learn(func(t *traits) { t.lacksValues = c.lacksValues })
		wantCount(t, solve(t, e, c.request, subjects(2), 0), 2)
		if got := server.Requests()[0].Query; got != parse(t, c.want).String() {
			t.Errorf("got %s\nwant %s", got, c.want)
		}
	}
}

func countQueries(server *remotetest.Endpoint, word string) (n int) {
	for _, r := range server.Requests() {
		if strings.Contains(r.Query, word) {
			n++
		}
	}
	return n
}

func TestLackOfValuesIsRememberedForAWhile(t *testing.T) {
	e, server := start(t, numbers(3, 1), remotetest.Quirks{NoValues: true})
	for _, c := range []struct {
		later time.Duration
		tried int // the batch, a gauge, and the proof
	}{{0, 3}, {limits.TraitsTime / 2, 3}, {2 * limits.TraitsTime, 6}} {
		e.client.now = func() time.Time { return time.Now().Add(c.later) }
		wantCount(t, solve(t, open(t, e.client, server.URL), basic(t, "?s :p ?o"), subjects(2), 0), 2)
		if got := countQueries(server, "VALUES"); got != c.tried {
			t.Errorf("after %v, VALUES was tried %d times, want %d", c.later, got, c.tried)
		}
	}
}

func TestOneRefusalDoesNotProveALackOfValues(t *testing.T) {
	e, _ := start(t, numbers(3, 1), remotetest.Quirks{Hook: func(w http.ResponseWriter, r *http.Request, number int) bool {
		return number == 1 && sending(http.StatusInternalServerError, "deadlock")(w, r, number)
	}})
	if wantCount(t, solve(t, e, basic(t, "?s :p ?o"), subjects(2), 0), 2); e.known().lacksValues {
		t.Error("it is taken to lack VALUES")
	}
}

func TestRejectedFiltersAreLeftOut(t *testing.T) {
	e, server := start(t, numbers(2, 3), remotetest.Quirks{Hook: refusing("FILTER")})
	r := basic(t, "?s :p ?o FILTER(?o > 1)")
	wantCount(t, solve(t, e, r, subjects(2), 0), 6)
	wantCount(t, solve(t, e, r, subjects(2), 4), 4)
	if got := countQueries(server, "FILTER"); got != 2 || e.known().lacksValues {
		t.Errorf("the filter was sent %d times, and it is known that %+v", got, e.known())
	}
}

func TestARefusedBatchIsSentAgainByKind(t *testing.T) {
	e, _ := start(t, numbers(2, 3), remotetest.Quirks{Hook: func(w http.ResponseWriter, r *http.Request, number int) bool {
		query := r.FormValue("query")
		return strings.Contains(query, "urn:other") && strings.Contains(query, "987") && sending(http.StatusInternalServerError, "cannot convert")(w, r, number)
	}})
	wantCount(t, solve(t, e, basic(t, "?s :p ?o"), keysOf(1, integer(1), triples.IRI("urn:other"), integer(987)), 0), 2)
}

func TestALoneValueInAFilterGetsASecond(t *testing.T) {
	want := basic(t, "FILTER(?o = true || ?o = <urn:triplemesh:nothing>)").Filters[0]
	if got := fitted(basic(t, "FILTER(?o = true)").Filters[0]); !reflect.DeepEqual(got, want) {
		t.Errorf("a lone value got no second: %+v", got)
	}
}

func TestTheMostTellingRefusalIsReported(t *testing.T) {
	e, _ := start(t, nil, remotetest.Quirks{Hook: refusing("VALUES", "OPTIONAL")})
	_, err := e.Solve(t.Context(), service(t, "?s :p ?o OPTIONAL { ?o :p ?z }"), subjects(2), 0, nil)
	if wantFailure(t, e, err, "no OPTIONAL here"); !errors.Is(err, ErrRefused) || e.known().lacksValues {
		t.Errorf("got %v, and it is known that %+v", err, e.known())
	}
}

func TestBatchThatIsRefusedForItsSizeIsHalved(t *testing.T) {
	e, _ := start(t, numbers(40, 1), remotetest.Quirks{Hook: func(w http.ResponseWriter, r *http.Request, number int) bool {
		return strings.Count(r.FormValue("query"), "urn:x:") > 30 && sending(http.StatusBadRequest, "too complex")(w, r, number)
	}})
	wantCount(t, solve(t, e, basic(t, "?s :p ?o"), subjects(40), 0), 40)
}

func TestWhatCannotMatchIsNotAsked(t *testing.T) {
	e, server := start(t, numbers(1, 1), remotetest.Quirks{})
	wantRows(t, solve(t, e, basic(t, "?s ?p ?o"), keysOf(0, integer(1)), 0), "")
	wantRows(t, solve(t, e, basic(t, "?s ?p ?o"), keysOf(1, triples.String("p")), 0), "")
	wantRows(t, solve(t, e, basic(t, "?s ?p ?o"), keysOf(2, triples.String("\xff")), 0), "")
	wantRows(t, solve(t, e, basic(t, "?s ?p ?o"), keysOf(2), 0), "")
	wantRows(t, solve(t, e, basic(t, "1 ?p ?o"), Keys{}, 0), "")
	r := basic(t, "?s :p :o")
	r.Group.Elements[0].(*sparql.Triples).Patterns[0].Object.Term = triples.IRI("urn:a> ?b <c")
	_, err := e.Solve(t.Context(), r, Keys{}, 0, nil)
	if wantFailure(t, e, err, "malformed IRI"); len(server.Requests()) > 0 {
		t.Errorf("it was asked %v", server.Requests())
	}
}

func TestRequestWithNoVariables(t *testing.T) {
	e, _ := start(t, numbers(3, 1), remotetest.Quirks{RowLimit: 2})
	for want, r := range []Request{basic(t, ":0 :p 1"), basic(t, ":0 :p 0"), service(t, "{ :0 :p 0 } UNION { :1 :p 0 }"), service(t, "[] :p 0")} {
		if got := solve(t, e, r, Keys{}, 0); len(got.Rows) != want {
			t.Errorf("got %d rows, want %d", len(got.Rows), want)
		}
	}
}

// byValue answers for `?s :p ?o` with each stored number once for each key that equals it.
func byValue(data []triples.Quad) remotetest.Backend {
	return func(ctx context.Context, text string) (results.Answer, error) {
		q, err := sparql.ParseQuery(text, "")
		if err != nil {
			return results.Answer{}, err
		}
		if keys, ok := q.Where.Elements[0].(*sparql.Values); ok && keys.Vars[0] == "o" {
			keys.Vars[0] = "key"
			q.Where.Elements = append(q.Where.Elements, &sparql.Filter{Expr: call("=", variable("o"), variable("key"))})
		}
		return remotetest.Quads(data)(ctx, q.String())
	}
}

func TestMatchingByValueNeitherDoublesNorLosesRows(t *testing.T) {
	decimal := triples.Typed("7.0", xsd.Namespace+"decimal")
	e := open(t, newClient(t), remotetest.New(t, byValue(objects(decimal, integer(7), zeroSeven)), remotetest.Quirks{}).URL)
	for _, r := range []Request{basic(t, "?s :p ?o"), service(t, "?s :p ?o")} {
		wantRows(t, solve(t, e, r, keysOf(1, integer(7), zeroSeven, integer(8)), 0), `1 "7"^^integer; 2 "07"^^integer`)
		wantRows(t, solve(t, e, r, keysOf(1, zeroSeven), 1), `2 "07"^^integer`)
	}
}

func TestRoundsKeepEqualValuesApart(t *testing.T) {
	typed := func(lexical, name string) triples.Term { return triples.Typed(lexical, xsd.Namespace+name) }
	for want, terms := range map[int][]triples.Term{
		1: {integer(100_000_000), integer(100_000_001), triples.String("1"), ex(1), typed("x", "integer"), integer(0)},
		2: {typed("2020-01-01T01:00:00+01:00", "dateTime"), typed("2020-01-01T00:00:00Z", "dateTime")},
		3: {typed("0.1", "float"), typed("0.1", "decimal"), typed("1e-1", "double")},
		4: {boolean("true"), boolean("1"), integer(1), triples.IRI("a b")},
	} {
		if got := rounds(keysOf(0, terms...).Rows); len(got) != want {
			t.Errorf("got %v, want %d rounds", got, want)
		}
	}
}

// twoStrings is an engine of RDF 1.0. In its data, the datatype :typed stands for xsd:string.
func twoStrings(data []triples.Quad) hook {
	return func(w http.ResponseWriter, r *http.Request, _ int) bool {
		answer, err := remotetest.Quads(data)(r.Context(), strings.ReplaceAll(r.FormValue("query"), xsdString, "urn:x:typed"))
		if err != nil {
			return false
		}
		body, _ := answer.MarshalJSON()
		fmt.Fprint(w, strings.ReplaceAll(string(body), "urn:x:typed", xsdString))
		return true
	}
}

func TestBothKindsOfStringMatch(t *testing.T) {
	a, typed := triples.String("a"), triples.Typed("a", "urn:x:typed")
	data := append(objects(a, typed, a, triples.String("b")), triples.Quad{Subject: ex(2), Predicate: ex("p"), Object: typed})
	for _, lacksValues := range []bool{false, true} {
		e, _ := start(t, nil, remotetest.Quirks{Hook: twoStrings(data)})
		e.learn(func(t *traits) { t.lacksValues = lacksValues })
		wantRows(t, solve(t, e, basic(t, "?s :p ?o"), keysOf(1, a), 0), `0 "a"; 1 "a"; 2 "a"`)
		wantRows(t, solve(t, e, basic(t, `?s :p "a"`), Keys{}, 0), "0; 1; 2")
		wantRows(t, solve(t, e, basic(t, `?s :p ?o FILTER(?o = "a")`), Keys{}, 0), `0 "a"; 1 "a"; 2 "a"`)
		wantRows(t, solve(t, e, service(t, "?s :p ?o"), keysOf(1, a), 0), `0 "a"; 1 "a"; 2 "a"; 2 "a"`)
		if yes, err := e.Has(t.Context(), pattern(t, `:1 :p "a"`)); !yes {
			t.Errorf("the probe said no, error %v", err)
		}
	}
	var mixtures rowSet
	for _, key := range spellings([][]triples.Term{{a, ex(1), a}}) {
		mixtures.add(key)
	}
	if many := spellings([][]triples.Term{slices.Repeat([]triples.Term{a}, 30)}); len(mixtures.rows) != 4 || len(many) != 1<<spelledColumns {
		t.Errorf("two strings have the spellings %v, and thirty have %d", mixtures.rows, len(many))
	}
}

func TestVirtuosoIsMadeToLookLikeOthers(t *testing.T) {
	e, server := start(t, objects(boolean("1"), boolean("0")), remotetest.Quirks{NoValues: true, Hook: func(w http.ResponseWriter, _ *http.Request, _ int) bool {
		w.Header().Set("Server", "Virtuoso/06")
		return false
	}})
	wantRows(t, solve(t, e, service(t, "?s :p ?o"), subjects(2), 0), `0 "true"^^boolean; 1 "false"^^boolean`)
	if countQueries(server, ") || ") > 0 {
		t.Errorf("it was sent sameTerm within ||: %v", server.Requests())
	}
}

func TestVirtuosoGetsNumbersOnlyByValues(t *testing.T) {
	e, server := start(t, objects(integer(7)), remotetest.Quirks{Hook: func(w http.ResponseWriter, r *http.Request, number int) bool {
		w.Header().Set("Server", "Virtuoso/07")
		return refusing("CONTAINS")(w, r, number)
	}})
	wantCount(t, solve(t, e, basic(t, `?s :p ?o FILTER(CONTAINS(?o, "7"))`), keysOf(1, integer(7)), 0), 1)
	if countQueries(server, "VALUES") != len(server.Requests()) {
		t.Errorf("it was asked %v", server.Requests())
	}
}

func TestRowsCountAgainstMemoryAsTheyArrive(t *testing.T) {
	e, _ := start(t, nil, remotetest.Quirks{Hook: func(w http.ResponseWriter, r *http.Request, _ int) bool {
		fmt.Fprint(w, `{"results":{"bindings":[`)
		for i := 0; r.Context().Err() == nil; i++ {
			fmt.Fprintf(w, `{"s":{"type":"uri","value":"urn:%d"},"o":{"type":"literal","value":""}},`, i)
		}
		return true
	}})
	pool, err := spill.Open(spill.Settings{Dir: filepath.Join(t.TempDir(), "spill"), QueryMemory: 1 << 16, TotalMemory: 1 << 20})
	if err != nil {
		t.Fatal(err)
	}
	budget, leave := pool.Join(1)
	defer leave()
	memory := budget.Claim()
	_, err = e.Solve(t.Context(), basic(t, "?s :p ?o"), Keys{}, 0, &memory)
	if !errors.Is(err, limits.ErrTooLarge) || !errors.Is(err, ErrFailed) || memory.Held() != 0 {
		t.Errorf("got %v, with %d bytes held", err, memory.Held())
	}
}

func TestBlankNodesAreFreshForEachResponse(t *testing.T) {
	e, server := start(t, objects(triples.Blank("x"), triples.Blank("x"), ex(9)), remotetest.Quirks{})
	first, second := solve(t, e, basic(t, "?s :p ?o"), subjects(2), 0), solve(t, e, basic(t, "?s :p ?o"), subjects(2), 0)
	blank := first.Rows[0][1]
	if first.WithBlanks != 1 || blank != first.Rows[1][1] || blank == second.Rows[0][1] {
		t.Errorf("got %v, and then %v", first, second)
	}
	if !e.Gave(blank) || e.Gave(triples.Blank("b0")) || open(t, e.client, server.URL).Gave(blank) {
		t.Error("it is not known where a blank node came from")
	}
	labels := map[triples.Term]bool{}
	for _, label := range []string{"", "a.", "a_2e", "nodeID://b1", "é <"} {
		relabelled := e.relabel(triples.Blank(label), 1)
		if _, err := sparql.ParseQuery("ASK { "+relabelled.String()+" ?p ?o }", ""); err != nil || labels[relabelled] {
			t.Errorf("%q became %v, error %v", label, relabelled, err)
		}
		labels[relabelled] = true
	}
}

func TestSolveBlank(t *testing.T) {
	x, y := triples.Blank("x"), triples.Blank("y")
	data := append(objects(x, y, ex(9)), triples.Quad{Subject: y, Predicate: ex("q"), Object: integer(1)}, triples.Quad{Subject: ex(9), Predicate: ex("q"), Object: x})
	requests, columns := []Request{basic(t, "?s :p ?o FILTER(STRLEN(STR(?s)) > 0)"), basic(t, "?o :q ?z")}, [][]int{{1}, {0}}
	for _, c := range []struct {
		quirks remotetest.Quirks
		most   int
		ok     bool
	}{{remotetest.Quirks{}, 3, true}, {remotetest.Quirks{Hook: refusing("STRLEN")}, 9, true}, {remotetest.Quirks{}, 2, false}, {remotetest.Quirks{RowLimit: 2}, 9, false}} {
		e, _ := start(t, data, c.quirks)
		var memory spill.Claim
		rows, ok, err := e.SolveBlank(t.Context(), requests, columns, c.most, &memory)
		if err != nil || ok != c.ok || ok != (memory.Held() > 0) {
			t.Fatalf("%+v: got %v, %v, error %v", c, rows, ok, err)
		}
		if ok && (lines(rows[0]) != "0 _; 1 _" || lines(rows[1]) != `_ "1"^^integer` || rows[0][1][1] != rows[1][0][0] || rows[0][0][1] == rows[1][0][0]) {
			t.Errorf("got %v", rows)
		}
	}
}
