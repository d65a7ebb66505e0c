package main

import (
	"fmt"
	"net/http"
	"net/http/httptest"
	"strings"
	"testing"

	"github.com/triplemesh/triplemesh/internal/httpapi"
)

func TestAnExportLoadedIntoAnEmptyOverlayGivesTheSameDataset(t *testing.T) {
	// Each blank node has a name, so that what it is part of can be compared.
	const dataset = `PREFIX : <http://e.example/>
		_:x :name "x" ; :knows _:y, _:x ; :says "a\"\n\u0001\\😀"@en-GB, 007, "250.0"^^<http://www.w3.org/2001/XMLSchema#integer>, "" .
		_:y :name "y" . _:g :name "g" . :a :p :b .
		:g { _:x :knows _:y . :a :p :b }
		_:g { _:y :knows _:g }`
	const named = `PREFIX : <http://e.example/>
		SELECT (COALESCE(?sn, ?s) AS ?subject) ?p (COALESCE(?on, ?o) AS ?object) (COALESCE(?gn, ?g) AS ?graph) {
			{ ?s ?p ?o BIND(:default AS ?g) } UNION { GRAPH ?g { ?s ?p ?o } }
			OPTIONAL { ?s :name ?sn } OPTIONAL { ?o :name ?on } OPTIONAL { ?g :name ?gn }
		} ORDER BY ?graph ?subject ?p ?object`
	first, second := serve(t, writeFile(t, "a.trig", dataset)), serve(t)
	want := first.run("query", "--format", "tsv", named)
	if strings.Count(want, "\n") != 14 || strings.Contains(want, "_:") {
		t.Fatalf("want 13 quads with no blank node left:\n%s", want)
	}
	for _, format := range [][]string{nil, {"--format", "trig"}, {"--format", "jsonld"}} {
		load := command(t, "load", "-", "--endpoint", second.endpoint)
		load.Stdin = strings.NewReader(first.run(append([]string{"export"}, format...)...))
		output(t, load)
		if got := second.run("query", "--format", "tsv", named); got != want {
			t.Errorf("%v: got\n%swant\n%s", format, got, want)
		}
		second.run("update", "DROP ALL")
	}

	if got := first.run("export", "--graph", "http://e.example/g"); strings.Count(got, "\n") != 2 || strings.Count(got, " <http://e.example/g> .\n") != 2 {
		t.Errorf("got\n%s", got)
	}
	refused(t, "there is no graph <e:absent>", "export", "--graph", "e:absent", "--endpoint", first.endpoint)
	refused(t, "ttl cannot hold named graphs", "export", "--format", "ttl", "--endpoint", first.endpoint)
}

func TestAnExportThatIsNotWholeOrFreshSaysSo(t *testing.T) {
	for _, c := range []struct {
		isCut bool
		code  int
		want  string
	}{{true, 1, "the export broke off and is not whole"}, {false, 0, staleWarning}} {
		peer := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, _ *http.Request) {
			w.Header().Set(httpapi.PeerHeader, "true")
			w.Header().Set("Trailer", httpapi.StaleTrailer)
			fmt.Fprintln(w, "<e:a> <e:p> <e:o> .")
			if err := http.NewResponseController(w).Flush(); err != nil || c.isCut {
				panic(http.ErrAbortHandler)
			}
			w.Header().Set(httpapi.StaleTrailer, "true")
		}))
		cmd := command(t, "export", "--endpoint", peer.URL)
		if said, _ := cmd.CombinedOutput(); cmd.ProcessState.ExitCode() != c.code || !strings.Contains(string(said), c.want) {
			t.Errorf("%v, want %d with %q\n%s", cmd.ProcessState, c.code, c.want, said)
		}
		peer.Close()
	}
}
