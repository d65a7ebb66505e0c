package routing

import (
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/libp2p/go-libp2p/core/peer"

	"github.com/triplemesh/triplemesh/internal/keyspace"
)

var subjects = Ranges{keyspace.SubjectIndex.Range()}

func silent(peers ...peer.ID) func(peer.ID) bool {
	return func(p peer.ID) bool { return slices.Contains(peers, p) }
}

func randomRanges(random *rand.Rand) Ranges {
	var ranges Ranges
	for range 8 {
		if r := randomRange(random); len(ranges) == 0 || ranges[len(ranges)-1].End <= r.Start {
			ranges = append(ranges, r)
		}
	}
	return ranges
}

func placeOf(ranges Ranges, key keyspace.Key) int {
	return slices.IndexFunc(ranges, func(r keyspace.Range) bool { return r.Contains(key) })
}

func TestEveryWantedKeyFallsToOneCompleteHolder(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 2))
	for round := range 3000 {
		table, probes, within := merged(NewTable("a"), randomRecords(random)), randomRanges(random), randomRanges(random)
		shares := table.Assign(probes, within, Choice{Self: "d", Excluded: []peer.ID{"b"}, Silent: silent("c"), Turn: random.Uint64()})
		for _, key := range allKeys {
			owners := slices.DeleteFunc(slices.Clone(shares), func(s *Share) bool { return placeOf(s.Ranges, key) < 0 })
			probe := placeOf(probes, key)
			if placeOf(within, key) < 0 && len(owners) > 0 || len(owners) > 1 {
				t.Fatalf("round %d: %v falls to %d peers", round, key, len(owners))
			}
			if probe < 0 || placeOf(within, key) < 0 {
				continue
			}
			if len(owners) == 0 || !slices.Contains(owners[0].Probes, probe) || !owners[0].Ranges.Valid() {
				t.Fatalf("round %d: nobody reads %v", round, key)
			}
			usable := slices.DeleteFunc(recordOf(table, key).Complete(), func(p peer.ID) bool { return p == "b" })
			if got := owners[0].Peer; !slices.Contains(usable, got) && (got != "" || len(usable) > 0) {
				t.Fatalf("round %d: %v falls to %q, not to one of %q", round, key, got, usable)
			}
		}
	}
}

func TestWhichHolderIsAsked(t *testing.T) {
	table := merged(NewTable("a"), Records{shard(map[peer.ID]State{"b": Complete, "c": Joining, "d": Behind})})
	for name, c := range map[string]struct {
		choice Choice
		want   []peer.ID
	}{
		"each complete one in turn":      {Choice{Self: "c", Silent: silent()}, []peer.ID{"a", "b"}},
		"the peer itself if it can":      {Choice{Self: "b", Silent: silent()}, []peer.ID{"b"}},
		"one that answers":               {Choice{Silent: silent("a")}, []peer.ID{"b"}},
		"a silent one rather than none":  {Choice{Silent: silent("a"), Excluded: []peer.ID{"b"}}, []peer.ID{"a"}},
		"none rather than a partial one": {Choice{Silent: silent(), Excluded: []peer.ID{"a", "b"}}, []peer.ID{""}},
	} {
		var asked []peer.ID
		for c.choice.Turn = range 4 {
			asked = append(asked, table.Assign(subjects, subjects, c.choice)[0].Peer)
		}
		if slices.Sort(asked); !slices.Equal(slices.Compact(asked), c.want) {
			t.Errorf("%s: %q, want %q", name, asked, c.want)
		}
	}
}

func TestPeerThatHoldsAllShardsGetsOneShare(t *testing.T) {
	table := merged(NewTable("a"), Records{shard(map[peer.ID]State{"b": Complete, "c": Complete})})
	table = merged(table, table.Cut(allKeys))
	for turn := range uint64(3) {
		if shares := table.Assign(subjects, subjects, Choice{Silent: silent(), Turn: turn}); len(shares) != 1 {
			t.Errorf("turn %d: %d shares", turn, len(shares))
		}
	}
}

func TestChainGivesAllWorkToTheFirstPeer(t *testing.T) {
	left, middle, right := keyspace.Range{Start: "\x01", End: "\x01a"}, keyspace.Range{Start: "\x01a", End: "\x01b"}, keyspace.Range{Start: "\x01b", End: "\x02"}
	chain := Chain([]*Share{{"a", Ranges{left, right}, []int{0, 2}}, {"b", Ranges{middle}, []int{0, 1}}})
	if chain.Peer != "a" || !slices.Equal(chain.Ranges, Ranges{left, middle, right}) || !slices.Equal(chain.Probes, []int{0, 1, 2}) {
		t.Errorf("got %+v", chain)
	}
}

func TestRangesMustBeSortedAndApart(t *testing.T) {
	for name, ranges := range map[string]Ranges{
		"overlapping": {{Start: "\x01", End: "\x01b"}, {Start: "\x01a", End: "\x02"}},
		"unsorted":    {keyspace.ObjectIndex.Range(), keyspace.SubjectIndex.Range()},
		"empty":       {{Start: "\x01a", End: "\x01a"}},
	} {
		if ranges.Valid() {
			t.Errorf("%s: valid", name)
		}
	}
}

func TestGroupsAreEvenAndHaveEachShareOnce(t *testing.T) {
	for _, count := range []int{0, 1, 4, 5, 23} {
		var shares []*Share
		for range count {
			shares = append(shares, new(Share))
		}
		groups := Group(shares, 4)
		dealt := slices.Concat(groups...)
		if len(groups) != min(count, 4) || len(dealt) != count ||
			slices.ContainsFunc(shares, func(s *Share) bool { return !slices.Contains(dealt, s) }) ||
			slices.ContainsFunc(groups, func(g []*Share) bool { return len(g) > (count+3)/4 || len(g) < count/4 }) {
			t.Errorf("%d shares are dealt out as %v", count, groups)
		}
	}
}
