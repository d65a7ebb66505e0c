package keyspace

import (
	"math"
	"math/rand/v2"
	"strconv"
	"strings"
	"testing"

	"github.com/triplemesh/triplemesh/triples"
)

func keyOf(index Index, q triples.Quad, terms int) Key {
	ids := [4]ID{IDOf(q.Subject), IDOf(q.Predicate), IDOf(q.Object), IDOf(q.Graph)}
	return Key(index.AppendKey(nil, &ids, OrderOf(q.Object), terms))
}

func TestKeyHoldsTheTermsInTheOrderOfItsIndex(t *testing.T) {
	q := triples.Quad{Subject: triples.IRI("urn:s"), Predicate: triples.IRI("urn:p"), Object: triples.String("a"), Graph: triples.IRI("urn:g")}
	id := func(term triples.Term) Key { return Key(IDOf(term).Append(nil)) }
	s, p, o, g := id(q.Subject), id(q.Predicate), id(q.Object), id(q.Graph)
	for index, want := range map[Index]Key{
		SubjectIndex:   "\x01" + s + p + o + g,
		PredicateIndex: "\x02" + p + "\x6c\x20\x00\x00\x00\x00\x00\x00" + o + s + g,
		ObjectIndex:    "\x03" + o + p + s + g,
	} {
		key := keyOf(index, q, 4)
		if key != want || key.Index() != index || len(key) > MaxKeySize {
			t.Errorf("%v index: key %q, want %q", index, string(key), string(want))
		}
		for terms := range 5 {
			if r := Prefix([]byte(keyOf(index, q, terms))); !r.Valid() || !r.Contains(key) {
				t.Errorf("%v index: the range of the first %d terms misses the key", index, terms)
			}
		}
	}
}

func TestPredicateIndexSortsByValue(t *testing.T) {
	ascending := []triples.Term{
		xsdLiteral("-1e3", "double"), xsdLiteral("-2", "integer"), xsdLiteral("0.5", "decimal"),
		xsdLiteral("9", "byte"), xsdLiteral("010", "integer"), xsdLiteral("INF", "float"),
		xsdLiteral("1999-12-31", "date"), xsdLiteral("2000-01-01T05:00:00+05:00", "dateTime"), xsdLiteral("2000-01-01T01:00:00Z", "dateTime"),
		triples.String(""), triples.Tagged("Z", "en"), triples.String("a"), triples.String("ab"),
	}
	var before Key
	for i, object := range ascending {
		key := keyOf(PredicateIndex, triples.Quad{Subject: triples.Blank(strconv.Itoa(i)), Predicate: triples.IRI("urn:p"), Object: object}, 4)
		if key <= before {
			t.Errorf("%v does not sort after %v", object, ascending[i-1])
		}
		before = key
	}
}

func TestValueRangeHoldsExactlyTheValuesBetweenItsBounds(t *testing.T) {
	orders := []uint64{0, 1, 0xfe, 0xff, 0x100, 1 << 63, math.MaxUint64 - 1, math.MaxUint64}
	last := ID{math.MaxUint64, math.MaxUint64}
	predicates := []ID{{1, 0xff}, {1, 0x100}, last}
	for _, asked := range predicates {
		for _, low := range orders {
			for _, high := range orders {
				r := ValueRange(asked, low, high)
				if r.Valid() != (low <= high) {
					t.Fatalf("%x to %x: valid is %v", low, high, r.Valid())
				}
				for _, predicate := range predicates {
					for _, order := range orders {
						key := Key(PredicateIndex.AppendKey(nil, &[4]ID{last, predicate, last, last}, order, 4))
						if want := predicate == asked && low <= order && order <= high; r.Contains(key) != want {
							t.Fatalf("%x from %x to %x: holding %x of %x is %v", asked, low, high, order, predicate, !want)
						}
					}
				}
			}
		}
	}
}

func randomKey(random *rand.Rand) Key {
	key := []byte{byte(Indexes()[random.IntN(3)])}
	for range random.IntN(4) {
		key = append(key, "\x00\x01\xfe\xff"[random.IntN(4)])
	}
	return Key(key)
}

func TestPrefixHoldsExactlyTheKeysThatBeginWithIt(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 2))
	for range 10000 {
		prefix, key := randomKey(random), randomKey(random)
		r := Prefix([]byte(prefix))
		if !r.Valid() || r.Contains(key) != strings.HasPrefix(string(key), string(prefix)) {
			t.Fatalf("prefix %v: valid is %v, holding %v is %v", prefix, r.Valid(), key, r.Contains(key))
		}
	}
}

func TestIntersectionHoldsTheKeysOfBoth(t *testing.T) {
	random := rand.New(rand.NewPCG(3, 4))
	for range 10000 {
		a, b, key := Range{randomKey(random), randomKey(random)}, Range{randomKey(random), randomKey(random)}, randomKey(random)
		if a.Intersect(b).Contains(key) != (a.Contains(key) && b.Contains(key)) {
			t.Fatalf("%v and %v, key %v", a, b, key)
		}
	}
}

func TestInvalidRanges(t *testing.T) {
	for name, r := range map[string]Range{
		"zero":            {},
		"empty":           {"\x01a", "\x01a"},
		"reversed":        {"\x01b", "\x01a"},
		"in no index":     (ShelfIndex + 1).Range(),
		"in two indexes":  {"\x01a", "\x02a"},
		"an overlong end": {"\x01", Key(strings.Repeat("\x01", MaxKeySize+2))},
	} {
		if r.Valid() {
			t.Errorf("%s: valid", name)
		}
	}
}

func TestKeysAreAbbreviatedInMessages(t *testing.T) {
	for key, want := range map[Key]string{"": "index 0", "\x01": "subject", "\x02\xab": "predicate/ab", "\x030123456789": "object/3031323334353637"} {
		if got := key.String(); got != want {
			t.Errorf("got %s, want %s", got, want)
		}
	}
}
