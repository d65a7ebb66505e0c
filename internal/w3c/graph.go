package w3c

import (
	"fmt"
	"net/url"
	"os"
	"path/filepath"

	"github.com/triplemesh/triplemesh/internal/rdfio"
	"github.com/triplemesh/triplemesh/triples"
)

// FileIRI returns the IRI of an absolute path. It is the base of the file, and
// the name of its graph.
func FileIRI(path string) string {
	return (&url.URL{Scheme: "file", Path: filepath.ToSlash(path)}).String()
}

// PathOf returns the path of a file IRI, and "" for any other term.
func PathOf(term triples.Term) string {
	parsed, err := url.Parse(term.Value())
	if err != nil || term.Kind() != triples.KindIRI || parsed.Scheme != "file" {
		return ""
	}
	return filepath.FromSlash(parsed.Path)
}

// ReadQuads reads an RDF file whose base is its FileIRI.
func ReadQuads(path string) (quads []triples.Quad, err error) {
	if path, err = filepath.Abs(path); err != nil {
		return nil, err
	}
	file, err := os.Open(path)
	if err != nil {
		return nil, err
	}
	defer file.Close()
	for quad, err := range rdfio.Read(file, rdfio.Options{Name: path, Base: FileIRI(path)}) {
		if err != nil {
			return nil, err
		}
		quads = append(quads, quad)
	}
	return quads, nil
}

type property struct {
	subject   triples.Term
	predicate string
}

// A graph is a manifest or a result set, ready to be walked.
type graph struct {
	quads   []triples.Quad
	objects map[property][]triples.Term
	err     error // of a broken list, so that a walk need check only at its end
}

func readGraph(path string) (*graph, error) {
	quads, err := ReadQuads(path)
	g := &graph{quads: quads, objects: map[property][]triples.Term{}}
	for _, quad := range quads {
		key := property{quad.Subject, quad.Predicate.Value()}
		g.objects[key] = append(g.objects[key], quad.Object)
	}
	return g, err
}

func (g *graph) all(subject triples.Term, predicate string) []triples.Term {
	return g.objects[property{subject, predicate}]
}

// one returns the first object of any of the predicates, or the zero Term.
func (g *graph) one(subject triples.Term, predicates ...string) triples.Term {
	for _, predicate := range predicates {
		if objects := g.all(subject, predicate); len(objects) > 0 {
			return objects[0]
		}
	}
	return triples.Term{}
}

// list returns the items of a collection, and none for the zero Term.
func (g *graph) list(cell triples.Term) (items []triples.Term) {
	if cell.IsZero() {
		return nil
	}
	for cell != triples.IRI(rdf+"nil") {
		item := g.one(cell, rdf+"first")
		if item.IsZero() || len(items) > len(g.objects) {
			g.err = fmt.Errorf("a list does not end in rdf:nil after %d items", len(items))
			return nil
		}
		items, cell = append(items, item), g.one(cell, rdf+"rest")
	}
	return items
}
