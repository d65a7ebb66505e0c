package store

import (
	"encoding/binary"
	"errors"
	"fmt"

	"github.com/cespare/xxhash/v2"
	"github.com/dgraph-io/badger/v4"
)

// What Badger has lost, it reports as never written, or it shows the version
// before. So all that is stored hangs from one chain of checks:
//
//	watermark -> root -> slots, records and notes -> blocks, deltas and fingerprints
//
// The watermark has the root's version, the root a digest of the next three, and
// a slot the checksums of its values.

// A ledger knows what the slots, records and notes on disk must be.
type ledger struct {
	root   root
	hashes map[string]uint64 // by Badger key
	// diverged is set when the disk may hold something else.
	diverged bool
}

// The root is written with each transaction.
type root struct {
	digest uint64 // the sum of the ledger's hashes
	// nextNumber keeps numbers from being used twice, so that a block's key never has an older version.
	nextNumber uint64
}

func (r root) encode() []byte {
	return binary.BigEndian.AppendUint64(binary.BigEndian.AppendUint64(nil, r.digest), r.nextNumber)
}

func inLedger(key string) bool {
	return key[0] == slotPrefix || key[0] == recordPrefix || key[0] == notePrefix
}

// hashOf is 0 for a key that is deleted.
func hashOf(key string, value []byte) uint64 {
	if value == nil {
		return 0
	}
	var hash xxhash.Digest
	hash.ResetWithSeed(xxhash.Sum64String(key))
	_, _ = hash.Write(value) // cannot fail
	return hash.Sum64()
}

// after returns the root that goes with a batch.
func (l *ledger) after(b *batch) root {
	next := root{l.root.digest, max(l.root.nextNumber, b.nextNumber)}
	for key, value := range b.values {
		if inLedger(key) {
			next.digest += hashOf(key, value) - l.hashes[key]
		}
	}
	return next
}

func (l *ledger) enter(b *batch, next root) {
	l.root = next
	for key, value := range b.values {
		if value == nil {
			delete(l.hashes, key)
		} else if inLedger(key) {
			l.hashes[key] = hashOf(key, value)
		}
	}
}

// readLedger checks the chain down to the slots, and returns those by Badger key.
func (d *database) readLedger() (slots map[string][]byte, err error) {
	root, version, err := d.readRoot()
	if err != nil {
		return nil, d.beyondRepair(err)
	}
	if version < d.watermark.version {
		return nil, d.beyondRepair(errors.New("its latest writes are missing"))
	}
	d.ledger = ledger{root: root, hashes: map[string]uint64{}}
	var digest uint64
	for _, prefix := range []byte{recordPrefix, notePrefix, slotPrefix} {
		values, err := d.readAll(prefix)
		if err != nil {
			return nil, d.beyondRepair(err)
		}
		for key, value := range values {
			d.ledger.hashes[key] = hashOf(key, value)
			digest += d.ledger.hashes[key]
		}
		slots = values
	}
	if digest != root.digest {
		return nil, d.beyondRepair(errors.New("its directory, records or notes are not as they were written"))
	}
	return slots, nil
}

// readRoot returns zeros for a new store. The caller keeps Badger open.
func (d *database) readRoot() (r root, version uint64, err error) {
	err = guard(func() error {
		txn := d.badger.NewTransactionAt(newest, false)
		defer txn.Discard()
		item, err := txn.Get([]byte{rootPrefix})
		if errors.Is(err, badger.ErrKeyNotFound) {
			return nil
		}
		if err != nil {
			return err
		}
		value, err := item.ValueCopy(nil)
		if err != nil || len(value) != len(r.encode()) {
			return errors.New("its root is damaged")
		}
		r, version = root{binary.BigEndian.Uint64(value), binary.BigEndian.Uint64(value[8:])}, item.Version()
		return nil
	})
	return r, version, err
}

// readListed returns the records or the notes by Badger key, if they are as the ledger has them.
func (d *database) readListed(prefix byte) (map[string][]byte, error) {
	d.committing.Lock()
	defer d.committing.Unlock()
	values, err := d.readAll(prefix)
	if err != nil && !errors.Is(err, errUnreadable) {
		return nil, err
	}
	var difference uint64
	for key, hash := range d.ledger.hashes {
		if key[0] == prefix {
			difference += hash
		}
	}
	for key, value := range values {
		difference -= hashOf(key, value)
	}
	if err != nil || difference != 0 {
		return nil, d.beyondRepair(errors.New("its records or notes are not as they were written"))
	}
	return values, nil
}

// readAll may end early at damage, without an error.
func (d *database) readAll(prefix byte) (map[string][]byte, error) {
	values := map[string][]byte{}
	return values, d.use(func(db *badger.DB) error {
		txn := db.NewTransactionAt(newest, false)
		items := txn.NewIterator(badger.IteratorOptions{Prefix: []byte{prefix}})
		defer txn.Discard()
		defer items.Close()
		for items.Rewind(); items.Valid(); items.Next() {
			value, err := items.Item().ValueCopy([]byte{})
			if err != nil {
				return fmt.Errorf("%w: %w", errUnreadable, err)
			}
			values[string(items.Item().Key())] = value
			d.touched.Add(int64(len(value)))
		}
		return nil
	})
}
