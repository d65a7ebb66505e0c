package store

import (
	"testing"

	"github.com/triplemesh/triplemesh/internal/block"
)

func TestCacheForgetsTheLeastRecentlyUsed(t *testing.T) {
	b := oneChange(block.Tick)[0]
	c := newCache(2 * b.Size())
	c.put(1, b)
	c.put(2, b)
	c.put(2, b) // two readers may miss at once
	c.get(1)
	c.put(3, b)
	if c.get(2) != nil || c.get(1) == nil || c.get(3) == nil {
		t.Errorf("it holds %v, want 1 and 3", c.byNumber)
	}
	c.remove(3)
	c.put(4, b)
	if c.get(3) != nil || c.get(1) == nil || c.get(4) == nil {
		t.Errorf("it holds %v, want 1 and 4", c.byNumber)
	}
}

func TestCacheDoesNotKeepABlockOverItsBudget(t *testing.T) {
	b := oneChange(block.Tick)[0]
	c := newCache(b.Size() - 1)
	if c.put(1, b); c.get(1) != nil {
		t.Error("it is kept")
	}
}

func TestCacheServesMostOfAScanThatDoesNotFit(t *testing.T) {
	const room, scanned = 80, 100
	b := oneChange(block.Tick)[0]
	c := newCache(room * b.Size())
	scan := func(first, count uint64) (hits int) {
		for number := first; number < first+count; number++ {
			if c.get(number) != nil {
				hits++
			} else {
				c.put(number, b)
			}
		}
		return hits
	}
	for round := range 4 {
		if hits := scan(0, scanned); round > 0 && hits != room {
			t.Errorf("scan %d has %d hits", round, hits)
		}
	}
	// What the scan has kept out comes in once it is used more often.
	scan(0, scanned-room)
	scan(0, scanned-room)
	if hits := scan(0, scanned-room); hits != scanned-room {
		t.Errorf("a short scan has %d hits", hits)
	}
}
