package dht

import (
	"context"
	"slices"
	"sync"

	kbucket "github.com/libp2p/go-libp2p-kbucket"
	"github.com/libp2p/go-libp2p/core/peer"
	"github.com/libp2p/go-libp2p/core/peerstore"
)

// leastAsked keeps one peer's poor table from misleading a lookup.
const leastAsked = 3

// ClosestFew is [Overlay.Closest] for a caller that needs only the first few.
// It ends once those have answered; the peers after them are hearsay.
//
// kad-dht's lookup goes on to ask all twenty, and a peer that placed
// some shards that way would soon have a connection to every other.
func (o *Overlay) ClosestFew(ctx context.Context, name string, few int) ([]peer.ID, error) {
	o.Lookups.Add(1)
	var requests sync.WaitGroup
	defer requests.Wait()
	bounded, cancel := context.WithTimeout(ctx, o.Stretch(lookupTimeout))
	defer cancel()

	type answer struct {
		from   peer.ID
		closer []*peer.AddrInfo
		err    error
	}
	answers := make(chan answer)
	known := o.kad.RoutingTable().NearestPeers(kbucket.ConvertKey(name), bucketSize)
	isAsked, hasAnswered := map[peer.ID]bool{o.Self(): true}, map[peer.ID]bool{}
	for bounded.Err() == nil {
		first := known[:min(len(known), max(few, leastAsked))]
		if !slices.ContainsFunc(first, func(p peer.ID) bool { return !hasAnswered[p] }) {
			break
		}
		for _, p := range first {
			if isAsked[p] {
				continue
			}
			isAsked[p] = true
			requests.Go(func() {
				closer, err := o.askForCloser(bounded, p, name)
				select {
				case answers <- answer{p, closer, err}:
				case <-bounded.Done():
				}
			})
		}
		select {
		case <-bounded.Done():
		case a := <-answers:
			if hasAnswered[a.from] = true; a.err != nil {
				known = slices.DeleteFunc(known, func(p peer.ID) bool { return p == a.from })
			}
			for _, info := range a.closer {
				if !isAsked[info.ID] && !slices.Contains(known, info.ID) {
					o.host.Peerstore().AddAddrs(info.ID, info.Addrs, peerstore.TempAddrTTL)
					known = append(known, info.ID)
				}
			}
			known = ByDistance(name, known)
		}
	}
	if !o.IsLight() {
		known = append(known, o.Self())
	}
	return ByDistance(name, known), context.Cause(ctx)
}

// askForCloser is one request of Kademlia's. As in kad-dht, a peer that fails it leaves the routing table.
func (o *Overlay) askForCloser(ctx context.Context, p peer.ID, name string) ([]*peer.AddrInfo, error) {
	closer, err := o.messenger.GetClosestPeers(ctx, p, peer.ID(name))
	if err != nil && ctx.Err() == nil {
		o.kad.RoutingTable().RemovePeer(p)
	}
	return closer[:min(len(closer), 2*bucketSize)], err
}
