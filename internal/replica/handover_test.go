package replica

import (
	"slices"
	"testing"

	"github.com/triplemesh/triplemesh/internal/routing"
)

func TestAHandOverLosesNoWriteAtAnyStep(t *testing.T) {
	actors := cast(t, 3, 1)
	newcomer, bystander, founder := actors[0], actors[1], actors[2]
	must(t, founder.writes(1))

	founder.admits(newcomer)
	newcomer.want(routing.Joining, 0)
	must(t, bystander.writes(2)) // who has not heard of the newcomer
	newcomer.want(routing.Joining, 1)

	founder.leaves()
	founder.want(routing.Complete, 2) // too early

	newcomer.joins()
	newcomer.want(routing.Complete, 2)
	must(t, bystander.writes(3))

	founder.leaves()
	must(t, bystander.writes(4))
	founder.want(routing.Gone, 0)
	newcomer.want(routing.Complete, 4)
}

func TestAHolderThatLeavesPassesOnWhatItAloneHas(t *testing.T) {
	actors := cast(t, 2, 1)
	newcomer, founder := actors[0], actors[1]
	founder.admits(newcomer)
	newcomer.joins()
	must(t, founder.store.Apply(numbered([]int{1, 2})))

	founder.leaves()
	founder.want(routing.Gone, 0)
	newcomer.want(routing.Complete, 2)
}

func TestAHolderKeepsItsCopyWhileItsSuccessorIsSilent(t *testing.T) {
	actors := cast(t, 2, 1)
	newcomer, founder := actors[0], actors[1]
	must(t, founder.writes(1))
	founder.admits(newcomer)
	newcomer.joins()
	newcomer.stop()

	founder.leaves()
	if entries := founder.Health().Entries; entries != 1 {
		t.Errorf("%d entries are left", entries)
	}
}

// Each can take the other for its successor while they know different cuts.
func TestOfTwoThatLeaveAtOnceNeitherDropsTheRange(t *testing.T) {
	actors := cast(t, 2, 1)
	near, far := actors[0], actors[1]
	must(t, far.writes(1))
	far.admits(near)
	near.joins()

	near.notes(routing.Leaving)
	far.leaves()
	far.want(routing.Leaving, 1)

	near.joins()
	near.want(routing.Complete, 1)
}

func TestAHolderThatBeganToLeaveJustAsTheOtherWentComesBack(t *testing.T) {
	actors := cast(t, 2, 1)
	near, far := actors[0], actors[1]
	must(t, far.writes(1))
	far.admits(near)
	near.joins()
	far.leaves()

	near.notes(routing.Leaving)
	near.joins()
	near.want(routing.Complete, 1)
	must(t, far.writes(2))
}

func TestAWriteThatSkipsAHolderSaysSoOnTheOthersDisks(t *testing.T) {
	play(t, func(t *testing.T) {
		actors := cast(t, 4, 3)
		skipped, writer, founder := actors[0], actors[2], actors[3]
		founder.admits(actors[0], actors[1])
		actors[0].joins()
		actors[1].joins()
		skipped.stop()

		must(t, writer.writes(1))
		for _, holder := range []*actor{actors[1], founder} {
			holder.want(routing.Complete, 1)
			if state := holder.record().Holder(skipped.self).State; state != routing.Behind {
				t.Errorf("the skipped holder is in state %d", state)
			}
		}
	})
}

func TestTheRightPartOfACutGoesToItsOwnClosestPeers(t *testing.T) {
	const entries = 2000
	actors := cast(t, 5, 2)
	founder := actors[4]
	var numbers []int
	for n := range entries {
		numbers = append(numbers, n)
	}
	must(t, founder.writes(numbers...))

	must(t, founder.cutGrown(t.Context()))
	for _, step := range []func(*actor){(*actor).joins, (*actor).leaves} {
		for _, a := range actors {
			step(a)
		}
	}
	held := 0
	for _, a := range actors {
		held += a.Health().Entries
		for _, record := range a.own(routing.State.IsComplete) {
			if !shard.Contains(record.Range.Start) {
				continue
			}
			closest, err := a.overlay.Closest(t.Context(), string(record.Range.Start))
			must(t, err)
			if !slices.Contains(closest[:2], a.self) {
				t.Errorf("shard %v is on a peer that is not among its two closest", record.Range.Start)
			}
		}
	}
	if shards := len(founder.router.Table().Overlapping(shard)); held != 2*entries || shards < entries/founder.ShardSize {
		t.Errorf("%d entries in %d shards", held, shards)
	}
}

func TestAHolderThatComesBackBringsTheWritesOfItsSide(t *testing.T) {
	actors := cast(t, 2, 2)
	returning, founder := actors[0], actors[1]
	must(t, founder.writes(1))
	founder.admits(returning)
	returning.joins()
	must(t, returning.store.Apply(numbered([]int{2})))
	must(t, founder.store.Apply(numbered([]int{3})))
	returning.notes(routing.Behind)

	returning.joins()
	returning.want(routing.Complete, 3)
	founder.want(routing.Complete, 3)
}

func TestANewcomerThatDiesDoesNotStopWritesToAnOnlyCopy(t *testing.T) {
	play(t, func(t *testing.T) {
		actors := cast(t, 3, 1)
		actors[2].admits(actors[0])
		actors[0].stop()
		must(t, actors[2].writes(1))
		actors[2].want(routing.Complete, 1)
	})
}
