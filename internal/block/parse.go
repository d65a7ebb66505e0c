package block

import (
	"encoding/binary"
	"math"
	"strings"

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

func parse(plain []byte) (*Block, bool) {
	p := parser{rest: plain}
	b := &Block{index: triples.Index(p.count(math.MaxInt8))}
	b.rows = make([]row, p.count(MaxJoined))
	b.terms = make([]triples.Term, p.count(4*len(b.rows)))
	if !b.index.Valid() || len(b.rows) == 0 || !p.stamps(b) || !p.references(b) || !p.terms(b) {
		return nil, false
	}
	b.computeOrders()
	for i := 1; i < b.Len(); i++ {
		if b.At(i-1).Compare(b.At(i)) >= 0 {
			return nil, false
		}
	}
	return b, true
}

func (p *parser) stamps(b *Block) bool {
	for rows := b.rows; len(rows) > 0; {
		repeats, stamp := p.count(len(rows)), Stamp(p.number(math.MaxInt64))
		if repeats == 0 {
			return false
		}
		for i := range repeats {
			rows[i].stamp = stamp
		}
		rows = rows[repeats:]
	}
	return !p.failed
}

func (p *parser) references(b *Block) bool {
	seen := 0
	for position := range 4 {
		for i := range b.rows {
			switch code := p.count(earlierTerm + seen - 1); {
			case code == newTerm:
				b.rows[i].terms[position] = uint32(seen)
				seen++
			case code >= earlierTerm:
				b.rows[i].terms[position] = uint32(code - earlierTerm)
			case i > 0:
				b.rows[i].terms[position] = b.rows[i-1].terms[position]
			default:
				return false
			}
		}
	}
	return !p.failed && seen == len(b.terms)
}

func (p *parser) terms(b *Block) bool {
	type lengths struct{ shared, own int }
	all := make([]lengths, len(b.terms))
	before, stored, total := 0, 0, 0
	for i := range all {
		all[i] = lengths{p.count(before), p.count(len(p.rest))}
		before = all[i].shared + all[i].own
		stored += all[i].own
		total += before
	}
	if p.failed || stored != len(p.rest) || total > maxDecodedSize {
		return false
	}

	var text strings.Builder // one allocation for all the terms
	text.Grow(total)
	b.ids = make([]triples.ID, len(b.terms))
	encoded := ""
	for i, length := range all {
		start := text.Len()
		text.WriteString(encoded[:length.shared])
		text.Write(p.rest[:length.own])
		encoded, p.rest = text.String()[start:], p.rest[length.own:]
		term, err := triples.Decode(encoded)
		if err != nil {
			return false
		}
		b.terms[i], b.ids[i] = term, term.ID()
	}
	return true
}
