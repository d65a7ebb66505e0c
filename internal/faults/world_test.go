package faults

import (
	"context"
	"crypto/sha256"
	"fmt"
	"math/rand/v2"
	"os"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/triplemesh/triplemesh/internal/memnet"
	"github.com/triplemesh/triplemesh/node"
)

// These are short, so that repairs and the collection of tombstones fall among the faults.
const repairAfter, grace = 6 * time.Second, 12 * time.Second

// A machine is the place of one peer.
type machine struct {
	number  int
	dir     string
	skew    time.Duration
	isLight bool

	// These need the world's lock.
	id     string
	peer   *node.Node // nil unless it runs
	isBusy bool       // it is starting, stopping or leaving
	isGone bool       // it has left, or has lost its disk
}

// A world is an overlay, and all that has happened to it.
type world struct {
	t       *testing.T
	seed    uint64
	dir     string
	start   time.Time
	network *memnet.Network
	latency time.Duration
	config  node.Config
	skews   bool
	history history
	chores  sync.WaitGroup

	mu       sync.Mutex
	machines []*machine
	diary    []string
	lost     []*machine // whose disks are
	// lostAJournal is set once a disk is lost that had an unfinished write.
	lostAJournal bool
	counts       map[string]int
}

func newWorld(t *testing.T, seed uint64, dice *rand.Rand) *world {
	w := &world{t: t, seed: seed, dir: t.TempDir(), start: time.Now(), skews: dice.IntN(4) > 0, counts: map[string]int{}}
	w.latency = pick(dice, time.Millisecond, 5*time.Millisecond, 20*time.Millisecond)
	w.network = memnet.New(w.latency)
	w.config = node.Config{Replicas: pick(dice, 2, 3, 3, 3, 5), ShardSize: pick(dice, 16, 24, 48), RepairAfter: repairAfter}
	return w
}

func (w *world) end() {
	for _, m := range w.where(runs) {
		w.close(m, true)
	}
	time.Sleep(time.Minute) // for libp2p's timers to run out
	if w.t.Failed() {
		w.t.Logf("%d replicas, shards of %d, latency %v\n%s", w.config.Replicas, w.config.ShardSize, w.latency, strings.Join(w.diary, "\n"))
	}
}

func pick[T any](dice *rand.Rand, choices ...T) T { return choices[dice.IntN(len(choices))] }

func (w *world) now() time.Duration { return time.Since(w.start) }

// note keeps a line for the report of a failure.
func (w *world) note(format string, args ...any) {
	w.mu.Lock()
	defer w.mu.Unlock()
	w.diary = append(w.diary, fmt.Sprintf("%8.3f ", w.now().Seconds())+fmt.Sprintf(format, args...))
}

func (w *world) count(what string) {
	w.mu.Lock()
	defer w.mu.Unlock()
	w.counts[what]++
}

func (w *world) where(test func(*machine) bool) []*machine {
	w.mu.Lock()
	defer w.mu.Unlock()
	return slices.DeleteFunc(slices.Clone(w.machines), func(m *machine) bool { return !test(m) })
}

func runs(m *machine) bool     { return m.peer != nil }
func isIdle(m *machine) bool   { return m.peer != nil && !m.isBusy }
func isDown(m *machine) bool   { return m.peer == nil && !m.isBusy && !m.isGone }
func isMember(m *machine) bool { return !m.isGone && !m.isLight && m.id != "" }

func (w *world) peerOf(m *machine) *node.Node {
	w.mu.Lock()
	defer w.mu.Unlock()
	return m.peer
}

func (w *world) change(do func()) {
	w.mu.Lock()
	defer w.mu.Unlock()
	do()
}

// add returns a new machine, which is busy until it has been opened.
func (w *world) add(dice *rand.Rand, isLight bool) *machine {
	w.mu.Lock()
	defer w.mu.Unlock()
	m := &machine{number: len(w.machines), isLight: isLight, isBusy: true}
	if m.dir = filepath.Join(w.dir, strconv.Itoa(m.number)); w.skews {
		m.skew = time.Duration(dice.IntN(7)-3) * time.Minute
	}
	w.machines = append(w.machines, m)
	return m
}

// open starts a machine's peer. Only one that has yet to join may fail to.
func (w *world) open(m *machine, inviter *node.Node) {
	config := w.config
	config.Dir, config.Listen, config.Light = m.dir, []string{memnet.Address(m.number)}, m.isLight
	seat := memnet.Seat{
		Network: w.network, Number: m.number, Seed: sha256.Sum256(fmt.Append(nil, w.seed, "/", m.number)), Skew: m.skew, Grace: grace,
	}
	if inviter != nil {
		config.Join = must(inviter.Invitation())
	}
	peer, err := node.Open(memnet.WithSeat(context.Background(), seat), config)
	if err != nil {
		if w.note("%d fails to start: %v", m.number, err); inviter == nil {
			w.t.Errorf("peer %d does not start: %v", m.number, err)
		}
		w.change(func() { m.isBusy, m.isGone = false, true })
		return
	}
	id := must(peer.Status()).ID
	w.note("%d runs as %s", m.number, id)
	w.change(func() { m.peer, m.id, m.isBusy = peer, id, false })
}

// close stops a machine's peer. In a crash, nothing that it does meanwhile reaches another.
func (w *world) close(m *machine, isCrash bool) {
	var peer *node.Node
	w.change(func() { peer, m.peer = m.peer, nil })
	if isCrash {
		w.network.Unplug(m.number)
	}
	if peer != nil {
		if err := peer.Close(); err != nil {
			w.t.Errorf("closing peer %d: %v", m.number, err)
		}
	}
}

// chore does something to a machine in the background.
func (w *world) chore(m *machine, do func()) {
	w.change(func() { m.isBusy = true })
	w.chores.Go(func() {
		do()
		w.change(func() { m.isBusy = false })
	})
}

func (w *world) loseDisk(m *machine) {
	w.close(m, true)
	journals := must(filepath.Glob(filepath.Join(m.dir, "journal", "*.journal")))
	w.history.setAside(readAside(m))
	if err := os.RemoveAll(m.dir); err != nil {
		w.t.Error(err)
	}
	w.history.loseJournals(m.number)
	w.change(func() {
		m.isGone, w.lost, w.lostAJournal = true, append(w.lost, m), w.lostAJournal || len(journals) > 0
	})
}

func readAside(m *machine) string {
	content, _ := os.ReadFile(filepath.Join(m.dir, "set-aside.nq")) // most have none
	return string(content)
}

// isSettled reports whether all peers run, and have nothing to do.
func (w *world) isSettled() bool {
	for _, m := range w.where(func(m *machine) bool { return !m.isGone }) {
		peer := w.peerOf(m)
		if peer == nil {
			return false
		}
		if status, err := peer.Status(); err != nil || !status.Settled {
			return false
		}
	}
	return true
}

// settle waits for two looks in a row, since work could hide from one.
func (w *world) settle() bool {
	for end, looks := w.now()+healingLimit, 0; w.now() < end; time.Sleep(500 * time.Millisecond) {
		if looks++; !w.isSettled() {
			looks = 0
		} else if looks == 2 {
			return true
		}
	}
	return false
}

func must[T any](value T, err error) T {
	if err != nil {
		panic(err)
	}
	return value
}
