// Package block packs sorted index entries into blocks.
//
// A block carries the text of its own terms. The same bytes therefore serve the
// wire and the disk, and a range of an index is copied or dropped
// with no dictionary to keep in step. The package does no I/O.
package block

import (
	"cmp"
	"math/bits"
	"slices"
	"sort"
	"unsafe"

	"github.com/triplemesh/triplemesh/internal/keyspace"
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
//
// Its slices hold no pointers, so the garbage collector has little to do for a
// full cache.
type Block struct {
	index keyspace.Index
	rows  []row
	// stamps has one for each row, or one for all. Then stampMask is 0, and else -1.
	stamps        []Stamp
	stampMask     int
	hasTombstones bool

	// By term number. A term's text lies from its offset up to the next.
	text    string
	offsets []uint32
	ids     []keyspace.ID
	orders  []uint64 // of the terms used as objects; only where keys have them

	// A block on its way to the store has these worked out once. Else they are zero.
	encoded []byte
	keys    keyspace.Range
}

// A row has the numbers of a quad's terms, by triples.Position.
type row [4]uint16

// Index returns the index that the entries belong to.
func (b *Block) Index() keyspace.Index { return b.index }

// Len returns the number of entries, tombstones included.
func (b *Block) Len() int { return len(b.rows) }

// At returns the i-th entry.
func (b *Block) At(i int) Entry { return Entry{b, i} }

// Terms returns the number of distinct terms. A slice has the terms of its whole.
func (b *Block) Terms() int { return len(b.ids) }

// HasTombstones is false only if no entry is one. A slice answers for its whole.
func (b *Block) HasTombstones() bool { return b.hasTombstones }

func (b *Block) term(number uint16) string {
	return b.text[b.offsets[number]:b.offsets[int(number)+1]]
}

// setStamps keeps a copy of the rows' stamps.
func (b *Block) setStamps(stamps []Stamp) {
	b.stampMask = -1
	if !slices.ContainsFunc(stamps, func(s Stamp) bool { return s != stamps[0] }) {
		stamps, b.stampMask = stamps[:1], 0
	}
	b.stamps, b.hasTombstones = slices.Clone(stamps), slices.ContainsFunc(stamps, Stamp.Deleted)
}

// Range returns the smallest range that holds all the entries.
func (b *Block) Range() keyspace.Range {
	if b.encoded != nil {
		return b.keys
	}
	var buffer [2*keyspace.MaxKeySize + 1]byte
	both := keyspace.Key(append(b.At(b.Len()-1).appendKey(b.At(0).appendKey(buffer[:0])), 0))
	return keyspace.Range{Start: both[:len(both)/2], End: both[len(both)/2:]}
}

// Search returns the number of entries that sort before key.
func (b *Block) Search(key keyspace.Key) int {
	var buffer [keyspace.MaxKeySize]byte
	return sort.Search(b.Len(), func(i int) bool {
		return string(b.At(i).appendKey(buffer[:0])) >= string(key)
	})
}

// Slice returns the entries from i up to j, where i < j.
func (b *Block) Slice(i, j int) *Block {
	if j-i == b.Len() {
		return b
	}
	part := *b
	part.rows, part.stamps, part.encoded = b.rows[i:j], b.stamps[i&b.stampMask:], nil
	return &part
}

// Clip returns the entries that lie in r, or nil if there are none.
func (b *Block) Clip(r keyspace.Range) *Block {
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

// Size returns the memory that b keeps alive, in bytes. A slice leaves out the other rows of its whole.
func (b *Block) Size() int {
	return int(unsafe.Sizeof(*b)) + len(b.text) + cap(b.encoded) +
		8*(cap(b.rows)+cap(b.stamps)+cap(b.orders)) + 4*cap(b.offsets) + keyspace.IDSize*cap(b.ids)
}

// An Entry is a quad in one index, with the stamp of its last change.
type Entry struct {
	block *Block
	at    int
}

// Term returns the term at a position of the quad. It keeps the text of the whole block alive.
func (e Entry) Term(at keyspace.Position) triples.Term {
	return keyspace.Unchecked(e.block.term(e.block.rows[e.at][at]))
}

// Quad returns the entry's terms.
func (e Entry) Quad() triples.Quad {
	return triples.Quad{Subject: e.Term(keyspace.Subject), Predicate: e.Term(keyspace.Predicate), Object: e.Term(keyspace.Object), Graph: e.Term(keyspace.Graph)}
}

// ID returns the ID of the term at a position of the quad.
func (e Entry) ID(at keyspace.Position) keyspace.ID { return e.block.ids[e.block.rows[e.at][at]] }

// Stamp says when the quad was last inserted or deleted, and which of the two.
func (e Entry) Stamp() Stamp { return e.block.stamps[e.at&e.block.stampMask] }

// Key returns the entry's key.
func (e Entry) Key() keyspace.Key {
	var buffer [keyspace.MaxKeySize]byte
	return keyspace.Key(e.appendKey(buffer[:0]))
}

// Hash mixes the entry's key and stamp into a number, for digests.
func (e Entry) Hash() uint64 { return fold(e.keyHash(), uint64(e.Stamp())) }

// Fingerprint is a short hash of the entry's key.
func (e Entry) Fingerprint() uint16 { return uint16(e.keyHash()) }

func (e Entry) keyHash() uint64 {
	hash := uint64(e.block.index)
	for _, number := range e.block.rows[e.at] {
		hash = fold(hash, fold(e.block.ids[number].Halves()))
	}
	return hash
}

// fold is the mixing step of wyhash, with the operands kept in so that no value of one hides the other.
func fold(x, y uint64) uint64 {
	x, y = x^0x2d358dccaa6c78a5, y^0x8bb84b93962eacc9
	high, low := bits.Mul64(x, y)
	high, low = bits.Mul64(x^low, y^high)
	return high ^ low
}

func (e Entry) appendKey(to []byte) []byte {
	quad := [4]keyspace.ID{e.ID(0), e.ID(1), e.ID(2), e.ID(3)}
	return e.block.index.AppendKey(to, &quad, e.Order(), len(quad))
}

// Order returns the [keyspace.Index.Order] in the entry's key, or 0 if that has none.
func (e Entry) Order() uint64 {
	if !e.block.index.HasOrder() {
		return 0
	}
	return e.block.orders[e.block.rows[e.at][keyspace.Object]]
}

// Compare orders two entries of one index by key.
func (e Entry) Compare(other Entry) int {
	for _, position := range e.block.index.Layout() {
		mine, theirs := e.ID(position), other.ID(position)
		if mine == theirs {
			continue
		}
		if position == keyspace.Object && e.Order() != other.Order() {
			return cmp.Compare(e.Order(), other.Order())
		}
		return mine.Compare(theirs)
	}
	return 0
}
