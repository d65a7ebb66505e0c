package store

import (
	"strings"
	"testing"

	"github.com/dgraph-io/badger/v4"

	"github.com/triplemesh/triplemesh/internal/block"
)

func TestDamagedDirectoryKeepsTheStoreFromOpening(t *testing.T) {
	dir := t.TempDir()
	s, err := Open(dir, Options{})
	if err != nil {
		t.Fatal(err)
	}
	if err := s.db.Update(func(txn *badger.Txn) error { return txn.Set(numberedKey(slotPrefix, 0), []byte("short")) }); err != nil {
		t.Error(err)
	}
	if err := s.Close(); err != nil {
		t.Fatal(err)
	}
	for range 2 { // a failure must not leave the folder locked
		if _, err := Open(dir, Options{}); err == nil || !strings.Contains(err.Error(), "directory: a damaged entry") {
			t.Fatalf("got %v", err)
		}
	}
}

func TestSlotThatIsCutShortIsRefused(t *testing.T) {
	f := newFixture(t)
	f.apply(oneChange(block.Tick))
	encoded, err := f.current.slots[1].encode()
	if err != nil || len(encoded) > maxSlotSize {
		t.Fatalf("%d bytes, error %v", len(encoded), err)
	}
	for length := range encoded {
		if _, err := decodeSlot(numberedKey(slotPrefix, 0), encoded[:length]); err == nil {
			t.Errorf("accepted %d of %d bytes", length, len(encoded))
		}
	}
}
