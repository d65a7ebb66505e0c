// Package block packs sorted index entries into blocks.
//
// A block carries the text of its own terms. The same bytes therefore serve the
// journal, the wire and the disk, and a range of an index is copied or dropped
// with no dictionary to keep in step. The package does no I/O.
package block

import (
	"cmp"
	"encoding/binary"
	"sort"

	"github.com/cespare/xxhash/v2"

	"github.com/triplemesh/triplemesh/triples"
)

const (
	// MaxEntries balances compression against the cost of decoding a whole
	// block to read one entry.
	MaxEntries = 512
	// MaxJoined is the limit for a block made by Join, and for one that is decoded.
	MaxJoined = MaxEntries + MaxEntries/4
	// fullText ends a block early where literals are long.
	fullText = 128 << 10
)

// A Block is a non-empty run of entries of one index, in key order, each key
// once. It does not change once it is built.
type Block struct {
	index  triples.Index
	terms  []triples.Term
	ids    []triples.ID
	orders []uint64 // of the terms used as objects; only in the predicate index
	rows   []row

	encoded []byte // nil if not known
}

// A row refers to the terms of a quad, by triples.Position.
type row struct {
	terms [4]uint32
	stamp Stamp
}

// Index returns the index that the entries belong to.
func (b *Block) Index() triples.Index { return b.index }

// Len returns the number of entries, tombstones included.
func (b *Block) Len() int { return len(b.rows) }

// At returns the i-th entry.
func (b *Block) At(i int) Entry { return Entry{b, &b.rows[i]} }

// Range returns the smallest range that holds all the entries.
func (b *Block) Range() triples.Range {
	return triples.Range{Start: b.At(0).Key(), End: b.At(b.Len()-1).Key() + "\x00"}
}

// Search returns the number of entries that sort before key.
func (b *Block) Search(key triples.Key) int {
	var buffer [triples.MaxKeySize]byte
	return sort.Search(b.Len(), func(i int) bool {
		return string(b.At(i).appendKey(buffer[:0])) >= string(key)
	})
}

// Slice returns the entries from i up to j, where i < j.
func (b *Block) Slice(i, j int) *Block {
	if j-i == b.Len() {
		return b
	}
	return &Block{index: b.index, terms: b.terms, ids: b.ids, orders: b.orders, rows: b.rows[i:j]}
}

// Clip returns the entries that lie in r, or nil if there are none.
func (b *Block) Clip(r triples.Range) *Block {
	i, j := b.Search(r.Start), b.Search(r.End)
	if i >= j {
		return nil
	}
	return b.Slice(i, j)
}

// Entries lists the entries.
func (b *Block) Entries() []Entry {
	entries := make([]Entry, b.Len())
	for i := range entries {
		entries[i] = b.At(i)
	}
	return entries
}

// Size estimates the memory that b keeps alive, in bytes.
func (b *Block) Size() int {
	const perTerm, perRow = 32, 24
	size := perTerm*len(b.terms) + 8*len(b.orders) + perRow*len(b.rows) + len(b.encoded)
	for _, term := range b.terms {
		size += len(term.Encoded())
	}
	return size
}

// An Entry is a quad in one index, with the stamp of its last change.
type Entry struct {
	block *Block
	row   *row
}

// Term returns the term at a position of the quad.
func (e Entry) Term(at triples.Position) triples.Term { return e.block.terms[e.row.terms[at]] }

// Quad returns the entry's terms.
func (e Entry) Quad() triples.Quad {
	return triples.Quad{Subject: e.Term(triples.Subject), Predicate: e.Term(triples.Predicate), Object: e.Term(triples.Object), Graph: e.Term(triples.Graph)}
}

// ID returns the ID of the term at a position of the quad.
func (e Entry) ID(at triples.Position) triples.ID { return e.block.ids[e.row.terms[at]] }

// Stamp says when the quad was last inserted or deleted, and which of the two.
func (e Entry) Stamp() Stamp { return e.row.stamp }

// Key returns the entry's key.
func (e Entry) Key() triples.Key {
	var buffer [triples.MaxKeySize]byte
	return triples.Key(e.appendKey(buffer[:0]))
}

// Hash mixes the entry's key and stamp into a number, for digests.
func (e Entry) Hash() uint64 {
	var buffer [triples.MaxKeySize + 8]byte
	return xxhash.Sum64(binary.BigEndian.AppendUint64(e.appendKey(buffer[:0]), uint64(e.Stamp())))
}

// Fingerprint is a short hash of the entry's key.
func (e Entry) Fingerprint() uint16 {
	var buffer [triples.MaxKeySize]byte
	return uint16(xxhash.Sum64(e.appendKey(buffer[:0])))
}

func (e Entry) appendKey(to []byte) []byte {
	quad := [4]triples.ID{e.ID(0), e.ID(1), e.ID(2), e.ID(3)}
	return e.block.index.AppendKey(to, &quad, e.order(), len(quad))
}

func (e Entry) order() uint64 {
	if e.block.index != triples.PredicateIndex {
		return 0
	}
	return e.block.orders[e.row.terms[triples.Object]]
}

// Compare orders two entries of one index by key.
func (e Entry) Compare(other Entry) int {
	for _, position := range e.block.index.Layout() {
		mine, theirs := e.ID(position), other.ID(position)
		if mine == theirs {
			continue
		}
		if position == triples.Object && e.order() != other.order() {
			return cmp.Compare(e.order(), other.order())
		}
		return mine.Compare(theirs)
	}
	return 0
}

// computeOrders fills b.orders, which only the predicate index sorts by.
func (b *Block) computeOrders() {
	if b.index != triples.PredicateIndex {
		return
	}
	b.orders = make([]uint64, len(b.terms))
	for _, row := range b.rows {
		if object := row.terms[triples.Object]; b.orders[object] == 0 {
			b.orders[object] = b.terms[object].Order()
		}
	}
}
