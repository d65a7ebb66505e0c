package rdfio_test

import (
	"errors"
	"fmt"
	"io"
	"strings"
	"testing"
	"testing/iotest"

	"github.com/triplemesh/triplemesh/internal/rdfio"
	"github.com/triplemesh/triplemesh/triples"
)

func ExampleRead() {
	document := strings.NewReader(`<#zoe> <name> "Zoë"@nl ; <age> ?`)
	for quad, err := range rdfio.Read(document, rdfio.Options{Name: "people.ttl", Base: "http://example.org/"}) {
		if err != nil {
			fmt.Println(err)
			break
		}
		fmt.Println(quad)
	}
	// Output:
	// <http://example.org/#zoe> <http://example.org/name> "Zoë"@nl .
	// people.ttl:1:32: found "?", expected an object (an IRI, a prefixed name, a blank node or a literal)
}

func TestReaderErrorIsFoundAndCutsNoTermShort(t *testing.T) {
	padding := strings.Repeat("\n", 5000)
	for _, document := range []string{
		padding + "@prefix : <e:> . :s :p :object, 1234, 'é'@en-GB .",
		xmlRoot + padding + `<C e:p="é"><q>&#233; text</q></C></rdf:RDF>`,
		`[{"@id": "e:s",` + padding + `"e:p": "é"}, {"@id": "e:s", "e:p": [1234, "é"]}]`,
	} {
		whole := lines(mustRead(t, document, rdfio.Options{}))
		lenient := rdfio.Options{Name: "a", Skip: func(bad *rdfio.SyntaxError) { t.Errorf("skipped %v", bad) }}
		for _, failure := range []error{errors.New("disk failed"), io.ErrUnexpectedEOF, fmt.Errorf("peer left: %w", io.EOF)} {
			for _, saved := range []string{document, gzipped(t, document)} {
				for missing := range 50 {
					reader := io.MultiReader(strings.NewReader(saved[:len(saved)-missing]), iotest.ErrReader(failure))
					got, err := collect(reader, lenient)
					if !errors.Is(err, failure) || err.Error() != "a: "+failure.Error() || !strings.HasPrefix(whole, lines(got)) {
						t.Fatalf("%v with %d bytes missing: got\n%s%v", failure, missing, lines(got), err)
					}
				}
			}
		}
	}
}

func TestCallerMayStopAtAnyQuad(t *testing.T) {
	for _, document := range []string{
		sample, "<e:g> { [ <e:p> (1 [ <e:q> 2 ]) ] <e:r> 3, 4 }",
		xmlRoot + `<C e:p="1"><q rdf:ID="i" rdf:parseType="Collection"><D/><D/></q><r><D/></r></C></rdf:RDF>`,
		`{"@type": "e:C", "e:p": {"@list": [1, {"e:q": 2}]}, "@reverse": {"e:r": {}}, "@graph": [{"e:p": 3}]}`,
	} {
		options := rdfio.Options{Base: "http://e/", Skip: func(bad *rdfio.SyntaxError) { t.Errorf("skipped %v", bad) }}
		for wanted := range mustRead(t, document, options) {
			calls := 0
			rdfio.Read(strings.NewReader(document), options)(func(triples.Quad, error) bool {
				calls++
				return calls <= wanted
			})
			if calls != wanted+1 {
				t.Errorf("stopped at call %d, got %d calls", wanted+1, calls)
			}
		}
	}
}
