package routing

import (
	"errors"
	"maps"
	"math/rand/v2"
	"path/filepath"
	"slices"
	"strings"
	"sync"
	"testing"
	"testing/synctest"

	"github.com/libp2p/go-libp2p/core/crypto"
	"github.com/libp2p/go-libp2p/core/peer"
	"github.com/multiformats/go-multiaddr"

	"github.com/triplemesh/triplemesh/internal/dht"
	"github.com/triplemesh/triplemesh/internal/keyspace"
	"github.com/triplemesh/triplemesh/internal/memnet"
	"github.com/triplemesh/triplemesh/internal/rpc"
)

type memoryDisk struct {
	records map[keyspace.Key][]byte
	failure error
}

func (d *memoryDisk) LoadRecords() ([][]byte, error) {
	return slices.Collect(maps.Values(d.records)), d.failure
}

func (d *memoryDisk) SaveRecords(records map[keyspace.Key][]byte) error {
	if d.failure == nil {
		maps.Copy(d.records, records)
	}
	return d.failure
}

type testPeer struct {
	*Router
	id, founder peer.ID
	saved       *memoryDisk
	stop        func()
}

// startPeers starts peers that know neither each other nor any change since the first founded the overlay.
func startPeers(t *testing.T, count int) []testPeer {
	memory, peers := memnet.New(0), make([]testPeer, count)
	for i := range peers {
		identity, _, err := crypto.GenerateEd25519Key(rand.NewChaCha8([32]byte{byte(i)}))
		must(t, err)
		overlay, err := dht.Open(dht.Config{
			Identity: identity, Transport: memory.Transport(i), AddressBook: filepath.Join(t.TempDir(), "peers.json"),
			Listen: []multiaddr.Multiaddr{multiaddr.StringCast(memnet.Address(i))},
		})
		must(t, err)
		p, endpoint := &peers[i], rpc.NewEndpoint(overlay)
		p.id, p.saved = overlay.Self(), &memoryDisk{records: map[keyspace.Key][]byte{}}
		p.founder = peers[0].id
		p.stop = sync.OnceFunc(func() {
			endpoint.Close()
			must(t, overlay.Close())
		})
		t.Cleanup(p.stop)
		p.Router, err = NewRouter(overlay, endpoint, p.saved, p.founder)
		must(t, err)
		endpoint.Serve()
	}
	return peers
}

func (p testPeer) restart() (*Router, error) {
	return NewRouter(p.overlay, rpc.NewEndpoint(p.overlay), p.saved, p.founder)
}

func (p testPeer) wantSaved(t *testing.T) {
	t.Helper()
	again, err := p.restart()
	must(t, err)
	if !sameRecords(again.Table().All(), p.Table().All()) {
		t.Errorf("after a restart %v, before %v", again.Table().All().Ranges(), p.Table().All().Ranges())
	}
}

func (p testPeer) signalled() bool {
	select {
	case <-p.Changed():
		return true
	default:
		return false
	}
}

func (p testPeer) admission(newcomer peer.ID) Records {
	return Records{p.Table().All()[0].With(newcomer, Joining)}
}

func TestOwnRecordsAreSavedAtOnceAndOthersLater(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		p := startPeers(t, 2)[1]
		must(t, p.Learn(p.Table().Cut([]keyspace.Key{"\x02m"})))
		if len(p.saved.records) > 0 || p.signalled() {
			t.Error("another peer's cut was saved or signalled")
		}
		own := p.admission(p.id)
		must(t, p.Learn(own))
		p.wantSaved(t)
		if !p.signalled() {
			t.Error("no signal for its own record")
		}
		if must(t, p.Learn(own)); p.signalled() {
			t.Error("a signal for old news")
		}

		must(t, p.Learn(p.Table().Cut([]keyspace.Key{"\x02f", "\x03m"})))
		must(t, p.Save())
		p.wantSaved(t)
	})
}

func TestPromiseThatCannotBeSavedIsNotMade(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		p := startPeers(t, 1)[0]
		before, parts := p.Table(), p.Table().Cut([]keyspace.Key{"\x01m"})
		p.saved.failure = errors.New("the disk is full")
		if err := p.Learn(parts); !errors.Is(err, p.saved.failure) || p.Table() != before || p.signalled() {
			t.Errorf("error %v, shards %v", err, p.Table().All().Ranges())
		}
		p.saved.failure = nil
		must(t, p.Save())
		p.wantSaved(t)
		must(t, p.Learn(parts))
		p.wantSaved(t)
	})
}

func TestDamagedRecordOnDiskIsAnError(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		p := startPeers(t, 1)[0]
		noRange, err := rpc.Marshal(&Record{})
		must(t, err)
		for _, damaged := range [][]byte{nil, []byte("noise"), {0xf6}, noRange} {
			p.saved.records["\x01"] = damaged
			if _, err := p.restart(); err == nil || !strings.Contains(err.Error(), "reading the holder records") {
				t.Errorf("%q gives %v", damaged, err)
			}
		}
	})
}

func TestOwnIsWhatAWalkThroughTheTableFinds(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		p, random := startPeers(t, 1)[0], rand.New(rand.NewPCG(3, 4))
		for range 50 {
			clear(p.saved.records)
			router, err := p.restart()
			must(t, err)
			for range 10 {
				records := randomRecords(random)
				for i, record := range records {
					if random.IntN(2) == 0 {
						records[i] = record.mergeHolders([]Holder{{Peer: p.id, Epoch: 1 + random.Uint32N(4), State: Joining + State(random.IntN(int(Gone)))}})
					}
				}
				must(t, router.Learn(records))
				want := slices.DeleteFunc(slices.Clone(router.Table().All()), func(r *Record) bool { return r.Holder(p.id).State == Gone })
				if !slices.Equal(router.Own(), want) {
					t.Fatalf("its own are %v, want %v", router.Own().Ranges(), want.Ranges())
				}
			}
		}
	})
}
