package replica

import (
	"context"
	"errors"
	"maps"
	"slices"
	"sync"

	"github.com/libp2p/go-libp2p/core/peer"

	"github.com/triplemesh/triplemesh/internal/keyspace"
	"github.com/triplemesh/triplemesh/internal/lease"
	"github.com/triplemesh/triplemesh/internal/routing"
	"github.com/triplemesh/triplemesh/internal/rpc"
)

// exchange brings records, and returns what the other peer knows beyond them.
const exchange = rpc.Method[introduction, introduction](rpc.Exchange)

type introduction struct {
	_     struct{} `cbor:",toarray"`
	News  routing.News
	Panel *lease.Panel // nil from or for a light peer, and with no records
	// Declines is set by a peer that takes no more shards.
	Declines bool
}

func (i introduction) Check() error { return errors.Join(i.News.Check(), i.Panel.Check()) }

func (k *Keeper) serveExchange(_ context.Context, from peer.ID, theirs introduction) (mine introduction, err error) {
	k.introducing.RLock()
	defer k.introducing.RUnlock()
	if err := k.hear(from, theirs); err != nil {
		return mine, err
	}
	if theirs.Panel != nil {
		mine.Panel, err = k.leases.PanelFor(from)
	}
	mine.News, mine.Declines = k.beyond(theirs.News.Records), k.declines()
	return mine, err
}

func (k *Keeper) hear(from peer.ID, theirs introduction) error {
	if err := k.leases.Note(from, theirs.Panel); err != nil {
		return err
	}
	return k.router.Hear(theirs.News)
}

func (k *Keeper) declines() bool {
	return k.overlay.IsLight() || k.isDeparting.Load() || k.isFull()
}

func (k *Keeper) isFull() bool { return k.store.Room() != nil }

// beyond returns what this peer knows of the records' ranges that they do not say.
func (k *Keeper) beyond(records routing.Records) routing.News {
	table := k.router.Table()
	var differing []keyspace.Range
	for _, record := range records {
		if !table.Overlapping(record.Range)[0].Equal(record) {
			differing = append(differing, record.Range)
		}
	}
	return k.router.Tell(table.Covering(differing))
}

// exchangeWith also reports whether the other peer would take more shards.
func (k *Keeper) exchangeWith(ctx context.Context, p peer.ID, records routing.Records) (isWilling bool, err error) {
	mine := introduction{News: k.router.Tell(records)}
	if !k.overlay.IsLight() && len(records) > 0 { // with none, p may not be a member yet, and must not become a witness
		if mine.Panel, err = k.leases.PanelFor(p); err != nil {
			return false, err
		}
	}
	theirs, err := exchange.Call(rpc.WithPace(ctx, rpc.LastResort), k.endpoint, p, mine)
	if err != nil {
		return false, err
	}
	return !theirs.Declines, k.hear(p, theirs)
}

// exchangeWithEach returns the peers that now have their records on disk, and whether each is willing.
func (k *Keeper) exchangeWithEach(ctx context.Context, records map[peer.ID]routing.Records) map[peer.ID]bool {
	reached := map[peer.ID]bool{}
	var mu sync.Mutex
	var calls sync.WaitGroup
	for p := range records {
		calls.Go(func() {
			if isWilling, err := k.exchangeWith(ctx, p, records[p]); err == nil {
				mu.Lock()
				defer mu.Unlock()
				reached[p] = isWilling
			}
		})
	}
	calls.Wait()
	return reached
}

// announce tells the holders of some shards what this peer knows of them, and
// returns those that now have it on disk. Heartbeats will reach the others.
func (k *Keeper) announce(ctx context.Context, ranges []keyspace.Range) (reached []peer.ID) {
	records := k.byCoHolder(k.router.Table().Covering(ranges))
	for p := range records {
		if k.endpoint.Silent(p) {
			delete(records, p)
		}
	}
	return slices.Collect(maps.Keys(k.exchangeWithEach(ctx, records)))
}

func (k *Keeper) byCoHolder(records routing.Records) map[peer.ID]routing.Records {
	byPeer := byHolder(records, routing.State.Present)
	delete(byPeer, k.self)
	return byPeer
}

// byHolder lists each record under those of its holders whose state passes a test.
func byHolder(records routing.Records, test func(routing.State) bool) map[peer.ID]routing.Records {
	byPeer := map[peer.ID]routing.Records{}
	for _, record := range records {
		for _, p := range record.Peers(test) {
			byPeer[p] = append(byPeer[p], record)
		}
	}
	return byPeer
}
