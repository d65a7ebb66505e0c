package block

import (
	"encoding/binary"
	"math"
	"slices"
	"strings"

	"github.com/triplemesh/triplemesh/internal/keyspace"
	"github.com/triplemesh/triplemesh/triples"
)

// A parser reads the layout that codec.go describes. The bytes may come from
// another peer or a failing disk, so every number is held to a bound.
type parser struct {
	rest   []byte
	failed bool
}

func (p *parser) number(most uint64) uint64 {
	value, width := binary.Uvarint(p.rest)
	if width <= 0 || value > most {
		p.failed = true
		return 0
	}
	p.rest = p.rest[width:]
	return value
}

func (p *parser) count(most int) int { return int(p.number(uint64(most))) }

// short is count for the loops, in which nearly all numbers have one byte.
func (p *parser) short(at, most int) (value, next int) {
	if at < len(p.rest) {
		if value = int(p.rest[at]); value < 0x80 && value <= most {
			return value, at + 1
		}
	}
	return p.long(at, most)
}

func (p *parser) long(at, most int) (value, next int) {
	number, width := binary.Uvarint(p.rest[at:])
	if width <= 0 || number > uint64(most) {
		p.failed = true
		return 0, at
	}
	return int(number), at + width
}

func parse(plain []byte) (*Block, bool) {
	p := parser{rest: plain}
	b := p.block()
	if b == nil || len(p.rest) > 0 {
		return nil, false
	}
	for number := range b.ids {
		if _, err := keyspace.Decode(b.term(uint16(number))); err != nil {
			return nil, false
		}
	}
	keyspace.FillIDs(b.ids, func(number int) triples.Term { return keyspace.Unchecked(b.term(uint16(number))) })
	if b.index.HasOrder() {
		b.computeOrders()
	}
	return b, b.isSorted()
}

// block reads all but IDs and orders. It returns nil for bytes that are no block.
func (p *parser) block() *Block {
	b := &Block{index: keyspace.Index(p.count(math.MaxInt8))}
	b.rows = make([]row, p.count(MaxJoined))
	b.ids = make([]keyspace.ID, p.count(4*len(b.rows)))
	if !b.index.Valid() || len(b.rows) == 0 || !p.stamps(b) || !p.references(b) || !p.terms(b) {
		return nil
	}
	return b
}

func (p *parser) stamps(b *Block) bool {
	for left := len(b.rows); left > 0; {
		repeats, stamp := p.count(left), Stamp(p.number(math.MaxInt64))
		if repeats == 0 {
			return false
		}
		b.hasTombstones = b.hasTombstones || stamp.Deleted()
		if repeats == len(b.rows) {
			b.stamps = []Stamp{stamp}
			break
		}
		b.stamps, b.stampMask, left = slices.Grow(b.stamps, left), -1, left-repeats
		for range repeats {
			b.stamps = append(b.stamps, stamp)
		}
	}
	return !p.failed
}

func (p *parser) references(b *Block) bool {
	seen, at, rest := 0, 0, p.rest
	for position := range 4 {
		var code, number int
		for i := range b.rows {
			if at < len(rest) && rest[at] < earlierTerm {
				code, at = int(rest[at]), at+1
			} else {
				code, at = p.short(at, earlierTerm+seen-1)
			}
			switch {
			case code == newTerm:
				number = seen
				seen++
			case code >= earlierTerm:
				number = code - earlierTerm
			case i == 0:
				return false
			}
			b.rows[i][position] = uint16(number)
		}
	}
	p.rest = p.rest[at:]
	return !p.failed && seen == b.Terms()
}

func (p *parser) terms(b *Block) bool {
	var room [4 * MaxJoined]uint32
	shares := room[:b.Terms()]
	b.offsets = make([]uint32, b.Terms()+1)
	at, before, stored, total := 0, 0, 0, 0
	for i := range shares {
		var shared, own int
		shared, at = p.short(at, before)
		own, at = p.short(at, len(p.rest))
		before = shared + own
		if stored, total = stored+own, total+before; total > maxDecodedSize {
			return false
		}
		shares[i], b.offsets[i+1] = uint32(shared), uint32(total)
	}
	if p.failed || stored > len(p.rest)-at {
		return false
	}

	var text strings.Builder
	text.Grow(total)
	last, rest := "", p.rest[at:]
	for i, shared := range shares {
		own := b.offsets[i+1] - b.offsets[i] - shared
		text.WriteString(last[:shared])
		text.Write(rest[:own])
		last, rest = text.String()[b.offsets[i]:], rest[own:]
	}
	b.text, p.rest = text.String(), rest
	return true
}

// computeOrders fills b.orders, as far as the last term that is an object.
func (b *Block) computeOrders() {
	last := uint16(0)
	for _, row := range b.rows {
		last = max(last, row[keyspace.Object])
	}
	b.orders = make([]uint64, last+1)
	for i, row := range b.rows {
		if object := row[keyspace.Object]; b.orders[object] == 0 {
			b.orders[object] = b.index.Order(b.At(i).Term(keyspace.Object))
		}
	}
}

// isSorted also refuses a term with two numbers, where that would decide the order.
func (b *Block) isSorted() bool {
	layout := b.index.Layout()
	for i := 1; i < len(b.rows); i++ {
		above, row, part := &b.rows[i-1], &b.rows[i], 0
		for part < len(layout)-1 && above[layout[part]] == row[layout[part]] {
			part++
		}
		x, y := above[layout[part]], row[layout[part]]
		if b.orders != nil && layout[part] == keyspace.Object && b.orders[x] != b.orders[y] {
			if b.orders[x] > b.orders[y] {
				return false
			}
		} else if b.ids[x].Compare(b.ids[y]) >= 0 {
			return false
		}
	}
	return true
}
