package w3c

import (
	"strings"
	"testing"

	"github.com/triplemesh/triplemesh/internal/rdfio"
	"github.com/triplemesh/triplemesh/triples"
)

func quadsOf(t *testing.T, trig string) (quads []triples.Quad) {
	t.Helper()
	for quad, err := range rdfio.Read(strings.NewReader("PREFIX : <e:> "+trig), rdfio.Options{Format: rdfio.TriG}) {
		if err != nil {
			t.Fatal(err)
		}
		quads = append(quads, quad)
	}
	return quads
}

func TestIsomorphic(t *testing.T) {
	// In rings all nodes look alike, so only the search tells these apart.
	const (
		triangles = "_:a :p _:b . _:b :p _:c . _:c :p _:a . _:d :p _:e . _:e :p _:f . _:f :p _:d ."
		shuffled  = "_:a :p _:c . _:c :p _:e . _:e :p _:a . _:b :p _:f . _:f :p _:d . _:d :p _:b ."
		hexagon   = "_:a :p _:b . _:b :p _:c . _:c :p _:d . _:d :p _:e . _:e :p _:f . _:f :p _:a ."
	)
	for _, c := range []struct {
		a, b string
		want bool
	}{
		{"", "", true},
		{":s :p 1, 1 .", ":s :p 1 .", true},
		{":s :p 1 .", ":s :p 2 .", false},
		{":s :p 1 .", ":s :p 1, 2 .", false},
		{":s :p 1 .", ":g { :s :p 1 }", false},
		{":s :p 1 .", "[] :p 1 .", false},
		{"_:a :p _:a .", "_:a :p _:b .", false},
		{"_:g { _:g :p (1 1) }", "_:h { _:h :p (1 1) }", true},
		{"_:g { _:g :p 1 }", "_:h { _:g :p 1 }", false},
		{triangles, shuffled, true},
		{triangles, hexagon, false},
	} {
		a, b := quadsOf(t, c.a), quadsOf(t, c.b)
		if Isomorphic(a, b) != c.want || Isomorphic(b, a) != c.want {
			t.Errorf("%q and %q: want %v both ways", c.a, c.b, c.want)
		}
	}
}
