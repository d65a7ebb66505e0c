package dht

import (
	"errors"
	"slices"
	"testing"
	"testing/synctest"

	"github.com/libp2p/go-libp2p/p2p/net/swarm"
	"github.com/multiformats/go-multiaddr"
)

func TestTakenPortIsAnErrorEvenBesideAFreeOne(t *testing.T) {
	taken := start(t, onLoopback(t, 0)).Bound()[0]
	config := onLoopback(t, 1)
	config.Listen = append(config.Listen, taken)
	_, err := Open(config)
	if failure, ok := errors.AsType[*ListenError](err); !ok || !failure.Address.Equal(taken) {
		t.Errorf("got %v", err)
	}
}

func TestStoppingPeerDoesNotWithdrawItsAddresses(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		members := startOverlay(t, 2)
		members[1].host.Network().(*swarm.Swarm).ListenClose(members[1].Bound()...) // the first thing that Close does
		synctest.Wait()
		if len(members[0].Contact(members[1].Self()).Addresses) == 0 {
			t.Error("the other peer has forgotten where it was")
		}
	})
}

func TestAnnouncedAddressesReplaceTheBoundOnes(t *testing.T) {
	config := onLoopback(t, 0)
	config.Announce = at("/ip4/127.0.0.2/tcp/4001")
	if got := start(t, config).contact().info().Addrs; !slices.EqualFunc(got, config.Announce, multiaddr.Multiaddr.Equal) {
		t.Errorf("it tells %v", got)
	}
}
