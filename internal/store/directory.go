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
	"github.com/triplemesh/triplemesh/internal/census"
	"github.com/triplemesh/triplemesh/triples"
)

// A slot describes one block with its delta, so that most questions need not decode them.
type slot struct {
	number  uint64 // new with each change of either
	base    uint64 // names the block
	pending int    // entries in the delta
	keys    triples.Range
	tally   Tally
	// Of the live entries, and only in the predicate index.
	subjects, objects census.Sketch
}

func (s *slot) baseEntries() int { return s.tally.Entries - s.pending }

// A Tally sums up some entries.
type Tally struct {
	Entries int         // tombstones included
	Live    int         // tombstones left out
	Named   int         // the live ones in a named graph
	Latest  block.Stamp // the greatest stamp
	Digest  uint64      // equal for equal entries, however they are divided into blocks
}

func (t *Tally) add(other Tally) {
	t.Entries += other.Entries
	t.Live += other.Live
	t.Named += other.Named
	t.Latest = max(t.Latest, other.Latest)
	t.Digest += other.Digest
}

func (t *Tally) count(entry block.Entry) {
	t.Entries++
	live, named := weigh(entry)
	t.Live, t.Named = t.Live+live, t.Named+named
	t.Latest = max(t.Latest, entry.Stamp())
	t.Digest += entry.Hash()
}

// weigh returns what an entry adds to the counts Live and Named.
func weigh(entry block.Entry) (live, named int) {
	switch {
	case entry.Stamp().Deleted():
		return 0, 0
	case entry.Term(triples.Graph).IsZero():
		return 1, 0
	default:
		return 1, 1
	}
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

// A stored slot is seven 64-bit numbers, and then both ends of its range and
// both sketches, each after its length in two bytes.
const (
	slotHeadSize = 7 * 8
	maxSlotSize  = slotHeadSize + 2*(2+triples.MaxKeySize+1) + 2*(2+census.SketchSize)
)

var errDamagedSlot = errors.New("a damaged entry")

func (s *slot) encode() ([]byte, error) {
	subjects, subjectsErr := s.subjects.MarshalBinary()
	objects, objectsErr := s.objects.MarshalBinary()
	var encoded []byte
	for _, n := range []uint64{
		uint64(s.tally.Entries), uint64(s.tally.Live), uint64(s.tally.Named), uint64(s.tally.Latest), s.tally.Digest,
		s.base, uint64(s.pending),
	} {
		encoded = binary.BigEndian.AppendUint64(encoded, n)
	}
	for _, part := range [][]byte{[]byte(s.keys.Start), []byte(s.keys.End), subjects, objects} {
		encoded = append(binary.BigEndian.AppendUint16(encoded, uint16(len(part))), part...)
	}
	return encoded, errors.Join(subjectsErr, objectsErr)
}

func decodeSlot(key, value []byte) (*slot, error) {
	if len(key) != 9 || len(value) < slotHeadSize {
		return nil, errDamagedSlot
	}
	var parts [4][]byte
	rest := value[slotHeadSize:]
	for i := range parts {
		if len(rest) < 2 {
			return nil, errDamagedSlot
		}
		end := 2 + int(binary.BigEndian.Uint16(rest))
		if len(rest) < end {
			return nil, errDamagedSlot
		}
		parts[i], rest = rest[2:end], rest[end:]
	}
	field := func(i int) uint64 { return binary.BigEndian.Uint64(value[8*i:]) }
	s := &slot{
		number:  binary.BigEndian.Uint64(key[1:]),
		base:    field(5),
		pending: int(field(6)),
		keys:    triples.Range{Start: triples.Key(parts[0]), End: triples.Key(parts[1])},
		tally:   Tally{Entries: int(field(0)), Live: int(field(1)), Named: int(field(2)), Latest: block.Stamp(field(3)), Digest: field(4)},
	}
	if s.keys.Empty() || s.subjects.UnmarshalBinary(parts[2]) != nil || s.objects.UnmarshalBinary(parts[3]) != nil {
		return nil, errDamagedSlot
	}
	return s, nil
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
