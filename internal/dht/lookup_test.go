package dht

import (
	"fmt"
	"slices"
	"testing"
	"testing/synctest"

	"github.com/libp2p/go-libp2p/core/peer"

	"github.com/triplemesh/triplemesh/internal/memnet"
)

// startStrangers starts peers in memory that know no other.
func startStrangers(t *testing.T, count int) (members []member, ids []peer.ID) {
	network := memnet.New(0)
	for i := range count {
		members = append(members, start(t, inMemory(t, network, i)))
		ids = append(ids, members[i].Self())
	}
	return members, ids
}

func (m member) meet(t *testing.T, others ...member) {
	for _, other := range others {
		m.redial(t.Context(), []peer.AddrInfo{other.contact().info()})
	}
	synctest.Wait()
}

func TestALookupOfAFewPassesOverTheDeadAndDialsNoMoreThanItNeeds(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		const few = 3
		members, ids := startStrangers(t, 20)
		asker, guide := members[0], members[1]
		guide.meet(t, members[2:]...)
		asker.meet(t, guide)
		for i := range 3 {
			name := fmt.Sprint("shard ", i)
			dead := byXOR(name, ids[2:])[0]
			at := slices.Index(ids, dead)
			members[at].stop()
			members, ids = slices.Delete(members, at, at+1), slices.Delete(ids, at, at+1)

			before := len(asker.Connected())
			got, err := asker.ClosestFew(t.Context(), name, few)
			must(t, err)
			if want := byXOR(name, ids)[:few]; !slices.Equal(got[:few], want) {
				t.Errorf("%s: %v, want %v", name, got[:few], want)
			}
			if dialled := len(asker.Connected()) - before; dialled > 2*few {
				t.Errorf("%s: it has dialled %d peers", name, dialled)
			}
		}
	})
}
