// Package w3c supports tests that run the W3C conformance suites: it reads
// their manifests and expected answers, and compares sets of quads and answers.
// Only tests import it.
package w3c

import (
	"fmt"
	"net/url"
	"os"
	"path/filepath"

	"github.com/triplemesh/triplemesh/internal/rdfio"
	"github.com/triplemesh/triplemesh/triples"
)

const (
	rdf  = "http://www.w3.org/1999/02/22-rdf-syntax-ns#"
	mf   = "http://www.w3.org/2001/sw/DataAccess/tests/test-manifest#"
	qt   = "http://www.w3.org/2001/sw/DataAccess/tests/test-query#"
	rdft = "http://www.w3.org/ns/rdftest#"
	dawg = "http://www.w3.org/2001/sw/DataAccess/tests/test-dawg#"
)

// A Manifest lists the tests of one suite.
type Manifest struct {
	// Base is the IRI of the folder that the suite assumes its files are in, or "".
	Base  string
	Tests []Test
}

// A Test is one entry of a manifest. What the entry does not state is empty.
type Test struct {
	IRI      string
	Name     string
	Type     string // an IRI
	Approval string // an IRI
	Action   string // path of the document, or of the query in a query evaluation test
	Result   string // path of the expected result

	// Data and GraphData are the paths of a query's default and named graphs.
	Data, GraphData []string
}

// ReadManifest reads the tests of a manifest.ttl in the order of its mf:entries.
// A manifest with no tests is an error, so that no suite passes by being empty.
func ReadManifest(path string) (Manifest, error) {
	g, err := readGraph(path)
	if err != nil {
		return Manifest{}, err
	}
	var manifest Manifest
	for _, root := range g.roots {
		manifest.Base = g.one(root, mf+"assumedTestBase").Value()
		entries, err := g.list(g.one(root, mf+"entries"))
		if err != nil {
			return Manifest{}, fmt.Errorf("%s: mf:entries: %w", path, err)
		}
		for _, entry := range entries {
			manifest.Tests = append(manifest.Tests, g.test(entry))
		}
	}
	if len(manifest.Tests) == 0 {
		return Manifest{}, fmt.Errorf("%s lists no tests", path)
	}
	return manifest, nil
}

type property struct {
	subject   triples.Term
	predicate string
}

type graph struct {
	objects map[property][]triples.Term
	roots   []triples.Term // the subjects of mf:entries
}

func readGraph(path string) (graph, error) {
	g := graph{objects: map[property][]triples.Term{}}
	path, err := filepath.Abs(path)
	if err != nil {
		return g, err
	}
	file, err := os.Open(path)
	if err != nil {
		return g, err
	}
	defer file.Close()
	for quad, err := range rdfio.Read(file, rdfio.Options{Name: path, Base: FileIRI(path)}) {
		if err != nil {
			return g, err
		}
		key := property{quad.Subject, quad.Predicate.Value()}
		g.objects[key] = append(g.objects[key], quad.Object)
		if key.predicate == mf+"entries" {
			g.roots = append(g.roots, quad.Subject)
		}
	}
	return g, nil
}

// one returns the first object of any of the predicates, or the zero Term.
func (g graph) one(subject triples.Term, predicates ...string) triples.Term {
	for _, predicate := range predicates {
		if objects := g.objects[property{subject, predicate}]; len(objects) > 0 {
			return objects[0]
		}
	}
	return triples.Term{}
}

func (g graph) list(cell triples.Term) ([]triples.Term, error) {
	var items []triples.Term
	for cell != triples.IRI(rdf+"nil") {
		item := g.one(cell, rdf+"first")
		if item.IsZero() || len(items) > len(g.objects) {
			return nil, fmt.Errorf("the list does not end in rdf:nil after %d items", len(items))
		}
		items, cell = append(items, item), g.one(cell, rdf+"rest")
	}
	return items, nil
}

func (g graph) test(entry triples.Term) Test {
	action := g.one(entry, mf+"action")
	test := Test{
		IRI:       entry.Value(),
		Name:      g.one(entry, mf+"name").Value(),
		Type:      g.one(entry, rdf+"type").Value(),
		Approval:  g.one(entry, rdft+"approval", dawg+"approval").Value(),
		Action:    pathOf(action),
		Result:    pathOf(g.one(entry, mf+"result")),
		Data:      g.paths(action, qt+"data"),
		GraphData: g.paths(action, qt+"graphData"),
	}
	if test.Action == "" {
		test.Action = pathOf(g.one(action, qt+"query"))
	}
	return test
}

func (g graph) paths(subject triples.Term, predicate string) (paths []string) {
	for _, object := range g.objects[property{subject, predicate}] {
		paths = append(paths, pathOf(object))
	}
	return paths
}

// pathOf returns the path of a file IRI, and "" for any other term.
func pathOf(term triples.Term) string {
	parsed, err := url.Parse(term.Value())
	if err != nil || term.Kind() != triples.KindIRI || parsed.Scheme != "file" {
		return ""
	}
	return filepath.FromSlash(parsed.Path)
}
