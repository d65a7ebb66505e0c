package rdfout

import (
	"errors"
	"io"
	"strings"
	"testing"

	"github.com/triplemesh/triplemesh/internal/rdfio"
	"github.com/triplemesh/triplemesh/internal/vocabulary"
	"github.com/triplemesh/triplemesh/internal/xsd"
	"github.com/triplemesh/triplemesh/triples"
)

var formats = []rdfio.Format{rdfio.NTriples, rdfio.NQuads, rdfio.Turtle, rdfio.TriG, rdfio.RDFXML, rdfio.JSONLD}

func ex(local string) triples.Term { return triples.IRI("http://e.example/" + local) }

func triple(s, p, o triples.Term) triples.Quad {
	return triples.Quad{Subject: s, Predicate: p, Object: o}
}

func in(graph triples.Term, q triples.Quad) triples.Quad {
	q.Graph = graph
	return q
}

func write(format rdfio.Format, prefixes map[string]string, quads ...triples.Quad) (string, error) {
	var text strings.Builder
	w := NewWriter(&text, format, prefixes)
	for _, q := range quads {
		_ = w.Write(q) // Close repeats it
	}
	err := w.Close()
	return text.String(), err
}

func TestLayouts(t *testing.T) {
	prefixes := map[string]string{
		"e": "http://e.example/", "xsd": xsd.Namespace, "rdf": "urn:not-rdf:",
		"same": "http://e.example/", "1": "urn:digit:", "relative": "here#", "odd": "urn:a> .",
	}
	graph := []triples.Quad{
		triple(ex("s"), vocabulary.Type, ex("T")),
		triple(ex("s"), ex("p"), triples.Typed("007", xsd.Namespace+"integer")),
		triple(ex("s"), ex("p"), triples.Typed("1", xsd.Namespace+"boolean")),
		triple(ex("s"), vocabulary.Type, triples.Blank("1")),
		triple(ex("a/b"), triples.IRI("urn:1é"), triples.Tagged("<\"\r\n\u009b", "en")),
	}
	dataset := []triples.Quad{graph[0], in(ex("g"), graph[1]), in(ex("g"), graph[2]), in(ex("g"), graph[0]), in(ex("g"), graph[1]), in(ex("h"), graph[3])}
	const declarations = `
@prefix e: <http://e.example/> .
@prefix rdf: <urn:not-rdf:> .
@prefix xsd: <http://www.w3.org/2001/XMLSchema#> .
`
	for _, c := range []struct {
		format rdfio.Format
		quads  []triples.Quad
		want   string
	}{
		{rdfio.NQuads, []triples.Quad{in(ex("g"), graph[4]), triple(triples.Blank("a b"), ex("p"), triples.String("\x00\b\t\v\f\x1f\x7f'\uFFFE"))}, `
<http://e.example/a/b> <urn:1é> "<\"\r\n` + "\u009b" + `"@en <http://e.example/g> .
_:x--612062 <http://e.example/p> "\u0000\b\t\u000B\f\u001F\u007F'\uFFFE" .
`},
		{rdfio.Turtle, graph, declarations + `
e:s a e:T ;
    e:p 007 ,
        "1"^^xsd:boolean ;
    a _:1 .

<http://e.example/a/b> <urn:1é> "<\"\r\n\u009B"@en .
`},
		{rdfio.TriG, dataset, declarations + `
e:s a e:T .

e:g {
    e:s e:p 007 ,
            "1"^^xsd:boolean ;
        a e:T ;
        e:p 007 .
}

e:h {
    e:s a _:1 .
}
`},
		{rdfio.RDFXML, graph, `
<?xml version="1.0" encoding="UTF-8"?>
<rdf:RDF
    xmlns:e="http://e.example/"
    xmlns:rdf="http://www.w3.org/1999/02/22-rdf-syntax-ns#"
    xmlns:xsd="http://www.w3.org/2001/XMLSchema#">
  <rdf:Description rdf:about="http://e.example/s">
    <rdf:type rdf:resource="http://e.example/T"/>
    <e:p rdf:datatype="http://www.w3.org/2001/XMLSchema#integer">007</e:p>
    <e:p rdf:datatype="http://www.w3.org/2001/XMLSchema#boolean">1</e:p>
    <rdf:type rdf:nodeID="b1"/>
  </rdf:Description>
  <rdf:Description rdf:about="http://e.example/a/b">
    <é xmlns="urn:1" xml:lang="en">&lt;"&#xD;
&#x9B;</é>
  </rdf:Description>
</rdf:RDF>
`},
		{rdfio.JSONLD, dataset, `
[
{"@id":"http://e.example/s",
  "@type":["http://e.example/T"]},
{"@id":"http://e.example/g","@graph":[
{"@id":"http://e.example/s",
  "http://e.example/p":[{"@value":"007","@type":"http://www.w3.org/2001/XMLSchema#integer"},{"@value":"1","@type":"http://www.w3.org/2001/XMLSchema#boolean"}],
  "@type":["http://e.example/T"]},
{"@id":"http://e.example/s",
  "http://e.example/p":[{"@value":"007","@type":"http://www.w3.org/2001/XMLSchema#integer"}]}
]},
{"@id":"http://e.example/h","@graph":[
{"@id":"http://e.example/s",
  "@type":["_:1"]}
]}
]
`},
	} {
		if got, err := write(c.format, prefixes, c.quads...); err != nil || got != c.want[1:] {
			t.Errorf("%s: error %v, document\n%s", c.format, err, got)
		}
	}
}

func TestWhatAFormatCannotExpressIsRefused(t *testing.T) {
	s, p, o := ex("s"), ex("p"), ex("o")
	refuses := func(format rdfio.Format, q triples.Quad, words string) {
		t.Helper()
		text, err := write(format, nil, triple(s, p, o), q, triple(s, p, o))
		if !errors.Is(err, ErrUnwritable) || !strings.Contains(err.Error(), words) || text != "" {
			t.Errorf("%s, %s: error %v, document %q", format, q, err, text)
		}
	}
	for _, format := range formats {
		if !HoldsGraphs(format) {
			refuses(format, in(ex("g"), triple(s, p, o)), "N-Quads")
		}
		for _, q := range []triples.Quad{
			{}, triple(triples.String("s"), p, o), triple(s, triples.Blank("p"), o), triple(s, p, triples.Term{}),
			in(triples.String("g"), triple(s, p, o)), in(ex("a b"), triple(s, p, o)), triple(ex("> <"), p, o),
			triple(s, triples.IRI("@id"), o), triple(s, p, triples.IRI("_:b")), triple(s, p, ex("\xff")),
			triple(s, p, triples.Typed("1", "@json")), triple(s, p, triples.Typed("1", "")),
			triple(s, p, triples.Tagged("a", "en .")), triple(s, p, triples.Tagged("a", "1")), triple(s, p, triples.Tagged("a", "en-")),
		} {
			refuses(format, q, "no RDF syntax")
		}
	}
	for _, predicate := range []string{"urn:a/", "urn:123", "urn:a😀", vocabulary.RDF + "1a", "http://www.w3.org/2000/xmlns/a"} {
		refuses(rdfio.RDFXML, triple(s, triples.IRI(predicate), o), "cannot split")
	}
	refuses(rdfio.RDFXML, triple(s, triples.IRI(vocabulary.RDF+"li"), o), "reserves rdf:li")
	refuses(rdfio.RDFXML, triple(s, p, triples.String("a\x1b")), "U+001B")
	refuses(rdfio.RDFXML, triple(ex("\uFFFF"), p, o), "U+FFFF")
}

func TestUnknownFormatIsAnError(t *testing.T) {
	if text, err := write("n4", nil, triple(ex("s"), ex("p"), ex("o"))); err == nil || text != "" {
		t.Errorf("error %v, document %q", err, text)
	}
}

var usual = []triples.Quad{
	triple(ex("resource/Ganymede"), vocabulary.Type, ex("Moon")),
	triple(ex("resource/Ganymede"), ex("label"), triples.Tagged("Ganymède, the \"largest\" moon", "fr")),
	triple(ex("resource/Ganymede"), ex("radius"), triples.Typed("2634.1", xsd.Namespace+"decimal")),
	triple(triples.Blank("d1_b"), triples.IRI("http://other.example/ns#about"), ex("resource/Ganymede")),
}

func TestWritingAllocatesNothing(t *testing.T) {
	for _, format := range formats {
		w := NewWriter(io.Discard, format, map[string]string{"e": "http://e.example/"})
		if allocations := testing.AllocsPerRun(1, func() {
			for i := range 10_000 {
				if err := w.Write(usual[i%len(usual)]); err != nil {
					t.Fatal(err)
				}
			}
		}); allocations > 10 {
			t.Errorf("%s: %v allocations", format, allocations)
		}
	}
}

func BenchmarkWrite(b *testing.B) {
	for _, format := range formats {
		b.Run(string(format), func(b *testing.B) {
			w := NewWriter(io.Discard, format, map[string]string{"e": "http://e.example/"})
			for i := 0; b.Loop(); i++ {
				if err := w.Write(usual[i%len(usual)]); err != nil {
					b.Fatal(err)
				}
			}
		})
	}
}
