package block

import (
	"bytes"
	"encoding/binary"
	"errors"
	"fmt"
	"io"
	"math/bits"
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

// The first two make channels. That must not wait for their first use, which may be under a test's simulated clock.
var (
	compressor   = newCompressor()
	decompressor = must(zstd.NewReader(nil, zstd.WithDecoderMaxMemory(maxTrustedSize), zstd.WithDecoderConcurrency(0)))
	scratch      = sync.Pool{New: func() any { return new([]byte) }}
)

func newCompressor() *zstd.Encoder {
	encoder := must(zstd.NewWriter(nil, zstd.WithEncoderLevel(zstd.SpeedFastest), zstd.WithWindowSize(windowSize)))
	encoder.EncodeAll([]byte{0}, nil)
	return encoder
}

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

	var room [4 * MaxJoined]uint16
	*buffer, _ = b.appendPlain((*buffer)[:0], room[:0])
	size := len(*buffer)
	*buffer = compressor.EncodeAll(*buffer, *buffer)
	return bytes.Clone((*buffer)[size:])
}

// appendPlain appends what is compressed. To terms it appends their numbers in b, in the order of the encoding.
func (b *Block) appendPlain(to []byte, terms []uint16) ([]byte, []uint16) {
	var room [2 * 4 * MaxJoined]byte
	references, terms := b.appendReferences(room[:0], terms)
	to = append(to, byte(b.index))
	to = binary.AppendUvarint(to, uint64(len(b.rows)))
	to = binary.AppendUvarint(to, uint64(len(terms)))
	return b.appendTerms(append(b.appendStamps(to), references...), terms), terms
}

// Encoded returns b with its bytes attached, for a block that is sent to
// several holders.
func (b *Block) Encoded() *Block {
	if b.encoded != nil {
		return b
	}
	with := *b
	with.keys, with.encoded = b.Range(), b.Encode()
	return &with
}

func (b *Block) appendStamps(to []byte) []byte {
	for i := 0; i < len(b.rows); {
		first := i
		if b.stampMask == 0 {
			i = len(b.rows)
		}
		for i < len(b.rows) && b.At(i).Stamp() == b.At(first).Stamp() {
			i++
		}
		to = binary.AppendUvarint(binary.AppendUvarint(to, uint64(i-first)), uint64(b.At(first).Stamp()))
	}
	return to
}

// appendReferences numbers the terms column by column, which puts like terms side by side.
func (b *Block) appendReferences(to []byte, terms []uint16) ([]byte, []uint16) {
	var codes [4 * MaxJoined]uint16
	for position := range 4 {
		above := -1
		for i := range b.rows {
			term := b.rows[i][position]
			switch {
			case int(term) == above:
				to = append(to, termAbove)
			case codes[term] != 0:
				to = binary.AppendUvarint(to, uint64(codes[term]))
			default:
				codes[term] = uint16(earlierTerm + len(terms))
				to, terms = append(to, newTerm), append(terms, term)
			}
			above = int(term)
		}
	}
	return to, terms
}

func (b *Block) appendTerms(to []byte, terms []uint16) []byte {
	var shares [4 * MaxJoined]uint32
	before := ""
	for i, number := range terms {
		term := b.term(number)
		shared := sharedLength(before, term)
		to = binary.AppendUvarint(binary.AppendUvarint(to, uint64(shared)), uint64(len(term)-shared))
		before, shares[i] = term, uint32(shared)
	}
	for i, number := range terms {
		to = append(to, b.term(number)[shares[i]:]...)
	}
	return to
}

func sharedLength(a, b string) (n int) {
	limit := min(len(a), len(b))
	for ; n+8 <= limit; n += 8 {
		if differing := binary.LittleEndian.Uint64([]byte(a[n:n+8])) ^ binary.LittleEndian.Uint64([]byte(b[n:n+8])); differing != 0 {
			return n + bits.TrailingZeros64(differing)/8
		}
	}
	for n < limit && a[n] == b[n] {
		n++
	}
	return n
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
	plain, err := decompressor.DecodeAll(encoded, into)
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
		b.keys = b.Range()
		b.encoded = encoded
	}
	return b, err
}
