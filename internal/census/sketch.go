package census

import (
	"bytes"
	"errors"
	"math/bits"
	"slices"

	"github.com/axiomhq/hyperloglog"
	"github.com/cespare/xxhash/v2"

	"github.com/triplemesh/triplemesh/internal/keyspace"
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
//
// It is a HyperLogLog. A store keeps many, so it has only the registers, and the library makes the estimate.
type Sketch struct{ ranks *[registers]byte }

// SketchOf returns the sketch of some IDs.
func SketchOf(ids ...keyspace.ID) Sketch {
	var b Builder
	for _, id := range ids {
		b.Add(id)
	}
	return b.Sketch()
}

// IsZero reports whether s is empty.
func (s Sketch) IsZero() bool { return s.ranks == nil }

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
	var counter hyperloglog.Sketch
	_ = counter.UnmarshalBinary(s.encode()) // its own encoding
	return max(1, float64(counter.Estimate()))
}

// MarshalBinary implements [encoding.BinaryMarshaler].
func (s Sketch) MarshalBinary() ([]byte, error) {
	if s.IsZero() {
		return []byte{}, nil
	}
	return s.encode(), nil
}

func (s Sketch) encode() []byte { return slices.Concat(encodedEmpty[:headSize], s.ranks[:]) }

var errDamagedSketch = errors.New("damaged sketch encoding")

var encodedEmpty = func() []byte {
	dense, _ := hyperloglog.NewSketch(precision, false) // fails only for a precision out of range
	encoded, _ := dense.MarshalBinary()
	return encoded
}()

// UnmarshalBinary implements [encoding.BinaryUnmarshaler].
func (s *Sketch) UnmarshalBinary(data []byte) error {
	if len(data) == 0 {
		*s = Sketch{}
		return nil
	}
	// The library trusts the lengths that it reads.
	if len(data) != SketchSize || !bytes.HasPrefix(data, encodedEmpty[:headSize]) {
		return errDamagedSketch
	}
	if highest := slices.Max(data[headSize:]); highest == 0 || highest > maxRegister {
		return errDamagedSketch
	}
	s.ranks = new([registers]byte(data[headSize:]))
	return nil
}

// A Builder makes one Sketch of many IDs and sketches, without allocating for
// each. The zero Builder is empty.
type Builder struct{ ranks *[registers]byte }

// Add takes in an ID.
func (b *Builder) Add(id keyspace.ID) {
	// The ID of a number is its digits, and no hash.
	var encoded [keyspace.IDSize]byte
	hash := xxhash.Sum64(id.Append(encoded[:0]))
	rank := &b.started()[hash>>(64-precision)]
	*rank = max(*rank, byte(min(bits.LeadingZeros64(hash<<precision)+1, maxRegister)))
}

// Merge takes in the IDs of a sketch.
func (b *Builder) Merge(s Sketch) {
	if s.IsZero() {
		return
	}
	ranks := b.started()
	for i, rank := range s.ranks {
		ranks[i] = max(ranks[i], rank)
	}
}

// Sketch returns what was taken in, and leaves b empty.
func (b *Builder) Sketch() Sketch {
	s := Sketch{b.ranks}
	b.ranks = nil
	return s
}

func (b *Builder) started() *[registers]byte {
	if b.ranks == nil {
		b.ranks = new([registers]byte)
	}
	return b.ranks
}
