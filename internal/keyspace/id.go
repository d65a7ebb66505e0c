package keyspace

import (
	"cmp"
	"crypto/sha256"
	"encoding"
	"encoding/binary"
	"unsafe"

	"github.com/triplemesh/triplemesh/internal/termcode"
	"github.com/triplemesh/triplemesh/triples"
)

// IDSize is the length of an encoded ID in bytes.
const IDSize = termcode.IDSize

// An ID stands for a term in keys and rows. Any peer computes it alone: short
// numbers and dates are spelled out in it, and any other term is hashed. The
// zero ID belongs to the zero Term.
type ID struct{ high, low uint64 }

const (
	hashedBit = 1 << 63

	// Numbers and dates are written with sixteen characters, so half a byte
	// holds one. The first two bytes of such an ID hold the tag and the length.
	inlineAlphabet  = "0123456789+-.:TZ"
	maxInlineLength = 2 * (IDSize - 2)
)

// inlineDigits has each character's place in inlineAlphabet, plus one.
var inlineDigits = func() (digits [256]byte) {
	for place := range len(inlineAlphabet) {
		digits[inlineAlphabet[place]] = byte(place + 1)
	}
	return digits
}()

// IDOf returns the ID of t.
func IDOf(t triples.Term) ID {
	if t.IsZero() {
		return ID{}
	}
	if tagOf(t) == termcode.Keyed {
		return ReadID([]byte(Encoded(t)[len(Encoded(t))-IDSize:]))
	}
	if id, ok := inlineID(t); ok {
		return id
	}
	sum := sha256.Sum256(unsafe.Slice(unsafe.StringData(Encoded(t)), len(Encoded(t)))) // read only, and not copied
	return hashedID(sum[:])
}

func hashedID(sum []byte) ID {
	id := ReadID(sum)
	id.high |= hashedBit
	return id
}

// FillIDs sets each of ids to the ID of the term with its place. It is faster than [IDOf] for many terms.
//
// For a short text, the library spends as long on padding as on hashing. So it
// gets whole blocks, padded here, after which its state is the hash.
func FillIDs(ids []ID, term func(place int) triples.Term) {
	const lengthSize, stateStart = 8, 4
	digest := sha256.New()
	state := digest.(encoding.BinaryAppender)
	room := make([]byte, 6*sha256.BlockSize)
	blocks, marshalled := room[:4*sha256.BlockSize], room[4*sha256.BlockSize:][:0]
	for place := range ids {
		t := term(place)
		size := (len(Encoded(t)) + lengthSize + sha256.BlockSize) &^ (sha256.BlockSize - 1)
		if t.IsZero() || tagOf(t) > termcode.String || size > len(blocks) {
			ids[place] = IDOf(t)
			continue
		}
		padded := blocks[:size]
		clear(padded)
		padded[copy(padded, Encoded(t))] = 0x80
		binary.BigEndian.PutUint64(padded[size-lengthSize:], 8*uint64(len(Encoded(t))))
		digest.Reset()
		digest.Write(padded)
		sum, _ := state.AppendBinary(marshalled) // cannot fail
		ids[place] = hashedID(sum[stateStart:])
	}
}

func inlineID(t triples.Term) (ID, bool) {
	lexical := Encoded(t)[1:]
	if tagOf(t) <= termcode.String || len(lexical) > maxInlineLength {
		return ID{}, false
	}
	var id ID
	for i := range len(lexical) {
		digit := inlineDigits[lexical[i]]
		if digit == 0 {
			return ID{}, false
		}
		id = ID{id.high<<4 | id.low>>60, id.low<<4 | uint64(digit-1)}
	}
	id.high |= uint64(tagOf(t))<<56 | uint64(len(lexical))<<48
	return id, true
}

// IsZero reports whether id is that of the zero Term.
func (id ID) IsZero() bool { return id == ID{} }

// Compare orders IDs as their encodings sort.
func (id ID) Compare(other ID) int {
	if id.high != other.high {
		return cmp.Compare(id.high, other.high)
	}
	return cmp.Compare(id.low, other.low)
}

// Halves returns the first and the last 64 bits of id.
func (id ID) Halves() (high, low uint64) { return id.high, id.low }

// Append appends the IDSize bytes of id.
func (id ID) Append(to []byte) []byte {
	return binary.BigEndian.AppendUint64(binary.BigEndian.AppendUint64(to, id.high), id.low)
}

// ReadID decodes the first IDSize bytes of from.
func ReadID(from []byte) ID {
	return ID{binary.BigEndian.Uint64(from), binary.BigEndian.Uint64(from[8:])}
}
