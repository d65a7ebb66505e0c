package routing

import (
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"github.com/libp2p/go-libp2p/core/peer"

	"github.com/triplemesh/triplemesh/internal/dht"
	"github.com/triplemesh/triplemesh/internal/keyspace"
)

var somePeers = []peer.ID{"a", "b", "c", "d"}

// shard returns a record of the whole subject index, with holders in their first epoch.
func shard(states map[peer.ID]State) *Record {
	record := &Record{Range: keyspace.SubjectIndex.Range()}
	for p, state := range states {
		record = record.With(p, Joining).With(p, state)
	}
	return record
}

// byCloseness returns four peers, the closest to the first subject shard first.
func byCloseness() (first, second, third, fourth peer.ID) {
	peers := dht.ByDistance(string(keyspace.SubjectIndex.Range().Start), somePeers)
	return peers[0], peers[1], peers[2], peers[3]
}

func randomHolders(random *rand.Rand) []Holder {
	var holders []Holder
	for _, p := range somePeers {
		if random.IntN(2) == 0 {
			holders = append(holders, Holder{Peer: p, Epoch: 1 + random.Uint32N(3), State: Joining + State(random.IntN(int(Gone)))})
		}
	}
	return holders
}

func TestMergingHoldersIsCommutativeAssociativeAndIdempotent(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 2))
	merge := func(x, y *Record) *Record { return x.mergeHolders(y.Holders) }
	for range 2000 {
		a, b, c := &Record{Holders: randomHolders(random)}, &Record{Holders: randomHolders(random)}, &Record{Holders: randomHolders(random)}
		before, both := slices.Clone(a.Holders), merge(a, b)
		switch {
		case !both.Equal(merge(b, a)):
			t.Fatalf("not commutative for %v and %v", a, b)
		case !merge(both, c).Equal(merge(a, merge(b, c))):
			t.Fatalf("not associative for %v, %v and %v", a, b, c)
		case merge(both, a) != both || merge(both, b) != both:
			t.Fatalf("not idempotent for %v and %v", a, b)
		case !slices.Equal(a.Holders, before):
			t.Fatalf("merging changed %v to %v", before, a.Holders)
		}
	}
}

func TestHolderGoesBackOnlyInANewEpoch(t *testing.T) {
	record := shard(nil)
	for _, step := range []struct {
		to, want State
		epoch    uint32
	}{
		{Joining, Joining, 1},
		{Complete, Complete, 1},
		{Behind, Behind, 1},
		{Complete, Behind, 1}, // it has missed a write, and must copy again
		{Joining, Joining, 2},
		{Gone, Gone, 2},
		{Leaving, Gone, 2},
	} {
		record = record.With("a", step.to)
		if got := record.Holder("a"); got.State != step.want || got.Epoch != step.epoch {
			t.Fatalf("%+v gives %+v", step, got)
		}
	}
}

func TestShardIsDueToCloserPeersThatLackIt(t *testing.T) {
	first, second, third, fourth := byCloseness()
	record := shard(map[peer.ID]State{first: Gone, second: Joining, fourth: Complete})
	for _, c := range []struct {
		candidates []peer.ID
		replicas   int
		want       []peer.ID
	}{
		{somePeers, 2, []peer.ID{first}},
		{somePeers, 9, []peer.ID{first, third}},
		{[]peer.ID{third}, 2, []peer.ID{third}},
		{[]peer.ID{third}, 1, nil},
	} {
		if got := record.Due(c.candidates, c.replicas); !slices.Equal(got, c.want) {
			t.Errorf("%d replicas among %q: %q, want %q", c.replicas, c.candidates, got, c.want)
		}
	}
}

func TestCopyIsSurplusOnceEnoughCloserOnesAreComplete(t *testing.T) {
	first, second, third, _ := byCloseness()
	record := shard(map[peer.ID]State{first: Complete, second: Joining, third: Complete})
	if got := record.Successors(third, 2); got != nil {
		t.Errorf("while one still copies: %q", got)
	}
	record = record.With(second, Complete)
	if got := record.Successors(third, 2); !slices.Equal(got, []peer.ID{first, second}) {
		t.Errorf("the farthest gives way to %q", got)
	}
	if got := record.Successors(second, 2); got != nil {
		t.Errorf("a needed one gives way to %q", got)
	}
}

func TestShardIsAtRestWhenNoHolderIsComingOrGoing(t *testing.T) {
	for state, want := range map[State]bool{Joining: false, Complete: true, Behind: false, Leaving: false, Gone: true} {
		if got := shard(map[peer.ID]State{"a": Complete, "b": state}).AtRest(2); got != want {
			t.Errorf("with a holder in state %d: %v", state, got)
		}
	}
	if shard(map[peer.ID]State{"a": Complete, "b": Complete}).AtRest(1) {
		t.Error("at rest with a surplus holder")
	}
}

func TestFenceRefusesAWriteThatMissesAnActiveHolder(t *testing.T) {
	base := shard(map[peer.ID]State{"a": Complete, "b": Joining})
	for name, c := range map[string]struct {
		writer, holder *Record
		want           bool
	}{
		"both know the same":                {base, base, true},
		"the writer knows one more":         {base.With("c", Joining), base, true},
		"a copy was finished meanwhile":     {base, base.With("b", Complete), true},
		"a holder has left meanwhile":       {base, base.With("b", Gone), true},
		"a newcomer is unknown":             {base, base.With("c", Joining), false},
		"a holder has begun to copy anew":   {base, base.With("b", Joining), false},
		"the writer skips an active holder": {base.With("b", Behind), base, false},
	} {
		if got := c.writer.Includes(c.holder); got != c.want {
			t.Errorf("%s: %v", name, got)
		}
	}
}

func TestCheckRefusesRecordsThatNoPeerMakes(t *testing.T) {
	withinSubject := keyspace.Key(strings.Repeat("\x01", keyspace.LeadSize+1))
	for name, damage := range map[string]func(*Record){
		"an empty range":           func(r *Record) { r.Range.End = r.Range.Start },
		"two indexes":              func(r *Record) { r.Range.End = "\x02a" },
		"a start within a subject": func(r *Record) { r.Range.Start = withinSubject },
		"an end within a subject":  func(r *Record) { r.Range.End = withinSubject },
		"a cut within a subject":   func(r *Record) { r.Cuts = []keyspace.Key{withinSubject} },
		"a cut in no index":        func(r *Record) { r.Cuts = []keyspace.Key{""} },
		"a nameless holder":        func(r *Record) { r.Holders[0].Peer = "" },
		"no epoch":                 func(r *Record) { r.Holders[0].Epoch = 0 },
		"no state":                 func(r *Record) { r.Holders[0].State = Absent },
		"an unknown state":         func(r *Record) { r.Holders[0].State = Gone + 1 },
	} {
		records := NewTable("a").All()
		must(t, records.Check())
		if damage(records[0]); records.Check() == nil {
			t.Errorf("%s: accepted", name)
		}
	}
	if (Records{nil}).Check() == nil {
		t.Error("a nil record: accepted")
	}
}
