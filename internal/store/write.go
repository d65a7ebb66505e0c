package store

import (
	"errors"
	"fmt"
	"slices"
	"sort"

	"github.com/triplemesh/triplemesh/internal/block"
)

// Apply merges entries into the store; where a key exists, the greater stamp
// stays. They are on disk when it returns. After a failure some of them may
// have been applied, and applying them again does no harm.
func (s *Store) Apply(blocks []*block.Block) error {
	if err := s.Room(); err != nil {
		return err
	}
	return s.change(func(c *change) error {
		for len(blocks) > 0 {
			taken, err := c.insertFirst(blocks)
			if err != nil {
				return err
			}
			blocks = blocks[taken:]
		}
		return nil
	})
}

// runLength returns how many of the first blocks are merged in together. One by
// one, each would rewrite what the one before it has written.
func runLength(blocks []*block.Block) int {
	size := blocks[0].Size()
	for run := 1; run < len(blocks); run++ {
		if size += blocks[run].Size(); size > maxRunSize || !follows(blocks[run-1], blocks[run]) {
			return run
		}
	}
	return len(blocks)
}

func follows(before, after *block.Block) bool {
	return before.Index() == after.Index() && before.At(before.Len()-1).Compare(after.At(0)) < 0
}

// A change replaces blocks, in as many transactions as Badger needs. No
// replacement is divided between two, so a crash leaves a valid store.
type change struct {
	reader
	store *Store
	slots directory
	// What the open transaction holds.
	bytes, items int64
}

func (s *Store) change(do func(*change) error) error {
	s.writing.Lock()
	defer s.writing.Unlock()
	c := &change{reader: reader{s.db.NewTransaction(true), s.cache, s.damage}, store: s, slots: slices.Clone(s.current.slots)}
	defer func() { c.txn.Discard() }()
	if err := do(c); err != nil {
		return err
	}
	return c.commit()
}

func (c *change) commit() error {
	if c.items == 0 {
		return nil
	}
	if err := c.txn.Commit(); err != nil {
		return fmt.Errorf("writing to the store: %w", err)
	}
	c.store.publish(slices.Clone(c.slots))
	c.txn, c.bytes, c.items = c.store.db.NewTransaction(true), 0, 0
	return nil
}

// insertFirst adds the first blocks, and returns how many those were.
func (c *change) insertFirst(blocks []*block.Block) (int, error) {
	if i, j := c.slots.overlapping(blocks[0].Range()); i == j && blocks[0].Len() >= block.MaxEntries/2 {
		return 1, c.replace(i, i, blocks[:1]) // it fills a gap as it is
	}
	run := blocks[:runLength(blocks)]
	var entries []block.Entry
	for _, b := range run {
		entries = append(entries, b.Entries()...)
	}
	for len(entries) > 0 {
		taken, err := c.mergeFirst(entries)
		if err != nil {
			return 0, err
		}
		entries = entries[taken:]
	}
	return len(run), nil
}

// mergeFirst merges the first entries into the block that they belong in, and
// returns how many those were.
func (c *change) mergeFirst(entries []block.Entry) (int, error) {
	key := entries[0].Key()
	inIndex := func(place int) bool {
		return place >= 0 && place < len(c.slots) && c.slots[place].keys.Start.Index() == key.Index()
	}
	place := sort.Search(len(c.slots), func(n int) bool { return c.slots[n].keys.Start > key })
	if inIndex(place - 1) {
		place--
	}
	if !inIndex(place) {
		return len(entries), c.replace(place, place, block.Pack(entries))
	}
	if inIndex(place + 1) {
		next := c.slots[place+1].keys.Start
		entries = entries[:sort.Search(len(entries), func(n int) bool { return entries[n].Key() >= next })]
	}
	if c.damage.has(c.slots[place]) {
		return 0, c.condemn(c.slots[place], errors.New("it has to be fetched again"))
	}
	if added, err := c.addToDelta(place, entries); added || err != nil {
		return len(entries), err
	}
	old, err := c.entries(c.slots[place])
	if err != nil {
		return 0, err
	}
	merged, changed := block.Union(old, entries)
	if !changed {
		return len(entries), nil
	}
	return len(entries), c.replace(place, place+1, block.Pack(merged))
}

// entries reads a block that is about to go, so it does not fill the cache.
func (c *change) entries(slot *slot) ([]block.Entry, error) {
	if b := c.cache.get(slot.number); b != nil {
		return b.Entries(), nil
	}
	return c.decodeEntries(slot)
}

// replace puts blocks in the place of the slots from i up to j.
func (c *change) replace(i, j int, blocks []*block.Block) error {
	var values [][]byte // for each block, its bytes and its fingerprints
	for _, b := range blocks {
		values = append(values, b.Encode(), fingerprintsOf(b))
	}
	err := c.reserve(j-i, values)
	if err != nil {
		return err
	}
	for _, old := range c.slots[i:j] {
		err = errors.Join(err, c.forget(old), c.txn.Delete(numberedKey(blockPrefix, old.base)), c.txn.Delete(numberedKey(fingerprintPrefix, old.base)))
	}
	added := make([]*slot, len(blocks))
	for n, b := range blocks {
		number := c.nextNumber()
		added[n] = &slot{number: number, base: number, keys: b.Range(), tally: tallyOf(b)}
		added[n].sketch(b)
		err = errors.Join(err, c.list(added[n]),
			c.txn.Set(numberedKey(blockPrefix, number), values[2*n]),
			c.txn.Set(numberedKey(fingerprintPrefix, number), values[2*n+1]))
	}
	c.slots = slices.Replace(c.slots, i, j, added...)
	return err
}

// reserve makes room in the transaction for removing some slots, and for new values with theirs.
func (c *change) reserve(removed int, values [][]byte) error {
	const keysPerSlot, itemOverhead = 4, 64 // the overhead is a Badger key
	items := int64(keysPerSlot*removed + 2*len(values))
	bytes := items * itemOverhead
	for _, value := range values {
		bytes += int64(min(len(value), largestInlineBlock) + maxSlotSize)
	}
	if db := c.store.db; c.bytes+bytes >= db.MaxBatchSize() || c.items+items >= db.MaxBatchCount()-1 {
		if err := c.commit(); err != nil {
			return err
		}
	}
	c.bytes, c.items = c.bytes+bytes, c.items+items
	return nil
}

func (c *change) nextNumber() uint64 {
	c.store.nextNumber++
	return c.store.nextNumber - 1
}

// list enters a slot in the directory on disk.
func (c *change) list(s *slot) error {
	encoded, err := s.encode()
	if err != nil {
		return err
	}
	c.store.noteStamp(s.tally.Latest)
	return c.txn.Set(numberedKey(slotPrefix, s.number), encoded)
}

// forget removes a slot and its delta, but not its base.
func (c *change) forget(s *slot) error {
	c.cache.remove(s.number)
	err := c.txn.Delete(numberedKey(slotPrefix, s.number))
	if s.pending > 0 {
		err = errors.Join(err, c.txn.Delete(numberedKey(deltaPrefix, s.number)))
	}
	return err
}
