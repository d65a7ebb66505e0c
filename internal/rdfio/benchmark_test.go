package rdfio_test

import (
	"fmt"
	"strings"
	"testing"

	"github.com/triplemesh/triplemesh/internal/rdfio"
)

func BenchmarkRead(b *testing.B) {
	const people, triplesEach = 25_000, 4
	for _, c := range []struct {
		format             rdfio.Format
		start, person, end string
	}{
		{rdfio.NTriples, "", `
<http://example.org/people/%[1]d> <http://www.w3.org/1999/02/22-rdf-syntax-ns#type> <http://schema.org/Person> .
<http://example.org/people/%[1]d> <http://schema.org/name> "Person number %[1]d"@en .
<http://example.org/people/%[1]d> <http://schema.org/height> "%[1]d"^^<http://www.w3.org/2001/XMLSchema#integer> .
<http://example.org/people/%[1]d> <http://schema.org/knows> <http://example.org/people/%[1]d7> .`, ""},
		{rdfio.Turtle, "@prefix : <http://example.org/people/> . @prefix s: <http://schema.org/> .", `
:%[1]d a s:Person ; s:name "Person number %[1]d"@en ; s:height %[1]d ; s:knows :%[1]d7 .`, ""},
		{rdfio.RDFXML, `<rdf:RDF xmlns:rdf="` + rdfNamespace + `" xmlns:s="http://schema.org/">`, `
<s:Person rdf:about="http://example.org/people/%[1]d"><s:name xml:lang="en">Person number %[1]d</s:name>
  <s:height rdf:datatype="http://www.w3.org/2001/XMLSchema#integer">%[1]d</s:height>
  <s:knows rdf:resource="http://example.org/people/%[1]d7"/></s:Person>`, "</rdf:RDF>"},
		{rdfio.JSONLD, `{"@context": {"@vocab": "http://schema.org/", "@language": "en", "p": "http://example.org/people/"}, "@graph": [`, `
{"@id": "p:%[1]d", "@type": "Person", "name": "Person number %[1]d", "height": %[1]d, "knows": {"@id": "p:%[1]d7"}},`, "{}]}"},
	} {
		b.Run(string(c.format), func(b *testing.B) {
			var document strings.Builder
			document.WriteString(c.start)
			for i := range people {
				fmt.Fprintf(&document, c.person, i)
			}
			document.WriteString(c.end)
			b.SetBytes(int64(document.Len()))
			b.ReportAllocs()
			for b.Loop() {
				for _, err := range rdfio.Read(strings.NewReader(document.String()), rdfio.Options{Format: c.format}) {
					if err != nil {
						b.Fatal(err)
					}
				}
			}
			b.ReportMetric(float64(b.N*people*triplesEach)/b.Elapsed().Seconds(), "triples/s")
		})
	}
}
