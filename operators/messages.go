package operators

import (
	"errors"

	"github.com/libp2p/go-libp2p/core/peer"

	"github.com/triplemesh/triplemesh/dht"
	"github.com/triplemesh/triplemesh/internal/rpc"
	"github.com/triplemesh/triplemesh/plan"
	"github.com/triplemesh/triplemesh/routing"
)

const (
	// runPlan stays open until the copy, and all made from it, have ended. So
	// a sender watches its receiver, and cancelling a call cancels them all.
	runPlan = rpc.Method[planCopy, receipt](rpc.Run)
	// sendReply returns once the initiator has used the rows, so a slow reader
	// slows the senders. The response is whether it wants more.
	sendReply = rpc.Method[reply, bool](rpc.Reply)
)

// A journey is what all copies of a plan have in common.
type journey struct {
	_          struct{} `cbor:",toarray"`
	Attempt    uint64   // names one attempt at one query
	Initiator  dht.Contact
	Plan       plan.Plan
	Sequential bool
	Analyze    bool
	Lost       []peer.ID // failed in an earlier attempt
}

// A job is rows at a step, for a part of the step's index.
type job struct {
	_      struct{} `cbor:",toarray"`
	Step   int
	Rows   *batch
	Within routing.Ranges
	// Gathered is what earlier peers in a sequence have found: the output of the
	// last step of the star that begins at Step.
	Gathered *batch
}

// A planCopy is the plan on its way to a holder.
type planCopy struct {
	_       struct{} `cbor:",toarray"`
	Journey journey
	Job     job
	Credit  credit
	Window  int
	Hops    int
	Stale   bool
}

func (c planCopy) Check() error {
	p, j := &c.Journey.Plan, c.Job
	if err := p.Check(); err != nil {
		return err
	}
	if j.Step < 0 || j.Step >= len(p.Steps) || !j.Rows.fits(p.Input(j.Step)) || !j.Within.Valid() ||
		j.Gathered != nil && (j.Gathered.rows >= maxBatchRows || !j.Gathered.fits(p.Steps[p.StarEnd(j.Step)].Output)) {
		return errors.New("the rows do not fit the plan")
	}
	return nil
}

// A receipt goes back to the sender of a copy.
type receipt struct {
	_ struct{} `cbor:",toarray"`
	// Refused says that the peer holds none of the job, and has done nothing.
	Refused bool
	// News is what the peer knows better than the sender did.
	News routing.News
	// Reply saves a call where the sender is the initiator.
	Reply *reply
	Trace *Trace // if the journey is analyzed
}

func (r receipt) Check() error { return r.News.Check() }

// A reply goes straight to the initiator.
type reply struct {
	_       struct{} `cbor:",toarray"`
	Attempt uint64
	Rows    *batch
	Credit  *credit // with a peer's last reply for a copy
	Stale   bool
	Failure *failure
}

// A failure ends an attempt.
type failure struct {
	_           struct{} `cbor:",toarray"`
	Text        string
	Unavailable bool
	// Lost is the peer that took a copy and fell silent, if that was the cause.
	Lost *peer.ID
}

func failureOf(err error) *failure {
	if f, ok := errors.AsType[*failure](err); ok {
		return f
	}
	return &failure{Text: err.Error(), Unavailable: errors.Is(err, routing.ErrUnavailable)}
}

func (f *failure) Error() string { return f.Text }

func (f *failure) Is(target error) bool { return f.Unavailable && target == routing.ErrUnavailable }
