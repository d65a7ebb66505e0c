package qgram

import (
	"encoding/binary"
	"slices"
	"strings"
	"testing"
	"unicode"

	"golang.org/x/text/cases"
	"golang.org/x/text/language"
	"pgregory.net/rapid"

	"github.com/triplemesh/triplemesh/internal/edit"
	"github.com/triplemesh/triplemesh/internal/keyspace"
	"github.com/triplemesh/triplemesh/triples"
)

var label, bulky = triples.IRI("http://e/label"), triples.IRI("urn:" + strings.Repeat("x", maxBulk))

// taken counts the entries of an object that a search reads and takes.
func taken(n Needle, sample Sample, subject, object triples.Term) (count int) {
	probes := n.Probes(sample)
	for entry := range n.Index.Entries(triples.Quad{Subject: subject, Predicate: label, Object: object}) {
		length := uint64(Length(object))
		key := binary.BigEndian.AppendUint64(keyspace.IDOf(entry.Predicate).Append([]byte{byte(keyspace.GramIndex)}), length)
		hit := HitOf(keyspace.IDOf(entry.Predicate), length)
		if slices.ContainsFunc(probes, func(p Probe) bool { return n.Keys(p).Contains(keyspace.Key(key)) && p.Asks(hit) }) && n.Takes(object, hit, probes) {
			count++
		}
	}
	return count
}

func TestEachMatchIsFoundOnce(t *testing.T) {
	letters := []rune("aaabAßİıſKσςΣẞﬃ\u0307語😀")
	found := 0
	rapid.Check(t, func(t *rapid.T) {
		letter := rapid.SampledFrom(letters[:rapid.IntRange(3, len(letters)).Draw(t, "alphabet")])
		base := rapid.SampledFrom([]int{0, 0, 0, 10, MaxSplit - 6}).Draw(t, "base")
		written := string(rapid.SliceOfN(letter, base, base+12).Draw(t, "object"))
		s := &Search{Casing: Casing(rapid.IntRange(0, 2).Draw(t, "casing")), IsPart: rapid.Bool().Draw(t, "part")}
		if rapid.Bool().Draw(t, "named") {
			s.Predicate = label
		}
		seen := [...]string{written, cases.Upper(language.Und).String(written), cases.Lower(language.Und).String(written)}[s.Casing]
		text := []rune(seen)
		if s.IsPart {
			from := rapid.IntRange(0, len(text)).Draw(t, "from")
			to := rapid.IntRange(from, len(text)).Draw(t, "to")
			s.AtStart, s.AtEnd = from == 0 && rapid.Bool().Draw(t, "start"), to == len(text) && rapid.Bool().Draw(t, "end")
			text = text[from:to]
		} else {
			s.Distance = rapid.IntRange(0, 4).Draw(t, "distance")
			for range s.Distance {
				at := rapid.IntRange(0, len(text)).Draw(t, "at")
				text = slices.Replace(text, at, min(len(text), at+rapid.IntRange(0, 1).Draw(t, "deleted")), rapid.SliceOfN(letter, 0, 1).Draw(t, "inserted")...)
			}
		}
		n, ok := s.For(string(text))
		if !ok {
			return
		}
		sample := n.Sample(func(keyspace.Range) int { return rapid.IntRange(0, 9).Draw(t, "entries") })
		subject := rapid.SampledFrom([]triples.Term{label, label, label, bulky}).Draw(t, "subject")
		for _, object := range []triples.Term{triples.String(written), triples.Tagged(written, "de"), triples.IRI(written)} {
			if got := taken(n, sample, subject, object); got != 1 {
				t.Fatalf("%v is taken %d times for %q (distance %d), sample %v", object, got, string(text), edit.Distance(seen, string(text)), sample)
			}
			found++
		}
	})
	if found == 0 {
		t.Error("no text was long enough")
	}
}

func TestALongQuadIsStoredOnce(t *testing.T) {
	name := triples.String("Ganymede")
	for quad, want := range map[triples.Quad]int{
		{Subject: label, Predicate: label, Object: name}:                                            10,
		{Subject: bulky, Predicate: label, Object: name}:                                            1,
		{Subject: label, Predicate: bulky, Object: name}:                                            1,
		{Subject: label, Predicate: label, Object: name, Graph: bulky}:                              1,
		{Subject: label, Predicate: label, Object: triples.String(strings.Repeat("a", MaxSplit+1))}: 1,
	} {
		if got := len(slices.Collect(Index{}.Entries(quad))); got != want {
			t.Errorf("%.80v has %d entries, want %d", quad, got, want)
		}
	}
}

func TestSamplePrefersRareGrams(t *testing.T) {
	n, _ := (&Search{Predicate: label, Distance: 1}).For("Ganymede")
	grams := slices.Collect(n.Grams())
	entries := map[keyspace.Range]int{grams[3]: 1, grams[4]: 2, grams[7]: 5} // any, nym, ede
	got := n.Sample(func(keys keyspace.Range) int {
		if count, isRare := entries[keys]; isRare {
			return count
		}
		return 1000
	})
	if !slices.Equal(got, Sample{3, 7}) {
		t.Errorf("the sample is %v, want the two rarest that do not overlap", got)
	}
}

func TestShortTextsNeedAScan(t *testing.T) {
	for _, c := range []struct {
		search   Search
		shortest int
	}{{Search{}, 1}, {Search{Distance: 1}, 2}, {Search{Distance: 2}, 5}, {Search{Distance: 3}, 8}, {Search{IsPart: true}, 3}, {Search{IsPart: true, AtStart: true}, 1}} {
		_, less := c.search.For(strings.Repeat("é", c.shortest-1))
		if _, enough := c.search.For(strings.Repeat("é", c.shortest)); less || !enough {
			t.Errorf("%+v should take texts from %d characters", c.search, c.shortest)
		}
	}
}

func TestFoldingJoinsAllCasesOfACharacter(t *testing.T) {
	upper, lower := cases.Upper(language.Und), cases.Lower(language.Und)
	for r := range unicode.MaxRune + 1 {
		if !unicode.In(r, unicode.Letter, unicode.Mark, unicode.Number, unicode.Symbol) || unicode.Is(unicode.Lo, r) {
			continue
		}
		for _, variant := range [][]rune{{unicode.SimpleFold(r)}, []rune(upper.String(string(r))), []rune(lower.String(string(r)))} {
			if len(variant) == 1 && fold(variant[0]) != fold(r) || len(variant) == 0 || len(variant) > 3 {
				t.Errorf("%U and %U are folded apart", r, variant)
			}
		}
	}
}
