package remote

import (
	"context"
	"errors"
	"fmt"
	"net/http"
	"net/url"
	"strings"
	"testing"
	"time"

	"github.com/triplemesh/triplemesh/internal/fetch"
	"github.com/triplemesh/triplemesh/internal/limits"
	"github.com/triplemesh/triplemesh/internal/remote/remotetest"
	"github.com/triplemesh/triplemesh/internal/results"
)

const oneRow = `{"head":{"vars":["s","o"]},"results":{"bindings":[{"s":{"type":"uri","value":"urn:x:0"},"o":{"type":"uri","value":"urn:x:1"}}`

func methods(server *remotetest.Endpoint) string {
	var all []string
	for _, r := range server.Requests() {
		all = append(all, r.Method)
	}
	return strings.Join(all, " ")
}

func TestMethodIsSwitchedAndRemembered(t *testing.T) {
	noPost := func(w http.ResponseWriter, r *http.Request, number int) bool {
		return r.Method == http.MethodPost && sending(http.StatusNotImplemented, "")(w, r, number)
	}
	for _, c := range []struct {
		quirks remotetest.Quirks
		keys   int
		want   string
	}{
		{remotetest.Quirks{}, 1, "GET GET"},
		{remotetest.Quirks{}, 200, "POST POST"},
		{remotetest.Quirks{Method: http.MethodPost}, 1, "GET POST POST"},
		{remotetest.Quirks{Method: http.MethodGet}, 200, "POST GET GET"},
		{remotetest.Quirks{Hook: noPost}, 200, "POST GET GET"},
		{remotetest.Quirks{URLLimit: 50}, 1, "GET POST POST"},
	} {
		e, server := start(t, numbers(1, 1), c.quirks)
		for range 2 {
			wantCount(t, solve(t, e, basic(t, "?s :p ?o"), subjects(c.keys), 0), 1)
		}
		if got := methods(server); got != c.want || e.Work().Requests != len(server.Requests()) {
			t.Errorf("%+v: got %s, counted as %+v", c, got, e.Work())
		}
	}
}

func TestShortURLsOnlyMeanSmallerBatches(t *testing.T) {
	e, _ := start(t, numbers(40, 1), remotetest.Quirks{Method: http.MethodGet, URLLimit: 400})
	wantCount(t, solve(t, e, basic(t, "?s :p ?o"), subjects(40), 0), 40)
	refusals := e.client.Requests()["refused"]
	if wantCount(t, solve(t, e, basic(t, "?s :p ?o"), subjects(40), 0), 40); e.client.Requests()["refused"] != refusals {
		t.Error("the limit was not remembered")
	}
	e, _ = start(t, nil, remotetest.Quirks{Method: http.MethodGet, URLLimit: 20})
	wantFailure(t, e, solveAll(t, e), "too long")
}

func TestOwnParametersAreKept(t *testing.T) {
	server := remotetest.New(t, remotetest.Quads(nil), remotetest.Quirks{Hook: func(_ http.ResponseWriter, r *http.Request, _ int) bool {
		if got := fmt.Sprint(r.URL.Query()["key"], r.Form["default-graph-uri"]); got != "[a b] [urn:g urn:é]" {
			t.Errorf("%s has %s", r.Method, got)
		}
		return false
	}})
	e := open(t, newClient(t), server.URL+"?default-graph-uri=urn%3Ag&key=a+b&default-graph-uri=urn:é#part")
	solve(t, e, basic(t, "?s :p ?o"), subjects(1), 0)
	if solve(t, e, basic(t, "?s :p ?o"), subjects(200), 0); methods(server) != "GET POST" {
		t.Errorf("got %s", methods(server))
	}
}

func TestEachFormatIsAskedForAlone(t *testing.T) {
	e, server := start(t, numbers(1, 1), remotetest.Quirks{Format: results.XML, Hook: func(w http.ResponseWriter, r *http.Request, number int) bool {
		return strings.Contains(r.Header.Get("Accept"), ",") && sending(http.StatusNotAcceptable, "")(w, r, number)
	}})
	for range 2 {
		wantCount(t, solve(t, e, basic(t, "?s :p ?o"), Keys{}, 0), 1)
	}
	if got := len(server.Requests()); got != 4 {
		t.Errorf("got %d requests, want the list, JSON, and XML twice", got)
	}
}

func TestContentTellsTheFormat(t *testing.T) {
	const xml = `<?xml version="1.0"?><sparql><results><result><binding name="s"><uri>urn:x:0</uri></binding><binding name="o"><uri>urn:x:1</uri></binding></result></results></sparql>`
	for _, mediaType := range []string{"text/html", "text/plain", results.XML.MediaType(), results.JSON.MediaType()} {
		for _, body := range []string{"\n" + oneRow + "]}}", xml} {
			e, _ := start(t, nil, remotetest.Quirks{Hook: sending(http.StatusOK, body, "Content-Type", mediaType)})
			wantRows(t, solve(t, e, basic(t, "?s :p ?o"), Keys{}, 0), "0 1")
		}
	}
}

func TestFailuresAreClear(t *testing.T) {
	const html = "<!DOCTYPE html><html><style>p{}</style><title>Down</title><p>Back &amp; well\x1b[2J soon</html>"
	for _, c := range []struct {
		hook      hook
		words     string
		isRefusal bool
	}{
		{sending(200, html, "Content-Type", results.JSON.MediaType()), `a web page in place of SPARQL results: "Down Back & well\x1b[2J soon"`, false},
		{sending(200, ""), "sent nothing", false},
		{sending(200, "s,o\r\n"), `neither JSON nor XML: "s,o"`, false},
		{sending(200, `{"error":"over quota"}`), "over quota", false},
		{sending(200, `{"boolean":true}`), "a SELECT with true or false", false},
		{sending(200, oneRow), "breaks off", false},
		{sending(200, oneRow, "Content-Length", "9999"), "cut short", false},
		{sending(200, oneRow+"\nSPARQL-QUERY: timed out"), "SPARQL-QUERY: timed out", false},
		{sending(200, oneRow+"]}}\nOut of memory"), "Out of memory", false},
		{sending(200, "<sparql><results>Query timed out"), "Query timed out", false},
		{sending(400, "bad key secret-key, or secret-word "+strings.Repeat("x", 5000)), `400 Bad Request: "bad key …, or … xx`, true},
		{sending(500, "SR171: timed out\n\nSPARQL query:\nSELECT"), `: "SR171: timed out"`, true},
		{sending(502, "its SERVICE failed"), "its SERVICE failed", true},
		{sending(502, html), "502 Bad Gateway", false},
		{sending(401, ""), "serve --credentials FILE", false},
		{sending(404, ""), "404 Not Found", false},
		{sending(405, ""), "405", false},
		{sending(406, ""), "JSON or XML", false},
		{sending(503, "repairing"), `"repairing"; it stayed busy`, false},
		{sending(429, "", "Retry-After", "3600"), "a pause of 1h0m0s", false},
		{sending(302, "", "Location", "/sparql?token=secret"), "redirected more than", false},
	} {
		server := remotetest.New(t, nil, remotetest.Quirks{Hook: c.hook})
		e := open(t, newClient(t), strings.Replace(server.URL, "//", "//me:secret-word@", 1)+"?key=secret-key")
		err := solveAll(t, e)
		if wantFailure(t, e, err, c.words); errors.Is(err, ErrRefused) != c.isRefusal || e.Work().Requests != len(server.Requests()) {
			t.Errorf("got %v after %d requests, counted as %+v", err, len(server.Requests()), e.Work())
		}
	}
}

func TestFailuresKeepTheirCause(t *testing.T) {
	server := remotetest.New(t, remotetest.Quads(numbers(9, 9)), remotetest.Quirks{})
	guarded, _ := NewClient(fetch.New(fetch.Policy{}, fetch.Limits{}), nil)
	for cause, client := range map[error]*Client{fetch.ErrForbidden: guarded, limits.ErrTooLarge: newClientWithin(t, fetch.Limits{Size: 1000})} {
		e := open(t, client, server.URL)
		err := solveAll(t, e)
		if wantFailure(t, e, err, ""); !errors.Is(err, cause) || strings.Contains(err.Error(), "download") {
			t.Errorf("got %v, want %v", err, cause)
		}
	}
}

func TestSilenceFailsAndCancellationDoesNot(t *testing.T) {
	ctx, cancel := context.WithCancelCause(t.Context())
	why := errors.New("the user left")
	e, server := start(t, nil, remotetest.Quirks{Hook: func(_ http.ResponseWriter, r *http.Request, _ int) bool {
		cancel(why)
		<-r.Context().Done()
		return true
	}})
	if _, err := e.Solve(ctx, basic(t, "?s :p ?o"), Keys{}, 0, nil); !errors.Is(err, why) || errors.Is(err, ErrFailed) || e.client.Requests()["cancelled"] != 1 {
		t.Errorf("got %v, counted as %v", err, e.client.Requests())
	}
	e = open(t, newClientWithin(t, fetch.Limits{Silence: 10 * time.Millisecond}), server.URL)
	wantFailure(t, e, solveAll(t, e), "sent nothing for 10ms")
}

func TestRequestsAreCountedByOutcome(t *testing.T) {
	e, _ := start(t, numbers(1, 1), remotetest.Quirks{Hook: func(w http.ResponseWriter, r *http.Request, number int) bool {
		status := map[int]int{1: http.StatusTooManyRequests, 2: http.StatusMovedPermanently, 3: http.StatusRequestURITooLong}[number]
		return status != 0 && sending(status, "", "Location", "/moved")(w, r, number)
	}})
	wantCount(t, solve(t, e, basic(t, "?s :p ?o"), Keys{}, 0), 1)
	if got := fmt.Sprint(e.client.Requests()); got != "map[answered:1 cancelled:0 failed:0 redirected:1 refused:1 throttled:1]" || e.Work().Requests != 4 {
		t.Errorf("got %s, and %+v", got, e.Work())
	}
}

func TestCredentialsAreSent(t *testing.T) {
	server := remotetest.New(t, remotetest.Quads(nil), remotetest.Quirks{})
	client := newClient(t, Credential{URL: server.URL, Token: "t"})
	withUser, _ := url.Parse(server.URL)
	withUser.User = url.UserPassword("a", "b")
	for i, c := range [][2]string{{server.URL, "Bearer t"}, {withUser.String(), "Basic YTpi"}, {server.URL + "2", ""}} {
		// Each may see other data, so none may be answered from another's probe.
		if _, err := open(t, client, c[0]).Has(t.Context(), pattern(t, "?s ?p ?o")); err != nil || len(server.Requests()) != i+1 {
			t.Fatalf("got %d requests, error %v", len(server.Requests()), err)
		}
		if got := server.Requests()[i].Header.Get("Authorization"); got != c[1] {
			t.Errorf("%s was sent %q", c[0], got)
		}
	}
}

func TestStaleResponseIsNoted(t *testing.T) {
	for field, want := range map[string]bool{"Triplemesh-Stale": true, http.TrailerPrefix + "Triplemesh-Stale": true, "Other": false} {
		e, _ := start(t, nil, remotetest.Quirks{Hook: sending(http.StatusOK, oneRow+"]}}", field, "true")})
		if wantRows(t, solve(t, e, basic(t, "?s :p ?o"), Keys{}, 0), "0 1"); e.Work().IsStale != want {
			t.Errorf("%s gave %+v", field, e.Work())
		}
		// A later query must not get a stale no from the cache, unmarked.
		first, server := start(t, nil, remotetest.Quirks{Hook: sending(http.StatusOK, `{"boolean":false}`, field, "true")})
		for _, e := range []*Endpoint{first, open(t, first.client, server.URL)} {
			if _, err := e.Has(t.Context(), pattern(t, "?s :p ?o")); err != nil || e.Work().IsStale != want {
				t.Errorf("%s on a probe gave %+v, error %v", field, e.Work(), err)
			}
		}
	}
}

func TestQueryThatNoMethodTakesSpoilsNoOther(t *testing.T) {
	for method, want := range map[string]string{"": "GET POST GET POST", http.MethodGet: "GET POST GET POST GET", http.MethodPost: "GET POST GET POST POST"} {
		e, server := start(t, numbers(1, 1), remotetest.Quirks{Method: method, Hook: func(w http.ResponseWriter, r *http.Request, number int) bool {
			return strings.Contains(r.FormValue("query"), "banned") && sending(http.StatusMethodNotAllowed, "")(w, r, number)
		}})
		_, err := e.Solve(t.Context(), basic(t, "?s :banned ?o"), Keys{}, 0, nil)
		wantFailure(t, e, err, "405")
		for _, keys := range []int{1, 200} {
			wantCount(t, solve(t, e, basic(t, "?s :p ?o"), subjects(keys), 0), 1)
		}
		if got := methods(server); got != want {
			t.Errorf("with only %q: got %s", method, got)
		}
	}
}

func TestMethodThatWasLackingIsTriedWhenTheOtherIsRefused(t *testing.T) {
	for _, method := range []string{http.MethodGet, http.MethodPost} {
		e, server := start(t, numbers(1, 1), remotetest.Quirks{Method: method})
		e.learn(func(t *traits) { t.lacksGet, t.lacksPost = method == http.MethodGet, method == http.MethodPost })
		for range 2 {
			wantCount(t, solve(t, e, basic(t, "?s :p ?o"), Keys{}, 0), 1)
		}
		if len(server.Requests()) != 3 {
			t.Errorf("with only %s: got %s", method, methods(server))
		}
	}
}
