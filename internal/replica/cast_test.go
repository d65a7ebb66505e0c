package replica

import (
	"fmt"
	"math/rand/v2"
	"path/filepath"
	"slices"
	"sync"
	"testing"
	"testing/synctest"
	"time"

	"github.com/libp2p/go-libp2p/core/crypto"
	"github.com/libp2p/go-libp2p/core/peer"
	"github.com/multiformats/go-multiaddr"

	"github.com/triplemesh/triplemesh/internal/block"
	"github.com/triplemesh/triplemesh/internal/dht"
	"github.com/triplemesh/triplemesh/internal/keyspace"
	"github.com/triplemesh/triplemesh/internal/memnet"
	"github.com/triplemesh/triplemesh/internal/routing"
	"github.com/triplemesh/triplemesh/internal/rpc"
	"github.com/triplemesh/triplemesh/internal/store"
	"github.com/triplemesh/triplemesh/triples"
)

// The stories are about one shard, the whole object index.
var shard = keyspace.ObjectIndex.Range()

// An actor is a real peer whose keeper takes no step unless the story says so.
type actor struct {
	*Keeper
	t    testing.TB
	stop func()

	network *memnet.Network
	number  int
}

// cast returns connected peers, the closest to the shard's name first. The
// farthest has founded the overlay, and holds the shard.
func cast(t testing.TB, count, replicas int) []*actor {
	network, overlays := memnet.New(0), map[peer.ID]*dht.Overlay{}
	var ids []peer.ID
	numbers := map[peer.ID]int{}
	for i := range count {
		identity, _, err := crypto.GenerateEd25519Key(rand.NewChaCha8([32]byte{byte(i)}))
		must(t, err)
		overlay, err := dht.Open(dht.Config{
			Identity: identity, Transport: network.Transport(i), AddressBook: filepath.Join(t.TempDir(), "peers"),
			Listen: []multiaddr.Multiaddr{multiaddr.StringCast(memnet.Address(i))},
		})
		must(t, err)
		for _, other := range overlays {
			must(t, overlay.Enter(t.Context(), other.Contact(other.Self())))
		}
		overlays[overlay.Self()], numbers[overlay.Self()], ids = overlay, i, append(ids, overlay.Self())
	}
	ids = dht.ByDistance(string(shard.Start), ids)

	var actors []*actor
	for _, id := range ids {
		overlay, endpoint := overlays[id], rpc.NewEndpoint(overlays[id])
		entries, err := store.Open(t.TempDir(), store.Options{Memory: 1 << 20, NoSync: true})
		must(t, err)
		router, err := routing.NewRouter(overlay, endpoint, entries, ids[count-1])
		must(t, err)
		keeper, err := NewKeeper(Settings{Replicas: replicas, ShardSize: 100, RepairAfter: time.Hour, Grace: time.Hour, AsideFile: filepath.Join(t.TempDir(), "aside.nq")}, overlay, endpoint, router, entries)
		must(t, err)
		endpoint.Serve()
		a := &actor{keeper, t, sync.OnceFunc(func() {
			endpoint.Close()
			must(t, overlay.Close())
		}), network, numbers[id]}
		t.Cleanup(func() {
			a.stop()
			a.Wait()
			must(t, entries.Close())
		})
		actors = append(actors, a)
	}
	life := t.Context()
	for _, a := range actors {
		for slices.ContainsFunc(ids, func(p peer.ID) bool { return p != a.self && !a.endpoint.Serves(p) }) {
			time.Sleep(time.Millisecond) // until libp2p has spread the word
		}
		a.leases.Renew(life)
		a.running.Go(func() { a.leases.Run(life) })
	}
	return actors
}

// play tells a story in virtual time, in which leases run out at once.
func play(t *testing.T, story func(*testing.T)) {
	synctest.Test(t, story)
}

func (a *actor) losesTouchWith(others ...*actor) {
	for _, other := range others {
		a.network.Block(a.number, other.number, true)
		a.network.Block(other.number, a.number, true)
	}
}

func must(t testing.TB, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

func (a *actor) record() *routing.Record { return a.router.Table().Overlapping(shard)[0] }

func (a *actor) admits(newcomers ...*actor) {
	a.t.Helper()
	var candidates []peer.ID
	for _, newcomer := range newcomers {
		candidates = append(candidates, newcomer.self)
	}
	must(a.t, a.admit(a.t.Context(), routing.Records{a.record()}, [][]peer.ID{candidates}))
}

func (a *actor) joins()  { must(a.t, a.join(a.t.Context())) }
func (a *actor) leaves() { must(a.t, a.leave(a.t.Context())) }

// notes changes the actor's own state, and tells nobody.
func (a *actor) notes(state routing.State) {
	_, err := a.become(state, routing.Records{a.record()})
	must(a.t, err)
}

func numbered(numbers []int) []*block.Block {
	var sorter block.Sorter
	for _, n := range numbers {
		term := triples.IRI(fmt.Sprint("urn:", n))
		sorter.Add(triples.Quad{Subject: term, Predicate: term, Object: term}, block.Tick)
	}
	return block.Pack(sorter.Sorted(keyspace.ObjectIndex))
}

func (a *actor) writes(numbers ...int) error {
	return a.Deliver(a.t.Context(), func(yield func(*block.Block, error) bool) {
		_ = slices.ContainsFunc(numbered(numbers), func(b *block.Block) bool { return !yield(b, nil) })
	}, func(int) {})
}

func (a *actor) want(state routing.State, entries int) {
	a.t.Helper()
	if gotState, got := a.record().Holder(a.self).State, a.Health().Entries; gotState != state || got != entries {
		a.t.Fatalf("in state %d with %d entries, want state %d with %d", gotState, got, state, entries)
	}
}
