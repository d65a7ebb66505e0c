package main

import (
	"fmt"
	"net/http"
	"net/http/httptest"
	"os"
	"strings"
	"testing"

	"github.com/triplemesh/triplemesh/internal/httpapi"
	"github.com/triplemesh/triplemesh/internal/results"
)

func TestQueryFormatsAndOptions(t *testing.T) {
	peer := serve(t, writeFile(t, "a.trig", `<e:a> <e:p> "=1" . <e:g,1> { <e:b> <e:p> "2" }`))
	const rows, graph = "SELECT ?o { ?s <e:p> ?o } ORDER BY ?s", "PREFIX my: <e:> CONSTRUCT WHERE { ?s ?p ?o }"
	for _, c := range []struct{ query, flags, want string }{
		{rows, "", "----\n\"=1\"\n"},
		{"PREFIX my: <e:> SELECT ?s { ?s ?p ?o }", "", "\nmy:a\n"},
		{"PREFIX my: <e:> " + rows, "--explain plan --format table", "1. match ?s my:p ?o"},
		{rows, "--format json", `"bindings"`},
		{rows, "--format XML", "<literal>=1</literal>"},
		{rows, "--format tsv", "?o\n\"=1\"\n"},
		{rows, "--spreadsheet", "'=1"},
		{rows, "--format csv --union-default-graph", "o\r\n=1\r\n2\r\n"},
		{rows, "--format csv --default-graph-uri e:g,1", "o\r\n2\r\n"},
		{"ASK { GRAPH ?g { ?s ?p ?o } }", "--named-graph-uri e:other", "false\n"},
		{"SELECT (<a> AS ?a) {}", "--base http://b.example/", "<http://b.example/a>"},
		{graph, "", `my:a my:p "=1"`},
		{graph, "--format nt", "<e:a> <e:p> \"=1\" .\n"},
		{graph, "--format xml", "<rdf:RDF"},
		{graph, "--format json", `"@id"`},
		{graph, "--explain analyze", `"rows": 1`},
		{graph, "--explain analyze --format table", "1 row (estimated"},
		{rows, "--explain plan --format table", "1. match ?s"},
	} {
		if got := peer.run(append([]string{"query", c.query}, strings.Fields(c.flags)...)...); !strings.Contains(got, c.want) {
			t.Errorf("%s %s: no %q in %q", c.query, c.flags, c.want, got)
		}
	}
	refused(t, "csv does not fit this query", "query", graph, "--format", "csv", "--endpoint", peer.endpoint)
	refused(t, "ttl does not fit this query", "query", rows, "--format", "ttl", "--endpoint", peer.endpoint)
	refused(t, "writes csv, not tsv", "query", rows, "--format", "tsv", "--spreadsheet", "--endpoint", peer.endpoint)
	refused(t, "--spreadsheet is for SELECT and ASK", "query", graph, "--spreadsheet", "--endpoint", peer.endpoint)
	for variable, c := range map[string]struct{ flag, want string }{"FORMAT=json": {"--spreadsheet", "'=1"}, "SPREADSHEET=true": {"--format=json", `"=1"`}} {
		cmd := command(t, "query", rows, c.flag, "--endpoint", peer.endpoint)
		cmd.Env = append(cmd.Env, environmentPrefix+variable)
		if got := output(t, cmd); !strings.Contains(got, c.want) {
			t.Errorf("%s does not win over %s: %q", c.flag, variable, got)
		}
	}
	refused(t, "unknown format", "query", rows, "--format", "yaml", "--endpoint", peer.endpoint)

	inUTF16 := "\xff\xfe" + strings.Join(strings.Split("INSERT { ?s <e:q> ?o } WHERE { ?s ?p ?o }\r\n", ""), "\x00") + "\x00"
	peer.run("update", "-f", writeFile(t, "a.ru", inUTF16), "--using-graph-uri", "e:g,1")
	if got := peer.rows("SELECT * { <e:b> <e:q> ?o }"); got != 1 {
		t.Errorf("the update made %d triples, want 1", got)
	}
	refused(t, "UTF-8", "query", "-f", writeFile(t, "a.rq", "ASK { ?s ?p 'Zo\xeb' }"), "--endpoint", peer.endpoint)
}

func TestReasoningIsAFlagThatExplainShows(t *testing.T) {
	peer := serve(t, writeFile(t, "a.ttl", `<e:a> a <e:Cat> . <e:Cat> <http://www.w3.org/2000/01/rdf-schema#subClassOf> <e:Animal> .`))
	const animals = "SELECT * { ?x a <e:Animal> }"
	for flags, want := range map[string]string{
		"--format csv":                     "x\r\ne:a\r\n",
		"--explain plan":                   `"operator": "expand"`,
		"--explain analyze":                `"mappings": 1`,
		"--explain plan --format table":    "\n   subclass: ?x <http://www.w3.org/1999/02/22-rdf-syntax-ns#type> (<e:Animal> <e:Cat>)\n",
		"--explain analyze --format table": "\nReasoning: rdfs,sameas. Read 1 mapping first",
	} {
		if got := peer.run(append([]string{"query", animals, "--reasoning", "sameas,rdfs"}, strings.Fields(flags)...)...); !strings.Contains(got, want) {
			t.Errorf("%s: no %q in %q", flags, want, got)
		}
	}
	refused(t, `reasoning is rdfs, sameas or rdfs,sameas, not "owl"`, "query", animals, "--reasoning", "owl", "--endpoint", peer.endpoint)
	refused(t, "--reasoning is for one --query", "simulate", "--reasoning", "rdfs", "--compare")

	peer.run("update", "INSERT { ?x a <e:Animal> } WHERE { ?x a <e:Animal> }", "--reasoning", "rdfs")
	if got := peer.rows(animals); got != 1 {
		t.Errorf("the update stored %d entailed triples, want 1", got)
	}
}

func TestWarningsOutlastAClosedPipe(t *testing.T) {
	peer := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, _ *http.Request) {
		w.Header().Set(httpapi.PeerHeader, "mock")
		w.Header().Set("Content-Type", results.JSON.MediaType())
		w.Header().Set("Trailer", httpapi.StaleTrailer+","+httpapi.CompletenessTrailer)
		fmt.Fprint(w, `{"head": {"vars": ["a"]}, "results": {"bindings": []}}`, strings.Repeat(" ", 1<<20))
		w.Header().Set(httpapi.StaleTrailer, "true")
		w.Header().Set(httpapi.CompletenessTrailer, "0.5")
	}))
	defer peer.Close()
	reader, closed, err := os.Pipe()
	if err != nil {
		t.Fatal(err)
	}
	defer closed.Close()
	_ = reader.Close()
	for format, want := range map[string]string{"table": staleWarning + "\nWarning: the answer is not whole. Only 50%", "json": "Warning: the answer may not be whole."} {
		var said strings.Builder
		cmd := command(t, "query", everything, "--partial", "--format", format, "--endpoint", peer.URL)
		cmd.Stdout, cmd.Stderr = closed, &said
		if err := cmd.Run(); err == nil || !strings.HasPrefix(said.String(), want) || strings.Contains(said.String(), "triplemesh:") {
			t.Errorf("%s: %v, said %q", format, err, &said)
		}
	}
}
