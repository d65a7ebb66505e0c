package store

import (
	"bytes"

	"github.com/triplemesh/triplemesh/internal/block"
	"github.com/triplemesh/triplemesh/internal/keyspace"
)

// A Run counts consecutive entries whose keys begin alike.
type Run struct {
	// Entry is any one of them, perhaps a tombstone, for the terms that they share.
	// It may be the zero Entry if they share only their index.
	Entry block.Entry
	Live  int // tombstones left out
	Named int // the live ones in a named graph
}

// Runs visits, in key order, each longest run of entries in r whose keys share
// their first keyLength bytes, unless it has only tombstones. For 1, that is all
// of r within an index. An error from visit ends it, and is returned.
//
// A block within both r and one run is counted from its slot, unless the run still
// needs an Entry. The entries of all other blocks are counted in decoded.
func (s *Snapshot) Runs(r keyspace.Range, keyLength int, visit func(Run) error) (decoded int, err error) {
	w := runWalk{keyLength: max(keyLength, 1), visit: visit}
	var previous keyspace.Key // how the last key of the slot before begins
	i, j := s.slots.overlapping(r)
	for _, slot := range s.slots[i:j] {
		first, last := w.lead(slot.keys.Start), w.lead(slot.lastKey())
		if first != previous {
			if err := w.endRun(); err != nil {
				return w.decoded, err
			}
		}
		previous = last
		needsEntry := w.keyLength > 1 && w.run.Entry == block.Entry{} && slot.tally.Live > 0
		if first == last && slot.within(r) && !needsEntry {
			w.run.Live, w.run.Named = w.run.Live+slot.tally.Live, w.run.Named+slot.tally.Named
			continue
		}
		b, err := s.read(slot, r)
		if err == nil && b != nil {
			err = w.walk(b)
		}
		if err != nil {
			return w.decoded, err
		}
	}
	return w.decoded, w.endRun()
}

// lastKey undoes what [block.Block.Range] adds to it.
func (s *slot) lastKey() keyspace.Key { return s.keys.End[:len(s.keys.End)-1] }

type runWalk struct {
	keyLength int
	visit     func(Run) error
	run       Run
	decoded   int
}

func (w *runWalk) lead(key keyspace.Key) keyspace.Key { return key[:min(len(key), w.keyLength)] }

func (w *runWalk) endRun() error {
	run := w.run
	if w.run = (Run{}); run.Live == 0 {
		return nil
	}
	return w.visit(run)
}

// walk counts a block whose first entry belongs to the open run.
func (w *runWalk) walk(b *block.Block) error {
	for i := range b.Len() {
		entry := b.At(i)
		if i > 0 && !beginAlike(b.Index(), w.run.Entry, entry, w.keyLength) {
			if err := w.endRun(); err != nil {
				return err
			}
		}
		live, named := weigh(entry)
		w.run = Run{entry, w.run.Live + live, w.run.Named + named}
		w.decoded++
	}
	return nil
}

// beginAlike reports whether two entries' keys share their first bytes. It makes
// the keys only where that length ends within a term in which they differ.
func beginAlike(index keyspace.Index, a, b block.Entry, length int) bool {
	end := 1
	for _, position := range index.Layout() {
		if end >= length {
			break
		}
		if end += keyspace.IDSize; index.HasOrder() && position == keyspace.Object {
			end += orderSize
		}
		if a.ID(position) != b.ID(position) {
			var x, y [keyspace.MaxKeySize]byte
			return length < end && bytes.Equal(appendKey(x[:0], index, a)[:length], appendKey(y[:0], index, b)[:length])
		}
	}
	return true
}

// orderSize is what a key with an order has besides its IDs.
const orderSize = keyspace.MaxKeySize - 1 - 4*keyspace.IDSize

// appendKey is [block.Entry.Key] without an allocation.
func appendKey(to []byte, index keyspace.Index, e block.Entry) []byte {
	quad := [4]keyspace.ID{e.ID(keyspace.Subject), e.ID(keyspace.Predicate), e.ID(keyspace.Object), e.ID(keyspace.Graph)}
	return index.AppendKey(to, &quad, e.Order(), len(quad))
}
