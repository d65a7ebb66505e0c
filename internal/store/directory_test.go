package store

import (
	"errors"
	"strings"
	"testing"

	"github.com/triplemesh/triplemesh/internal/block"
)

func TestDamagedDirectoryKeepsTheStoreFromOpening(t *testing.T) {
	dir := t.TempDir()
	s, err := Open(dir, Options{})
	if err != nil {
		t.Fatal(err)
	}
	b := newBatch()
	b.set(numberedKey(slotPrefix, 0), []byte("short"))
	if err := s.db.commit(b); err != nil {
		t.Error(err)
	}
	if err := s.Close(); err != nil {
		t.Fatal(err)
	}
	for range 2 { // a failure must not leave the folder locked
		if _, err := Open(dir, Options{}); !errors.Is(err, ErrDamaged) || !strings.Contains(err.Error(), "directory has a damaged entry") {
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
