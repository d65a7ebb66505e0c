package dht

import (
	"context"
	"math/rand/v2"
	"slices"
	"time"

	kbucket "github.com/libp2p/go-libp2p-kbucket"
	"github.com/libp2p/go-libp2p/core/peer"
)

const (
	// upkeepInterval is how soon a new address is on disk, and how soon the two
	// sides of a healed partition meet again. kad-dht alone would never redial.
	upkeepInterval = 5 * time.Second
	// redialsPerUpkeep keeps the cost of dead entries in the address book flat.
	redialsPerUpkeep = 2
	// refreshInterval is kad-dht's own default, and shorter than libp2p remembers the address of a peer that has hung up.
	refreshInterval = 10 * time.Minute
	// searchInterval spaces out lookups of a peer that stays silent.
	searchInterval = 30 * time.Second
)

func (o *Overlay) upkeep(ctx context.Context) {
	tick, trim := time.NewTicker(o.Stretch(upkeepInterval)), time.NewTicker(o.Stretch(trimInterval))
	defer tick.Stop()
	defer trim.Stop()
	// The first refresh fills the far buckets, which joining leaves thin. It
	// comes at a random moment, in case many peers were started together.
	refresh := time.NewTimer(o.Stretch(upkeepInterval + rand.N(time.Minute)))
	defer refresh.Stop()
	save := func() {
		if err := o.saveAddresses(); err != nil {
			log.Warnw("saving the address book", "error", err)
		}
	}
	for {
		select {
		case <-ctx.Done():
			return
		case <-refresh.C:
			o.running.Go(func() {
				if err := o.refresh(ctx); err != nil {
					log.Debugw("refreshing the routing table", "error", err)
				}
			})
			refresh.Reset(refreshInterval)
		case <-trim.C:
			save()
			o.trim()
		case <-tick.C:
			// With so many ways back in, one more is not urgent.
			if len(o.book.all()) < bucketSize {
				save()
			}
			missed := o.missed()
			rand.Shuffle(len(missed), func(i, j int) { missed[i], missed[j] = missed[j], missed[i] })
			o.redial(ctx, missed[:min(len(missed), redialsPerUpkeep)])
		}
	}
}

// missed returns the absent peers of the address book that would be among the
// nearest. Each side of a partition has such, and the far ones may have hung up on purpose.
func (o *Overlay) missed() []peer.AddrInfo {
	var present []peer.ID
	absent := slices.DeleteFunc(o.book.all(), func(info peer.AddrInfo) bool {
		isConnected := o.IsConnected(info.ID)
		if isConnected {
			present = append(present, info.ID)
		}
		return isConnected
	})
	if len(absent) == 0 || len(present) < bucketSize {
		return absent
	}
	self := string(o.Self())
	edge := ByDistance(self, present)[bucketSize-1]
	return slices.DeleteFunc(absent, func(info peer.AddrInfo) bool { return kbucket.Closer(edge, info.ID, self) })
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

// saveAddresses also keeps the remembered peers that this one has only heard of, in case those who told it are lost.
func (o *Overlay) saveAddresses() error {
	peers := o.connectedNeighbours()
	for p := range o.remembered.Range {
		peers = append(peers, p.(peer.ID))
	}
	slices.Sort(peers)
	var present []peer.AddrInfo
	for _, p := range slices.Compact(peers) {
		if info := o.host.Peerstore().PeerInfo(p); len(info.Addrs) > 0 {
			present = append(present, info)
		}
	}
	return o.book.update(present)
}
