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
