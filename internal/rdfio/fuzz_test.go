package rdfio_test

import (
	"fmt"
	"slices"
	"strings"
	"testing"
	"unicode"

	"github.com/triplemesh/triplemesh/internal/rdfio"
	"github.com/triplemesh/triplemesh/triples"
)

var (
	turtleSeeds = []string{
		sample,
		`_:a.b <e:p> "\u00E9\n"^^<e:t> <e:g> . # end`,
		`@prefix : <x/> . BASE <../> :s a :a.b\~%20 ; :p ( 1 -.5 2.e3 true [ :q '''a''b'''@en-GB ] ) , [] .`,
		"GRAPH _:g { <s> <p> 'o' } { [ <p> () ] }",
		"<s> ? \"\"\"a\n\"\"\" .\n<s> <p> \"a\nb\" .\n<a b> <p> <o> {| |} .",
		"\xff\xfe#\x00\x3d\xd8\x00\xde",
	}
	xmlSeeds = []string{
		`<?xml version="1.0" encoding="EUC-JP"?><!DOCTYPE r [<!ENTITY a "<p>&b;</p>"><!ENTITY b "&#233;"><!ENTITY % c ""> %c;` +
			`<!ATTLIST C e:q CDATA "1">]>` + xmlRoot + `<C rdf:ID="a" xml:base="b/" xml:lang="en">&a;</C></rdf:RDF>`,
		xmlRoot + `<C rdf:nodeID="a"><p rdf:parseType="Literal"><b xmlns:x="e:x" x:y="1"/><!--c--><?a b?><![CDATA[<]]></p>` +
			`<rdf:li rdf:parseType="Collection"><D/></rdf:li><p rdf:parseType="Resource" rdf:ID="b"><q rdf:resource="c" e:r="1"/></p>` +
			`<p rdf:datatype="t">1</p><p><D rdf:about=""/></p></C></rdf:RDF>`,
	}
	jsonSeeds = []string{
		`{"@context": {"@vocab": "#", "@version": 1.1, "j": {"@type": "@json"}, "m": {"@container": "@language"}}, "@id": "g", "@graph": [` +
			`{"@id": "_:a", "@type": "C", "j": {"a": [1e3, null]}, "m": {"en": "\u00e9"}, "p": {"@list": [1.5, true]}, "@reverse": {"q": {}}}]}`,
		`[{"@context": ["http://e/c/both", {"i": {"@id": "e:i", "@container": ["@graph", "@id"], "@context": {"@base": "x/"}}}],` +
			` "name": {"@set": [{"@value": "1", "@type": "e:t"}]}, "i": {"a": {"age": 1}}, "@included": [{"@nest": {"e:p": 1}}]}] {}`,
	}
)

func FuzzNTriples(f *testing.F) { fuzz(f, rdfio.NTriples, turtleSeeds) }
func FuzzNQuads(f *testing.F)   { fuzz(f, rdfio.NQuads, turtleSeeds) }
func FuzzTurtle(f *testing.F)   { fuzz(f, rdfio.Turtle, turtleSeeds) }
func FuzzTriG(f *testing.F)     { fuzz(f, rdfio.TriG, turtleSeeds) }
func FuzzRDFXML(f *testing.F)   { fuzz(f, rdfio.RDFXML, xmlSeeds) }
func FuzzJSONLD(f *testing.F)   { fuzz(f, rdfio.JSONLD, jsonSeeds) }

// FuzzDetect leaves the format and the compression to the content.
func FuzzDetect(f *testing.F) {
	fuzz(f, "", slices.Concat(turtleSeeds, xmlSeeds, jsonSeeds, []string{bzip2Sample}))
}

// fuzz demands that strict and lenient reading agree, that whatever is read can
// be written as N-Quads and read back, and that messages are safe to print.
func fuzz(f *testing.F, format rdfio.Format, seeds []string) {
	for _, seed := range seeds {
		f.Add(seed)
	}
	f.Fuzz(func(t *testing.T, document string) {
		options := rdfio.Options{Format: format, Base: "http://e/a/b", Fetch: fetchFrom(remoteContexts)}
		_, strictErr := readBothWays(t, document, options)
		quads, skipped, err := readLeniently(t, document, options)
		if messages := fmt.Sprint(strictErr, skipped, err); strings.ContainsFunc(messages, unicode.IsControl) {
			t.Errorf("control character in %q", messages)
		}
		again := mustRead(t, lines(quads), rdfio.Options{Format: rdfio.NQuads})
		if !slices.EqualFunc(quads, again, sameButForBlankPrefix) {
			t.Errorf("read\n%sand read it back as\n%s", lines(quads), lines(again))
		}
	})
}

func sameButForBlankPrefix(first, second triples.Quad) bool {
	for _, term := range []*triples.Term{&first.Subject, &first.Object, &first.Graph} {
		if term.Kind() == triples.KindBlank {
			*term = triples.Blank("_" + term.Value())
		}
	}
	return first == second
}
