package client_test

import (
	"context"
	"errors"
	"fmt"
	"io"
	"iter"
	"net/http"
	"net/http/httptest"
	"net/url"
	"reflect"
	"strings"
	"testing"

	"github.com/triplemesh/triplemesh/internal/client"
	"github.com/triplemesh/triplemesh/internal/httpapi"
	"github.com/triplemesh/triplemesh/internal/rdfio"
	"github.com/triplemesh/triplemesh/internal/results"
	"github.com/triplemesh/triplemesh/node"
	"github.com/triplemesh/triplemesh/simulate"
)

func newAPI(t *testing.T, token string) *httpapi.Server {
	t.Helper()
	overlay, err := simulate.Start(t.Context(), simulate.Config{Peers: 1, Seed: 1})
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() {
		if err := overlay.Close(); err != nil {
			t.Error(err)
		}
	})
	api := httpapi.NewServer(token)
	api.SetPeer(overlay.Peer(0))
	return api
}

func serve(t *testing.T, handler http.Handler) (endpoint string) {
	server := httptest.NewServer(handler)
	t.Cleanup(server.Close)
	return server.URL
}

func connect(t *testing.T, endpoint, token string) *client.Client {
	t.Helper()
	c, err := client.New(endpoint, token)
	if err != nil {
		t.Fatal(err)
	}
	return c
}

func expectError(t *testing.T, what string, err error, want string) {
	t.Helper()
	if err == nil || !strings.Contains(err.Error(), want) {
		t.Errorf("%s: got %v, want an error with %q", what, err, want)
	}
}

var discard = client.CopyTo(io.Discard)

func documents(name string, texts ...string) iter.Seq2[node.Document, error] {
	return func(yield func(node.Document, error) bool) {
		for _, text := range texts {
			if !yield(node.Document{Reader: strings.NewReader(text), LoadOptions: node.LoadOptions{Name: name}}, nil) {
				return
			}
		}
	}
}

// callAll makes each kind of call, and returns its error.
func callAll(ctx context.Context, c *client.Client) map[string]error {
	errs := map[string]error{"health": c.Healthy(ctx), "update": c.Update(ctx, "INSERT DATA { <e:a> <e:p> 1 }", nil)}
	_, errs["status"] = c.Status(ctx)
	_, errs["query"] = c.Query(ctx, "ASK {}", nil, nil, discard)
	_, errs["load"] = c.Load(ctx, documents("", "<e:a> <e:p> 1 ."), client.LoadOptions{})
	_, errs["export"] = c.Export(ctx, "", rdfio.NQuads, io.Discard)
	return errs
}

func TestEndpointSpellings(t *testing.T) {
	api := newAPI(t, "")
	api.SetHealthy()
	endpoint := serve(t, api)
	for _, spelling := range []string{endpoint, endpoint + "/", endpoint + "/sparql", endpoint + "/sparql/", strings.TrimPrefix(endpoint, "http://")} {
		for call, err := range callAll(t.Context(), connect(t, spelling, "")) {
			if err != nil {
				t.Errorf("%s at %s: %v", call, spelling, err)
			}
		}
	}
	for _, spelling := range []string{"", "ftp://127.0.0.1", "127.0.0.1:port", "/ip4/127.0.0.1/tcp/4001"} {
		_, err := client.New(spelling, "")
		expectError(t, spelling, err, "--endpoint is an address")
	}
}

func TestLoadUpdateAndQuery(t *testing.T) {
	c, ctx := connect(t, serve(t, newAPI(t, "secret")), "secret"), t.Context()
	loaded, err := c.Load(ctx, documents("", `<a> <e:p> "1" .`, `<a> <e:p> "2" .`), client.LoadOptions{Format: "ttl", Base: "http://b.example/", Graph: "e:g#1"})
	if loaded.Quads != 2 || err != nil {
		t.Fatalf("loaded %d quads, %v; want 2", loaded.Quads, err)
	}
	if status, err := c.Status(ctx); err != nil || status.Entries != 8 || status.Peers != 1 {
		t.Errorf("got %+v, %v; want 8 entries on one peer", status, err)
	}
	if err := c.Update(ctx, `DELETE DATA { GRAPH <e:g#1> { <http://b.example/a> <e:p> "1" } }`, nil); err != nil {
		t.Fatal(err)
	}

	const query = "SELECT ?g ?s ?o { GRAPH ?g { ?s ?p ?o } }"
	var answer results.Answer
	caveats, err := c.Query(ctx, query, nil, nil, func(body client.Answer) (err error) {
		answer, err = results.Read(body, results.JSON)
		return err
	})
	if got, want := fmt.Sprint(answer.Rows), `[[<e:g#1> <http://b.example/a> "2"]]`; got != want || !reflect.DeepEqual(caveats, httpapi.Caveats{Completeness: 1}) || err != nil {
		t.Errorf("got %s, %+v, %v; want %s", got, caveats, err, want)
	}
	var explanation node.Explanation
	_, err = c.Query(ctx, query, url.Values{"explain": {"analyze"}, "routing": {"sequential"}}, nil, client.DecodeJSON(&explanation))
	if err != nil || explanation.Analysis == nil || explanation.Rows != 1 || explanation.Routing != node.Sequential {
		t.Errorf("got %+v, %v; want an analysis of one row, in sequence", explanation, err)
	}
}

func TestLoadReportsProgress(t *testing.T) {
	api := newAPI(t, "")
	c := connect(t, serve(t, http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		// A load this small may end before the peer reports anything itself.
		if r.Header.Get(httpapi.ProgressHeader) != "" {
			w.Header().Set(httpapi.ProgressHeader, "0.125")
			w.WriteHeader(http.StatusProcessing)
		}
		api.ServeHTTP(w, r)
	})), "")
	var shares []float64
	loaded, err := c.Load(t.Context(), documents("", "<e:a> <e:p> 1 ."), client.LoadOptions{
		Progress: func(share float64) { shares = append(shares, share) },
	})
	if loaded.Quads != 1 || err != nil || len(shares) == 0 || shares[0] != 0.125 {
		t.Errorf("loaded %d quads, %v, with the progress %v; want 1, from 0.125 on", loaded.Quads, err, shares)
	}
}

func TestThePeersMessagesArePassedOn(t *testing.T) {
	endpoint, ctx := serve(t, newAPI(t, "secret")), t.Context()
	c := connect(t, endpoint, "secret")
	expectError(t, "health", c.Healthy(ctx), "still loading")
	_, err := c.Query(ctx, "ASK {\n?s }", nil, nil, discard)
	expectError(t, "syntax", err, "line 2, column 4")
	if _, err := c.Query(ctx, "ASK {}", nil, []string{"text/turtle"}, discard); !errors.Is(err, client.ErrNotOffered) {
		t.Errorf("got %v, want %v", err, client.ErrNotOffered)
	}
	expectError(t, "size", c.Update(ctx, strings.Repeat(" ", 32<<20), nil), "over 16 MiB")
	_, err = c.Load(ctx, documents("a/\"Zoë\" moons.ttl", "<e:a> }"+strings.Repeat(" ", 8<<20)), client.LoadOptions{})
	expectError(t, "document", err, `a/"Zoë" moons.ttl:1:7:`)
	_, err = c.Load(ctx, documents("", ""), client.LoadOptions{Format: "yaml"})
	expectError(t, "format", err, "unknown format")

	for token, want := range map[string]string{"": "give --token", "wrong": "the token is wrong"} {
		c := connect(t, endpoint, token)
		expectError(t, "update", c.Update(ctx, "INSERT DATA {}", nil), want)
		_, err := c.Load(ctx, documents("", "<e:a> <e:p> 1 ."), client.LoadOptions{})
		expectError(t, "load", err, want)
	}
}

func TestNoPeerRunning(t *testing.T) {
	server := httptest.NewServer(http.NotFoundHandler())
	server.Close()
	for call, err := range callAll(t.Context(), connect(t, server.URL, "")) {
		expectError(t, call, err, "no peer is running at "+server.URL+": start one with 'triplemesh serve'")
	}
}

func TestAServerThatIsNotAPeer(t *testing.T) {
	answering := func(status int, contentType, body string) string {
		return serve(t, http.HandlerFunc(func(w http.ResponseWriter, _ *http.Request) {
			w.Header().Set("Content-Type", contentType)
			w.WriteHeader(status)
			fmt.Fprint(w, body)
		}))
	}
	for name, endpoint := range map[string]string{
		"nothing found": serve(t, http.NotFoundHandler()),
		"error page":    answering(http.StatusBadGateway, "text/html", "<html>"),
		"plain error":   answering(http.StatusForbidden, "text/plain", "no"),
		"web page":      answering(http.StatusOK, "text/html", "<html>"),
		"other JSON":    answering(http.StatusOK, "application/json", "{}"),
		"wrong path":    serve(t, newAPI(t, "")) + "/dataset",
	} {
		for call, err := range callAll(t.Context(), connect(t, endpoint, "")) {
			expectError(t, name+", "+call, err, "does not seem to be a triplemesh peer: check --endpoint")
		}
	}
}

func TestACancelledCallReturnsTheCause(t *testing.T) {
	cause := errors.New("interrupted")
	ctx, cancel := context.WithCancelCause(t.Context())
	cancel(cause)
	for call, err := range callAll(ctx, connect(t, serve(t, http.NotFoundHandler()), "")) {
		if !errors.Is(err, cause) {
			t.Errorf("%s: got %v, want %v", call, err, cause)
		}
	}
}

func TestABrokenAnswerIsAnError(t *testing.T) {
	api := newAPI(t, "")
	// The query fails on the peer once the client has begun to read.
	failure, fail := context.WithCancel(t.Context())
	defer fail()
	c := connect(t, serve(t, http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		api.ServeHTTP(w, r.WithContext(failure))
	})), "")
	if err := c.Update(t.Context(), "INSERT DATA { <e:a> <e:p> 0, 1, 2, 3, 4, 5, 6, 7, 8, 9 }", nil); err != nil {
		t.Fatal(err)
	}
	const huge = "SELECT * { <e:a> <e:p> ?a, ?b, ?c, ?d, ?e, ?f, ?g }"
	_, err := c.Query(t.Context(), huge, nil, nil, func(body client.Answer) error {
		fail()
		_, err := results.Read(body, results.JSON)
		return err
	})
	expectError(t, "query", err, "the answer broke off and is not whole")
}

func TestAStaleAnswerIsReported(t *testing.T) {
	api := newAPI(t, "")
	c := connect(t, serve(t, http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		api.ServeHTTP(w, r)
		w.Header().Set(httpapi.StaleTrailer, "true")
	})), "")
	// The trailer counts although the body is left unread.
	if caveats, err := c.Query(t.Context(), "ASK {}", nil, nil, func(client.Answer) error { return nil }); !caveats.Stale || err != nil {
		t.Errorf("got %+v, %v; want stale", caveats, err)
	}
}
