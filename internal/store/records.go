package store

import (
	"errors"
	"fmt"
	"maps"
	"slices"

	"github.com/dgraph-io/badger/v4"

	"github.com/triplemesh/triplemesh/triples"
)

// SaveRecords stores holder records, which are opaque here, by shard name.
//
// They are written from the last name to the first. If a crash divides them,
// the record of a shard that was cut is never there without those of its parts.
func (s *Store) SaveRecords(records map[triples.Key][]byte) error {
	txn := s.db.NewTransaction(true)
	defer func() { txn.Discard() }()
	for _, name := range slices.Backward(slices.Sorted(maps.Keys(records))) {
		key := append([]byte{recordPrefix}, name...)
		err := txn.Set(key, records[name])
		if errors.Is(err, badger.ErrTxnTooBig) {
			if err = txn.Commit(); err == nil {
				txn = s.db.NewTransaction(true)
				err = txn.Set(key, records[name])
			}
		}
		if err != nil {
			return fmt.Errorf("saving holder records: %w", err)
		}
	}
	if err := txn.Commit(); err != nil {
		return fmt.Errorf("saving holder records: %w", err)
	}
	return nil
}

// LoadRecords returns all that SaveRecords has stored.
func (s *Store) LoadRecords() ([][]byte, error) {
	var records [][]byte
	err := readAll(s.db, recordPrefix, func(_, value []byte) error {
		records = append(records, slices.Clone(value))
		return nil
	})
	return records, err
}

// SaveNotes stores small values, which are opaque here, by name. A nil value deletes its note.
func (s *Store) SaveNotes(notes map[string][]byte) error {
	return s.db.Update(func(txn *badger.Txn) (err error) {
		for name, note := range notes {
			if key := append([]byte{notePrefix}, name...); note == nil {
				err = errors.Join(err, txn.Delete(key))
			} else {
				err = errors.Join(err, txn.Set(key, note))
			}
		}
		return err
	})
}

// LoadNotes returns all that SaveNotes has stored.
func (s *Store) LoadNotes() (map[string][]byte, error) {
	notes := map[string][]byte{}
	err := readAll(s.db, notePrefix, func(key, value []byte) error {
		notes[string(key[1:])] = append([]byte{}, value...)
		return nil
	})
	return notes, err
}
