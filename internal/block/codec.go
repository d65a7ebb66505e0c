package block

import (
	"bytes"
	"encoding/binary"
	"errors"
	"fmt"
	"io"
	"sync"

	"github.com/klauspost/compress/zstd"
)

// An encoded block is one zstd frame, with its checksum, of:
//
//	index, entries, terms
//	the stamps, as (repeats, stamp) pairs
//	for each position, for each entry: 0 for a new term, 1 for the term of the
//	    entry above, or 2 + the number of an earlier term
//	for each term: bytes shared with the term before it, bytes that follow
//	those following bytes
//
// All numbers are unsigned varints. IDs are left out: they would be most of
// the block, and hashing the text gives them back.
const (
	newTerm = iota
	termAbove
	earlierTerm
)

const (
	// maxDecodedSize bounds what a block may unpack to. Only one that holds a
	// huge literal comes near it.
	maxDecodedSize = 512 << 20
	// maxTrustedSize is the most that is allocated on the word of a frame's
	// header, which the checksum does not cover.
	maxTrustedSize = 4 << 20
	windowSize     = 256 << 10
)

// ErrDamaged reports bytes that are not a block.
var ErrDamaged = errors.New("damaged block")

var (
	compressor = sync.OnceValue(func() *zstd.Encoder {
		return must(zstd.NewWriter(nil, zstd.WithEncoderLevel(zstd.SpeedFastest), zstd.WithWindowSize(windowSize)))
	})
	decompressor = sync.OnceValue(func() *zstd.Decoder {
		return must(zstd.NewReader(nil, zstd.WithDecoderMaxMemory(maxTrustedSize), zstd.WithDecoderConcurrency(0)))
	})
	scratch = sync.Pool{New: func() any { return new([]byte) }}
)

func must[T any](value T, err error) T {
	if err != nil {
		panic(err) // the options are constants
	}
	return value
}

// Encode returns the bytes of b, which the caller must not change.
func (b *Block) Encode() []byte {
	if b.encoded != nil {
		return b.encoded
	}
	buffer := scratch.Get().(*[]byte)
	defer scratch.Put(buffer)

	references, terms := b.references()
	plain := (*buffer)[:0]
	plain = append(plain, byte(b.index))
	plain = binary.AppendUvarint(plain, uint64(len(b.rows)))
	plain = binary.AppendUvarint(plain, uint64(len(terms)))
	plain = b.appendStamps(plain)
	plain = append(plain, references...)
	plain = appendTerms(plain, terms)
	*buffer = plain
	return compressor().EncodeAll(plain, make([]byte, 0, len(plain)/2))
}

// Encoded returns b with its bytes attached, for a block that is sent to
// several holders.
func (b *Block) Encoded() *Block {
	if b.encoded != nil {
		return b
	}
	with := *b
	with.encoded = b.Encode()
	return &with
}

func (b *Block) appendStamps(to []byte) []byte {
	for i := 0; i < len(b.rows); {
		first := i
		for i < len(b.rows) && b.At(i).Stamp() == b.At(first).Stamp() {
			i++
		}
		to = binary.AppendUvarint(binary.AppendUvarint(to, uint64(i-first)), uint64(b.At(first).Stamp()))
	}
	return to
}

// references numbers the terms column by column, which puts like terms side by side.
func (b *Block) references() (encoded []byte, terms []string) {
	codes := make([]uint32, b.Terms())
	encoded, terms = make([]byte, 0, 6*len(b.rows)), make([]string, 0, 2*len(b.rows))
	for position := range 4 {
		for i, row := range b.rows {
			switch term := row[position]; {
			case i > 0 && term == b.rows[i-1][position]:
				encoded = append(encoded, termAbove)
			case codes[term] != 0:
				encoded = binary.AppendUvarint(encoded, uint64(codes[term]))
			default:
				codes[term] = uint32(earlierTerm + len(terms))
				encoded, terms = append(encoded, newTerm), append(terms, b.term(term))
			}
		}
	}
	return encoded, terms
}

func appendTerms(to []byte, terms []string) []byte {
	before := ""
	for i, term := range terms {
		shared := 0
		for limit := min(len(term), len(before)); shared < limit && term[shared] == before[shared]; {
			shared++
		}
		to = binary.AppendUvarint(binary.AppendUvarint(to, uint64(shared)), uint64(len(term)-shared))
		before, terms[i] = term, term[shared:]
	}
	for _, rest := range terms {
		to = append(to, rest...)
	}
	return to
}

// Decode checks and unpacks a block. It does not keep encoded.
func Decode(encoded []byte) (*Block, error) {
	buffer := scratch.Get().(*[]byte)
	defer scratch.Put(buffer)
	plain, err := decompress(encoded, (*buffer)[:0])
	if err != nil {
		return nil, fmt.Errorf("%w: %w", ErrDamaged, err)
	}
	*buffer = plain
	b, ok := parse(plain)
	if !ok {
		return nil, ErrDamaged
	}
	return b, nil
}

// decompress reads a frame that claims to be large as a stream, so that memory
// grows with what is really in it.
func decompress(encoded, into []byte) ([]byte, error) {
	plain, err := decompressor().DecodeAll(encoded, into)
	if !errors.Is(err, zstd.ErrDecoderSizeExceeded) {
		return plain, err
	}
	stream := must(zstd.NewReader(nil, zstd.WithDecoderMaxWindow(windowSize), zstd.WithDecoderConcurrency(1)))
	defer stream.Close()
	if err := stream.Reset(bytes.NewReader(encoded)); err != nil {
		return nil, err
	}
	if plain, err = io.ReadAll(io.LimitReader(stream, maxDecodedSize+1)); len(plain) > maxDecodedSize {
		return nil, zstd.ErrDecoderSizeExceeded
	}
	return plain, err
}

// DecodeAndKeep decodes a block that may be stored or sent on, and keeps its
// bytes so that it need not be encoded again.
func DecodeAndKeep(encoded []byte) (*Block, error) {
	b, err := Decode(encoded)
	if err == nil {
		b.encoded = encoded
	}
	return b, err
}
