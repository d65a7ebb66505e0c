package store

import (
	"errors"
	"slices"
	"sort"

	"github.com/triplemesh/triplemesh/internal/block"
)

// maxRunSize bounds the memory of blocks that are merged in one replacement.
// Long literals make many blocks of few entries, and all must fit a transaction.
// A block that is not encoded yet may take nearly as much of that as of memory.
const maxRunSize = 512 << 10

// Apply merges entries into the store; where a key exists, the greater stamp
// stays. They are on disk when it returns. After a failure some of them may
// have been applied, and applying them again does no harm. It returns an
// ErrFull where Room does, and an ErrDamaged for entries within a damaged block.
func (s *Store) Apply(blocks []*block.Block) error {
	if err := s.Room(); err != nil {
		return err
	}
	own := &application{blocks: blocks}
	s.queueing.Lock()
	s.queue = append(s.queue, own)
	s.queueing.Unlock()

	s.writing.Lock()
	defer s.writing.Unlock()
	if own.isDone {
		return nil
	}
	s.queueing.Lock()
	group := s.queue
	s.queue = nil
	s.queueing.Unlock()
	// Where a group fails, each finds its own error.
	if len(group) > 1 && slices.Contains(group, own) && s.apply(group...) == nil {
		return nil
	}
	return s.apply(own)
}

// An application is a call of Apply. Those that wait for their turn share the transactions of the first to get it.
type application struct {
	blocks []*block.Block
	isDone bool
}

func (s *Store) apply(group ...*application) error {
	c := s.newChange()
	c.addsEntries = true
	for _, a := range group {
		for blocks := a.blocks; len(blocks) > 0; {
			taken, err := c.insertFirst(blocks)
			if err != nil {
				return err
			}
			blocks = blocks[taken:]
		}
	}
	if err := c.commit(); err != nil {
		return err
	}
	for _, a := range group {
		a.isDone = true
	}
	return nil
}

// runLength returns how many of the first blocks are merged in together. One by
// one, each would rewrite what the one before it has written.
func runLength(blocks []*block.Block, belongs func(*block.Block) bool) int {
	size := blocks[0].Size()
	for run := 1; run < len(blocks); run++ {
		if size += blocks[run].Size(); size > maxRunSize || !follows(blocks[run-1], blocks[run]) || !belongs(blocks[run]) {
			return run
		}
	}
	return len(blocks)
}

// gapFor returns the place between two slots in which a block can be stored as it is.
func (c *change) gapFor(b *block.Block) (place int, fills bool) {
	if b.Len() < block.MaxEntries/2 {
		return 0, false
	}
	i, j := c.slots.overlapping(b.Range())
	return i, i == j
}

func follows(before, after *block.Block) bool {
	return before.Index() == after.Index() && before.At(before.Len()-1).Compare(after.At(0)) < 0
}

// A change replaces blocks, in as many transactions as Badger needs. No
// replacement is divided between two, so a crash leaves a valid store.
type change struct {
	reader
	slots       directory
	ownsSlots   bool  // they are a copy that no snapshot has
	addsEntries bool  // and must leave the disk's reserve alone
	reserved    int64 // of the open transaction
}

// newChange needs s.writing.
func (s *Store) newChange() *change {
	return &change{reader: reader{s, newest, newBatch()}, slots: s.current.slots, reserved: emptyBatchSize}
}

// setSlots puts slots in the place of those from i up to j.
func (c *change) setSlots(i, j int, slots ...*slot) {
	if !c.ownsSlots {
		c.slots, c.ownsSlots = slices.Concat(c.slots[:i], slots, c.slots[j:]), true
		return
	}
	c.slots = slices.Replace(c.slots, i, j, slots...)
}

func (s *Store) change(do func(*change) error) error {
	s.writing.Lock()
	defer s.writing.Unlock()
	c := s.newChange()
	if err := do(c); err != nil {
		return err
	}
	return c.commit()
}

func (c *change) commit() error {
	if len(c.batch.values) == 0 {
		return nil
	}
	if c.addsEntries {
		if err := c.store.db.space.room(c.batch.size); err != nil {
			return err
		}
	}
	c.batch.nextNumber = c.store.nextNumber
	if err := c.store.db.commit(c.batch); err != nil {
		return err
	}
	c.store.commits.count.Add(1)
	c.store.commits.bytes.Add(c.batch.size)
	c.store.publish(c.slots)
	c.batch, c.reserved, c.ownsSlots = newBatch(), emptyBatchSize, false
	return nil
}

// insertFirst adds the first blocks, and returns how many those were.
func (c *change) insertFirst(blocks []*block.Block) (int, error) {
	if gap, fills := c.gapFor(blocks[0]); fills {
		count := runLength(blocks, func(b *block.Block) bool { place, fills := c.gapFor(b); return fills && place == gap })
		return count, c.replace(gap, gap, blocks[:count])
	}
	run := blocks[:runLength(blocks, func(b *block.Block) bool { _, fills := c.gapFor(b); return !fills })]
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
	err := c.mergeInto(place, entries)
	if errors.Is(err, ErrDamaged) {
		return c.putBeside(place, entries, err)
	}
	return len(entries), err
}

func (c *change) mergeInto(place int, entries []block.Entry) error {
	if err := c.store.damage.of(c.slots[place]); err != nil {
		return err
	}
	if added, err := c.addToDelta(place, entries); added || err != nil {
		return err
	}
	old, err := c.entries(c.slots[place])
	if err != nil {
		return err
	}
	merged, changed := block.Union(old, entries)
	if !changed {
		return nil
	}
	return c.replace(place, place+1, block.Pack(merged))
}

// putBeside gives blocks of their own to the first entries, which would have
// widened a damaged block, and returns how many those were.
func (c *change) putBeside(place int, entries []block.Entry, damage error) (int, error) {
	keys := c.slots[place].keys
	switch first := entries[0].Key(); {
	case keys.Contains(first):
		return 0, damage
	case first < keys.Start:
		entries = entries[:sort.Search(len(entries), func(n int) bool { return entries[n].Key() >= keys.Start })]
	default:
		place++
	}
	return len(entries), c.replace(place, place, block.Pack(entries))
}

// entries reads a block that is about to go, so it does not fill the cache.
func (c *change) entries(slot *slot) ([]block.Entry, error) {
	if err := c.store.damage.of(slot); err != nil {
		return nil, err
	}
	if b := c.store.cache.get(slot.number); b != nil {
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
	if err := c.reserve(j-i, values); err != nil {
		return err
	}
	for _, old := range c.slots[i:j] {
		c.forget(old)
		c.batch.delete(old.blockValue().key)
		c.batch.delete(old.fingerprintValue().key)
	}
	added := make([]*slot, len(blocks))
	for n, b := range blocks {
		number, encoded, fingerprints := c.nextNumber(), values[2*n], values[2*n+1]
		s := &slot{number: number, base: number, keys: b.Range(), baseSize: uint32(len(encoded) + len(fingerprints))}
		s.checksums.block, s.checksums.fingerprints = checksum(encoded), checksum(fingerprints)
		for at := range b.Len() {
			s.count(b.At(at))
		}
		s.sketch(b)
		c.batch.set(s.blockValue().key, encoded)
		c.batch.set(s.fingerprintValue().key, fingerprints)
		if err := c.list(s); err != nil {
			return err
		}
		added[n] = s
	}
	c.setSlots(i, j, added...)
	return nil
}

// reserve makes room in the transaction for removing some slots, and for new values with theirs.
func (c *change) reserve(removed int, values [][]byte) error {
	const keysPerSlot = 4
	bytes := int64(keysPerSlot*removed+2*len(values)) * entryOverhead
	for _, value := range values {
		bytes += int64(min(len(value), largestInlineBlock) + maxSlotSize)
	}
	if c.reserved+bytes >= c.store.batchLimit {
		if err := c.commit(); err != nil {
			return err
		}
	}
	c.reserved += bytes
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
	c.batch.set(s.key(), encoded)
	return nil
}

// forget removes a slot and its delta, but not its base.
func (c *change) forget(s *slot) {
	c.store.cache.remove(s.number)
	c.batch.delete(s.key())
	if s.pending > 0 {
		c.batch.delete(s.deltaValue().key)
	}
}
