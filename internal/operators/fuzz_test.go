package operators

import (
	"context"
	"fmt"
	"maps"
	"math/rand/v2"
	"path/filepath"
	"reflect"
	"runtime/debug"
	"slices"
	"sync"
	"sync/atomic"
	"testing"
	"time"

	"github.com/libp2p/go-libp2p/core/crypto"
	"github.com/libp2p/go-libp2p/core/peer"
	"github.com/multiformats/go-multiaddr"

	"github.com/triplemesh/triplemesh/internal/block"
	"github.com/triplemesh/triplemesh/internal/dht"
	"github.com/triplemesh/triplemesh/internal/keyspace"
	"github.com/triplemesh/triplemesh/internal/memnet"
	"github.com/triplemesh/triplemesh/internal/plan"
	"github.com/triplemesh/triplemesh/internal/qgram"
	"github.com/triplemesh/triplemesh/internal/replica"
	"github.com/triplemesh/triplemesh/internal/routing"
	"github.com/triplemesh/triplemesh/internal/rpc"
	"github.com/triplemesh/triplemesh/internal/sparql"
	"github.com/triplemesh/triplemesh/internal/spill"
	"github.com/triplemesh/triplemesh/internal/store"
	"github.com/triplemesh/triplemesh/triples"
)

// fuzzQueries have every kind of step and reduction among them.
var fuzzQueries = []string{
	"SELECT * { ?a :p ?b . ?b :p ?c . ?c :n ?n FILTER(?n > 1 && ?a != ?c) }",
	"SELECT DISTINCT ?b { ?a :p ?b ; :n ?n BIND(?n + 1 AS ?m) } ORDER BY DESC(?m) LIMIT 3",
	"SELECT * { ?a :p ?b OPTIONAL { ?b :n ?n FILTER(?n < 4) } FILTER NOT EXISTS { ?b :p ?a } }",
	"SELECT * { { ?a :p ?b } UNION { ?a :n ?n } ?a :p ?c MINUS { ?c :n 2 } } LIMIT 20",
	"SELECT * { ?a :n ?n . ?a :p+ ?b . ?b (:p|^:p)? :s1 }",
	"SELECT * { :s1 :p ?a . ?a :p ?b . ?b :p* ?c }",
	"SELECT ?b (SUM(?n) AS ?s) (MAX(?n) AS ?m) (GROUP_CONCAT(?n) AS ?g) (COUNT(DISTINCT ?a) AS ?c) { ?a :p ?b ; :n ?n } GROUP BY ?b",
	"SELECT ?p (COUNT(*) AS ?c) { ?s ?p ?o } GROUP BY ?p",
	"SELECT DISTINCT ?g { GRAPH ?g { ?s ?p ?o } }",
	"SELECT * { ?a :p ?b { SELECT ?b (COUNT(?n) AS ?c) { ?b :n ?n } GROUP BY ?b } VALUES ?a { :s1 :s2 :s3 } ?b :p ?d }",
	"SELECT * { ?a :n ?n } ORDER BY ABS(?n - 3) LIMIT 1",
	"SELECT * { ?a :n ?n ; :p ?b } SKYLINE OF ?n MAX, ?b MIN",
	"SELECT * { ?a :n ?n . ?b :p ?c FILTER(edist(?c, ?a) <= 1) }",
	"SELECT * { ?a ?p ?b FILTER(CONTAINS(STR(?b), ':s1')) }",
	"SELECT * FROM :g0 FROM :g1 { ?a :q ?b . ?b :q ?c }",
}

// runPatience ends a run that damage has made endless, which is no failure.
const runPatience = 100 * time.Millisecond

// noEdit lacks one byte of an edit. Seeds are undamaged, since the parts of a message differ from run to run.
var noEdit = make([]byte, editSize-1)

// A rig is real engines that have some data between them. All that one sends to another passes a tap.
type rig struct {
	engines  []*Engine
	tap      atomic.Pointer[func(message any)]
	panicked atomic.Pointer[error]
}

func noError(t testing.TB, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

func startRig(t testing.TB) *rig {
	r, network := new(rig), memnet.New(0)
	for range 3 {
		seed := [32]byte{byte(len(r.engines))}
		r.startEngine(t, network, 6, 1<<20).Misinform(seed) // so that every kind of join is made
	}
	var sorter, grams block.Sorter
	name := func(kind string, i int) triples.Term { return triples.IRI(fmt.Sprint("e:", kind, i)) }
	index := qgram.Index{Generation: 1}
	for i := range 8 {
		link := triples.Quad{Subject: name("s", i), Predicate: triples.IRI("e:p"), Object: name("s", (3*i+1)%7)}
		for entry := range index.Entries(link) {
			grams.Add(entry, block.Tick)
		}
		sorter.Add(link, block.Tick)
		sorter.Add(triples.Quad{Subject: name("s", i), Predicate: triples.IRI("e:n"), Object: triples.Typed(fmt.Sprint(i), "http://www.w3.org/2001/XMLSchema#integer")}, block.Tick)
		sorter.Add(triples.Quad{Subject: name("s", i), Predicate: triples.IRI("e:q"), Object: name("s", i/2), Graph: name("g", i%2)}, block.Tick)
	}
	noError(t, r.engines[0].keeper.Deliver(t.Context(), func(yield func(*block.Block, error) bool) {
		yield(block.Join(grams.Sorted(keyspace.GramIndex)), nil)
	}, func(int) {}))
	r.load(t, &sorter)
	noError(t, r.engines[0].keeper.Publish(t.Context(), qgram.Catalog("").With(index, qgram.Ready), routing.CatalogRanges()...))
	return r
}

func (r *rig) load(t testing.TB, sorter *block.Sorter) {
	noError(t, r.engines[0].keeper.Deliver(t.Context(), func(yield func(*block.Block, error) bool) {
		for _, index := range keyspace.Indexes() {
			for _, b := range block.Pack(sorter.Sorted(index)) {
				if !yield(b, nil) {
					return
				}
			}
		}
	}, func(int) {}))
	isBusy := func(e *Engine) bool { health := e.keeper.Health(); return !health.Settled || health.Entries == 0 }
	for deadline := time.Now().Add(time.Minute); slices.ContainsFunc(r.engines, isBusy); time.Sleep(time.Millisecond) {
		if time.Now().After(deadline) {
			t.Fatal("the data does not spread")
		}
	}
}

func (r *rig) startEngine(t testing.TB, network *memnet.Network, shardSize, memory int) *Engine {
	seed := [32]byte{byte(len(r.engines))}
	identity, _, err := crypto.GenerateEd25519Key(rand.NewChaCha8(seed))
	noError(t, err)
	overlay, err := dht.Open(dht.Config{
		Identity: identity, Transport: network.Transport(len(r.engines)), AddressBook: filepath.Join(t.TempDir(), "peers"),
		Listen: []multiaddr.Multiaddr{multiaddr.StringCast(memnet.Address(len(r.engines)))},
	})
	noError(t, err)
	endpoint, founder := rpc.NewEndpoint(overlay), overlay.Self()
	for _, other := range slices.Backward(r.engines) {
		founder = other.overlay.Self()
		noError(t, overlay.Enter(t.Context(), other.overlay.Contact(founder)))
	}
	entries, err := store.Open(t.TempDir(), store.Options{Memory: memory, SmallTables: true, NoSync: true})
	noError(t, err)
	router, err := routing.NewRouter(overlay, endpoint, entries, founder)
	noError(t, err)
	keeper, err := replica.NewKeeper(replica.Settings{Replicas: 1, ShardSize: shardSize, RepairAfter: time.Hour, Grace: time.Hour}, overlay, endpoint, router, entries)
	noError(t, err)
	sizes := spill.Settings{Dir: t.TempDir(), QueryMemory: 64 << 20, TotalMemory: 256 << 20, SortMemory: 1 << 20, Space: 64 << 20}
	e, err := NewEngine(t.Context(), overlay, endpoint, router, keeper, Limits{Queries: 8, Time: time.Minute, Sizes: sizes})
	noError(t, err)
	tapInto(r, e, runPlan, e.serveCopy)
	tapInto(r, e, sendReply, e.serveReply)
	tapInto(r, e, survey, e.serveSurvey)
	endpoint.Serve()
	t.Cleanup(func() {
		e.Wait()
		keeper.Wait()
		endpoint.Close()
		noError(t, entries.Close())
		noError(t, overlay.Close())
	})
	noError(t, keeper.Start(t.Context(), t.Context()))
	r.engines = append(r.engines, e)
	return e
}

func tapInto[Request, Response any](r *rig, e *Engine, method rpc.Method[Request, Response], serve func(context.Context, peer.ID, Request) (Response, error)) {
	method.Handle(e.endpoint, func(ctx context.Context, from peer.ID, request Request) (response Response, err error) {
		defer func() {
			if cause := recover(); cause != nil { // package rpc would make an error of it
				err = fmt.Errorf("panic: %v\n%s", cause, debug.Stack())
				r.panicked.Store(new(err))
			}
		}()
		tap := r.tap.Load()
		if tap == nil || from == e.endpoint.Self() {
			return serve(ctx, from, request)
		}
		if request, err = tapped(request, *tap); err != nil {
			return response, err
		}
		if response, err = serve(ctx, from, request); err != nil {
			return response, err
		}
		return tapped(response, *tap)
	})
}

// tapped returns a message as its receiver would get it, had its sender done what tap does.
func tapped[Message any](message Message, tap func(any)) (received Message, err error) {
	var sent Message
	if err := resend(message, &sent); err != nil {
		return received, err
	}
	tap(&sent)
	err = resend(sent, &received)
	if checked, ok := any(received).(interface{ Check() error }); ok && err == nil {
		err = checked.Check()
	}
	return received, err
}

func resend(message, into any) error {
	encoded, err := rpc.Marshal(message)
	if err != nil {
		return err
	}
	return rpc.Unmarshal(encoded, into)
}

// ask runs a query. The number picks that, and then the initiator, the routing and the options.
func (r *rig) ask(ctx context.Context, t testing.TB, number int, tap func(any)) (err error) {
	pick := func(among int) (picked int) {
		picked, number = number%among, number/among
		return picked
	}
	parsed, err := sparql.ParseQuery("PREFIX : <e:> "+fuzzQueries[pick(len(fuzzQueries))], "")
	noError(t, err)
	q, err := plan.Compile(parsed, plan.Options{})
	noError(t, err)
	e, run := r.engines[pick(len(r.engines))], &Run{Query: q, Routing: plan.Routing(pick(3)), Partial: pick(2) == 1}
	if pick(2) == 1 {
		run.Analysis = new(Analysis)
	}
	r.tap.Store(&tap)
	defer r.tap.Store(nil)
	if run.Analysis != nil { // an engine that is misinformed asks for no statistics by itself
		e.surveyAll(ctx, []keyspace.Range{keyspace.PredicateIndex.Range()}, &e.statistics)
	}
	for _, err = range e.Rows(ctx, run) { //nolint:revive // only the last error counts
	}
	return err
}

// waysToAsk is the number of different runs that ask makes.
var waysToAsk = len(fuzzQueries) * 3 * 3 * 2 * 2

func (r *rig) wantNoPanic(t *testing.T) {
	if err := r.panicked.Swap(nil); err != nil {
		t.Fatal(*err)
	}
}

// FuzzPlanCopy hands each engine a copy that a real query has sent, changed in its bytes or its parts.
func FuzzPlanCopy(f *testing.F) {
	r := startRig(f)
	var mu sync.Mutex
	seeds := map[string][]byte{} // one for each place of each query
	for number := 0; number < waysToAsk; number += 7 {
		noError(f, r.ask(f.Context(), f, number, func(message any) {
			if c, ok := message.(*planCopy); ok {
				mu.Lock()
				defer mu.Unlock()
				seeds[fmt.Sprint(number%len(fuzzQueries), c.Job.At, len(c.Job.Gathered), c.Journey.Sieve != nil)], _ = rpc.Marshal(c)
			}
		}))
	}
	mu.Lock()
	for _, key := range slices.Sorted(maps.Keys(seeds)) {
		f.Add(seeds[key], noEdit)
	}
	mu.Unlock()
	f.Fuzz(func(t *testing.T, encoded, edits []byte) {
		var sent planCopy
		if rpc.Unmarshal(encoded, &sent) != nil {
			return
		}
		c, err := tapped(sent, func(message any) { damage(message, edits) })
		if err != nil {
			return
		}
		ctx, cancel := context.WithTimeout(t.Context(), runPatience)
		defer cancel()
		for _, e := range r.engines {
			// The peers of a seed's journey are these, whatever has become of their names.
			c.Journey.Initiator.Peer, c.Journey.Anchor.Peer = r.engines[0].endpoint.Self(), r.engines[1].endpoint.Self()
			if response, err := e.serveCopy(ctx, c.Journey.Anchor.Peer, c); err == nil {
				_, err = tapped(response, func(any) {})
				noError(t, err)
			}
		}
		r.wantNoPanic(t)
	})
}

var messageKinds = []reflect.Type{
	reflect.TypeFor[*planCopy](), reflect.TypeFor[*reply](), reflect.TypeFor[*receipt](), reflect.TypeFor[*inquiry](), reflect.TypeFor[*findings](),
}

// FuzzJourney damages the messages of one kind in a running query, so that their receivers are waiting for them.
func FuzzJourney(f *testing.F) {
	r, random := startRig(f), rand.New(rand.NewPCG(1, 2))
	for number := 0; number < waysToAsk; number += 7 {
		f.Add(uint16(number), uint8(random.IntN(len(messageKinds))), uint8(random.IntN(3)), noEdit)
	}
	hasDamaged := false // from then on, an error is no failure: damage may have left its traces
	f.Fuzz(func(t *testing.T, number uint16, kind, spared uint8, edits []byte) {
		ctx, cancel := context.WithCancel(t.Context())
		defer cancel()
		if len(edits) >= editSize {
			defer time.AfterFunc(runPatience, cancel).Stop()
		}
		var passed atomic.Int64
		err := r.ask(ctx, t, int(number), func(message any) {
			if len(edits) >= editSize && reflect.TypeOf(message) == messageKinds[int(kind)%len(messageKinds)] && passed.Add(1) > int64(spared%8) {
				damage(message, edits)
			}
		})
		if r.wantNoPanic(t); len(edits) < editSize && !hasDamaged {
			noError(t, err)
		}
		hasDamaged = hasDamaged || len(edits) >= editSize
	})
}
