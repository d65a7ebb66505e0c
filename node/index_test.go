package node_test

import (
	"errors"
	"fmt"
	"maps"
	"math/rand/v2"
	"slices"
	"strings"
	"sync"
	"testing"
	"testing/synctest"
	"time"

	"github.com/triplemesh/triplemesh/internal/oracle"
	"github.com/triplemesh/triplemesh/internal/qgram"
	"github.com/triplemesh/triplemesh/node"
	"github.com/triplemesh/triplemesh/simulate"
	"github.com/triplemesh/triplemesh/triples"
)

// An indexTrial is an overlay with the quads that it should have. Its time is virtual.
type indexTrial struct {
	*testing.T
	*simulate.Overlay
	dice *rand.Rand

	mu    sync.Mutex
	quads map[triples.Quad]bool
}

func tryIndexes(t *testing.T, config simulate.Config, plot func(*indexTrial)) {
	synctest.Test(t, func(t *testing.T) {
		overlay, err := simulate.Start(t.Context(), config)
		if err != nil {
			t.Fatal(err)
		}
		defer func() {
			if err := overlay.Close(); err != nil {
				t.Error(err)
			}
			time.Sleep(time.Minute) // for libp2p's timers to run out
		}()
		plot(&indexTrial{T: t, Overlay: overlay, dice: rand.New(rand.NewPCG(config.Seed, 0)), quads: map[triples.Quad]bool{}})
	})
}

func (t *indexTrial) do(err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

func (t *indexTrial) anyPeer() *node.Node {
	running := t.Running()
	return running[t.dice.IntN(len(running))]
}

var indexable = []string{"urn:name", "urn:label", ""}

func (t *indexTrial) randomQuads(count int) (quads []triples.Quad) {
	letters := []rune("abAß語 ")
	for range count {
		text := make([]rune, t.dice.IntN(6))
		for i := range text {
			text[i] = letters[t.dice.IntN(len(letters))]
		}
		objects := []triples.Term{
			triples.String(string(text)), triples.String(string(text)), triples.Tagged(string(text), "sv"), triples.IRI(fmt.Sprint("urn:o", len(text))),
			triples.Typed(fmt.Sprint(len(text)), "http://www.w3.org/2001/XMLSchema#integer"), triples.String(strings.Repeat(string(text), qgram.MaxSplit+1)),
		}
		quads = append(quads, triples.Quad{
			Subject:   triples.IRI(fmt.Sprint("urn:s", t.dice.IntN(20))),
			Predicate: triples.IRI([]string{"urn:name", "urn:label", "urn:other"}[t.dice.IntN(3)]),
			Object:    objects[t.dice.IntN(len(objects))],
			Graph:     []triples.Term{{}, {}, triples.IRI("urn:g")}[t.dice.IntN(3)],
		})
	}
	return quads
}

func (t *indexTrial) write(peer *node.Node, deleted, inserted []triples.Quad) {
	if err := peer.Update(t.Context(), "DELETE DATA "+oracle.QuadData(deleted)+"; INSERT DATA "+oracle.QuadData(inserted), node.QueryOptions{}); err != nil {
		t.Error(err)
	}
	t.mu.Lock()
	defer t.mu.Unlock()
	for _, quad := range deleted {
		delete(t.quads, quad)
	}
	for _, quad := range inserted {
		t.quads[quad] = true
	}
}

// race makes writes that overlap with each other, some through one peer, and with what is done meanwhile.
func (t *indexTrial) race(meanwhile func()) {
	old := slices.SortedFunc(maps.Keys(t.quads), func(a, b triples.Quad) int { return strings.Compare(a.String(), b.String()) })
	t.dice.Shuffle(len(old), func(i, j int) { old[i], old[j] = old[j], old[i] })
	var writes sync.WaitGroup
	busy := t.anyPeer()
	for i := range 10 {
		peer, delay := t.anyPeer(), time.Duration(t.dice.IntN(150))*time.Millisecond
		if i%2 == 0 {
			peer, delay = busy, delay.Truncate(75*time.Millisecond) // so that they form groups
		}
		deleted := old[min(2*i, len(old)):min(2*i+2, len(old))]
		inserted := slices.DeleteFunc(t.randomQuads(3), func(quad triples.Quad) bool { return slices.Contains(old, quad) })
		writes.Go(func() {
			time.Sleep(delay)
			t.write(peer, deleted, inserted)
		})
	}
	defer writes.Wait()
	meanwhile()
}

// expectGrams holds the entries against the quads, and counts all copies.
func (t *indexTrial) expectGrams(predicates ...string) {
	t.Helper()
	t.do(t.anyPeer().AwaitIndexes(t.Context()))
	catalog, err := t.anyPeer().Catalog(t.Context())
	t.do(err)
	var ready []string
	want, entries := map[triples.Quad]bool{}, 0
	for _, index := range catalog.In(qgram.Ready) {
		ready = append(ready, index.Predicate.Value())
		for quad := range t.quads {
			for entry := range index.Entries(quad) {
				want[entry] = true
			}
		}
	}
	if slices.Sort(predicates); !slices.Equal(ready, predicates) {
		t.Fatalf("%q are ready, want %q", ready, predicates)
	}
	statuses, err := t.Settle(t.Context())
	t.do(err)
	got, err := t.anyPeer().LiveGrams(t.Context())
	if t.do(err); !maps.Equal(got, want) {
		t.Fatalf("the index has %d entries, and not the %d of its quads", len(got), len(want))
	}
	for quad := range t.quads {
		if entries += 3; !quad.Graph.IsZero() {
			entries++
		}
	}
	entries = (entries + len(want)) * min(len(statuses), statuses[0].Replicas)
	for _, status := range statuses {
		entries -= status.Entries
	}
	if entries != 0 {
		t.Fatalf("the peers lack %d entries", entries)
	}
	if found, err := t.anyPeer().Check(t.Context()); err != nil || !found.IsSound() || found.Quads != len(t.quads) {
		t.Fatalf("%+v, %v", found, err)
	}
}

func TestTheGramsAreThoseOfTheQuadsWhileWritesRaceWithSwitches(t *testing.T) {
	for seed, peers := range []int{1, 5, 9} {
		t.Run(fmt.Sprint(peers, " peers"), func(t *testing.T) {
			if testing.Short() && peers != 5 {
				t.Skip("one overlay will do")
			}
			tryIndexes(t, simulate.Config{Peers: peers, Seed: uint64(seed), ShardSize: 64, Latency: 3 * time.Millisecond}, func(t *indexTrial) {
				t.write(t.anyPeer(), nil, t.randomQuads(60))
				isOn := map[string]bool{}
				toggle := func() {
					switch predicate := indexable[t.dice.IntN(len(indexable))]; {
					case isOn[predicate]:
						t.do(t.anyPeer().DropIndex(t.Context(), predicate))
						delete(isOn, predicate)
					case isOn[""]:
						t.do(t.anyPeer().AddIndex(t.Context(), predicate)) // which is covered
					default:
						t.do(t.anyPeer().AddIndex(t.Context(), predicate))
						isOn[predicate] = true
					}
				}
				for round := range 7 {
					t.race(func() {
						for range 1 + round%3 {
							toggle()
						}
						if round == 3 && peers > 1 {
							t.do(t.Join(t.Context()))
						}
					})
					t.expectGrams(slices.Collect(maps.Keys(isOn))...)
				}
			})
		})
	}
}

func TestALargeWriteKeepsTheIndexUpAndMakesItsCuts(t *testing.T) {
	tryIndexes(t, simulate.Config{Peers: 4, Seed: 1, ShardSize: 1000}, func(t *indexTrial) {
		t.do(t.Peer(1).AddIndex(t.Context(), ""))
		t.expectGrams("")
		quads := t.randomQuads(4000)
		t.write(t.Peer(2), nil, quads)
		t.expectGrams("")
		t.write(t.Peer(3), quads[:2000], nil)
		t.expectGrams("")
	})
}

func TestSwitchingIndexesSaysWhatIsWrong(t *testing.T) {
	tryIndexes(t, simulate.Config{Peers: 1}, func(t *indexTrial) {
		peer := t.Peer(0)
		expect := func(err, kind error, text string) {
			t.Helper()
			if !errors.Is(err, kind) || !strings.Contains(err.Error(), text) {
				t.Errorf("got %v, want %v with %q", err, kind, text)
			}
		}
		expect(peer.AddIndex(t.Context(), "rdfs:label"), node.ErrInvalid, "prefixed name")
		expect(peer.AddIndex(t.Context(), ":label"), node.ErrInvalid, "prefixed name")
		expect(peer.AddIndex(t.Context(), "label"), node.ErrInvalid, "not an absolute IRI")
		expect(peer.DropIndex(t.Context(), "http://example.org/a b"), node.ErrInvalid, "not an absolute IRI")
		t.do(peer.DropIndex(t.Context(), "urn:never"))

		var err error
		added := 0
		for ; err == nil && added < 100; added++ {
			err = peer.AddIndex(t.Context(), fmt.Sprint("urn:p", added))
		}
		expect(err, node.ErrRefused, fmt.Sprintf("at most %d indexes", added-1))
		t.do(peer.DropIndex(t.Context(), "urn:p0"))
		t.do(peer.AwaitIndexes(t.Context()))
		t.do(peer.AddIndex(t.Context(), ""))
		expect(peer.DropIndex(t.Context(), "urn:p0"), node.ErrRefused, "no index of its own")

		t.do(peer.AwaitIndexes(t.Context()))
		indexes, err := peer.Indexes(t.Context())
		if t.do(err); len(indexes) != added-1 || indexes[0] != (node.Index{State: "ready"}) || indexes[1] != (node.Index{Predicate: "urn:p1", State: "ready"}) {
			t.Errorf("%+v", indexes)
		}
	})
}

func TestPeersWithoutAShardOfTheCatalogAskForIt(t *testing.T) {
	tryIndexes(t, simulate.Config{Peers: 8, Seed: 1, Replicas: 1}, func(t *indexTrial) {
		for _, want := range []qgram.State{qgram.Ready, qgram.Dropped} {
			change := t.Peer(0).AddIndex
			if want == qgram.Dropped {
				change = t.Peer(0).DropIndex
			}
			t.do(errors.Join(change(t.Context(), ""), t.Peer(0).AwaitIndexes(t.Context())))
			for i, peer := range t.Running() {
				if catalog, err := peer.Catalog(t.Context()); err != nil || catalog.Of(triples.Term{}).State != want {
					t.Errorf("peer %d has %v, want %v; the error is %v", i, catalog.Of(triples.Term{}), want, err)
				}
			}
		}
	})
}
