package dht

import (
	"context"
	"math/rand/v2"
	"slices"
	"time"

	"github.com/libp2p/go-libp2p/core/peer"
)

const (
	// upkeepInterval is how soon a new address is on disk, and how soon the two
	// sides of a healed partition meet again. kad-dht alone would never redial.
	upkeepInterval = 5 * time.Second
	// redialsPerUpkeep keeps the cost of dead entries in the address book flat.
	redialsPerUpkeep = 2
	// refreshInterval is kad-dht's own default for refreshing its buckets.
	refreshInterval = 10 * time.Minute
	// searchInterval spaces out lookups of a peer that stays silent.
	searchInterval = 30 * time.Second
)

func (o *Overlay) upkeep(ctx context.Context) {
	tick := time.NewTicker(upkeepInterval)
	defer tick.Stop()
	// The first refresh fills the far buckets, which joining leaves thin. It
	// comes at a random moment, in case many peers were started together.
	refresh := time.NewTimer(upkeepInterval + rand.N(time.Minute))
	defer refresh.Stop()
	for {
		select {
		case <-ctx.Done():
			return
		case <-refresh.C:
			o.kad.RefreshRoutingTable()
			refresh.Reset(refreshInterval)
		case <-tick.C:
			if err := o.saveAddresses(); err != nil {
				log.Warnw("saving the address book", "error", err)
			}
			absent := slices.DeleteFunc(o.book.all(), func(info peer.AddrInfo) bool { return o.IsConnected(info.ID) })
			rand.Shuffle(len(absent), func(i, j int) { absent[i], absent[j] = absent[j], absent[i] })
			o.redial(ctx, absent[:min(len(absent), redialsPerUpkeep)])
		}
	}
}

func (o *Overlay) searchForLost(ctx context.Context) {
	searched := map[peer.ID]bool{}
	forget := time.NewTicker(searchInterval)
	defer forget.Stop()
	for {
		select {
		case <-ctx.Done():
			return
		case <-forget.C:
			clear(searched)
		case p := <-o.lost:
			if searched[p] {
				continue
			}
			searched[p] = true
			if err := o.search(ctx, p); err != nil {
				log.Debugw("searching for a silent peer", "peer", p, "error", err)
			}
		}
	}
}

// saveAddresses also keeps the protected peers that this one has only heard of, in case those who told it are lost.
func (o *Overlay) saveAddresses() error {
	peers := slices.DeleteFunc(o.Neighbours(), func(p peer.ID) bool { return !o.IsConnected(p) })
	for _, p := range slices.Sorted(slices.Values(o.host.Peerstore().PeersWithAddrs())) {
		if o.host.ConnManager().IsProtected(p, protectionTag) && !slices.Contains(peers, p) {
			peers = append(peers, p)
		}
	}
	var present []peer.AddrInfo
	for _, p := range peers {
		if info := o.host.Peerstore().PeerInfo(p); len(info.Addrs) > 0 {
			present = append(present, info)
		}
	}
	return o.book.update(present)
}
