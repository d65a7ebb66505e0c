package simulate_test

import (
	"errors"
	"fmt"
	"testing"

	"github.com/triplemesh/triplemesh/node"
	"github.com/triplemesh/triplemesh/simulate"
)

const everything = "SELECT * { ?s ?p ?o }"

func startWithData(t *testing.T, config simulate.Config) *trial {
	t.Helper()
	config.ShardSize = 16
	trial := start(t, config)
	trial.insert(trial.random.Quads(200))
	trial.checkCopies()
	return trial
}

func TestALateJoinerTakesItsShareAndSurplusCopiesGo(t *testing.T) {
	for _, replicas := range []int{1, 2, 3} {
		t.Run(fmt.Sprint("replicas=", replicas), func(tt *testing.T) {
			t := startWithData(tt, simulate.Config{Peers: 1, Replicas: replicas})
			for peers := 2; peers <= 6; peers++ {
				t.must(t.Join(t.ctx))
				t.check(t.Peer(peers-1), everything) // before it has its share
				if status := t.checkCopies()[peers-1]; status.Entries == 0 || status.Replicas != replicas {
					t.Errorf("peer %d after joining: %+v", peers, status)
				}
			}
			t.checkEverything(t.Peer(0))
		})
	}
}

func TestAnyOnePeerCanBeLost(tt *testing.T) {
	t := startWithData(tt, simulate.Config{Peers: 5})
	for i := range t.config.Peers {
		t.must(t.Stop(i))
		for _, peer := range t.Running() {
			t.check(peer, everything)
		}
		t.checkRandomQueries(20)
		t.must(t.Restart(t.ctx, i))
	}
}

func TestAPeerThatWasAwaySeesTheInsertsAndDeletesItMissed(tt *testing.T) {
	t := startWithData(tt, simulate.Config{Peers: 5})
	for i := range t.config.Peers {
		t.must(t.Stop(i))
		t.change(30)
		t.must(t.Restart(t.ctx, i))
		t.checkEverything(t.Peer(i))
		t.checkCopies()
	}
}

func TestAllPeersRestartFromTheirFoldersAlone(tt *testing.T) {
	t := startWithData(tt, simulate.Config{Peers: 5})
	t.change(20)
	for i := range t.config.Peers {
		t.must(t.Stop(i))
	}
	for i := t.config.Peers - 1; i >= 0; i-- {
		t.must(t.Restart(t.ctx, i))
	}
	t.checkEverything(t.Peer(2))
	t.change(20)
	t.checkCopies()
}

func TestTheFounderIsNotSpecial(tt *testing.T) {
	t := startWithData(tt, simulate.Config{Peers: 4})
	t.must(t.Stop(0))
	t.must(t.Join(t.ctx))
	t.change(20)
	t.checkEverything(t.Peer(4))
}

func TestShardsWithNoHolderFailAQueryAndNeverEmptyIt(tt *testing.T) {
	t := startWithData(tt, simulate.Config{Peers: 4, Replicas: 1})
	needed := t.holderOfSubjects()
	t.must(t.Stop(needed))
	for _, routing := range bothRoutings {
		if rows, _, err := ask(t.ctx, t.Peer(0), everything, node.QueryOptions{Routing: routing}); !errors.Is(err, node.ErrUnavailable) {
			t.Errorf("%s routing gave %d rows, and the error %v", routing, len(rows), err)
		}
	}
	t.must(t.Restart(t.ctx, needed))
	t.check(t.Peer(0), everything)
}

func TestAWriteThatOnlyOneDiskCouldTakeIsRefusedWhole(tt *testing.T) {
	t := startWithData(tt, simulate.Config{Peers: 3})
	t.must(errors.Join(t.Stop(1), t.Stop(2)))
	if err := load(t.ctx, t.Peer(0), t.random.Quads(50)); !errors.Is(err, node.ErrUnavailable) || errors.Is(err, node.ErrPending) {
		t.Errorf("got %v, want a refusal", err)
	}
	t.must(errors.Join(t.Restart(t.ctx, 1), t.Restart(t.ctx, 2)))
	t.checkCopies()
}

func TestAPeerThatRestartsAloneSaysThatItMayBeStale(tt *testing.T) {
	t := startWithData(tt, simulate.Config{Peers: 3})
	t.must(t.Stop(0))
	t.change(20)
	t.must(errors.Join(t.Stop(1), t.Stop(2), t.Restart(t.ctx, 0)))
	if _, stale, err := ask(t.ctx, t.Peer(0), everything, node.QueryOptions{}); err != nil || !stale {
		t.Errorf("alone: stale is %v, and the error %v", stale, err)
	}
	if status, err := t.Peer(0).Status(); err != nil || status.Settled || len(status.SilentPeers) != 2 {
		t.Errorf("alone: %+v, %v", status, err)
	}

	t.must(errors.Join(t.Restart(t.ctx, 1), t.Restart(t.ctx, 2)))
	t.checkCopies()
	t.check(t.Peer(0), everything)
	if _, stale, err := ask(t.ctx, t.Peer(0), everything, node.QueryOptions{}); err != nil || stale {
		t.Errorf("together again: stale is %v, and the error %v", stale, err)
	}
}

func TestNewcomersDoNotTakeAStaleHolderForComplete(tt *testing.T) {
	t := start(tt, simulate.Config{Peers: 3})
	t.checkCopies()
	t.must(t.Stop(2))
	t.insert(t.random.Quads(20))
	t.must(errors.Join(t.Stop(0), t.Stop(1), t.Restart(t.ctx, 2)))

	// Among so many, each shard finds a newcomer that makes a second copy.
	for range 12 {
		t.must(t.Join(t.ctx))
	}
	if err := load(t.ctx, t.anyPeer(), t.random.Quads(20)); !errors.Is(err, node.ErrUnavailable) || errors.Is(err, node.ErrPending) {
		t.Errorf("got %v, want a refusal: the two silent holders may be taking writes elsewhere", err)
	}
	for _, peer := range t.Running() {
		if rows, stale, err := ask(t.ctx, peer, everything, node.QueryOptions{}); err == nil && !stale {
			t.Errorf("%d rows, with no word of those that are missing", len(rows))
		}
	}

	t.must(errors.Join(t.Restart(t.ctx, 0), t.Restart(t.ctx, 1)))
	t.checkCopies()
	t.checkEverything(t.anyPeer())
}
