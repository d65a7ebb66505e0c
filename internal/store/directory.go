package store

import (
	"cmp"
	"encoding/binary"
	"errors"
	"fmt"
	"slices"
	"sort"

	"github.com/dgraph-io/badger/v4"

	"github.com/triplemesh/triplemesh/internal/block"
	"github.com/triplemesh/triplemesh/triples"
)

// A slot describes one block with its delta, so that most questions need not decode them.
type slot struct {
	number  uint64 // new with each change of either
	base    uint64 // names the block
	pending int    // entries in the delta
	keys    triples.Range
	tally   Tally
}

func (s *slot) baseEntries() int { return s.tally.Entries - s.pending }

// A Tally sums up some entries.
type Tally struct {
	Entries int         // tombstones included
	Live    int         // tombstones left out
	Latest  block.Stamp // the greatest stamp
	Digest  uint64      // equal for equal entries, however they are divided into blocks
}

func (t *Tally) add(other Tally) {
	t.Entries += other.Entries
	t.Live += other.Live
	t.Latest = max(t.Latest, other.Latest)
	t.Digest += other.Digest
}

func (t *Tally) count(entry block.Entry) {
	t.Entries++
	if !entry.Stamp().Deleted() {
		t.Live++
	}
	t.Latest = max(t.Latest, entry.Stamp())
	t.Digest += entry.Hash()
}

func tallyOf(b *block.Block) Tally {
	var tally Tally
	for i := range b.Len() {
		tally.count(b.At(i))
	}
	return tally
}

// A directory lists the blocks in key order. Their ranges do not overlap.
type directory []*slot

// overlapping returns the places, from i up to j, of the blocks that overlap r.
func (d directory) overlapping(r triples.Range) (i, j int) {
	i = sort.Search(len(d), func(n int) bool { return d[n].keys.End > r.Start })
	j = i
	for j < len(d) && d[j].keys.Start < r.End {
		j++
	}
	return i, j
}

func numberedKey(prefix byte, number uint64) []byte {
	return binary.BigEndian.AppendUint64([]byte{prefix}, number)
}

// A stored slot is six 64-bit numbers, then the length of its first key, then
// both ends of its range.
const slotHeadSize = 6*8 + 1

func (s *slot) encode() []byte {
	var encoded []byte
	for _, n := range []uint64{uint64(s.tally.Entries), uint64(s.tally.Live), uint64(s.tally.Latest), s.tally.Digest, s.base, uint64(s.pending)} {
		encoded = binary.BigEndian.AppendUint64(encoded, n)
	}
	return append(append(encoded, byte(len(s.keys.Start))), s.keys.Start+s.keys.End...)
}

func decodeSlot(key, value []byte) (*slot, error) {
	if len(key) != 9 || len(value) < slotHeadSize || len(value) < slotHeadSize+int(value[slotHeadSize-1]) {
		return nil, errors.New("a damaged entry")
	}
	field := func(i int) uint64 { return binary.BigEndian.Uint64(value[8*i:]) }
	keys, split := triples.Key(value[slotHeadSize:]), value[slotHeadSize-1]
	return &slot{
		number:  binary.BigEndian.Uint64(key[1:]),
		base:    field(4),
		pending: int(field(5)),
		keys:    triples.Range{Start: keys[:split], End: keys[split:]},
		tally:   Tally{Entries: int(field(0)), Live: int(field(1)), Latest: block.Stamp(field(2)), Digest: field(3)},
	}, nil
}

func readDirectory(db *badger.DB) (directory, error) {
	var slots directory
	err := readAll(db, slotPrefix, func(key, value []byte) error {
		slot, err := decodeSlot(key, value)
		slots = append(slots, slot)
		return err
	})
	if err != nil {
		return nil, fmt.Errorf("reading the store's directory: %w", err)
	}
	slices.SortFunc(slots, func(a, b *slot) int { return cmp.Compare(a.keys.Start, b.keys.Start) })
	return slots, nil
}

func readAll(db *badger.DB, prefix byte, visit func(key, value []byte) error) error {
	return db.View(func(txn *badger.Txn) error {
		items := txn.NewIterator(badger.IteratorOptions{Prefix: []byte{prefix}})
		defer items.Close()
		for items.Rewind(); items.Valid(); items.Next() {
			item := items.Item()
			if err := item.Value(func(value []byte) error { return visit(item.Key(), value) }); err != nil {
				return err
			}
		}
		return nil
	})
}
