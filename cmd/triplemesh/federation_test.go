package main

import (
	"bufio"
	"fmt"
	"hash/fnv"
	"net/url"
	"os"
	"os/exec"
	"path/filepath"
	"testing"

	"github.com/triplemesh/triplemesh/internal/rdfio"
	"github.com/triplemesh/triplemesh/internal/testenv"
	"github.com/triplemesh/triplemesh/internal/virtuoso"
	"github.com/triplemesh/triplemesh/internal/xsd"
	"github.com/triplemesh/triplemesh/triples"
)

// The stores of a federation, as bits.
const (
	inOverlay = 1 << iota
	inSecondOverlay
	inVirtuoso
)

// A federation is an overlay of two peers, and the URLs of a second overlay and of a Virtuoso that cuts answers as public ones do.
type federation struct {
	initiator *process
	sources   []string
}

// splitRealData writes a file for each store, with the triples that place gives it.
func splitRealData(t *testing.T, dir string, place func(file string, quad triples.Quad) int) (files []string) {
	var parts []*bufio.Writer
	for _, name := range []string{"overlay.nt", "second.nt", "virtuoso.nt"} {
		file, err := os.Create(filepath.Join(dir, name))
		check(t, err)
		part := bufio.NewWriter(file)
		defer func() {
			check(t, part.Flush())
			check(t, file.Close())
		}()
		files, parts = append(files, file.Name()), append(parts, part)
	}
	for _, folder := range basicData(t) {
		paths, err := filepath.Glob(filepath.Join(folder, "*.gz"))
		check(t, err)
		for _, path := range paths {
			file, err := os.Open(path)
			check(t, err)
			defer file.Close()
			for quad, err := range rdfio.Read(file, rdfio.Options{Name: path, BlankPrefix: fmt.Sprint("b", hashOf(filepath.Base(path)))}) {
				check(t, err)
				stores, line := place(filepath.Base(path), quad), quad.String()+"\n"
				for i, part := range parts {
					if stores&(1<<i) != 0 {
						_, _ = part.WriteString(line) // Flush has the error
					}
				}
			}
		}
	}
	return files
}

func check(t *testing.T, err error) {
	if err != nil {
		t.Helper()
		t.Fatal(err)
	}
}

func startFederation(t *testing.T, place func(file string, quad triples.Quad) int) federation {
	const graph = "urn:data"
	basicData(t)
	if err := virtuoso.Find(); err != nil {
		testenv.Missing(t, err.Error())
	}
	dir := t.TempDir()
	engine, err := virtuoso.Prepare(dir, virtuoso.Settings{Files: dir, Buffers: 20_000, Clients: 8, RowLimit: 10_000})
	check(t, err)
	server := exec.Command(virtuoso.Server, virtuoso.Arguments...)
	server.Dir = dir
	launch(t, server, virtuoso.Ready)

	files := splitRealData(t, dir, place)
	check(t, engine.Enlist(t.Context(), files[2], graph))
	_, err = engine.SQL(t.Context(), "rdf_loader_run();")
	check(t, err)
	check(t, engine.CheckLoad(t.Context()))
	first, second := serve(t, "--replicas", "1"), serve(t, files[1])
	initiator := serve(t, "--join", first.invitation())
	initiator.run("load", files[0])
	return federation{initiator, []string{second.endpoint + "/sparql", engine.URL + "?default-graph-uri=" + url.QueryEscape(graph)}}
}

func hashOf(text string) int {
	hash := fnv.New32a()
	hash.Write([]byte(text))
	return int(hash.Sum32() >> 8)
}

// scattered gives each triple to one store, or to two or all three in three cases of ten. Those with blank nodes
// stay together, in Virtuoso. That rewrites numbers and dates, which then are other triples: so it shares none.
func scattered(_ string, quad triples.Quad) int {
	stores := []int{1, 1, 2, 2, 2, 4, 4, 3, 6, 7}[hashOf(quad.String())%10]
	datatype := quad.Object.Datatype()
	isRewritten := datatype != "" && datatype != xsd.Namespace+"string" && quad.Object.Language() == ""
	if quad.Subject.Kind() == triples.KindBlank || quad.Object.Kind() == triples.KindBlank || isRewritten && stores&inVirtuoso != 0 {
		return inVirtuoso
	}
	return stores
}

func TestAFederationWithVirtuosoAnswersAsOneStore(t *testing.T) {
	f := startFederation(t, scattered)
	// These need no more data than the basic ones.
	queries := t.TempDir()
	check(t, os.CopyFS(queries, os.DirFS(testenv.Shared(t, "queries", "basic"))))
	for _, name := range []string{"date-range", "most-portrayed", "not-exists", "optional", "regex", "subquery"} {
		for _, file := range []string{name + ".rq", name + ".rows"} {
			check(t, os.Symlink(testenv.Shared(t, "queries", "full", file), filepath.Join(queries, file)))
		}
	}
	runTool(t, "answers.py", f.initiator.endpoint+"/sparql?"+url.Values{"source": f.sources}.Encode(), queries)
}
