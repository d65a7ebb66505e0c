package operators

import (
	"slices"

	"github.com/libp2p/go-libp2p/core/peer"
)

// A Trace is what a query really did. Each peer adds that of the copies that
// it sent to its own.
type Trace struct {
	_ struct{} `cbor:",toarray"`
	// Messages and Bytes are counted where frames enter and leave the streams:
	// requests and responses, of plans, results and searches for holders.
	Messages, Bytes int64
	// Hops is the longest chain of messages from the initiator back to it.
	Hops  int
	Steps []StepTrace
}

// A StepTrace is the work of one step.
type StepTrace struct {
	_       struct{}  `cbor:",toarray"`
	Peers   []peer.ID // sorted
	Shards  int       // each time that one was visited
	Entries int       // read
	Rows    int       // produced
}

// add adds the work of another trace of the same plan.
func (t *Trace) add(other *Trace) {
	t.Messages += other.Messages
	t.Bytes += other.Bytes
	t.Hops = max(t.Hops, other.Hops)
	for i := range min(len(t.Steps), len(other.Steps)) {
		t.Steps[i].add(other.Steps[i])
	}
}

func (s *StepTrace) add(other StepTrace) {
	s.Peers = slices.Compact(slices.Sorted(slices.Values(append(s.Peers, other.Peers...))))
	s.Shards += other.Shards
	s.Entries += other.Entries
	s.Rows += other.Rows
}

func (t *task) noteStep(step int, work StepTrace) {
	if !t.Analyze {
		return
	}
	work.Peers = []peer.ID{t.endpoint.Self()}
	t.mu.Lock()
	defer t.mu.Unlock()
	t.trace.Steps[step].add(work)
}

func (t *task) noteReply() {
	if t.Analyze && t.Anchor.Peer != t.endpoint.Self() {
		t.noteTrace(&Trace{Hops: int(t.hops.Load()) + 1})
	}
}

func (t *task) noteTrace(other *Trace) {
	if other == nil {
		return
	}
	t.mu.Lock()
	defer t.mu.Unlock()
	t.trace.add(other)
}

// finishTrace returns the trace of a task that has ended, if anyone wants it.
func (t *task) finishTrace() *Trace {
	if !t.Analyze {
		return nil
	}
	t.noteTrace(&Trace{Messages: t.meter.Messages.Load(), Bytes: t.meter.Bytes.Load()})
	return &t.trace
}
