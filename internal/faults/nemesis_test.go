package faults

import (
	"context"
	"math/rand/v2"
	"time"

	"github.com/triplemesh/triplemesh/internal/block"
	"github.com/triplemesh/triplemesh/triples"
)

// A nemesis causes the faults.
type nemesis struct {
	*world
	dice *rand.Rand
}

const (
	maxMachines = 20
	// minMembers keeps an overlay from shrinking to where one loss needs its operator.
	minMembers = 4
)

func (n nemesis) strike() {
	pick(n.dice,
		n.crash, n.crash, n.crashAWriter, n.crashAWriter, n.stop, n.crashAll,
		n.restart, n.restart, n.restart, n.restartAll,
		n.join, n.join, n.bulkLoad, n.leave, n.wipe, n.wipe,
		n.split, n.split, n.splitOneWay, n.cutLinks, n.reconnect, n.reconnect, n.reconnect,
	)()
}

// any draws one number, so that what follows does not depend on how many there are to choose from.
func (n nemesis) any(test func(*machine) bool, act func(*machine)) {
	if draw, some := n.dice.IntN(1<<20), n.where(test); len(some) > 0 {
		act(some[draw%len(some)])
	}
}

func (n nemesis) fault(kind string, subject any) {
	n.note("%s %v", kind, subject)
	n.count(kind)
}

func (n nemesis) crash() {
	n.any(isIdle, func(m *machine) {
		n.fault("crash", m.number)
		n.chore(m, func() { n.close(m, true) })
	})
}

// crashAWriter aims at the moments between a write's acceptance and its acknowledgement.
func (n nemesis) crashAWriter() {
	c, delay := newClient(n.world, n.dice.Uint64()), time.Duration(n.dice.Float64()*8*float64(n.latency))
	n.any(isIdle, func(m *machine) {
		n.fault("crash", m.number)
		n.chores.Go(func() { c.load(m) })
		n.chore(m, func() {
			time.Sleep(delay)
			n.close(m, true)
		})
	})
}

// bulkLoad is a write of several blocks. It comes once at most, and not among the smallest shards, which it would make too many.
func (n nemesis) bulkLoad() {
	n.any(func(m *machine) bool { return isIdle(m) && n.counts["bulk load"] == 0 && n.config.ShardSize > 24 }, func(m *machine) {
		n.fault("bulk load", m.number)
		var quads []triples.Quad
		for i := range block.MaxEntries + 20 {
			quads = append(quads, quadOf(iri("b", i/8), i))
		}
		n.chores.Go(func() { newClient(n.world, 0).write(m, quads, nil) })
	})
}

func (n nemesis) stop() {
	n.any(isIdle, func(m *machine) {
		n.fault("stop", m.number)
		n.chore(m, func() { n.close(m, false) })
	})
}

func (n nemesis) crashAll() {
	n.fault("crash of all", "")
	for _, m := range n.where(isIdle) {
		n.chore(m, func() {
			n.close(m, true)
			n.open(m, nil)
		})
	}
}

// rush crowds writes into the few round trips of the hand-overs that are about to begin.
func (n nemesis) rush() {
	for range 2 {
		c, delay := newClient(n.world, n.dice.Uint64()), time.Duration(n.dice.IntN(30))*n.latency
		n.chores.Go(func() {
			time.Sleep(delay)
			c.hurry()
		})
	}
}

func (n nemesis) restart() {
	n.any(isDown, func(m *machine) {
		n.bringBack(m)
		n.rush()
	})
}

func (n nemesis) restartAll() {
	for _, m := range n.where(isDown) {
		n.bringBack(m)
	}
}

func (n nemesis) bringBack(m *machine) {
	n.fault("restart", m.number)
	n.chore(m, func() { n.open(m, nil) })
}

func (n nemesis) join() {
	n.any(func(m *machine) bool { return isIdle(m) && !m.isLight && len(n.machines) < maxMachines }, func(inviter *machine) {
		m, peer := n.add(n.dice, false), n.peerOf(inviter)
		n.fault("join", m.number)
		n.chore(m, func() { n.open(m, peer) })
		n.rush()
	})
}

func (n nemesis) canShrink() bool {
	return len(n.where(func(m *machine) bool { return isMember(m) && !m.isBusy })) > minMembers
}

func (n nemesis) leave() {
	if !n.canShrink() {
		return
	}
	n.any(isIdle, func(m *machine) {
		n.fault("leave", m.number)
		peer := n.peerOf(m)
		n.chore(m, func() {
			ctx, cancel := context.WithTimeout(context.Background(), 20*time.Second)
			defer cancel()
			err := peer.Leave(ctx)
			if n.note("%d has tried to leave: %v", m.number, err); err == nil {
				n.close(m, false)
				n.change(func() { m.isGone = true })
			}
		})
	})
}

// wipe loses one disk at a time, as the promise has it: none before the last is made up for.
func (n nemesis) wipe() {
	if len(n.lost) > 0 && !n.isSettled() {
		return
	}
	n.any(func(m *machine) bool { return isMember(m) && !m.isBusy }, func(m *machine) {
		n.fault("lost disk", m.number)
		n.change(func() { m.isBusy = true })
		n.loseDisk(m)
		n.join()
	})
}

// block sets, for every way between two machines, whether it is blocked.
func (n nemesis) block(isBlocked func(from, to int) bool) {
	for from := range maxMachines {
		for to := range maxMachines {
			n.network.Block(from, to, from != to && isBlocked(from, to))
		}
	}
}

func (n nemesis) side() (isOn [maxMachines]bool, numbers []int) {
	share := pick(n.dice, 0.2, 0.35, 0.5)
	for i := range isOn {
		if isOn[i] = n.dice.Float64() < share; isOn[i] {
			numbers = append(numbers, i)
		}
	}
	return isOn, numbers
}

func (n nemesis) split() {
	isOn, numbers := n.side()
	n.fault("two-way partition", numbers)
	n.block(func(from, to int) bool { return isOn[from] != isOn[to] })
}

func (n nemesis) splitOneWay() {
	isOn, numbers := n.side()
	n.fault("one-way partition", numbers)
	n.block(func(from, to int) bool { return isOn[from] && !isOn[to] })
}

// cutLinks leaves peers that cannot reach each other, and can both reach a third.
func (n nemesis) cutLinks() {
	var cut [][2]int
	n.block(func(from, to int) bool {
		isCut := n.dice.IntN(8) == 0
		if isCut && max(from, to) < len(n.machines) {
			cut = append(cut, [2]int{from, to})
		}
		return isCut
	})
	n.fault("cut links", cut)
}

func (n nemesis) reconnect() {
	n.note("reconnect")
	n.block(func(int, int) bool { return false })
}
