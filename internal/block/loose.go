package block

import (
	"encoding/binary"
	"fmt"
	"math"

	"github.com/triplemesh/triplemesh/internal/keyspace"
)

// The loose form of a block is for sorted runs, which are written and read once.
// It spends space to spare compressing, and hashing the terms again:
//
//	0, and the block as codec.go has it before compression; or 1, and that compressed after its length
//	the IDs of the terms
//	where keys have one, the order of each term as a varint
//
// It has no checksum and its IDs are taken on trust, so it never comes from another peer.
const (
	loosePlain = iota
	looseCompressed
)

// looseText is the bytes for each entry beyond which compressing is cheaper than writing.
const looseText = 96

// AppendLoose appends the loose form of b.
func (b *Block) AppendLoose(to []byte) []byte {
	var room [4 * MaxJoined]uint16
	start := len(to)
	to, terms := b.appendPlain(append(to, loosePlain), room[:0])
	if plain := to[start+1:]; len(plain) > looseText*MaxEntries {
		compressed := compressor.EncodeAll(plain, nil)
		to = append(binary.AppendUvarint(append(to[:start], looseCompressed), uint64(len(compressed))), compressed...)
	}
	for _, number := range terms {
		to = b.ids[number].Append(to)
	}
	if b.index.HasOrder() {
		for _, number := range terms {
			var order uint64
			if int(number) < len(b.orders) {
				order = b.orders[number]
			}
			to = binary.AppendUvarint(to, order)
		}
	}
	return to
}

// DecodeLoose undoes AppendLoose, and adds shift to every stamp. It does not keep loose.
func DecodeLoose(loose []byte, shift Stamp) (*Block, error) {
	p := parser{rest: loose}
	body := &p
	if p.count(looseCompressed) == looseCompressed {
		length := p.count(len(p.rest))
		if length > len(p.rest) {
			return nil, ErrDamaged
		}
		plain, err := decompress(p.rest[:length], nil)
		if err != nil {
			return nil, fmt.Errorf("%w: %w", ErrDamaged, err)
		}
		p.rest, body = p.rest[length:], &parser{rest: plain}
	}
	b := body.block()
	if b == nil || len(p.rest) < b.Terms()*keyspace.IDSize {
		return nil, ErrDamaged
	}
	for i := range b.ids {
		b.ids[i] = keyspace.ReadID(p.rest[i*keyspace.IDSize:])
	}
	p.rest = p.rest[b.Terms()*keyspace.IDSize:]
	if b.index.HasOrder() {
		b.orders = make([]uint64, b.Terms())
		for i := range b.orders {
			b.orders[i] = p.number(math.MaxUint64)
		}
	}
	for i := range b.stamps {
		b.stamps[i] += shift
	}
	if p.failed || len(p.rest) > 0 {
		return nil, ErrDamaged
	}
	return b, nil
}
