// Package termcode is the encoding of a term, which packages triples and
// keyspace share and users of triples cannot reach. It is part of the data
// folder's format and of the peer protocol.
package termcode

import (
	"encoding/binary"
	"errors"
)

// A Code is one string, so that a term is hashed, stored and sent as it is: a tag,
// for Language and Typed a length-prefixed qualifier, then the value.
type Code struct{ encoded string }

// The tags.
const (
	Blank byte = iota + 1
	IRI
	Language
	Typed
	String // this and those after it are datatypes with a tag of their own
	Boolean
	Integer
	Decimal
	Date
	DateTime
	Double
	End

	// Keyed has an ID of IDSize bytes after its value.
	Keyed byte = 0x7f
)

// IDSize is the length of an encoded ID in bytes.
const IDSize = 16

// Of takes a string for a code, without checking it.
func Of(encoded string) Code { return Code{encoded} }

var errDamaged = errors.New("damaged term encoding")

// Decode is [Of] for a string that may be damaged.
func Decode(encoded string) (Code, error) {
	if _, _, ok := Of(encoded).Split(); !ok {
		return Code{}, errDamaged
	}
	return Of(encoded), nil
}

// Qualified returns the code of a literal with a language tag, or a datatype that has no tag of its own.
func Qualified(tag byte, qualifier, value string) Code {
	var head [1 + binary.MaxVarintLen64]byte
	return Code{string(binary.AppendUvarint(append(head[:0], tag), uint64(len(qualifier)))) + qualifier + value}
}

// Encoded is the inverse of [Of].
func (c Code) Encoded() string { return c.encoded }

// Tag is 0 for the zero Code.
func (c Code) Tag() byte {
	if c.encoded == "" {
		return 0
	}
	return c.encoded[0]
}

// Split returns the qualifier and the value; ok is false for a damaged code.
func (c Code) Split() (qualifier, value string, ok bool) {
	switch c.Tag() {
	case 0:
		return "", "", c.encoded == ""
	case Language, Typed:
		rest := c.encoded[1:]
		length, width := binary.Uvarint([]byte(rest[:min(len(rest), binary.MaxVarintLen64)]))
		if width <= 0 || length > uint64(len(rest)-width) {
			return "", "", false
		}
		rest = rest[width:]
		return rest[:length], rest[length:], true
	case Keyed:
		end := len(c.encoded) - IDSize
		return "", c.encoded[1:max(1, end)], end >= 1
	default:
		return "", c.encoded[1:], c.Tag() < End
	}
}
