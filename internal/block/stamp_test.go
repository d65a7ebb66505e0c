package block

import (
	"testing"
	"time"
)

func TestDeleteWinsOverItsOwnStampAndLosesToTheNext(t *testing.T) {
	insert := StampAt(time.UnixMilli(1e12))
	remove := insert + Tombstone
	if insert.Deleted() || !remove.Deleted() || remove <= insert {
		t.Errorf("insert %d, delete %d", insert, remove)
	}
	if next := remove.Next(); next != insert.Next() || next.Deleted() || next <= remove {
		t.Errorf("%d follows the delete, and %d the insert", next, insert.Next())
	}
}

func TestStampsFollowTheClock(t *testing.T) {
	now := time.UnixMilli(1e12)
	if StampAt(now)+30000*Tick >= StampAt(now.Add(time.Millisecond)) {
		t.Error("a millisecond has no room for 30,000 stamps")
	}
	if got := StampAt(time.Unix(-1, 0)); got != 0 {
		t.Errorf("a clock set before 1970 gives %d", got)
	}
}
