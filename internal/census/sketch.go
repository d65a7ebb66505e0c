package census

import (
	"bytes"
	"errors"
	"slices"

	"github.com/axiomhq/hyperloglog"
	"github.com/cespare/xxhash/v2"

	"github.com/triplemesh/triplemesh/triples"
)

const (
	// precision gives a standard error of 6.5%. One more would double the size,
	// and each block of the predicate index has two sketches.
	precision = 8
	// The library encodes a fixed head, and then a byte for each register.
	headSize, registers = 8, 1 << precision
	// maxRegister is what a hash of all zeros sets.
	maxRegister = 64 - precision + 1

	// SketchSize is the length of an encoded Sketch that is not empty.
	SketchSize = headSize + registers
)

// A Sketch estimates how many distinct IDs it was made from. It never changes, so
// it is safe to share. The zero Sketch is empty.
type Sketch struct{ counter *hyperloglog.Sketch }

// SketchOf returns the sketch of some IDs.
func SketchOf(ids ...triples.ID) Sketch {
	var b Builder
	for _, id := range ids {
		b.Add(id)
	}
	return b.Sketch()
}

// IsZero reports whether s is empty.
func (s Sketch) IsZero() bool { return s.counter == nil }

// Merge returns the sketch of the IDs of both.
func (s Sketch) Merge(other Sketch) Sketch {
	if s.IsZero() {
		return other
	}
	if other.IsZero() {
		return s
	}
	var b Builder
	b.Merge(s)
	b.Merge(other)
	return b.Sketch()
}

// Count returns the estimate, which is 0 only for an empty sketch.
func (s Sketch) Count() float64 {
	if s.IsZero() {
		return 0
	}
	return max(1, float64(s.counter.Estimate()))
}

// MarshalBinary implements [encoding.BinaryMarshaler].
func (s Sketch) MarshalBinary() ([]byte, error) {
	if s.IsZero() {
		return []byte{}, nil
	}
	return s.counter.MarshalBinary()
}

var errDamagedSketch = errors.New("damaged sketch encoding")

var encodedEmpty, _ = newCounter().MarshalBinary()

// UnmarshalBinary implements [encoding.BinaryUnmarshaler].
func (s *Sketch) UnmarshalBinary(data []byte) error {
	if len(data) == 0 {
		*s = Sketch{}
		return nil
	}
	// The library trusts the lengths that it reads, and keeps the bytes that it is given.
	if len(data) != SketchSize || !bytes.HasPrefix(data, encodedEmpty[:headSize]) {
		return errDamagedSketch
	}
	if highest := slices.Max(data[headSize:]); highest == 0 || highest > maxRegister {
		return errDamagedSketch
	}
	counter := new(hyperloglog.Sketch)
	if err := counter.UnmarshalBinary(slices.Clone(data)); err != nil {
		return err
	}
	s.counter = counter
	return nil
}

// A Builder makes one Sketch of many IDs and sketches, without allocating for
// each. The zero Builder is empty.
type Builder struct{ counter *hyperloglog.Sketch }

// Add takes in an ID.
func (b *Builder) Add(id triples.ID) {
	// The ID of a number is its digits, and no hash.
	var encoded [triples.IDSize]byte
	b.started().InsertHash(xxhash.Sum64(id.Append(encoded[:0])))
}

// Merge takes in the IDs of a sketch.
func (b *Builder) Merge(s Sketch) {
	if !s.IsZero() {
		_ = b.started().Merge(s.counter) // fails only for another precision
	}
}

// Sketch returns what was taken in, and leaves b empty.
func (b *Builder) Sketch() Sketch {
	s := Sketch{b.counter}
	b.counter = nil
	return s
}

func (b *Builder) started() *hyperloglog.Sketch {
	if b.counter == nil {
		b.counter = newCounter()
	}
	return b.counter
}

// newCounter returns a dense counter, since reading a sparse one changes it.
func newCounter() *hyperloglog.Sketch {
	counter, _ := hyperloglog.NewSketch(precision, false) // fails only for a precision out of range
	return counter
}
