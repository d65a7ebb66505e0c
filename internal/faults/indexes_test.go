package faults

import (
	"errors"
	"fmt"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/triplemesh/triplemesh/internal/oracle"
	"github.com/triplemesh/triplemesh/node"
	"github.com/triplemesh/triplemesh/triples"
)

const namePredicate = "urn:name"

func names(from, to int) (quads []triples.Quad) {
	for n := from; n < to; n++ {
		quads = append(quads, triples.Quad{Subject: iri("person", n), Predicate: triples.IRI(namePredicate), Object: triples.String(fmt.Sprint("Åsa ", n*7919))})
	}
	return quads
}

const firstNames = 20

// tellOfNames starts with names that have no index yet.
func tellOfNames(t *testing.T, peers, replicas int, plot func(story)) {
	tellWith(t, peers, node.Config{Replicas: replicas, RepairAfter: repairAfter, ShardSize: 48}, func(s story) {
		s.do(s.update(0, "INSERT DATA "+oracle.QuadData(names(0, firstNames))))
		s.rest()
		plot(s)
	})
}

func (s story) addIndex(i int) {
	s.Helper()
	s.do(s.peer(i).AddIndex(s.Context(), namePredicate))
	s.do(s.peer(i).AwaitIndexes(s.Context()))
}

// expectIndexed relies on check, which holds an index that is ready against the quads.
func (s story) expectIndexed(names int) {
	s.Helper()
	s.rest()
	i := s.where(runs)[0].number
	if got := must(s.peer(i).Indexes(s.Context())); !slices.Equal(got, []node.Index{{Predicate: namePredicate, State: "ready"}}) {
		s.Fatalf("the indexes are %+v", got)
	}
	s.expectSound(i, allQuads+names)
}

// builder waits for a peer that has read the quads, and has yet to store their entries.
func (s story) builder() *machine {
	s.Helper()
	for end := s.now() + healingLimit; s.now() < end; time.Sleep(time.Millisecond) {
		for _, m := range s.where(runs) {
			if status := s.status(m.number); len(status.Indexes) > 0 && status.Indexes[0].Entries > status.Indexes[0].EntriesStored {
				if status.Settled {
					s.Errorf("the builder is settled: %+v", status)
				}
				return m
			}
		}
	}
	s.Fatal("nobody builds")
	return nil
}

func (s story) awaitJournal(m *machine) {
	s.Helper()
	for end := s.now() + healingLimit; len(s.journals(m.number)) == 0; time.Sleep(time.Millisecond) {
		if s.now() > end {
			s.Fatal("no write is accepted")
		}
	}
}

// crashWithJournal leaves a peer with a write of which no holder hears, until it is reconnected.
func (s story) crashWithJournal(i int, update string) {
	s.Helper()
	s.chores.Go(func() { _ = s.update(i, update) }) // it ends in the crash
	s.awaitJournal(s.machines[i])
	s.isolate(i)
	s.close(s.machines[i], true)
	s.chores.Wait()
	s.expectFresh(0, allQuads+firstNames)
}

func (s story) addLightPeer() int {
	light := s.add(s.dice, true)
	s.open(light, s.peer(0))
	return light.number
}

func TestABuildOutlivesItsBuilderAndThePeerThatWasAsked(t *testing.T) {
	tellOfNames(t, 6, 3, func(s story) {
		asked := s.addLightPeer()
		s.do(s.peer(asked).AddIndex(s.Context(), namePredicate))
		s.close(s.machines[asked], true)
		s.close(s.builder(), true)
		s.expectIndexed(firstNames)
	})
}

func TestABuildGoesOnAfterACrashOfAll(t *testing.T) {
	tellOfNames(t, 3, 3, func(s story) {
		s.do(s.peer(1).AddIndex(s.Context(), namePredicate))
		s.builder()
		for _, m := range s.machines {
			s.close(m, true)
		}
		s.restartAll()
		s.chores.Wait()
		s.expectIndexed(firstNames)
		if left := must(filepath.Glob(filepath.Join(s.dir, "*", "journal", "*"))); len(left) > 0 {
			s.Errorf("left behind: %v", left)
		}
	})
}

func TestAJournalFromBeforeAnIndexMakesItsEntries(t *testing.T) {
	tellOfNames(t, 4, 3, func(s story) {
		writer := s.addLightPeer()
		s.crashWithJournal(writer, "DELETE DATA "+oracle.QuadData(names(0, 2))+"; INSERT DATA "+oracle.QuadData(names(firstNames, firstNames+5)))
		s.addIndex(0)
		s.expectSound(0, allQuads+firstNames)
		s.reconnect()
		s.open(s.machines[writer], nil)
		s.expectIndexed(firstNames + 3)
	})
}

func TestAnOldJournalBringsNoDeletedNameIntoANewerIndex(t *testing.T) {
	tellOfNames(t, 3, 3, func(s story) {
		writer, name := s.addLightPeer(), names(firstNames, firstNames+1)
		s.crashWithJournal(writer, "INSERT DATA "+oracle.QuadData(name))
		time.Sleep(time.Second)
		s.do(s.update(0, "DELETE DATA "+oracle.QuadData(name)))
		s.await("the tombstones to go", func() bool { return s.status(0).Tombstones+s.status(1).Tombstones+s.status(2).Tombstones == 0 })
		s.addIndex(0)
		s.reconnect()
		s.open(s.machines[writer], nil)
		s.expectIndexed(firstNames)
		if lines := slices.Compact(strings.SplitAfter(readAside(s.machines[writer]), "\n")); !slices.Equal(lines, []string{fmt.Sprintln(name[0]), ""}) {
			s.Errorf("set aside: %q", lines)
		}
	})
}

func TestGramShardsAreHandedOverAndRepaired(t *testing.T) {
	tellOfNames(t, 4, 3, func(s story) {
		s.addIndex(0)
		for range 2 {
			s.open(s.add(s.dice, false), s.peer(0))
		}
		s.expectIndexed(firstNames)

		// One misses a delete until its tombstones are gone, so it brings entries that are turned away.
		away := s.machines[2]
		s.close(away, true)
		s.do(s.update(0, "DELETE DATA "+oracle.QuadData(names(0, 10))))
		s.await("the tombstones to go", func() bool {
			return !slices.ContainsFunc(s.where(runs), func(m *machine) bool { return s.status(m.number).Tombstones > 0 })
		})
		s.open(away, nil)
		s.expectIndexed(firstNames - 10)
		for line := range strings.Lines(readAside(away)) {
			if !slices.ContainsFunc(names(0, 10), func(quad triples.Quad) bool { return line == fmt.Sprintln(quad) }) {
				s.Errorf("set aside: %q", line)
			}
		}

		s.do(s.peer(1).Leave(s.Context()))
		s.close(s.machines[1], false)
		s.loseDisk(s.machines[0])
		s.expectIndexed(firstNames - 10)
	})
}

func TestAHolderThatMissesADropErasesTheIndexOnItsReturn(t *testing.T) {
	tellOfNames(t, 3, 3, func(s story) {
		without := s.status(2).Entries
		s.addIndex(0)
		s.rest()
		with := s.status(2).Entries
		s.close(s.machines[2], true)
		s.do(s.peer(0).DropIndex(s.Context(), namePredicate))
		s.addIndex(1)
		s.open(s.machines[2], nil)
		if s.expectIndexed(firstNames); with <= without || s.status(2).Entries != with {
			s.Errorf("%d entries; with the first index %d, and without %d", s.status(2).Entries, with, without)
		}
	})
}

// soleHolderOfGrams returns a peer without which the index cannot be written, and a name that shows so.
func (s story) soleHolderOfGrams() (*machine, []triples.Quad) {
	for _, m := range s.machines[1:] {
		s.isolate(m.number)
		for n := range firstNames {
			name := names(n, n+1)
			if err := s.update(0, "INSERT DATA "+oracle.QuadData(name)); err != nil && strings.Contains(err.Error(), "shard gram") {
				s.expectRefusal(err, "shard gram")
				return m, name
			}
		}
		s.reconnect()
		s.rest()
	}
	s.Fatal("no write depends on a gram shard alone")
	return nil, nil
}

func TestALostGramShardRefusesWritesUntilItIsForgottenAndIsThenMadeAnew(t *testing.T) {
	tellOfNames(t, 6, 1, func(s story) {
		s.addIndex(0)
		s.rest()
		lost, name := s.soleHolderOfGrams()
		s.loseDisk(lost)
		must(s.peer(0).Forget(s.Context(), lost.id, true))
		s.rest()
		before := must(s.peer(0).Check(s.Context()))
		if before.Mismatches == 0 || !slices.ContainsFunc(before.Lacking, func(shard string) bool { return strings.HasPrefix(shard, "gram") }) {
			s.Fatalf("nothing is missed: %+v", before)
		}
		if after := must(s.peer(0).Repair(s.Context())); !after.IsSound() {
			s.Fatalf("%+v", after)
		}
		s.do(s.update(0, "INSERT DATA "+oracle.QuadData(name)))
	})
}

func TestAWriterThatMissedADropNeedsNoGramShard(t *testing.T) {
	tellOfNames(t, 6, 1, func(s story) {
		s.addIndex(0)
		s.rest()
		holder, name := s.soleHolderOfGrams()
		s.reconnect()
		s.rest()
		light, write := s.addLightPeer(), "INSERT DATA "+oracle.QuadData(name)
		s.do(s.update(light, write))
		s.do(s.peer(0).DropIndex(s.Context(), namePredicate))
		s.do(s.peer(0).AwaitIndexes(s.Context()))
		s.close(holder, true)
		s.do(s.update(light, write))
	})
}

func TestAnIndexWhoseDropIsHeldUpIsNotAddedAgain(t *testing.T) {
	tellOfNames(t, 6, 1, func(s story) {
		s.addIndex(0)
		s.rest()
		for _, m := range s.machines[1:] {
			s.isolate(m.number)
			if s.peer(0).DropIndex(s.Context(), namePredicate) == nil {
				if err := s.peer(0).AddIndex(s.Context(), namePredicate); errors.Is(err, node.ErrRefused) {
					return
				}
			}
			s.reconnect()
			s.addIndex(0)
		}
		s.Error("no peer holds a drop up")
	})
}

func TestASwitchIsRefusedWhereItCouldNotBeRecorded(t *testing.T) {
	tellOfNames(t, 3, 3, func(s story) {
		s.isolate(0)
		if err := s.peer(0).AddIndex(s.Context(), namePredicate); !errors.Is(err, node.ErrUnavailable) {
			s.Fatalf("got %v", err)
		}
		s.reconnect()
		s.rest()
		if got := must(s.peer(0).Indexes(s.Context())); len(got) > 0 {
			s.Errorf("the indexes are %+v", got)
		}
	})
}

// With one copy of each shard, a write that needs a peer which is cut off cannot succeed, alone or in a group.
func TestAMemberOfAStalledGroupIsNotAcknowledgedWithoutItsGrams(t *testing.T) {
	tellWith(t, 5, node.Config{Replicas: 1, RepairAfter: time.Hour, ShardSize: 16}, func(s story) {
		s.do(s.peer(0).AddIndex(s.Context(), ""))
		s.rest()
		pendingForGrams := 0
		for away := 1; away < len(s.machines); away++ {
			s.expectSound(0, allQuads+min(away-1, 1)*crowd) // after which the writer knows all shards
			outcomes := s.insertAtOnce(func() {
				time.Sleep(22 * time.Millisecond) // between the group's survey and its delivery
				s.isolate(away)
			})
			var premature []int
			for n, err := range outcomes {
				if err != nil && strings.Contains(err.Error(), "shard gram") && errors.Is(err, node.ErrPending) {
					pendingForGrams++
				} else if err == nil && s.insert(0, n) != nil {
					premature = append(premature, n)
				}
			}
			if len(premature) > 1 { // the first to come has gone alone, before the cut
				s.Errorf("the writes %v are acknowledged in the crowd, and fail alone", premature)
			}
			s.reconnect()
			s.rest()
		}
		if pendingForGrams == 0 {
			s.Error("the story needs a write that waits for a gram shard")
		}
	})
}
