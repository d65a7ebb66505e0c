package faults

import (
	"context"
	"errors"
	"fmt"
	"math/rand/v2"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/libp2p/go-libp2p/core/crypto"
	"github.com/multiformats/go-multiaddr"

	"github.com/triplemesh/triplemesh/internal/backstage"
	"github.com/triplemesh/triplemesh/internal/block"
	"github.com/triplemesh/triplemesh/internal/dht"
	"github.com/triplemesh/triplemesh/internal/lease"
	"github.com/triplemesh/triplemesh/internal/memnet"
	"github.com/triplemesh/triplemesh/internal/oracle"
	"github.com/triplemesh/triplemesh/node"
	"github.com/triplemesh/triplemesh/triples"
)

func TestTheSmallerSideOfAPartitionTakesNoWriteAndMarksItsAnswers(t *testing.T) {
	// Each side has two holders or more of every shard.
	tell(t, 5, 5, func(s story) {
		s.isolate(0, 1)
		s.do(s.insert(2, 1))
		for range 2 { // before the larger side has replaced them, and after
			s.expectRefusal(s.insert(0, 2), "triplemesh forget")
			if quads, isStale, err := s.count(1); quads != allQuads || !isStale || err != nil {
				s.Fatalf("%d quads, stale is %v, and the error %v", quads, isStale, err)
			}
			s.expectFresh(3, allQuads+1)
			s.rest(2, 3, 4)
		}
		time.Sleep(5 * time.Minute) // so that only the address books lead back
		s.reconnect()
		s.rest()
		s.expectSound(0, allQuads+1)
		if held := s.status(0); held.Entries != s.status(2).Entries {
			s.Errorf("it has not got its shards back: %+v", held)
		}
	})
}

func TestAWriteWaitsOutALeaseOnce(t *testing.T) {
	tell(t, 3, 3, func(s story) {
		s.close(s.machines[2], true)
		for i, limit := range []time.Duration{4 * time.Second, 200 * time.Millisecond} {
			start := s.now()
			if s.do(s.update(0, "DELETE DATA "+oracle.QuadData(ring()[:1]))); s.now()-start > limit {
				s.Errorf("write %d took %v", i+1, s.now()-start)
			}
		}
	})
}

func TestAFrozenHolderIsReplacedWithinTwoSeconds(t *testing.T) {
	tell(t, 8, 3, func(s story) {
		slowest := time.Duration(0)
		for frozen := 1; frozen < 8; frozen++ {
			s.expectFresh(0, allQuads)
			s.isolate(frozen)
			start := s.now()
			s.expectFresh(0, allQuads)
			slowest = max(slowest, s.now()-start)
			s.reconnect()
			s.rest()
		}
		if s.Log(slowest); slowest < time.Second || slowest > 2*time.Second {
			s.Errorf("the slowest query took %v", slowest)
		}
	})
}

func TestOneSurvivingCopyIsEnoughToReadAndNoneIsNamed(t *testing.T) {
	tell(t, 5, 2, func(s story) {
		s.close(s.machines[1], true)
		if quads, _, err := s.count(0); quads != allQuads || err != nil {
			s.Fatalf("%d quads, and the error %v", quads, err)
		}
		s.isolate(0)
		_, _, err := s.count(0)
		s.expectRefusal(err, "shard ")
	})
}

func TestALightPeerIsAnsweredThroughAMemberAndGetsNoShard(t *testing.T) {
	tell(t, 6, 2, func(s story) {
		light := s.add(s.dice, true)
		s.open(light, s.peer(0))
		s.do(s.insert(light.number, 1))
		s.rest()
		if status := s.status(light.number); !status.Light || status.Entries+len(status.Addresses) > 0 {
			s.Errorf("%+v", status)
		}
		// After a while without a word, one member has no connection to it, and cannot make one.
		s.network.Block(light.number, 3, true)
		time.Sleep(time.Minute)
		s.network.Block(light.number, 3, false)
		s.close(s.machines[1], true)
		c := newClient(s.world, 1)
		for range 20 {
			c.join(light)
		}
		if s.counts["query failed"] > 0 {
			s.Errorf("%v", s.counts)
		}
		s.open(s.add(s.dice, false), light.peer) // its invitation names a member
		s.rest()
		s.expectSound(light.number, allQuads+1)
	})
}

func TestWhatAPeerBringsFromBeforeTheHorizonIsSetAside(t *testing.T) {
	tell(t, 3, 3, func(s story) {
		away, deleted := s.machines[2], contestedQuad(1)
		s.close(away, true)
		s.do(s.update(0, "DELETE DATA "+oracle.QuadData([]triples.Quad{deleted})))
		if s.status(0).Tombstones == 0 {
			s.Fatal("no tombstone is kept")
		}
		s.await("the tombstones to go", func() bool { return s.status(0).Tombstones+s.status(1).Tombstones == 0 })

		s.open(away, nil)
		s.rest()
		s.expectFresh(2, allQuads-1)
		s.expectSound(0, allQuads-1)
		lines := slices.Compact(strings.SplitAfter(string(must(os.ReadFile(s.status(2).SetAside))), "\n"))
		if !slices.Equal(lines, []string{fmt.Sprintln(deleted), ""}) {
			s.Errorf("set aside: %q", lines)
		}
	})
}

func TestAPeerThatHasOutlivedItsWitnessesFindsNewOnes(t *testing.T) {
	tell(t, 3, 3, func(s story) {
		s.open(s.add(s.dice, false), s.peer(0))
		s.rest()
		s.close(s.machines[0], true)
		s.rest()
		for _, leaver := range s.machines[1:3] {
			s.open(s.add(s.dice, false), s.peer(3))
			s.rest()
			s.do(leaver.peer.Leave(s.Context()))
			s.close(leaver, false)
		}
		s.open(s.machines[0], nil)
		s.rest()
		s.expectFresh(0, allQuads)
		if status := s.status(0); status.Shards == 0 || status.Stale > 0 {
			s.Errorf("%+v", status)
		}
	})
}

func TestStatusShowsHowFarARepairHasCome(t *testing.T) {
	tell(t, 5, 3, func(s story) {
		lost := s.machines[4]
		s.close(lost, true)
		s.await("the silence to be noticed", func() bool { return slices.Equal(s.status(0).SilentPeers, []string{lost.id}) })
		if status := s.status(0); status.UnderReplicated == 0 || status.Repairs+status.LastCopies > 0 {
			s.Errorf("before the repair: %+v", status)
		}
		s.await("the repair to begin", func() bool { return s.status(0).Repairs > 0 })
		s.rest()
		if status := s.status(0); status.UnderReplicated+status.Repairs > 0 {
			s.Errorf("after the repair: %+v", status)
		}
		s.expectSound(0, allQuads)
	})
}

func TestLostShardsAreMadeAnewFromTheOtherIndexesOnlyByForce(t *testing.T) {
	tell(t, 12, 1, func(s story) {
		lost := slices.MaxFunc(s.machines[1:], func(a, b *machine) int { return s.status(a.number).Entries - s.status(b.number).Entries })
		s.close(lost, true)
		if found := must(s.peer(0).Check(s.Context())); len(found.Unreachable) == 0 || found.IsSound() {
			s.Fatalf("%+v", found)
		}
		if _, err := s.peer(0).Forget(s.Context(), lost.id, false); !errors.Is(err, node.ErrRefused) {
			s.Fatal(err)
		}
		if forgotten := must(s.peer(0).Forget(s.Context(), lost.id, true)); forgotten.Orphans == 0 {
			s.Fatalf("%+v", forgotten)
		}
		s.rest()
		isMarked := false
		for _, pattern := range everyIndex() {
			isMarked = !newClient(s.world, 0).read(s.machines[0], pattern) || isMarked
		}
		if s.expectNoUnmarkedGap(); !isMarked {
			s.Error("no answer is marked")
		}
		// Only a quad that had all its entries there can be lost.
		if found := must(s.peer(0).Repair(s.Context())); found.Before.Mismatches == 0 || !found.IsSound() || found.Quads <= found.Before.Quads {
			s.Errorf("%+v, and before %+v", found, found.Before)
		}
	})
}

func TestADamagedBlockIsNeverServedAndIsFetchedAgain(t *testing.T) {
	for _, replicas := range []int{1, 3} {
		tell(t, replicas, replicas, func(s story) {
			m := s.machines[0]
			s.close(m, false)
			damageABlock(s.T, m.dir)
			s.open(m, nil)
			for _, pattern := range everyIndex() {
				newClient(s.world, 0).read(m, pattern)
			}
			s.expectNoUnmarkedGap()
			if replicas == 1 {
				if found := must(m.peer.Check(s.Context())); len(found.Damaged) == 0 || s.counts["query failed"] == 0 || s.status(0).DamagedBlocks != 1 {
					s.Fatalf("%+v, %v", found, s.counts)
				}
				must(m.peer.Repair(s.Context()))
			} else if s.rest(); s.counts["query failed"] > 0 {
				s.Errorf("%v", s.counts)
			}
			s.expectSound(0, allQuads)
			s.expectFresh(0, allQuads)
			if refetched := backstage.PartsOf(m.peer).Keeper.Counts.Refetched.Load(); refetched != 1 {
				s.Errorf("%d blocks are counted as fetched again", refetched)
			}
		})
	}
}

func TestAnOldCopyOfAFolderIsRefused(t *testing.T) {
	tell(t, 3, 3, func(s story) {
		m, backup := s.machines[2], filepath.Join(s.TempDir(), "backup")
		s.close(m, false)
		s.do(os.CopyFS(backup, os.DirFS(m.dir)))
		s.open(m, nil)
		s.do(s.insert(0, 1))
		s.close(m, false)
		openCopy := func() (*node.Node, error) {
			return node.Open(memnet.WithSeat(context.Background(), memnet.Seat{Network: s.network, Number: m.number}), node.Config{Dir: backup})
		}
		s.isolate(2) // so that nobody can tell it
		for range 2 {
			s.do(must(openCopy()).Close())
		}
		s.reconnect()
		for range 2 {
			if _, err := openCopy(); !errors.Is(err, lease.ErrOutdated) {
				s.Fatal(err)
			}
		}
		s.open(m, nil)
		s.expectFresh(2, allQuads+1)
	})
}

func TestANewcomerOnTheSmallerSideDoesNotBringBackWhatItCopiedThere(t *testing.T) {
	tell(t, 4, 3, func(s story) {
		s.isolate(3, 4)
		s.open(s.add(s.dice, false), s.peer(3))
		s.await("the newcomer's copies", func() bool { return s.status(4).Entries > 0 })
		s.do(s.update(0, "DELETE DATA "+oracle.QuadData(firstQuads()[ringSize:])))
		s.await("the tombstones to go", func() bool { return s.status(0).Tombstones+s.status(1).Tombstones+s.status(2).Tombstones == 0 })
		s.reconnect()
		s.rest()
		s.expectSound(0, ringSize)
	})
}

func TestABlockThatIsGivenUpAndNotFilledInMarksItsAnswers(t *testing.T) {
	tell(t, 3, 1, func(s story) {
		m := s.machines[0]
		s.close(m, false)
		damageABlock(s.T, m.dir)
		s.open(m, nil)
		s.close(s.machines[2], false)
		if found := must(m.peer.Repair(s.Context())); len(found.Lacking) == 0 {
			s.Fatalf("%+v", found)
		}
		s.open(s.machines[2], nil)
		s.rest()
		for _, pattern := range everyIndex() {
			newClient(s.world, 0).read(m, pattern)
		}
		s.expectNoUnmarkedGap()
		must(m.peer.Repair(s.Context()))
		s.expectFresh(1, allQuads)
	})
}

func TestALostPeerIsRepairedThoughItsWitnessesGoBeforeItIsDue(t *testing.T) {
	tellSlowly(t, 4, func(s story) {
		s.close(s.machines[3], true)
		s.open(s.add(s.dice, false), s.peer(0))
		time.Sleep(20 * time.Second)
		s.close(s.machines[2], true)
		s.rest()
		s.do(s.insert(0, 1))
		s.expectSound(4, allQuads+1)
	})
}

func TestAPeerCanLeaveWhileAnotherIsDown(t *testing.T) {
	tellSlowly(t, 4, func(s story) {
		s.close(s.machines[3], true)
		start := s.now()
		if s.do(s.peer(2).Leave(s.Context())); s.now()-start >= s.config.RepairAfter {
			s.Error("it has waited for the repair")
		}
		s.close(s.machines[2], false)
		s.do(s.insert(0, 1))
		s.expectFresh(1, allQuads+1)
	})
}

func TestAHolderThatIsBackStandsInForOneThatFreezes(t *testing.T) {
	// Just after a silence, a write first has to find out that it is over. It never waits out a whole call.
	for pause, limit := range map[time.Duration]time.Duration{time.Minute: 5 * time.Second, 0: 10 * time.Second} {
		tellSlowly(t, 3, func(s story) {
			light := s.add(s.dice, true)
			s.open(light, s.peer(0))
			for _, frozen := range []int{1, 2} {
				s.isolate(frozen)
				start := s.now()
				if s.do(s.insert(light.number, frozen)); s.now()-start >= limit {
					s.Errorf("the write took %v", s.now()-start)
				}
				s.reconnect()
				s.rest()
				time.Sleep(pause)
			}
		})
	}
}

func TestAWriteOfManyBlocksSkipsAHolder(t *testing.T) {
	tell(t, 3, 3, func(s story) {
		var quads []triples.Quad
		for n := range 2 * block.MaxEntries {
			quads = append(quads, triples.Quad{Subject: iri("n", 0), Predicate: iri("p", 0), Object: iri("n", n)})
		}
		s.close(s.machines[2], true)
		s.do(s.update(0, "INSERT DATA "+oracle.QuadData(quads)))
		s.open(s.machines[2], nil)
		s.rest()
		s.expectSound(2, allQuads+len(quads))
	})
}

func TestANewcomerFindsCoHoldersThatItHasOnlyHeardOf(t *testing.T) {
	tell(t, 4, 3, func(s story) {
		for _, m := range s.machines[:3] {
			s.close(m, false)
		}
		newcomer := s.add(s.dice, false)
		s.open(newcomer, s.peer(3))
		s.await("its copies", func() bool { return s.status(4).Entries > 0 })
		s.close(newcomer, true)
		s.loseDisk(s.machines[3])
		for _, m := range s.where(isDown) {
			s.open(m, nil)
		}
		s.rest()
		s.expectFresh(4, allQuads)
	})
}

func TestARepairThatSetsQuadsAsideLeavesTheCopiesTheSame(t *testing.T) {
	tell(t, 7, 2, func(s story) {
		s.do(s.update(0, "DELETE DATA "+oracle.QuadData(firstQuads()[allQuads-contested/2:])))
		s.await("the horizons", func() bool {
			return !slices.ContainsFunc(s.machines, func(m *machine) bool { return s.status(m.number).Tombstones > 0 })
		})
		for _, lost := range s.machines[3:] {
			s.close(lost, true)
		}
		for _, lost := range s.machines[3:] {
			must(s.peer(0).Forget(s.Context(), lost.id, true))
		}
		s.rest()
		// Holders erase the repair's tombstones at different moments, and these must fall within it.
		s.network.SetLatency(150 * time.Millisecond)
		for _, m := range s.machines[:3] {
			s.close(m, false)
			s.open(m, nil)
		}
		s.rest()
		if found := must(s.peer(0).Repair(s.Context())); !found.IsSound() || s.status(0).SetAside == "" {
			s.Errorf("%+v", found)
		}
	})
}

func TestAPeerThatIsNeverLetInIsNoWitness(t *testing.T) {
	tell(t, 1, 3, func(s story) {
		invitation := must(dht.ParseInvitation(must(s.peer(0).Invitation())))
		identity, _, err := crypto.GenerateEd25519Key(rand.NewChaCha8([32]byte{}))
		s.do(err)
		stranger := must(dht.Open(dht.Config{
			Identity: identity, Secret: invitation.Secret, Transport: s.network.Transport(1), AddressBook: filepath.Join(s.TempDir(), "peers"),
			Listen: []multiaddr.Multiaddr{multiaddr.StringCast(memnet.Address(1))},
		}))
		s.do(stranger.Enter(s.Context(), invitation.Inviter))
		time.Sleep(2 * time.Second) // a round of renewal
		s.do(stranger.Close())
		if status := s.status(0); !status.Settled {
			s.Errorf("%+v", status)
		}
	})
}

func TestAPeerThatSharesNoShardDoesWithoutAWitnessThatIsGone(t *testing.T) {
	tell(t, 2, 1, func(s story) {
		s.close(s.machines[1], true)
		s.await("the lease to run out", func() bool { return !s.status(0).Settled })
		s.rest()
	})
}
