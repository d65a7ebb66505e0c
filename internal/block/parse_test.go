package block

import (
	"bytes"
	"math/rand/v2"
	"strings"
	"testing"

	"github.com/triplemesh/triplemesh/internal/keyspace"
	"github.com/triplemesh/triplemesh/triples"
)

// layout spells out a block before compression. It is part of the data
// folder's format and of the peer protocol.
type layout struct{ head, stamps, references, lengths, text string }

func (l layout) bytes() []byte { return []byte(l.head + l.stamps + l.references + l.lengths + l.text) }

func twoEntries() layout {
	return layout{
		head:       "\x01\x02\x04",     // subject index, two entries, four terms
		stamps:     "\x01\x04\x01\x07", // once 4, once 7
		references: "\x00\x01" + "\x02\x01" + "\x00\x00" + "\x00\x01",
		lengths:    "\x00\x06" + "\x00\x02" + "\x01\x01" + "\x00\x00",
		text:       "\x02urn:a" + "\x071" + "2",
	}
}

func TestLayoutIsPinned(t *testing.T) {
	a := triples.IRI("urn:a")
	with := func(number string) triples.Quad {
		return triples.Quad{Subject: a, Predicate: a, Object: triples.Typed(number, "http://www.w3.org/2001/XMLSchema#integer")}
	}
	b, ok := parse(twoEntries().bytes())
	if !ok {
		t.Fatal("refused")
	}
	wantFacts(t, b.Entries(), []fact{{with("1"), 4}, {with("2"), 7}})
	if plain, err := decompressor.DecodeAll(b.Encode(), nil); err != nil || !bytes.Equal(plain, twoEntries().bytes()) {
		t.Errorf("encoded as %q, %v", plain, err)
	}
}

func TestParseRefusesMalformedBlocks(t *testing.T) {
	for name, damage := range map[string]func(*layout){
		"unknown index":              func(l *layout) { l.head = "\x07\x02\x04" },
		"no entries":                 func(l *layout) { *l = layout{head: "\x01\x00\x00"} },
		"billions of entries":        func(l *layout) { l.head = "\x01\xff\xff\xff\xff\x7f\x04" },
		"billions of terms":          func(l *layout) { l.head = "\x01\x02\xff\xff\xff\xff\x7f" },
		"more stamps than entries":   func(l *layout) { l.stamps = "\x03\x04" },
		"a stamp for no entry":       func(l *layout) { l.stamps = "\x00\x04\x02\x04" },
		"a stamp that would wrap":    func(l *layout) { l.stamps = "\x02" + strings.Repeat("\xff", 9) + "\x01" },
		"a term above the first row": func(l *layout) { l.references = "\x01\x00" + l.references[2:] },
		"a term before it is known":  func(l *layout) { l.references = "\x00\x03" + l.references[2:] },
		"more terms than announced":  func(l *layout) { l.references = "\x00\x00" + l.references[2:] },
		"sharing more than there is": func(l *layout) { l.lengths = "\x01" + l.lengths[1:] },
		"bytes after the end":        func(l *layout) { l.text += "x" },
		"a damaged term":             func(l *layout) { l.text = "\x7f" + l.text[1:] },
		"keys out of order":          func(l *layout) { l.text = "\x02urn:a\x0721" },
		"one key twice":              func(l *layout) { l.text = "\x02urn:a\x0711" },
	} {
		l := twoEntries()
		damage(&l)
		if _, ok := parse(l.bytes()); ok {
			t.Errorf("%s: accepted", name)
		}
	}
}

// The checksum does not help against a peer with a bug, so this goes past it.
func TestWhateverParsesIsAValidBlock(t *testing.T) {
	forEachIndex(t, func(t *testing.T, index keyspace.Index, random *rand.Rand) {
		plain, err := decompressor.DecodeAll(Pack(sorted(index, randomFacts(random, 12)))[0].Encode(), nil)
		if err != nil {
			t.Fatal(err)
		}
		for at := range plain {
			if _, ok := parse(plain[:at]); ok {
				t.Fatalf("accepted %d of %d bytes", at, len(plain))
			}
			for _, value := range []byte{0, 1, plain[at] - 1, plain[at] + 1, 0x7f, 0xff} {
				damaged := bytes.Clone(plain)
				damaged[at] = value
				b, ok := parse(damaged)
				if !ok {
					continue
				}
				again := mustDecode(t, b.Encode())
				for i := range b.Len() {
					if again.At(i).Hash() != b.At(i).Hash() || i > 0 && b.At(i-1).Key() >= b.At(i).Key() {
						t.Fatalf("with %#x at %d, entry %d is unsound", value, at, i)
					}
				}
			}
		}
	})
}
