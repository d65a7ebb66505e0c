package workload

import (
	"cmp"
	"maps"
	"slices"
	"testing"
	"testing/iotest"

	"github.com/triplemesh/triplemesh/internal/rdfio"
	"github.com/triplemesh/triplemesh/triples"
)

func generate(seed uint64, count int) []triples.Quad { return slices.Collect(Generate(seed, count)) }

func TestTheSeedDeterminesTheData(t *testing.T) {
	data := generate(1, MinTriples)
	if !slices.Equal(data, generate(1, MinTriples)) || slices.Equal(data, generate(2, MinTriples)) {
		t.Error("the data does not follow the seed")
	}
	if !slices.Equal(data, generate(1, 2*MinTriples)[:MinTriples]) {
		t.Error("a small library is not the start of a large one")
	}
	if !slices.Equal(data[:commonTriples], generate(2, commonTriples)) {
		t.Error("the first triples depend on the seed")
	}
}

func TestThereAreAsManyDistinctTriplesAsAsked(t *testing.T) {
	const count = 100_001
	distinct := map[triples.Quad]bool{}
	for quad := range Generate(3, count) {
		distinct[quad] = true
	}
	if len(distinct) != count {
		t.Errorf("got %d", len(distinct))
	}
}

func TestTheDocumentHasTheSameTriples(t *testing.T) {
	var read []triples.Quad
	for quad, err := range rdfio.Read(iotest.HalfReader(NTriples(4, MinTriples)), rdfio.Options{Format: rdfio.NTriples}) {
		if err != nil {
			t.Fatal(err)
		}
		read = append(read, quad)
	}
	if !slices.Equal(read, generate(4, MinTriples)) {
		t.Errorf("read %d triples, which differ", len(read))
	}
}

func TestLinksAreSkewed(t *testing.T) {
	data := generate(1, 200_000)
	for _, property := range []string{"author", "cites", "subject", "reviewOf", "knows", "birthPlace"} {
		links, all, top := map[triples.Term]int{}, 0, 0
		for _, quad := range data {
			if quad.Predicate == lib(property) {
				links[quad.Object]++
				all++
			}
		}
		for _, n := range slices.SortedFunc(maps.Values(links), func(a, b int) int { return cmp.Compare(b, a) })[:len(links)/10] {
			top += n
		}
		if top*2 <= all {
			t.Errorf("%s: a tenth of the targets has %d of %d links, want most", property, top, all)
		}
	}
}

func TestPropertiesAreCorrelated(t *testing.T) {
	subjects := map[triples.Term]map[triples.Term]bool{}
	for quad := range Generate(1, 20_000) {
		if subjects[quad.Predicate] == nil {
			subjects[quad.Predicate] = map[triples.Term]bool{}
		}
		subjects[quad.Predicate][quad.Subject] = true
	}
	emails, posts, people := subjects[lib("email")], subjects[lib("affiliation")], subjects[lib("born")]
	if len(emails) == 0 || len(emails) >= len(posts) || len(posts) >= len(people) {
		t.Errorf("%d people, %d posts and %d addresses", len(people), len(posts), len(emails))
	}
	for person := range emails {
		if !posts[person] {
			t.Errorf("%v has an address and no post", person)
		}
	}
}
