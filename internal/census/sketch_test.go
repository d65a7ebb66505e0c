package census

import (
	"bytes"
	"math"
	"slices"
	"strconv"
	"testing"

	"github.com/triplemesh/triplemesh/internal/keyspace"
	"github.com/triplemesh/triplemesh/triples"
)

// numbers sketches consecutive integers, whose IDs differ in few bits.
func numbers(from, to int) Sketch {
	var b Builder
	for n := from; n < to; n++ {
		b.Add(keyspace.IDOf(triples.Typed(strconv.Itoa(n), "http://www.w3.org/2001/XMLSchema#integer")))
	}
	return b.Sketch()
}

func encode(t *testing.T, s Sketch) []byte {
	t.Helper()
	encoded, err := s.MarshalBinary()
	if err != nil {
		t.Fatal(err)
	}
	return encoded
}

func TestCountIsCloseAtEverySize(t *testing.T) {
	const trials = 40
	for _, size := range []int{1, 2, 3, 5, 10, 30, 100, 300, 700, 1500, 5000, 100_000} {
		var bias, variance float64
		for trial := range trials {
			off := numbers(trial*size, (trial+1)*size).Count()/float64(size) - 1
			bias, variance = bias+off/trials, variance+off*off/trials
		}
		t.Logf("%d: bias %.3f, error %.3f", size, bias, math.Sqrt(variance))
		if math.Abs(bias) > 0.03 || math.Sqrt(variance) > 0.09 {
			t.Errorf("%d IDs are not counted well", size)
		}
	}
}

func TestMergeIsTheUnionAndChangesNeither(t *testing.T) {
	a, b := numbers(0, 600), numbers(400, 1000)
	for name, c := range map[string]struct{ got, want Sketch }{
		"overlapping":     {a.Merge(b), numbers(0, 1000)},
		"with nothing":    {a.Merge(Sketch{}), a},
		"into nothing":    {Sketch{}.Merge(b), b},
		"the first then":  {a, numbers(0, 600)},
		"the second then": {b, numbers(400, 1000)},
	} {
		if !bytes.Equal(encode(t, c.got), encode(t, c.want)) {
			t.Errorf("%s: counts %v, want %v", name, c.got.Count(), c.want.Count())
		}
	}
}

func TestBuilderLetsGoOfItsSketch(t *testing.T) {
	var b Builder
	b.Add(keyspace.IDOf(triples.IRI("urn:a")))
	first := b.Sketch()
	if !b.Sketch().IsZero() {
		t.Error("the builder is not empty")
	}
	if b.Merge(numbers(0, 100)); first.Count() != 1 {
		t.Errorf("the sketch grew to %v", first.Count())
	}
}

func TestSketchSurvivesEncoding(t *testing.T) {
	encoded := encode(t, numbers(0, 500))
	var s Sketch
	if err := s.UnmarshalBinary(encoded); err != nil || len(encoded) != SketchSize {
		t.Fatalf("%d bytes, error %v", len(encoded), err)
	}
	if clear(encoded); s.Count() != numbers(0, 500).Count() {
		t.Errorf("it counts %v once the bytes are reused", s.Count())
	}
	if err := s.UnmarshalBinary(encode(t, SketchOf())); err != nil || !s.IsZero() || s.Count() != 0 {
		t.Errorf("the empty one counts %v, error %v", s.Count(), err)
	}
}

func TestDamagedSketchIsRefused(t *testing.T) {
	good := encode(t, numbers(0, 500))
	damaged := [][]byte{append(slices.Clone(good), 0), encodedEmpty, append(slices.Clone(good[:SketchSize-1]), maxRegister+1)}
	for length := 1; length < len(good); length++ {
		damaged = append(damaged, good[:length])
	}
	for at := range headSize {
		flipped := slices.Clone(good)
		flipped[at] ^= 1
		damaged = append(damaged, flipped)
	}
	for _, data := range damaged {
		if new(Sketch).UnmarshalBinary(data) == nil {
			t.Errorf("accepted %x", data)
		}
	}
}
