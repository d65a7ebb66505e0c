package store

import (
	"cmp"
	"encoding/binary"
	"errors"
	"hash/crc32"
	"slices"
	"sort"

	"github.com/triplemesh/triplemesh/internal/block"
	"github.com/triplemesh/triplemesh/internal/census"
	"github.com/triplemesh/triplemesh/internal/keyspace"
)

// A slot describes one block with its delta, so that most questions need not decode them.
type slot struct {
	number  uint64 // new with each change of either
	base    uint64 // names the block
	pending int    // entries in the delta
	keys    keyspace.Range
	tally   Tally
	// oldestTombstone is 0 if there is none: the stamp of a tombstone is odd.
	oldestTombstone block.Stamp
	checksums       struct{ block, fingerprints, delta uint32 }
	// The bytes of the block with its fingerprints, and of the delta.
	baseSize, deltaSize uint32
	// Of the live entries, and only in the predicate index.
	subjects, objects census.Sketch
}

func (s *slot) baseEntries() int { return s.tally.Entries - s.pending }

func (s *slot) index() keyspace.Index { return s.keys.Start.Index() }

// size is that of its values.
func (s *slot) size() int { return int(s.baseSize) + int(s.deltaSize) }

// count adds an entry to a slot that is not yet published.
func (s *slot) count(entry block.Entry) {
	s.tally.count(entry)
	s.oldestTombstone = olderTombstone(s.oldestTombstone, entry.Stamp())
}

// stored says where a value of a slot is, and what it must be.
type stored struct {
	key      string
	checksum uint32
}

func (s *slot) key() string { return numberedKey(slotPrefix, s.number) }

func (s *slot) blockValue() stored {
	return stored{numberedKey(blockPrefix, s.base), s.checksums.block}
}

func (s *slot) fingerprintValue() stored {
	// Beside its block, so that new keys come after all old ones, and compaction leaves those alone.
	return stored{numberedKey(blockPrefix, s.base) + "f", s.checksums.fingerprints}
}

func (s *slot) deltaValue() stored {
	return stored{numberedKey(deltaPrefix, s.number), s.checksums.delta}
}

var castagnoli = crc32.MakeTable(crc32.Castagnoli)

func checksum(value []byte) uint32 { return crc32.Checksum(value, castagnoli) }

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
	case entry.Term(keyspace.Graph).IsZero():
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
func (d directory) overlapping(r keyspace.Range) (i, j int) {
	i = sort.Search(len(d), func(n int) bool { return d[n].keys.End > r.Start })
	j = i
	for j < len(d) && d[j].keys.Start < r.End {
		j++
	}
	return i, j
}

// AtMost bounds the number of entries in r, and reads no block.
func (s *Snapshot) AtMost(r keyspace.Range) (entries int) {
	i, j := s.slots.overlapping(r)
	for _, slot := range s.slots[i:j] {
		entries += slot.tally.Entries
	}
	return entries
}

func numberedKey(prefix byte, number uint64) string {
	key := [9]byte{prefix}
	binary.BigEndian.PutUint64(key[1:], number)
	return string(key[:])
}

// A stored slot is eight 64-bit numbers, three checksums, two sizes, and then both ends of
// its range and both sketches, each after its length in two bytes.
const (
	slotHeadSize = 8*8 + 5*4
	maxSlotSize  = slotHeadSize + 2*(2+keyspace.MaxKeySize+1) + 2*(2+census.SketchSize)
)

var errDamagedSlot = errors.New("its directory has a damaged entry")

func (s *slot) encode() ([]byte, error) {
	subjects, subjectsErr := s.subjects.MarshalBinary()
	objects, objectsErr := s.objects.MarshalBinary()
	var encoded []byte
	for _, n := range []uint64{
		uint64(s.tally.Entries), uint64(s.tally.Live), uint64(s.tally.Named), uint64(s.tally.Latest), s.tally.Digest,
		s.base, uint64(s.pending), uint64(s.oldestTombstone),
	} {
		encoded = binary.BigEndian.AppendUint64(encoded, n)
	}
	for _, sum := range []uint32{s.checksums.block, s.checksums.fingerprints, s.checksums.delta, s.baseSize, s.deltaSize} {
		encoded = binary.BigEndian.AppendUint32(encoded, sum)
	}
	for _, part := range [][]byte{[]byte(s.keys.Start), []byte(s.keys.End), subjects, objects} {
		encoded = append(binary.BigEndian.AppendUint16(encoded, uint16(len(part))), part...)
	}
	return encoded, errors.Join(subjectsErr, objectsErr)
}

func decodeSlot(key string, value []byte) (*slot, error) {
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
	ends := keyspace.Key(string(parts[0]) + string(parts[1])) // one allocation is smaller than two
	field := func(i int) uint64 { return binary.BigEndian.Uint64(value[8*i:]) }
	s := &slot{
		number:  binary.BigEndian.Uint64([]byte(key[1:])),
		base:    field(5),
		pending: int(field(6)),
		keys:    keyspace.Range{Start: ends[:len(parts[0])], End: ends[len(parts[0]):]},
		tally:   Tally{Entries: int(field(0)), Live: int(field(1)), Named: int(field(2)), Latest: block.Stamp(field(3)), Digest: field(4)},
	}
	sum := func(i int) uint32 { return binary.BigEndian.Uint32(value[8*8+4*i:]) }
	s.oldestTombstone, s.checksums.block, s.checksums.fingerprints, s.checksums.delta = block.Stamp(field(7)), sum(0), sum(1), sum(2)
	s.baseSize, s.deltaSize = sum(3), sum(4)
	if s.keys.Empty() || s.subjects.UnmarshalBinary(parts[2]) != nil || s.objects.UnmarshalBinary(parts[3]) != nil {
		return nil, errDamagedSlot
	}
	return s, nil
}

func decodeDirectory(byKey map[string][]byte) (directory, error) {
	slots := make(directory, 0, len(byKey))
	for key, value := range byKey {
		slot, err := decodeSlot(key, value)
		if err != nil {
			return nil, err
		}
		slots = append(slots, slot)
	}
	slices.SortFunc(slots, func(a, b *slot) int { return cmp.Compare(a.keys.Start, b.keys.Start) })
	return slots, nil
}
