// Package w3c supports tests that run the W3C conformance suites: it reads
// their manifests and expected answers, and compares sets of quads and answers.
// Only tests import it.
package w3c

import (
	"cmp"
	"fmt"

	"github.com/triplemesh/triplemesh/triples"
)

const (
	rdf  = "http://www.w3.org/1999/02/22-rdf-syntax-ns#"
	rdfs = "http://www.w3.org/2000/01/rdf-schema#"
	mf   = "http://www.w3.org/2001/sw/DataAccess/tests/test-manifest#"
	qt   = "http://www.w3.org/2001/sw/DataAccess/tests/test-query#"
	sd   = "http://www.w3.org/ns/sparql-service-description#"
	ut   = "http://www.w3.org/2009/sparql/tests/test-update#"
)

// A Manifest lists the tests of one suite.
type Manifest struct {
	// Base is the IRI of the folder that the suite assumes its files are in, or "".
	Base  string
	Tests []Test
	// Includes are the paths of the manifests that list the rest of the suite.
	Includes []string
}

// A Test is one entry of a manifest. What the entry does not state is empty.
type Test struct {
	IRI    string
	Name   string
	Type   string // an IRI
	Action string // path of the document, query or update
	Result string // path of the expected result

	// Before is the dataset that the test starts from, and After what an update makes of it.
	Before, After []GraphFile
	// Services are the files that outside endpoints hold, by their IRIs.
	Services map[string][]GraphFile
	// Lax allows an answer to have a row less often than the expected one, though once at least.
	Lax bool
	// Regimes are the IRIs of the entailment regimes under which the result is expected.
	Regimes []string
	// Exchanges are the steps of a test of a protocol.
	Exchanges []Exchange
}

// A GraphFile is a file with triples of a dataset.
type GraphFile struct {
	Path  string
	Graph string // an IRI, or "" for the default graph
}

// ReadManifest reads the tests of a manifest.ttl in the order of its mf:entries.
// One that lists and includes nothing is an error, so that no suite passes by being empty.
func ReadManifest(path string) (Manifest, error) {
	g, err := readGraph(path)
	if err != nil {
		return Manifest{}, err
	}
	var manifest Manifest
	for _, quad := range g.quads {
		switch quad.Predicate.Value() {
		case mf + "assumedTestBase":
			manifest.Base = quad.Object.Value()
		case mf + "entries":
			for _, entry := range g.list(quad.Object) {
				manifest.Tests = append(manifest.Tests, g.test(entry))
			}
		case mf + "include":
			for _, included := range g.list(quad.Object) {
				manifest.Includes = append(manifest.Includes, PathOf(included))
			}
		}
	}
	if g.err != nil {
		return Manifest{}, fmt.Errorf("%s: %w", path, g.err)
	}
	if len(manifest.Tests)+len(manifest.Includes) == 0 {
		return Manifest{}, fmt.Errorf("%s lists no tests", path)
	}
	return manifest, nil
}

func (g *graph) test(entry triples.Term) Test {
	action, result := g.one(entry, mf+"action"), g.one(entry, mf+"result")
	return Test{
		IRI:       entry.Value(),
		Name:      g.one(entry, mf+"name").Value(),
		Type:      g.one(entry, rdf+"type").Value(),
		Action:    cmp.Or(PathOf(action), PathOf(g.one(action, qt+"query", ut+"request"))),
		Result:    PathOf(result),
		Before:    append(g.dataset(action), g.dataset(entry)...), // tests of protocols have theirs on the entry
		After:     g.dataset(result),
		Services:  g.services(action),
		Lax:       g.one(entry, mf+"resultCardinality") == triples.IRI(mf+"LaxCardinality"),
		Regimes:   g.regimes(action),
		Exchanges: g.exchanges(action),
	}
}

func (g *graph) services(action triples.Term) (files map[string][]GraphFile) {
	for _, service := range g.all(action, qt+"serviceData") {
		if files == nil {
			files = map[string][]GraphFile{}
		}
		files[g.one(service, qt+"endpoint").Value()] = g.dataset(service)
	}
	return files
}

// regimes reads one, or a list.
func (g *graph) regimes(action triples.Term) (iris []string) {
	for _, given := range g.all(action, sd+"entailmentRegime") {
		regimes := []triples.Term{given}
		if given.Kind() == triples.KindBlank {
			regimes = g.list(given)
		}
		for _, regime := range regimes {
			iris = append(iris, regime.Value())
		}
	}
	return iris
}

func (g *graph) dataset(subject triples.Term) (files []GraphFile) {
	for _, vocabulary := range []string{qt, ut} {
		for _, file := range g.all(subject, vocabulary+"data") {
			files = append(files, GraphFile{Path: PathOf(file)})
		}
		// Either a file, which names its own graph, or a file with a label.
		for _, named := range g.all(subject, vocabulary+"graphData") {
			file := cmp.Or(g.one(named, ut+"graph"), named)
			files = append(files, GraphFile{PathOf(file), cmp.Or(g.one(named, rdfs+"label"), file).Value()})
		}
	}
	return files
}
