package qtree

import (
	"bytes"
	"encoding/binary"
	"errors"
	"fmt"
	"math"
	"math/rand/v2"
	"reflect"
	"slices"
	"testing"

	"github.com/klauspost/compress/zstd"
)

func encode(tb testing.TB, tree *Tree, most int) []byte {
	tb.Helper()
	encoded, err := tree.Encode(most)
	if err != nil || len(encoded) > most {
		tb.Fatalf("%d bytes where %d are allowed: %v", len(encoded), most, err)
	}
	return encoded
}

// recode returns a tree as another peer gets it.
func recode(tb testing.TB, tree *Tree, most int) *Tree {
	tb.Helper()
	return decode(tb, encode(tb, tree, most), tree)
}

// decode checks that nothing of the tree that was encoded is lost.
func decode(tb testing.TB, encoded []byte, tree *Tree) *Tree {
	tb.Helper()
	decoded, err := Decode(encoded)
	if err != nil {
		tb.Fatal(err)
	}
	if !slices.Equal(decoded.URLs(), tree.URLs()) || decoded.Triples() != tree.Triples() {
		tb.Fatalf("%d triples in %v became %d in %v", tree.Triples(), tree.URLs(), decoded.Triples(), decoded.URLs())
	}
	return decoded
}

// squeeze recodes a tree in a share of its full size, or as little more as it needs.
func squeeze(tb testing.TB, tree *Tree, share float64) *Tree {
	tb.Helper()
	for most := int(share * float64(len(encode(tb, tree, math.MaxInt)))); ; most += most/4 + 50 {
		if encoded, err := tree.Encode(most); !errors.Is(err, ErrTooSmall) {
			return decode(tb, encoded, tree)
		}
	}
}

func randomTree(documents int) *Tree {
	d, tree := &dice{Rand: rand.New(rand.NewPCG(1, 0)), things: 1000}, New()
	for i := range documents {
		tree.Put(fmt.Sprint("http://example.org/", i), d.read(d.triples(30, 9, "_")))
	}
	return tree
}

func TestPutAndRemove(t *testing.T) {
	tree := treeOf(map[string]string{"b": "s p o, s p 'o", "a": "s p o"})
	twice := quadsOf("s q o, s q o")
	twice[1].Graph = termOf("g")
	wantRanks(t, selectorOf(tree, "?s p ?o"), "b:2 a:1")
	tree.Put("b", twice)
	tree.Put("empty", nil)
	wantRanks(t, selectorOf(tree, "?s p ?o"), "a:1")
	if !tree.Remove("a") || tree.Remove("a") || tree.Triples() != 1 || !slices.Equal(tree.URLs(), []string{"b", "empty"}) {
		t.Errorf("%d triples in %v", tree.Triples(), tree.URLs())
	}
	wantRanks(t, selectorOf(recode(t, tree, 1000), "?s ?p ?o"), "b:1")
}

func TestEverySizeIsKeptAndUsed(t *testing.T) {
	tree := randomTree(200)
	if !reflect.DeepEqual(recode(t, tree, math.MaxInt).documents, tree.documents) {
		t.Error("detail is lost although there is room")
	}
	for most := len(encode(t, tree, math.MaxInt)) - 1; most > 1000; most = most * 2 / 3 {
		encoded := encode(t, tree, most)
		if len(encoded) < most*2/3 {
			t.Errorf("only %d of %d bytes are used", len(encoded), most)
		}
		// A summary that is refreshed again and again must not fade.
		if again := encode(t, recode(t, tree, most), most); !bytes.Equal(again, encoded) {
			t.Errorf("%d bytes became %d", len(encoded), len(again))
		}
	}
	for _, most := range []int{-1, 0, 200} {
		if _, err := tree.Encode(most); !errors.Is(err, ErrTooSmall) {
			t.Errorf("%d bytes: %v", most, err)
		}
	}
}

func TestEncodingDoesNotDependOnLabels(t *testing.T) {
	one, other := treeOf(map[string]string{"d": "s p _a, _a p _b"}), treeOf(map[string]string{"d": "s p _y, _y p _x"})
	if !bytes.Equal(encode(t, one, 1000), encode(t, other, 1000)) {
		t.Error("a document that has not changed has another summary")
	}
}

// Summaries outlive the release that wrote them.
func TestCoordinatesStay(t *testing.T) {
	got := fmt.Sprintf("%x", []span{pointOf(termOf("a#b")), pointOf(termOf("a#c")), pointOf(termOf("'a"))})
	if want := "[29157859 291577cf 89d0f07d]"; got != want {
		t.Errorf("the coordinates are %s, and were %s: raise the version", got, want)
	}
}

func TestWhatCompressesTooWellIsStillRead(t *testing.T) {
	recode(t, treeOf(map[string]string{string(make([]byte, 100_000)): "s p o"}), 4000)
}

// packed compresses columns as they are, without padding.
func packed(compressor *zstd.Encoder, columns [columnCount][]byte) []byte {
	encoded := []byte{version}
	for _, column := range columns {
		frame := compressor.EncodeAll(column, nil)
		encoded = append(binary.AppendUvarint(encoded, uint64(len(frame))), frame...)
	}
	return encoded
}

func newCompressor(tb testing.TB) *zstd.Encoder {
	compressor, err := zstd.NewWriter(nil, zstd.WithEncoderConcurrency(1), zstd.WithWindowSize(windowSize))
	if err != nil {
		tb.Fatal(err)
	}
	return compressor
}

func TestDamageIsRefused(t *testing.T) {
	sound := encode(t, treeOf(friends), 1000)
	bad := map[string][]byte{
		"a later version": append([]byte{version + 1}, sound[1:]...),
		"more at the end": append(slices.Clone(sound), 1),
	}
	for length := range sound {
		bad[fmt.Sprint("cut at ", length)] = sound[:length]
	}
	compressor, point := newCompressor(t), box{1, 3, 5}
	for name, write := range map[string]func(*encoder){
		"a bomb":           func(e *encoder) { e.writeDocument(string(make([]byte, 1<<20)), nil) },
		"a URL twice":      func(e *encoder) { e.writeDocument("a", nil); e.writeDocument("a", nil) },
		"a box twice":      func(e *encoder) { e.writeDocument("a", []cell{{point, 1}, {point, 1}}) },
		"an empty cell":    func(e *encoder) { e.writeDocument("a", []cell{{point, 0}}) },
		"no span":          func(e *encoder) { e.writeDocument("a", []cell{{box{1, 0, 1}, 1}}) },
		"too many triples": func(e *encoder) { e.writeDocument("a", []cell{{point, math.MaxInt32}, {box{7, 7, 7}, 1}}) },
		"missing cells":    func(e *encoder) { e.write(urlColumn, 0); e.write(sizeColumn, math.MaxInt32) },
		"unused bytes":     func(e *encoder) { e.write(backColumn, 0) },
	} {
		var e encoder
		e.writeCommon(nil)
		write(&e)
		bad[name] = packed(compressor, e.columns)
	}
	for name, encoded := range bad {
		if _, err := Decode(encoded); err == nil {
			t.Errorf("%s is accepted", name)
		}
	}
}

// FuzzDecode tries the bytes as they are, and as one column of a sound summary,
// which takes them past the compression's checksum.
func FuzzDecode(f *testing.F) {
	sound := encode(f, randomTree(20), 1000)
	var d decoder
	if err := d.unpack(sound); err != nil {
		f.Fatal(err)
	}
	f.Add(uint8(0), sound)
	for i, column := range d.columns {
		f.Add(uint8(i), column)
	}
	compressor := newCompressor(f)
	f.Fuzz(func(t *testing.T, column uint8, data []byte) {
		columns := d.columns
		columns[column%columnCount] = data
		for _, encoded := range [][]byte{data, packed(compressor, columns)} {
			if tree, err := Decode(encoded); err == nil {
				rank(t, selectorOf(recode(t, tree, math.MaxInt), "?a ?p ?b, ?b ?q ?b"))
			}
		}
	})
}
