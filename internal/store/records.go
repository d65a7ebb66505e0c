package store

import (
	"fmt"
	"maps"
	"slices"

	"github.com/triplemesh/triplemesh/internal/keyspace"
)

// SaveRecords stores holder records, which are opaque here, by shard name.
//
// They are written from the last name to the first. If a crash divides them,
// the record of a shard that was cut is never there without those of its parts.
func (s *Store) SaveRecords(records map[keyspace.Key][]byte) error {
	if err := save(s, recordPrefix, records); err != nil {
		return fmt.Errorf("saving holder records: %w", err)
	}
	return nil
}

// LoadRecords returns all that SaveRecords has stored, in the order of their names.
func (s *Store) LoadRecords() ([][]byte, error) {
	values, err := s.db.readListed(recordPrefix)
	var records [][]byte
	for _, key := range slices.Sorted(maps.Keys(values)) {
		records = append(records, values[key])
	}
	return records, err
}

// SaveNotes stores small values, which are opaque here, by name. A nil value
// deletes its note. A crash divides only notes that come to over half a megabyte.
func (s *Store) SaveNotes(notes map[string][]byte) error {
	if err := save(s, notePrefix, notes); err != nil {
		return fmt.Errorf("saving notes: %w", err)
	}
	return nil
}

// LoadNotes returns all that SaveNotes has stored.
func (s *Store) LoadNotes() (map[string][]byte, error) {
	values, err := s.db.readListed(notePrefix)
	if err != nil {
		return nil, err
	}
	notes := make(map[string][]byte, len(values))
	for key, value := range values {
		notes[key[1:]] = value
	}
	return notes, nil
}

// save writes values from the last name to the first.
func save[Name ~string](s *Store, prefix byte, values map[Name][]byte) error {
	if len(values) == 0 {
		return nil
	}
	b := newBatch()
	for _, name := range slices.Backward(slices.Sorted(maps.Keys(values))) {
		key, value := string(prefix)+string(name), values[name]
		if len(b.values) > 0 && b.size+sizeOf(key, value) >= batchLimit(minMemtable) {
			if err := s.db.commit(b); err != nil {
				return err
			}
			b = newBatch()
		}
		b.set(key, value)
	}
	if err := s.db.commit(b); err != nil {
		return err
	}
	// Badger keeps all versions since the oldest snapshot, and entries may not change for long.
	if s.writing.TryLock() {
		defer s.writing.Unlock()
		s.publish(s.current.slots)
	}
	return nil
}
