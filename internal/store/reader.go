package store

import (
	"errors"

	"github.com/triplemesh/triplemesh/internal/block"
	"github.com/triplemesh/triplemesh/internal/keyspace"
)

// A reader gets the blocks of one version, and lets none through unchecked.
type reader struct {
	store   *Store
	version uint64
	batch   *batch // what a writer has not committed yet; else nil
}

// read returns the entries of a block that lie in keys, or nil if none does.
func (s *Snapshot) read(slot *slot, keys keyspace.Range) (*block.Block, error) {
	b := s.store.cache.get(slot.number)
	if b == nil {
		var err error
		if b, err = s.decode(slot); err != nil {
			return nil, err
		}
		s.hasCached.Store(true)
		s.store.cache.put(slot.number, b)
	}
	if slot.within(keys) {
		return b, nil
	}
	return b.Clip(keys), nil
}

// decode returns a slot's base with its delta merged in.
func (r reader) decode(slot *slot) (*block.Block, error) {
	if slot.pending == 0 {
		return r.block(slot, slot.blockValue())
	}
	entries, err := r.decodeEntries(slot)
	if err != nil {
		return nil, err
	}
	return block.Join(entries), nil
}

func (r reader) decodeEntries(slot *slot) ([]block.Entry, error) {
	base, err := r.block(slot, slot.blockValue())
	if err != nil {
		return nil, err
	}
	if slot.pending == 0 {
		return base.Entries(), nil
	}
	delta, err := r.block(slot, slot.deltaValue())
	if err != nil {
		return nil, err
	}
	entries, _ := block.Union(base.Entries(), delta.Entries())
	return entries, nil
}

func (r reader) block(of *slot, want stored) (*block.Block, error) {
	encoded, err := r.value(of, want)
	if err != nil {
		return nil, err
	}
	b, err := block.Decode(encoded)
	if err != nil {
		return nil, r.condemn(of, err)
	}
	return b, nil
}

func (r reader) value(of *slot, want stored) ([]byte, error) {
	if r.batch != nil && r.batch.values[want.key] != nil {
		return r.batch.values[want.key], nil
	}
	value, err := r.store.db.get(want.key, r.version)
	switch {
	case errors.Is(err, errUnreadable):
		return nil, r.condemn(of, err)
	case err != nil:
		return nil, err
	case checksum(value) != want.checksum:
		return nil, r.condemn(of, errors.New("it fails its checksum"))
	}
	return value, nil
}
