package store

import (
	"encoding/binary"
	"slices"

	"github.com/triplemesh/triplemesh/internal/block"
)

// Index keys are hashes, so a write of a thousand quads touches thousands of
// blocks. To spare rewriting them, new entries first go in a small block beside
// each, its delta, which readers merge in.
//
// A delta has no key that its base has, so tallies and sketches stay right without
// decoding the base. The base's fingerprints, two bytes for each key, prove a key new.
const (
	// A delta may grow to this share of its base.
	deltaShare = 4
	// maxDeltaSize, in memory, sends long literals straight to the base.
	maxDeltaSize = 128 << 10
)

func fingerprintsOf(b *block.Block) []byte {
	encoded := make([]byte, 0, 2*b.Len())
	for i := range b.Len() {
		encoded = binary.LittleEndian.AppendUint16(encoded, b.At(i).Fingerprint())
	}
	return encoded
}

// allNew reports whether a slot's base certainly has none of the entries' keys.
func (c *change) allNew(s *slot, entries []block.Entry) (bool, error) {
	encoded, err := c.value(s, s.fingerprintValue())
	if err != nil {
		return false, err
	}
	var present [1 << 16 / 64]uint64
	for pair := range slices.Chunk(encoded, 2) {
		fingerprint := binary.LittleEndian.Uint16(pair)
		present[fingerprint/64] |= 1 << (fingerprint % 64)
	}
	return !slices.ContainsFunc(entries, func(e block.Entry) bool {
		fingerprint := e.Fingerprint()
		return present[fingerprint/64]&(1<<(fingerprint%64)) != 0
	}), nil
}

// addToDelta puts entries in the delta of the slot at a place, and reports whether it could.
func (c *change) addToDelta(place int, entries []block.Entry) (bool, error) {
	old := c.slots[place]
	if old.pending+len(entries) > old.baseEntries()/deltaShare || old.tally.Entries+len(entries) > block.MaxJoined {
		return false, nil
	}
	if isNew, err := c.allNew(old, entries); !isNew {
		return false, err
	}
	var before []block.Entry
	if old.pending > 0 {
		b, err := c.block(old, old.deltaValue())
		if err != nil {
			return false, err
		}
		before = b.Entries()
	}
	after, changed := block.Union(before, entries)
	if !changed {
		return true, nil
	}
	delta := block.Join(after)
	// Where an entry replaces one of the delta, the tallies do not add up.
	if len(after) != len(before)+len(entries) || delta.Size() > maxDeltaSize {
		return false, nil
	}

	encoded := delta.Encode()
	if err := c.reserve(1, [][]byte{encoded}); err != nil {
		return false, err
	}
	added := *old
	added.number, added.pending, added.checksums.delta = c.nextNumber(), delta.Len(), checksum(encoded)
	added.deltaSize = uint32(len(encoded))
	added.keys.Start, added.keys.End = min(old.keys.Start, delta.Range().Start), max(old.keys.End, delta.Range().End)
	for _, entry := range entries {
		added.count(entry)
	}
	added.sketch(delta)
	c.setSlots(place, place+1, &added)
	c.forget(old)
	c.batch.set(added.deltaValue().key, encoded)
	return true, c.list(&added)
}
