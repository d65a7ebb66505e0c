package rdfout

import (
	"encoding/json"
	"errors"
	"fmt"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"testing"

	"pgregory.net/rapid"

	"github.com/triplemesh/triplemesh/internal/rdfio"
	"github.com/triplemesh/triplemesh/internal/spell/spelltest"
	"github.com/triplemesh/triplemesh/internal/vocabulary"
	"github.com/triplemesh/triplemesh/internal/w3c"
	"github.com/triplemesh/triplemesh/triples"
)

func TestMain(m *testing.M) {
	spelltest.Seed()
	m.Run()
}

// drawQuads takes its terms from small pools, so that they repeat.
func drawQuads(t *rapid.T, withGraphs bool) []triples.Quad {
	pool := func(name string, terms *rapid.Generator[triples.Term]) *rapid.Generator[triples.Term] {
		return rapid.SampledFrom(rapid.SliceOfN(terms, 1, 3).Draw(t, name))
	}
	resource := pool("resources", rapid.OneOf(spelltest.IRI, spelltest.Blank))
	predicate := pool("predicates", rapid.OneOf(spelltest.IRI, rapid.Just(vocabulary.Type), rapid.Just(ex("p"))))
	graph := rapid.Just(triples.Term{})
	if withGraphs {
		graph = rapid.OneOf(graph, resource)
	}
	return rapid.SliceOfN(rapid.Custom(func(t *rapid.T) triples.Quad {
		return in(graph.Draw(t, "g"), triple(resource.Draw(t, "s"), predicate.Draw(t, "p"), rapid.OneOf(spelltest.Literal, resource).Draw(t, "o")))
	}), 0, 12).Draw(t, "quads")
}

var plainPredicate = regexp.MustCompile(`^(http://e\.example/|urn:x:|e:).*[a-zé名_][-.0-9]*$`)

// mayBeBeyondRDFXML keeps a writer from passing by refusing all.
func mayBeBeyondRDFXML(q triples.Quad) bool {
	return spelltest.OutsideXML(q.Object) || q.Predicate != vocabulary.Type && !plainPredicate.MatchString(q.Predicate.Value())
}

func readsBack(t rapid.TB, format rdfio.Format, prefixes map[string]string, want []triples.Quad) {
	text, err := write(format, prefixes, want...)
	if err != nil {
		t.Fatal(err)
	}
	var got []triples.Quad
	for q, err := range rdfio.Read(strings.NewReader(text), rdfio.Options{Format: format, Base: "http://base.example/"}) {
		if err != nil {
			t.Fatalf("%v, in\n%.2000s", err, text)
		}
		got = append(got, q)
	}
	if !w3c.Isomorphic(got, want) {
		t.Fatalf("%.2000s came back as\n%.2000s from\n%.2000s", fmt.Sprint(want), fmt.Sprint(got), text)
	}
}

func TestDatasetsReadBack(t *testing.T) {
	for _, format := range formats {
		t.Run(string(format), rapid.MakeCheck(func(t *rapid.T) {
			prefixes := rapid.MapOfN(spelltest.Name, rapid.OneOf(spelltest.Namespace, spelltest.Name), 0, 5).Draw(t, "prefixes")
			quads := slices.DeleteFunc(drawQuads(t, HoldsGraphs(format)), func(q triples.Quad) bool {
				_, err := write(format, prefixes, q)
				return errors.Is(err, ErrUnwritable) && format == rdfio.RDFXML && mayBeBeyondRDFXML(q)
			})
			readsBack(t, format, prefixes, quads)
		}))
	}
}

func TestLongDocumentsReadBack(t *testing.T) {
	var quads []triples.Quad
	for i := range 4 * maxKeys {
		quads = append(quads, triple(ex("s"), ex("p"+strconv.Itoa(i%(2*maxKeys))), triples.String(strings.Repeat("é", i))))
	}
	for _, format := range formats {
		t.Run(string(format), func(t *testing.T) { readsBack(t, format, nil, quads) })
	}
}

// A reader holds each item of the outer array in memory, and limits its size.
func TestALargeGraphIsSeveralItemsOfJSONLD(t *testing.T) {
	for _, graph := range []triples.Term{{}, ex("g")} {
		var quads []triples.Quad
		for i := range 10 {
			quads = append(quads, in(graph, triple(ex("s"), ex("p"), triples.String(strings.Repeat(strconv.Itoa(i), itemText/4)))))
		}
		readsBack(t, rdfio.JSONLD, nil, quads)
		text, _ := write(rdfio.JSONLD, nil, quads...)
		var items []json.RawMessage
		if err := json.Unmarshal([]byte(text), &items); err != nil || len(items) != 3 {
			t.Errorf("%d items, error %v", len(items), err)
		}
	}
}
