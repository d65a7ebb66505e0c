package remote

import (
	"errors"
	"fmt"
	"net/http"
	"slices"
	"strings"
	"testing"
	"time"
	"unicode"

	"github.com/triplemesh/triplemesh/internal/fetch"
	"github.com/triplemesh/triplemesh/internal/remote/remotetest"
	"github.com/triplemesh/triplemesh/internal/sparql"
	"github.com/triplemesh/triplemesh/internal/spill"
	"github.com/triplemesh/triplemesh/triples"
)

type hook = func(w http.ResponseWriter, r *http.Request, number int) bool

func newClient(t *testing.T, credentials ...Credential) *Client {
	t.Helper()
	return newClientWithin(t, fetch.Limits{Backoff: time.Microsecond}, credentials...)
}

func newClientWithin(t *testing.T, limits fetch.Limits, credentials ...Credential) *Client {
	t.Helper()
	policy, err := fetch.ParsePolicy([]string{"127.0.0.1"})
	if err != nil {
		t.Fatal(err)
	}
	f := fetch.New(policy, limits)
	t.Cleanup(f.Close)
	c, err := NewClient(f, credentials)
	if err != nil {
		t.Fatal(err)
	}
	return c
}

func open(t *testing.T, c *Client, url string) *Endpoint {
	t.Helper()
	e, err := c.Open(url)
	if err != nil {
		t.Fatal(err)
	}
	return e
}

func start(t *testing.T, data []triples.Quad, quirks remotetest.Quirks) (*Endpoint, *remotetest.Endpoint) {
	t.Helper()
	server := remotetest.New(t, remotetest.Quads(data), quirks)
	return open(t, newClient(t), server.URL), server
}

func ex(name any) triples.Term { return triples.IRI(fmt.Sprint("urn:x:", name)) }

// numbers has the triples :i :p j, for each of some subjects and objects.
func numbers(subjects, objects int) (data []triples.Quad) {
	for i := range subjects * objects {
		data = append(data, triples.Quad{Subject: ex(i / objects), Predicate: ex("p"), Object: integer(i % objects)})
	}
	return data
}

func subjects(n int) Keys {
	keys := Keys{Columns: []int{0}}
	for i := range n {
		keys.Rows = append(keys.Rows, []triples.Term{ex(i)})
	}
	return keys
}

func keysOf(column int, terms ...triples.Term) Keys {
	return Keys{Columns: []int{column}, Rows: slices.Collect(slices.Chunk(terms, 1))}
}

func parse(t *testing.T, text string) *sparql.Query {
	t.Helper()
	q, err := sparql.ParseQuery("PREFIX : <urn:x:> PREFIX xsd: <http://www.w3.org/2001/XMLSchema#> "+text, "")
	if err != nil {
		t.Fatal(err)
	}
	return q
}

func service(t *testing.T, text string) Request {
	t.Helper()
	q := parse(t, "SELECT * {"+text+"}")
	return Request{Group: q.Where, Variables: projected(q)}
}

func basic(t *testing.T, text string) Request {
	t.Helper()
	r := Request{Group: group(), IsBasic: true}
	for _, element := range service(t, text).Group.Elements {
		if filter, ok := element.(*sparql.Filter); ok {
			r.Filters = append(r.Filters, filter.Expr)
		} else {
			r.Group.Elements = append(r.Group.Elements, element)
		}
	}
	for _, p := range patternsOf(r.Group) {
		for _, name := range variablesOf(p) {
			if !slices.Contains(r.Variables, name) {
				r.Variables = append(r.Variables, name)
			}
		}
	}
	return r
}

func pattern(t *testing.T, text string) sparql.Triple {
	t.Helper()
	return patternsOf(basic(t, text).Group)[0]
}

// solve also checks that exactly the rows that it returns stay claimed.
func solve(t *testing.T, e *Endpoint, r Request, keys Keys, limit int) Answer {
	t.Helper()
	var memory spill.Claim
	answer, err := e.Solve(t.Context(), r, keys, limit, &memory)
	if err != nil {
		t.Fatal(err)
	}
	size := 0
	for _, row := range answer.Rows {
		size += sizeOf(row)
	}
	if len(r.Variables) > 0 && memory.Held() != size {
		t.Errorf("%d bytes are claimed for rows of %d", memory.Held(), size)
	}
	return answer
}

func solveAll(t *testing.T, e *Endpoint) error {
	t.Helper()
	var memory spill.Claim
	answer, err := e.Solve(t.Context(), basic(t, "?s :p ?o"), Keys{}, 0, &memory)
	if err != nil && (len(answer.Rows) > 0 || memory.Held() != 0) {
		t.Errorf("a failure left %d rows and %d bytes", len(answer.Rows), memory.Held())
	}
	return err
}

// lines spells rows in a fixed order, with no prefix and with _ for a blank node.
func lines(rows [][]triples.Term) string {
	var all []string
	for _, row := range rows {
		var cells []string
		for _, term := range row {
			if IsBlank(term) {
				term = triples.IRI("_")
			}
			cells = append(cells, term.String())
		}
		all = append(all, strings.Join(cells, " "))
	}
	slices.Sort(all)
	return strings.NewReplacer("<urn:x:", "", "<http://www.w3.org/2001/XMLSchema#", "", "<", "", ">", "").Replace(strings.Join(all, "; "))
}

func wantRows(t *testing.T, answer Answer, want string) {
	t.Helper()
	if got := lines(answer.Rows); got != want {
		t.Errorf("got %s\nwant %s", got, want)
	}
}

func wantCount(t *testing.T, answer Answer, want int) {
	t.Helper()
	var set rowSet
	for _, row := range answer.Rows {
		set.add(row)
	}
	if len(answer.Rows) != want || len(set.rows) != want {
		t.Errorf("got %d rows, %d of them different, want %d", len(answer.Rows), len(set.rows), want)
	}
}

func wantFailure(t *testing.T, e *Endpoint, err error, words string) {
	t.Helper()
	if !errors.Is(err, ErrFailed) {
		t.Fatalf("got %v, want a failure with %q", err, words)
	}
	text := err.Error()
	if !strings.Contains(text, words) || !strings.Contains(text, e.Name()) {
		t.Errorf("got %q, want the endpoint's name and %q", text, words)
	}
	if strings.Contains(text, "secret") || strings.Contains(text, "query=") || strings.ContainsFunc(text, unicode.IsControl) || len(text) > 600 {
		t.Errorf("%q is no harmless message", text)
	}
}

// refusing answers 400 to the queries that have one of some words.
func refusing(words ...string) hook {
	return func(w http.ResponseWriter, r *http.Request, _ int) bool {
		for _, word := range words {
			if strings.Contains(r.FormValue("query"), word) {
				http.Error(w, "no "+word+" here", http.StatusBadRequest)
				return true
			}
		}
		return false
	}
}

func sending(status int, body string, header ...string) hook {
	return func(w http.ResponseWriter, _ *http.Request, _ int) bool {
		for pair := range slices.Chunk(header, 2) {
			w.Header().Set(pair[0], pair[1])
		}
		w.WriteHeader(status)
		fmt.Fprint(w, body)
		return true
	}
}
