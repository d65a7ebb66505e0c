package ingest

import (
	"testing"
	"time"

	"github.com/triplemesh/triplemesh/internal/block"
)

func TestAStampWinsOverAllThatHoldersHaveHoweverSlowTheClock(t *testing.T) {
	var in Ingester
	future := block.StampAt(time.Now().AddDate(1, 0, 0)) + block.Tombstone
	const span = 3*block.Tick + block.Tombstone

	first := in.stamp(future, span)
	second := in.stamp(0, 0)
	if first <= future || second <= first+span || first.Deleted() || second.Deleted() {
		t.Errorf("after %d came %d with a span of %d, and then %d", future, first, span, second)
	}
}
