package replica

import (
	"testing"

	"github.com/libp2p/go-libp2p/core/peer"

	"github.com/triplemesh/triplemesh/routing"
)

func TestADoubtOutlastsCoHoldersThatHaveHandedOver(t *testing.T) {
	table := routing.NewTable("self")
	move := func(state routing.State, peers ...peer.ID) {
		for _, p := range peers {
			table, _ = table.Merge(routing.Records{table.Overlapping(shard)[0].With(p, state)})
		}
	}
	move(routing.Joining, "a", "b")
	d := newDoubts("self", table)
	move(routing.Joining, "x", "y", "z")
	move(routing.Gone, "a", "b")

	for _, p := range []peer.ID{"a", "b", "x", "y"} {
		if len(d.ranges) != 1 || d.ranges[0] != shard {
			t.Fatalf("before hearing from %s, the doubts are %v", string(p), d.ranges)
		}
		d.hear("self", p, table)
	}
	if len(d.ranges) != 0 {
		t.Errorf("with one holder unheard, the doubts are %v", d.ranges)
	}
}
