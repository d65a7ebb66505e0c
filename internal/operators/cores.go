package operators

import (
	"runtime"
	"slices"

	"github.com/triplemesh/triplemesh/internal/keyspace"
	"github.com/triplemesh/triplemesh/internal/plan"
	"github.com/triplemesh/triplemesh/internal/replica"
	"github.com/triplemesh/triplemesh/internal/routing"
)

const (
	// minPart entries outweigh the start of a task.
	minPart  = 4096
	maxParts = 16
)

// readOwn joins a job with this peer's share. It deals a long scan out to tasks
// on the idle cores, each of which takes its rows through the rest of the plan.
func (t *task) readOwn(view replica.View, d *division) error {
	if err := t.recount(view, d); err != nil {
		return err
	}
	own := *d.own
	bounds := t.partBounds(view, d)
	for _, bound := range slices.Backward(bounds) {
		part := d.part(&routing.Share{Ranges: own.Ranges.From(bound), Probes: own.Probes}, false)
		part.Read.IsCounted = true
		if err := t.send(own.Peer, part, dispatch{window: t.window.size / (2 * (len(bounds) + 1)), copies: 1}); err != nil {
			return err
		}
		own.Ranges = own.Ranges.Before(bound)
	}
	return t.join(view, d.job, d.wanted, &own)
}

// partBounds returns the keys at which the parts of a scan begin, after the first.
func (t *task) partBounds(view replica.View, d *division) (bounds []keyspace.Key) {
	// Where rows go on to other peers, each part would send messages of its own.
	if d.Rows.rows > 1 || d.wanted.grams != nil || d.Read.IsCounted || len(d.others) > 0 || t.Wanted > 0 || t.Routing == plan.Sequential ||
		t.share() < minForked || !t.Plan.HasWorkAfter(d.At, d.Read.Pattern) {
		return nil
	}
	keys := d.wanted.At(0).Intersect(keyspace.Range{Start: d.own.Ranges[0].Start, End: d.own.Ranges[len(d.own.Ranges)-1].End})
	cores := min(runtime.GOMAXPROCS(0)/max(1, t.pool.Queries()), maxParts)
	for _, bound := range view.Bounds(keys, cores, minPart) {
		// One triple's entries stay together.
		if bound = bound[:len(bound)-keyspace.IDSize]; bound > keys.Start && t.holdsAll() {
			bounds, keys.Start = append(bounds, bound), bound
		}
	}
	return bounds
}
