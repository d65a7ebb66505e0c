package rdfio_test

import (
	"fmt"
	"strings"
	"testing"
	"unicode"

	"github.com/triplemesh/triplemesh/internal/rdfio"
	"github.com/triplemesh/triplemesh/internal/w3c"
)

// FuzzRead demands that whatever is read can be written as N-Quads and read
// back, and that messages are safe to print.
func FuzzRead(f *testing.F) {
	for format := range uint8(5) {
		f.Add(sample, format)
		f.Add(`_:a.b <e:p> "\u00E9\n"^^<e:t> <e:g> . # end`, format)
		f.Add(`@prefix : <x/> . BASE <../> :s a :a.b\~%20 ; :p ( 1 -.5 2.e3 true [ :q '''a''b'''@en-GB ] ) , [] .`, format)
		f.Add("GRAPH _:g { <s> <p> 'o' } { [ <p> () ] }", format)
		f.Add("\xff\xfe#\x00\x3d\xd8\x00\xde", format)
	}
	formats := []rdfio.Format{"", rdfio.NTriples, rdfio.NQuads, rdfio.Turtle, rdfio.TriG}
	f.Fuzz(func(t *testing.T, document string, format uint8) {
		options := rdfio.Options{Format: formats[int(format)%len(formats)], Base: "http://e/a/b"}
		quads, err := readBothWays(t, document, options)
		if strings.ContainsFunc(fmt.Sprint(err), unicode.IsControl) {
			t.Errorf("control character in %q", err)
		}
		if again := mustRead(t, lines(quads), rdfio.Options{Format: rdfio.NQuads}); !w3c.Isomorphic(quads, again) {
			t.Errorf("read\n%sand read it back as\n%s", lines(quads), lines(again))
		}
	})
}
