package webtest

import (
	"maps"
	"regexp"
	"slices"
	"strings"
	"sync"
	"testing"

	"github.com/triplemesh/triplemesh/internal/testenv"
	"github.com/triplemesh/triplemesh/triples"
)

const (
	realHosts   = 8
	deadPercent = 2

	// The data uses QUDT's schema but does not hold it. Its terms lead to a
	// document that a test may Put.
	qudtSchema = qudt + "schema/qudt/"
	schemaHost = 7
	schemaPath = "/schema/qudt#"
)

// redirectingHosts answer an IRI with 303. The others have hash IRIs.
var redirectingHosts = []int{2, 4, 5, 6}

var commonPrefixes = map[string]string{
	"rdf":     "http://www.w3.org/1999/02/22-rdf-syntax-ns#",
	"rdfs":    "http://www.w3.org/2000/01/rdf-schema#",
	"xsd":     "http://www.w3.org/2001/XMLSchema#",
	"owl":     "http://www.w3.org/2002/07/owl#",
	"skos":    "http://www.w3.org/2004/02/skos/core#",
	"dcterms": "http://purl.org/dc/terms/",
	"crm":     "http://www.cidoc-crm.org/cidoc-crm/",
}

// source is read and cut once for each test binary.
var source struct {
	once  sync.Once
	data  *dataset
	pages []*page
	err   error
}

// Real starts a Web of about 5,000 documents on 8 hosts, which holds all of the
// National Portrait Gallery's people and objects and QUDT's units, quantity
// kinds and constants. The IRIs that the data describes are moved to these
// hosts, and 2% of the documents answer 404.
func Real(tb testing.TB, options Options) *Web {
	tb.Helper()
	folders := []string{testenv.Shared(tb, "data", "npg"), testenv.Shared(tb, "data", "qudt")}
	source.once.Do(func() {
		if source.data, source.err = readDataset(folders...); source.err == nil {
			source.pages = paginate(source.data)
		}
	})
	if source.err != nil {
		tb.Fatal(source.err)
	}
	w := New(tb, realHosts, options)
	terms := w.move(source.data.terms, source.pages)
	prefixes := maps.Clone(commonPrefixes)
	prefixes["qudt"] = w.localIRI(qudtSchema)
	for _, p := range source.pages {
		url := w.Host(p.host) + p.path
		if w.draw("dead", url, 100) < deadPercent {
			continue
		}
		quads := make([]triples.Quad, len(p.triples))
		for i, t := range p.triples {
			quads[i] = triples.Quad{Subject: terms[t.subject], Predicate: terms[t.predicate], Object: terms[t.object]}
		}
		w.put(url, quads, prefixes)
	}
	return w
}

// move makes the pages' subjects lead to them, and returns the terms as they are in this Web.
func (w *Web) move(terms []triples.Term, pages []*page) []triples.Term {
	w.local = map[string]string{}
	for _, p := range pages {
		url := w.Host(p.host) + p.path
		for _, subject := range p.subjects {
			iri := terms[subject].Value()
			name := strings.TrimPrefix(iri, p.collection.namespace)
			if slices.Contains(redirectingHosts, p.host) {
				w.local[iri] = w.Host(p.host) + "/id/" + p.collection.name + "/" + name
				w.Redirect(w.local[iri], url)
			} else {
				w.local[iri] = url + "#" + name
			}
		}
	}
	moved := slices.Clone(terms)
	for i, term := range terms {
		if term.Kind() == triples.KindIRI {
			moved[i] = triples.IRI(w.localIRI(term.Value()))
		}
	}
	return moved
}

func (w *Web) localIRI(iri string) string {
	if local, ok := w.local[iri]; ok {
		return local
	}
	if name, ok := strings.CutPrefix(iri, qudtSchema); ok {
		return w.Host(schemaHost) + schemaPath + name
	}
	return iri
}

var (
	prefixDeclaration = regexp.MustCompile(`(?i)prefix\s+([\w-]*):\s*<([^>]*)>`)
	stringOrIRI       = regexp.MustCompile(`"(?:[^"\\]|\\.)*"(?:\^\^[^\s;,)}]+)?|<[^\s<>"]*>|[\w-]*:[\w-]+`)
)

// Rewrite aims a query or a Turtle text that has the real data's own IRIs, in
// full or with a prefix that it declares, at a Web made by Real.
func (w *Web) Rewrite(text string) string {
	namespaces := map[string]string{}
	for _, match := range prefixDeclaration.FindAllStringSubmatch(text, -1) {
		namespaces[match[1]] = match[2]
	}
	return stringOrIRI.ReplaceAllStringFunc(text, func(token string) string {
		var iri string
		if token[0] == '<' {
			iri = token[1 : len(token)-1]
		} else if prefix, name, _ := strings.Cut(token, ":"); namespaces[prefix] != "" {
			iri = namespaces[prefix] + name
		}
		// Datatypes are not moved, so a prefix keeps its meaning for them.
		if local := w.localIRI(iri); local != iri && iri != qudtSchema {
			return "<" + local + ">"
		}
		return token
	})
}
