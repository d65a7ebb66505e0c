package dht

import (
	"slices"
	"testing"
	"testing/synctest"

	"github.com/libp2p/go-libp2p/core/peer"

	"github.com/triplemesh/triplemesh/internal/memnet"
)

func TestAddressesReachTheDiskWithoutAClose(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		members := startOverlay(t, 2)
		within(t, 2*upkeepInterval, "the founder saves the joiner's address", func() bool {
			return len(openBook(t, members[0].config.AddressBook).find(members[1].Self()).Addrs) > 0
		})
	})
}

func TestPeerThatStartsAloneKeepsDialling(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		members := startOverlay(t, 2)
		members[1].stop()
		members[0].stop()
		early := start(t, members[1].config)
		must(t, early.Rejoin(t.Context()))

		forgetful := members[0].config
		forgetful.AddressBook += ".new"
		late := start(t, forgetful)
		within(t, 2*upkeepInterval, "the two meet again", func() bool {
			return slices.Contains(early.Neighbours(), late.Self()) && slices.Contains(late.Neighbours(), early.Self())
		})
	})
}

func TestPeerThatMovedIsFoundThroughOthers(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		members := startOverlay(t, 3)
		caller, common, config := members[0], members[1], members[2].config
		members[2].stop()
		config.Listen, config.AddressBook = at(memnet.Address(99)), config.AddressBook+".new"
		moved := start(t, config)
		moved.greet()
		moved.redial(t.Context(), []peer.AddrInfo{common.contact().info()})
		synctest.Wait()

		if caller.reaches(t.Context(), moved.Self()) {
			t.Fatal("reached at its old address")
		}
		synctest.Wait() // for the search that the failure started
		if !caller.reaches(t.Context(), moved.Self()) {
			t.Error("not found")
		}
	})
}
