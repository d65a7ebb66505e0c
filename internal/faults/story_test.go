package faults

import (
	"cmp"
	"errors"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"
	"testing/synctest"
	"time"

	"github.com/triplemesh/triplemesh/internal/oracle"
	"github.com/triplemesh/triplemesh/node"
	"github.com/triplemesh/triplemesh/triples"
)

// A story has one fault of its own choosing. Its times are virtual, so they do not depend on the machine.
type story struct {
	nemesis
	*testing.T
}

// tell starts with settled peers that have the ring and all contested quads.
func tell(t *testing.T, peers, replicas int, plot func(story)) {
	tellWith(t, peers, node.Config{Replicas: replicas, RepairAfter: repairAfter}, plot)
}

// tellSlowly leaves time for more to happen before a repair.
func tellSlowly(t *testing.T, peers int, plot func(story)) {
	tellWith(t, peers, node.Config{RepairAfter: time.Minute}, plot)
}

func tellWith(t *testing.T, peers int, config node.Config, plot func(story)) {
	synctest.Test(t, func(t *testing.T) {
		dice := rand.New(rand.NewPCG(1, 0))
		s := story{nemesis{newWorld(t, 1, dice), dice}, t}
		config.ShardSize = cmp.Or(config.ShardSize, 16)
		s.config, s.skews = config, false
		s.network.SetLatency(5 * time.Millisecond)
		defer s.end()
		s.open(s.add(dice, false), nil)
		for range peers - 1 {
			s.open(s.add(dice, false), s.peer(0))
		}
		s.do(s.update(0, "INSERT DATA "+oracle.QuadData(firstQuads())))
		s.rest()
		plot(s)
	})
}

const allQuads = ringSize + contested

func firstQuads() []triples.Quad {
	quads := ring()
	for n := range contested {
		quads = append(quads, contestedQuad(n))
	}
	return quads
}

func (s story) peer(i int) *node.Node { return s.peerOf(s.machines[i]) }

func (s story) status(i int) node.Status { return must(s.peer(i).Status()) }

func (s story) do(err error) {
	s.Helper()
	if err != nil {
		s.Fatal(err)
	}
}

func (s story) update(i int, text string) error {
	return s.peer(i).Update(s.Context(), text, node.QueryOptions{})
}

func (s story) insert(i, n int) error {
	return s.update(i, "INSERT DATA "+oracle.QuadData([]triples.Quad{quadOf(iri("n", n), n)}))
}

func (s story) await(what string, condition func() bool) {
	s.Helper()
	for end := s.now() + healingLimit; !condition(); time.Sleep(100 * time.Millisecond) {
		if s.now() > end {
			s.noteStatuses()
			s.Fatalf("waited in vain for %s", what)
		}
	}
}

// rest waits for some peers to settle, or for all that run.
func (s story) rest(peers ...int) {
	s.Helper()
	if peers == nil {
		for _, m := range s.where(runs) {
			peers = append(peers, m.number)
		}
	}
	looks := 0
	s.await("rest", func() bool {
		if looks++; slices.ContainsFunc(peers, func(i int) bool { return !s.status(i).Settled }) {
			looks = 0
		}
		return looks == 3
	})
}

func (s story) isolate(peers ...int) {
	s.block(func(from, to int) bool { return slices.Contains(peers, from) != slices.Contains(peers, to) })
}

func (s story) count(i int) (quads int, isStale bool, _ error) {
	q := must(s.peer(i).Query("SELECT * { { ?s ?p ?o } UNION { GRAPH ?g { ?s ?p ?o } } }", node.QueryOptions{}))
	for _, err := range q.Rows(s.Context()) {
		if err != nil {
			return 0, false, err
		}
		quads++
	}
	return quads, q.Stale(), nil
}

func (s story) expectFresh(i, want int) {
	s.Helper()
	if got, isStale, err := s.count(i); got != want || isStale || err != nil {
		s.Fatalf("peer %d finds %d quads, want %d; stale is %v, and the error %v", i, got, want, isStale, err)
	}
}

func (s story) expectSound(i, want int) {
	s.Helper()
	if found := must(s.peer(i).Check(s.Context())); !found.IsSound() || found.Quads != want || found.UnderReplicated > 0 {
		s.Fatalf("want %d quads, all sound: %+v", want, found)
	}
}

func (s story) expectNoUnmarkedGap() {
	s.Helper()
	for _, r := range s.history.reads {
		if want := len(slices.DeleteFunc(firstQuads(), func(quad triples.Quad) bool { return !r.covers(quad) })); len(r.quads) != want && !r.isStale {
			s.Errorf("%d quads for %v, want %d", len(r.quads), r.pattern, want)
		}
	}
}

func (s story) expectRefusal(err error, text string) {
	s.Helper()
	if !errors.Is(err, node.ErrUnavailable) || errors.Is(err, node.ErrPending) || !strings.Contains(err.Error(), text) {
		s.Fatalf("got %v, want a refusal with %q", err, text)
	}
}
