// Package pacer fits Go's garbage collector to a budget of memory. Its settings
// hold for the whole process, so only a command uses it.
//
// By default Go collects whenever the heap has doubled. That is all the time for
// a small heap and queries that make much garbage, too late for a large one, and
// hardly ever for a process that has gone idle after a load.
package pacer

import (
	"context"
	"os"
	"runtime"
	"runtime/debug"
	"runtime/metrics"
	"sync"
	"time"
)

const (
	// A process that allocates less than idleBytes in idleTime is idle.
	idleTime, idleBytes = 2 * time.Second, 8 << 20
	// An idle process gives memory back once it has taken this much, or an eighth of what is live, since it last did.
	worthReturning = 4 << 20
)

// A pace is the two settings of the collector.
type pace struct {
	percent int
	limit   int64
}

func paceFor(budget, live int64) pace {
	const smallestHeap = 4 << 20 // Go's own
	// A small heap stays small, since touching new pages takes longer than collecting it.
	garbage := min(max(live, budget/32), budget/8)
	return pace{
		percent: int(max(50, 100*garbage/max(live, smallestHeap))),
		// The rest of the budget is for the program and mapped files. Where more is live
		// than fits, a fixed limit would have the collector run without pause.
		limit: max(budget/4*3, live+live/4+garbage/2),
	}
}

// Start paces the collector until stop is called. GOGC and GOMEMLIMIT, if set, stay in force.
func Start(budget int64) (stop func()) {
	ctx, cancel := context.WithCancel(context.Background())
	var running sync.WaitGroup
	running.Go(func() { run(ctx, budget) })
	return func() {
		cancel()
		running.Wait()
	}
}

func run(ctx context.Context, budget int64) {
	collected := make(chan struct{}, 1)
	watch := func() {
		// With a pointer, it is not packed together with other objects.
		runtime.AddCleanup(new(*byte), func(c chan struct{}) { c <- struct{}{} }, collected)
	}
	watch()
	idle := time.NewTicker(idleTime)
	defer idle.Stop()
	last := measure()
	kept, hasWorked := last.taken, true
	set(paceFor(budget, last.live))
	for {
		select {
		case <-ctx.Done():
			return
		case <-collected:
			watch()
			set(paceFor(budget, measure().live))
		case <-idle.C:
			now := measure()
			isIdle := now.allocated-last.allocated < idleBytes
			if kept = min(kept, now.taken); isIdle && now.taken-kept >= max(worthReturning, now.live/8) {
				if hasWorked {
					runtime.GC() // pools are emptied by the second collection
				}
				debug.FreeOSMemory()
				kept, hasWorked = measure().taken, false
			}
			last, hasWorked = now, hasWorked || !isIdle
		}
	}
}

func set(p pace) {
	if os.Getenv("GOGC") == "" {
		debug.SetGCPercent(p.percent)
	}
	if os.Getenv("GOMEMLIMIT") == "" {
		debug.SetMemoryLimit(p.limit)
	}
}

// usage is in bytes.
type usage struct {
	live      int64 // at the last collection
	taken     int64 // from the system, and not given back
	allocated int64 // since the start
}

func measure() usage {
	samples := []metrics.Sample{
		{Name: "/gc/heap/live:bytes"}, {Name: "/gc/heap/allocs:bytes"},
		{Name: "/memory/classes/total:bytes"}, {Name: "/memory/classes/heap/released:bytes"},
	}
	metrics.Read(samples)
	value := func(i int) int64 { return int64(samples[i].Value.Uint64()) }
	return usage{live: value(0), allocated: value(1), taken: value(2) - value(3)}
}
