package keyspace

import (
	"bytes"
	"encoding/hex"
	"math/rand/v2"
	"strings"
	"testing"

	"github.com/triplemesh/triplemesh/internal/xsd"
	"github.com/triplemesh/triplemesh/triples"
)

// These values are in stored keys: a change needs a new format version.
func TestIDIsPinned(t *testing.T) {
	for term, want := range map[triples.Term]string{
		{}:                               "00000000000000000000000000000000",
		xsdLiteral("7", "integer"):       "07010000000000000000000000000007",
		xsdLiteral("007", "integer"):     "07030000000000000000000000000007",
		xsdLiteral("-1.5", "decimal"):    "0804000000000000000000000000b1c5",
		xsdLiteral("2024-02-29", "date"): "090a0000000000000000002024b02b29",
		triples.IRI("urn:a"):             "9dbd28958523070dd0cd6724d6e42ee7",
		triples.String("7"):              "b02a662cf53abb51ddc1f6f2c74f4e7c",
	} {
		if got := hex.EncodeToString(IDOf(term).Append(nil)); got != want {
			t.Errorf("%v: ID %s, want %s", term, got, want)
		}
	}
}

func TestDifferentTermsHaveDifferentIDs(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 2))
	owners := map[ID]triples.Term{{}: {}}
	for range 3000 {
		// Mostly zeros, and on both sides of the longest text that an ID spells out.
		text := []byte(strings.Repeat("0", random.IntN(maxInlineLength+4)))
		if len(text) > 0 {
			text[random.IntN(len(text))] = (inlineAlphabet + "e")[random.IntN(len(inlineAlphabet)+1)]
		}
		s := string(text)
		for _, term := range []triples.Term{
			triples.IRI(s), triples.Blank(s), triples.String(s), triples.Tagged(s, "en"), triples.Typed(s, "en"),
			xsdLiteral(s, "integer"), xsdLiteral(s, "decimal"), xsdLiteral(s, "dateTime"),
		} {
			if owner, taken := owners[IDOf(term)]; taken && owner != term {
				t.Fatalf("%v and %v share an ID", owner, term)
			}
			owners[IDOf(term)] = term
		}
	}
}

func TestIDsSortAsTheirBytes(t *testing.T) {
	random := rand.New(rand.NewPCG(3, 4))
	for range 1000 {
		a, b := ID{random.Uint64N(2) << 63, random.Uint64()}, ID{random.Uint64N(2) << 63, random.Uint64()}
		if got, want := a.Compare(b), bytes.Compare(a.Append(nil), b.Append(nil)); got != want {
			t.Fatalf("%x and %x compare as %d, want %d", a, b, got, want)
		}
		if back := ReadID(a.Append(nil)); back != a {
			t.Fatalf("%x came back as %x", a, back)
		}
	}
}

func TestFillIDsAgreesWithID(t *testing.T) {
	terms := []triples.Term{{}, triples.Typed("12", xsd.Namespace+"integer"), triples.Typed("true", xsd.Namespace+"boolean"), triples.Tagged("hej", "sv")}
	for length := range 300 {
		terms = append(terms, triples.String(strings.Repeat("1", length)), triples.IRI(strings.Repeat("x", 300-length)))
	}
	ids := make([]ID, len(terms))
	FillIDs(ids, func(place int) triples.Term { return terms[place] })
	for i, term := range terms {
		if ids[i] != IDOf(term) {
			t.Errorf("%v has another ID", term)
		}
	}
}
