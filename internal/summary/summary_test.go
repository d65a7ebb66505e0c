package summary

import (
	"errors"
	"fmt"
	"math"
	"reflect"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/triplemesh/triplemesh/internal/limits"
	"github.com/triplemesh/triplemesh/internal/spill"
	"github.com/triplemesh/triplemesh/triples"
)

func must[T any](value T, err error) T {
	if err != nil {
		panic(err)
	}
	return value
}

func iri(name any) triples.Term { return triples.IRI(fmt.Sprint("urn:", name)) }

type rows [][]triples.Term

// span has the triples of a predicate whose subjects are numbered from start up to end.
func span(predicate string, start, end int) (r rows) {
	for i := start; i < end; i++ {
		r = append(r, []triples.Term{iri(i), iri(predicate), iri(i % 10)})
	}
	return r
}

func (r rows) scan(visit func([]triples.Term) error) error {
	for _, row := range r {
		if err := visit(row); err != nil {
			return err
		}
	}
	return nil
}

func summaryOf(t *testing.T, parts ...rows) *Summary {
	return &Summary{Predicates: must(Describe(t.Context(), nil, slices.Concat(parts...).scan))}
}

func TestRank(t *testing.T) {
	of := func(parts ...rows) *Summary { return summaryOf(t, parts...) }
	p := func(start, end int) rows { return span("p", start, end) }
	large, blank := of(p(0, 20_000)), rows{{triples.Blank("b"), iri("p"), iri(0)}}
	for name, c := range map[string]struct {
		summaries []*Summary
		want      string // a duplicate has =, and an unknown source ?
	}{
		"a copy comes after a smaller source": {[]*Summary{large, large, of(p(-5, 0))}, "0 2 1="},
		"a small part, for certain":           {[]*Summary{of(p(0, 3)), of(p(0, 500))}, "1 0="},
		"a small one with one triple more":    {[]*Summary{of(p(-1, 300)), of(p(0, 500))}, "1 0"},
		"a small stranger beside a large one": {[]*Summary{of(p(-3, 0)), large}, "1 0"},
		"a small part of a large one":         {[]*Summary{of(p(0, 100)), large}, "1 0"},
		"a large part of a large one":         {[]*Summary{of(p(0, 15_000)), large}, "1 0="},
		"small copies beside a large one":     {[]*Summary{of(p(-900, 0)), of(p(-900, 0)), large}, "2 0 1="},
		"one triple changed":                  {[]*Summary{large, of(p(1, 20_001))}, "0 1"},
		"covered by two":                      {[]*Summary{of(p(0, 3000)), of(p(2000, 4000)), of(p(3000, 6001))}, "2 0 1="},
		"blank nodes":                         {[]*Summary{of(p(0, 9), blank), of(p(0, 9), blank), of(p(0, 9))}, "0 1 2="},
		"unknown and outdated":                {[]*Summary{nil, of(span("q", 0, 9)), of(p(0, 9))}, "2 0? 1?"},
	} {
		if got := spell(Rank(iri("p"), c.summaries)); got != c.want {
			t.Errorf("%s: got %s, want %s", name, got, c.want)
		}
	}

	all := []*Summary{of(p(0, 9)), of(p(0, 5), span("q", 0, 2)), of(span("q", 0, 1), p(0, 1)), of()}
	if got := Rank(triples.Term{}, all); spell(got) != "0 1 2= 3?" || got[0].New != 9 || got[1].New != 2 {
		t.Errorf("all predicates: %+v", got)
	}
	if got := Rank(iri("p"), []*Summary{large, of(p(15_000, 25_000))})[1].New; math.Abs(got-5000) > 750 {
		t.Errorf("5000 new triples are taken for %v", got)
	}
}

func spell(gains []Gain) string {
	var words []string
	for _, g := range gains {
		word := fmt.Sprint(g.Source)
		if g.IsDuplicate {
			word += "="
		} else if g.New < 0 {
			word += "?"
		}
		words = append(words, word)
	}
	return strings.Join(words, " ")
}

func TestRepeatsOrderAndSpillingChangeNothing(t *testing.T) {
	data := slices.Concat(span("p", 0, 5000), span("q", 0, 3), rows{{iri(0), iri("q"), triples.Blank("b")}})
	want := summaryOf(t, data).Predicates
	if p, q := want[iri("p")], want[iri("q")]; [...]int{p.Triples, p.Subjects, p.Objects, len(p.Sketch.Minima), q.Triples, q.Subjects, q.Objects, q.Sketch.Size} !=
		[...]int{5000, 5000, 10, sampleSize, 4, 3, 4, 3} {
		t.Fatalf("got %+v and %+v", p, q)
	}
	pool := must(spill.Open(spill.Settings{Dir: t.TempDir(), QueryMemory: 4 << 20, TotalMemory: 4 << 20, SortMemory: 128 << 10, Space: 1 << 30}))
	budget, leave := pool.Join(1)
	defer leave()
	twice := slices.Concat(data, data)
	slices.Reverse(twice)
	if got, err := Describe(t.Context(), budget, twice.scan); err != nil || !reflect.DeepEqual(got, want) {
		t.Errorf("another summary, or the error %v", err)
	}
	if _, space := pool.InUse(); space == 0 {
		t.Error("nothing went to disk")
	}
}

func TestWhatCannotBeDescribed(t *testing.T) {
	for want, r := range map[error]rows{
		ErrNoTriple:        {{iri(0), triples.String("p"), iri(0)}},
		limits.ErrTooLarge: {{iri(0), triples.IRI(strings.Repeat("p", limits.SummaryBytes)), iri(0)}},
	} {
		if _, err := Describe(t.Context(), nil, r.scan); !errors.Is(err, want) {
			t.Errorf("got %v, want %v", err, want)
		}
	}
}

// If this fails, stored summaries no longer compare with new ones, and the format needs a new version.
func TestTheFormatStaysAsItIs(t *testing.T) {
	s := summaryOf(t, rows{{iri("s"), iri("p"), iri("o")}})
	s.Name, s.Made = "http://e.example/", time.Unix(1<<30, 0).UTC()
	label, pieces, err := s.Encode()
	const one = "0000000000000001"
	const hash = "d2981b7139ed3ad9"
	if got := fmt.Sprintf("%x", pieces["urn:p"]); err != nil || got != one+one+one+one+hash+hash {
		t.Fatalf("got %s, error %v", got, err)
	}
	if got, err := Decode(label, pieces); err != nil || !reflect.DeepEqual(got, s) {
		t.Errorf("got %+v, error %v", got, err)
	}
	if _, err := Decode("\x02"+label[1:], pieces); err == nil || !strings.Contains(err.Error(), "format 2") {
		t.Errorf("a later format: %v", err)
	}
}

func FuzzDecode(f *testing.F) {
	s := Summary{Predicates: must(Describe(f.Context(), nil, span("p", 0, 3).scan))}
	label, pieces, _ := s.Encode()
	for _, end := range []int{0, 8, pieceHeadSize, pieceHeadSize + 1, len(pieces["urn:p"])} {
		f.Add(label, pieces["urn:p"][:end])
	}
	f.Fuzz(func(t *testing.T, label, piece string) {
		if got, err := Decode(label, map[string]string{"urn:p": piece}); err == nil {
			if gains := Rank(iri("p"), []*Summary{got, &s, got}); len(gains) != 3 || !(gains[2].New >= 0) {
				t.Errorf("got %+v", gains)
			}
		}
	})
}
