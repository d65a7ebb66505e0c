package node_test

import (
	"context"
	"slices"
	"testing"
	"testing/synctest"
	"time"

	"github.com/libp2p/go-libp2p"
	"github.com/libp2p/go-libp2p/core/peer"
	"github.com/libp2p/go-libp2p/core/protocol"
	"github.com/multiformats/go-multiaddr"

	"github.com/triplemesh/triplemesh/internal/dht"
	"github.com/triplemesh/triplemesh/internal/memnet"
	"github.com/triplemesh/triplemesh/internal/rpc"
	"github.com/triplemesh/triplemesh/node"
)

// Every read and write between peers is a call on a stream, so who gets no stream gets neither.
func TestWithoutTheSecretNobodyJoinsOrGetsAStream(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		network := memnet.New(0)
		open := func(i int, invitation string) (*node.Node, error) {
			seat := memnet.Seat{Network: network, Number: i, Seed: [32]byte{byte(i)}}
			return node.Open(memnet.WithSeat(t.Context(), seat), node.Config{Dir: t.TempDir(), Join: invitation, Listen: []string{memnet.Address(i)}})
		}
		member := must(open(0, ""))
		defer member.Close()
		right := must(dht.ParseInvitation(must(member.Invitation())))
		wrong := right
		wrong.Secret[0] ^= 1

		if joiner, err := open(1, must(wrong.Encode())); err == nil {
			t.Error("joined with a wrong secret", joiner.Close())
		}
		for i, secret := range [][]byte{nil, wrong.Secret[:], right.Secret[:]} {
			if peers := must(member.Status()).Peers; peers != 1 {
				t.Errorf("the member knows %d peers", peers)
			}
			host := must(libp2p.New(network.Transport(2+i), libp2p.PrivateNetwork(secret), libp2p.ListenAddrStrings(memnet.Address(2+i)), libp2p.DisableMetrics()))
			inviter := peer.AddrInfo{ID: right.Inviter.Peer, Addrs: []multiaddr.Multiaddr{multiaddr.StringCast(memnet.Address(0))}}
			for _, name := range []protocol.ID{rpc.Protocol, "/triplemesh/kad/1.0.0"} {
				ctx, cancel := context.WithTimeout(t.Context(), time.Minute)
				host.Peerstore().AddAddrs(inviter.ID, inviter.Addrs, time.Hour)
				if _, err := host.NewStream(ctx, inviter.ID, name); (err == nil) != slices.Equal(secret, right.Secret[:]) {
					t.Errorf("secret %d, %s: got the error %v", i, name, err)
				}
				cancel()
			}
			if err := host.Close(); err != nil {
				t.Error(err)
			}
		}
	})
}
