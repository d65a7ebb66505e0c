package dht

import (
	"slices"
	"testing"
	"testing/synctest"

	"github.com/libp2p/go-libp2p/core/peer"
)

func TestARefreshFillsAFarBucketAndDropsTheDead(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		members, _ := startStrangers(t, 3*bucketSize)
		m, table := members[0], members[0].kad.RoutingTable()
		var near, far []member
		for _, other := range members[1:] {
			if m.bucketOf(other.Self()) == 0 {
				far = append(far, other)
			} else {
				near = append(near, other)
			}
		}
		// Its one far neighbour knows the rest of that half, and no lookup of its own place leads there.
		far[0].meet(t, far[1:]...)
		m.meet(t, append(near, far[0])...)
		dead := near[0].Self()
		near[0].stop()
		synctest.Wait()

		must(t, m.refresh(t.Context()))
		if got := table.NPeersForCpl(0); got != bucketMinimum {
			t.Errorf("the far bucket has %d peers", got)
		}
		if slices.ContainsFunc(m.Neighbours(), func(p peer.ID) bool { return p == dead }) {
			t.Error("the dead peer is still a neighbour")
		}
	})
}
