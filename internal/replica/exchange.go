package replica

import (
	"context"
	"fmt"
	"slices"
	"sync"

	"github.com/cespare/xxhash/v2"
	"github.com/libp2p/go-libp2p/core/peer"

	"github.com/triplemesh/triplemesh/internal/rpc"
	"github.com/triplemesh/triplemesh/routing"
	"github.com/triplemesh/triplemesh/triples"
)

const (
	// exchange brings records, and returns what the other peer knows beyond them.
	exchange = rpc.Method[routing.News, routing.News](rpc.Exchange)
	// compare brings a digest of the records that two peers share, and returns
	// whether the other has the same.
	compare = rpc.Method[uint64, bool](rpc.Compare)
)

func (k *Keeper) serveExchange(_ context.Context, _ peer.ID, news routing.News) (routing.News, error) {
	if err := k.router.Hear(news); err != nil {
		return routing.News{}, err
	}
	return k.beyond(news.Records), nil
}

// beyond returns what this peer knows of the records' ranges that they do not say.
func (k *Keeper) beyond(records routing.Records) routing.News {
	table := k.router.Table()
	var differing []triples.Range
	for _, record := range records {
		if !table.Overlapping(record.Range)[0].Equal(record) {
			differing = append(differing, record.Range)
		}
	}
	return k.router.Tell(table.Covering(differing))
}

func (k *Keeper) exchangeWith(ctx context.Context, p peer.ID, records routing.Records) error {
	news, err := exchange.Call(ctx, k.endpoint, p, k.router.Tell(records))
	if err != nil {
		return err
	}
	return k.router.Hear(news)
}

// announce tells the holders of some shards what this peer knows of them, and
// returns those that now have it on disk. Heartbeats will reach the others.
func (k *Keeper) announce(ctx context.Context, ranges []triples.Range) map[peer.ID]bool {
	reached := map[peer.ID]bool{}
	var mu sync.Mutex
	var calls sync.WaitGroup
	for p, records := range k.byCoHolder(k.router.Table().Covering(ranges)) {
		if k.endpoint.Silent(p) {
			continue
		}
		calls.Go(func() {
			err := k.exchangeWith(ctx, p, records)
			mu.Lock()
			defer mu.Unlock()
			reached[p] = err == nil
		})
	}
	calls.Wait()
	return reached
}

func (k *Keeper) byCoHolder(records routing.Records) map[peer.ID]routing.Records {
	byPeer := map[peer.ID]routing.Records{}
	for _, record := range records {
		for _, holder := range record.Holders {
			if holder.Peer != k.self && holder.State.Present() {
				byPeer[holder.Peer] = append(byPeer[holder.Peer], record)
			}
		}
	}
	return byPeer
}

// A sharing is what this peer holds together with each co-holder, by one table.
type sharing struct {
	table   *routing.Table
	with    map[peer.ID]routing.Records
	digests map[peer.ID]uint64
}

func (k *Keeper) sharing() *sharing {
	k.mu.Lock()
	defer k.mu.Unlock()
	table := k.router.Table()
	if k.shared != nil && k.shared.table == table {
		return k.shared
	}
	next := &sharing{table, k.byCoHolder(k.own(routing.State.Present)), map[peer.ID]uint64{}}
	if k.shared != nil {
		for p := range k.shared.with {
			k.overlay.Protect(p, next.with[p] != nil)
		}
	}
	for p, records := range next.with {
		k.overlay.Protect(p, true)
		next.digests[p] = digest(records)
	}
	k.shared = next
	return next
}

func digest(records routing.Records) uint64 {
	encoded, err := rpc.Marshal(records)
	if err != nil {
		panic(fmt.Errorf("records are plain data: %w", err))
	}
	return xxhash.Sum64(encoded)
}

func (k *Keeper) serveCompare(_ context.Context, from peer.ID, theirs uint64) (bool, error) {
	same := k.sharing().digests[from] == theirs
	if same {
		k.heardFrom(from)
	}
	return same, nil
}

// heartbeat checks on every co-holder, and exchanges records where they differ.
func (k *Keeper) heartbeat(ctx context.Context) {
	shared := k.sharing()
	var calls sync.WaitGroup
	for p, records := range shared.with {
		calls.Go(func() {
			same, err := compare.Call(ctx, k.endpoint, p, shared.digests[p])
			if err == nil && !same {
				if err = k.exchangeWith(ctx, p, records); err == nil {
					// So that the other learns at once that it is up to date.
					_, err = compare.Call(ctx, k.endpoint, p, k.sharing().digests[p])
				}
			}
			if err != nil {
				log.Debugw("heartbeat", "peer", p, "error", err)
				return
			}
			k.heardFrom(p)
		})
	}
	calls.Wait()
}

func (k *Keeper) heardFrom(p peer.ID) { k.doubts.hear(k.self, p, k.router.Table()) }

// responsive reports whether none of the peers is silent.
func (k *Keeper) responsive(peers []peer.ID) bool {
	return !slices.ContainsFunc(peers, k.endpoint.Silent)
}
