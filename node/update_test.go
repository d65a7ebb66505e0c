package node_test

import (
	"context"
	"errors"
	"fmt"
	"io"
	"net/http"
	"net/http/httptest"
	"strings"
	"testing"
	"time"

	"golang.org/x/sync/errgroup"

	"github.com/triplemesh/triplemesh/internal/fetch"
	"github.com/triplemesh/triplemesh/node"
	"github.com/triplemesh/triplemesh/simulate"
)

func serveDocuments(t *testing.T) string {
	server := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		switch r.URL.Path {
		case "/good":
			_, _ = io.WriteString(w, "<urn:s> <urn:p> 2 .")
		case "/broken":
			_, _ = io.WriteString(w, "<urn:s> <urn:p> 3 . <urn:s> <urn:p> }")
		case "/cut":
			w.Header().Set("Content-Length", "1000")
			_, _ = io.WriteString(w, "<urn:s> <urn:p> 4 .\n")
		default:
			http.NotFound(w, r)
		}
	}))
	t.Cleanup(server.Close)
	return server.URL
}

func TestALoadThatFailsTakesNothingAwayAndAddsNothing(t *testing.T) {
	b, site := startBench(t, spread), serveDocuments(t)
	b.mustUpdate("INSERT DATA { GRAPH :g { :s :p 1 } }")
	for source, want := range map[string]error{
		site + "/broken": node.ErrInvalid, site + "/cut": fetch.ErrFailed, site + "/missing": fetch.ErrFailed, "file:///data.ttl": fetch.ErrForbidden,
	} {
		if err := b.update("DROP GRAPH :g; LOAD <" + source + "> INTO GRAPH :g"); !errors.Is(err, want) {
			t.Errorf("%s: got %v, want %v", source, err, want)
		}
		b.mustUpdate("LOAD SILENT <" + source + "> INTO GRAPH :g")
		b.wantQuads(node.Selection{}, ":s :p 1 :g")
	}
	b.mustUpdate(fmt.Sprintf("DROP GRAPH :g; LOAD <%s/good> INTO GRAPH :g; LOAD SILENT <%[1]s/broken>; LOAD SILENT <%[1]s/good>", site))
	b.wantQuads(node.Selection{}, ":s :p 2 -, :s :p 2 :g")
}

func TestLoadReachesOnlyWhatIsAllowed(t *testing.T) {
	peer := must(node.Open(t.Context(), node.Config{Dir: t.TempDir(), Listen: []string{"/ip4/127.0.0.1/tcp/0"}, AllowFetch: []string{"127.0.0.2/32"}}))
	defer peer.Close()
	if err := peer.Update(t.Context(), "LOAD <"+serveDocuments(t)+"/good>", node.QueryOptions{}); !errors.Is(err, fetch.ErrForbidden) {
		t.Errorf("got %v", err)
	}
}

func TestAFailedUpdateSaysWhatTookEffect(t *testing.T) {
	b := startBench(t, spread)
	err := b.update("INSERT DATA { GRAPH :g { :s :p 1 } }; COPY :typo TO :g; CLEAR ALL")
	if !errors.Is(err, node.ErrNoGraph) || !strings.Contains(err.Error(), "3 operations, the first 1 took effect") {
		t.Errorf("got %v", err)
	}
	if err := b.update("CREATE GRAPH :g; INSERT DATA { :s :p 2 }"); !errors.Is(err, node.ErrGraphExists) || strings.Contains(err.Error(), "took effect") {
		t.Errorf("got %v", err)
	}
	b.mustUpdate("MOVE SILENT :typo TO :g; ADD :typo TO :g; DROP GRAPH :typo; CREATE GRAPH :new")
	b.wantQuads(node.Selection{}, ":s :p 1 :g")
}

func TestAnUpdateNeverActsOnAPartOfItsWhere(t *testing.T) {
	b := startBench(t, spread)
	var data strings.Builder
	for i := range 40 {
		fmt.Fprintf(&data, ":s%d :p %[1]d . ", i)
	}
	b.mustUpdate("INSERT DATA { " + data.String() + "}")
	must(b.Settle(t.Context()))
	if err := b.Stop(2); err != nil {
		t.Fatal(err)
	}
	if err := b.update("DELETE WHERE { ?s :p ?o }"); !errors.Is(err, node.ErrUnavailable) || errors.Is(err, node.ErrPending) {
		t.Errorf("got %v", err)
	}
	if err := b.Restart(t.Context(), 2); err != nil {
		t.Fatal(err)
	}
	b.want("SELECT (COUNT(*) AS ?n) { ?s ?p ?o }", "40")
}

func TestAnUpdateNeverActsOnAStaleAnswer(t *testing.T) {
	b := startBench(t, simulate.Config{Peers: 3})
	b.mustUpdate("INSERT DATA { :s :p 1 }")
	must(b.Settle(t.Context()))
	if err := errors.Join(b.Stop(0), b.Stop(1), b.Stop(2), b.Restart(t.Context(), 0)); err != nil {
		t.Fatal(err)
	}
	for _, update := range []string{"DELETE WHERE { ?s :missing ?o }", "CREATE GRAPH :g", "CLEAR NAMED"} {
		if err := b.update(update); !errors.Is(err, node.ErrUnavailable) || !strings.Contains(err.Error(), "missed writes") {
			t.Errorf("%s: got %v", update, err)
		}
	}
}

func TestReplacingIsAllOrNothing(t *testing.T) {
	b := startBench(t, spread)
	b.mustUpdate("INSERT DATA { :s :p 0 GRAPH :g { :s :p 1, 2 } GRAPH :h { :s :p 1 } }")
	lenient := false
	replace := func(texts ...string) (node.Loaded, error) {
		return b.Peer(0).LoadAll(t.Context(), func(yield func(node.Document, error) bool) {
			for i := 0; i < len(texts) && yield(node.Document{Reader: strings.NewReader(texts[i]), LoadOptions: node.LoadOptions{Graph: "urn:g", Lenient: lenient}}, nil); {
				i++
			}
		}, node.WriteOptions{Replace: &node.Selection{Graph: "urn:g"}})
	}
	if _, err := replace("<urn:s> <urn:p> 3 .", "<urn:s> }"); !errors.Is(err, node.ErrInvalid) {
		t.Errorf("got %v", err)
	}
	lenient = true
	if _, err := replace("<urn:s> <urn:p> 3 .", "404: Not Found"); !errors.Is(err, node.ErrInvalid) {
		t.Errorf("with only bad statements: %v", err)
	}
	b.wantQuads(node.Selection{Graph: "urn:g"}, ":s :p 1 :g, :s :p 2 :g")
	if loaded, err := replace("<urn:s> <urn:p> 2 .", "<urn:s> <urn:p> 3 ."); err != nil || loaded.Quads != 2 {
		t.Errorf("got %+v, error %v", loaded, err)
	}
	b.wantQuads(node.Selection{}, ":s :p 0 -, :s :p 1 :h, :s :p 2 :g, :s :p 3 :g")
}

func TestUpdatesThroughOnePeerSeeEachOther(t *testing.T) {
	b := startBench(t, spread)
	b.mustUpdate("INSERT DATA { :counter :is 0 }")
	var clients errgroup.Group
	for range 12 {
		clients.Go(func() error {
			return b.update("DELETE { ?c :is ?n } INSERT { ?c :is ?next } WHERE { ?c :is ?n BIND(?n + 1 AS ?next) }")
		})
	}
	if err := clients.Wait(); err != nil {
		t.Fatal(err)
	}
	b.wantQuads(node.Selection{}, ":counter :is 12 -")
}

func TestADownloadHoldsUpNoOtherUpdate(t *testing.T) {
	b := startBench(t, spread)
	b.mustUpdate("INSERT DATA { :s :p 1 GRAPH :g { :s :p 2 } }")
	server := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		ctx, cancel := context.WithTimeout(r.Context(), time.Minute) // turns a hang into a failure
		defer cancel()
		if b.Peer(0).Update(ctx, "CLEAR DEFAULT", node.QueryOptions{}) == nil {
			_, _ = io.WriteString(w, "<urn:s> <urn:p> 3 .")
		}
	}))
	defer server.Close()
	b.mustUpdate("DROP GRAPH :g; LOAD <" + server.URL + "> INTO GRAPH :g")
	b.wantQuads(node.Selection{}, ":s :p 3 :g")
}
