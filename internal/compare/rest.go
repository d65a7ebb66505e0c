package compare

import (
	"context"
	"runtime"
	"runtime/metrics"
	"time"
)

// awaitRest keeps the work that one run has left behind out of the time of the next.
func (c *Comparison) awaitRest(ctx context.Context) error {
	for rest := c.peers; len(rest) > 0 && ctx.Err() == nil; {
		switch status, err := rest[0].Status(); {
		case err != nil:
			return err
		case status.Plans == 0:
			rest = rest[1:]
		default:
			time.Sleep(time.Millisecond)
		}
	}
	collectIfDue()
	return context.Cause(ctx)
}

// collectIfDue collects garbage once half the room for it is used. Simulated peers
// share one heap, and to collect all of it takes longer than most queries do.
func collectIfDue() {
	heap := []metrics.Sample{{Name: "/gc/heap/live:bytes"}, {Name: "/memory/classes/heap/objects:bytes"}, {Name: "/gc/heap/goal:bytes"}}
	metrics.Read(heap)
	live, used, goal := heap[0].Value.Uint64(), heap[1].Value.Uint64(), heap[2].Value.Uint64()
	if used > live/2+goal/2 {
		runtime.GC()
	}
}
