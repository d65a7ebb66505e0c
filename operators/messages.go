package operators

import (
	"errors"
	"slices"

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
	// sendReply returns once the anchor has used the rows, so a slow reader
	// slows the senders. The response is whether it wants more.
	sendReply = rpc.Method[reply, bool](rpc.Reply)
)

// A journey is what all copies of one pipeline have in common.
type journey struct {
	_         struct{} `cbor:",toarray"`
	Query     uint64   // names the query at its initiator
	Initiator dht.Contact
	// Anchor has started the pipeline, and gets the rows that reach the step End.
	// For the body of a step, it is the peer where that step's rows wait.
	Anchor  dht.Contact
	Attempt uint64 // names the journey at its anchor
	End     int

	Plan       plan.Plan
	Sequential bool
	Analyze    bool
	Lost       []peer.ID // failed in an earlier attempt
}

// A job is rows at a Table, or at a Match for a part of its index.
type job struct {
	_      struct{} `cbor:",toarray"`
	Step   int
	Rows   *batch
	Within routing.Ranges
	// Gathered is what earlier peers in a sequence have found, for the step after their star.
	Gathered    *batch
	GatheredFor int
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
	enters := func(rows *batch, step int) bool {
		return p.Has(step) && rows.fits(p.Steps[step].Input) && rows.rows > 0
	}
	if !enters(j.Rows, j.Step) || !j.Within.Valid() || !p.Has(c.Journey.End) ||
		j.Gathered != nil && (j.Gathered.rows >= maxBatchRows || !enters(j.Gathered, j.GatheredFor)) {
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
	// Reply saves a call where the sender is the anchor.
	Reply *reply
	Trace *Trace // if the journey is analyzed
}

func (r receipt) Check() error { return r.News.Check() }

// A reply goes straight to the anchor.
type reply struct {
	_       struct{} `cbor:",toarray"`
	Attempt uint64
	Rows    *batch
	Credit  *credit // with a peer's last reply for a copy
	Stale   bool
	Failure *failure
}

// failureKinds are the errors that can still be told apart after the journey. Their places are part of the protocol.
var failureKinds = []error{unavailable: routing.ErrUnavailable, plan.ErrUnsupported, plan.ErrTooLarge}

const unavailable = 1

// A failure ends an attempt.
type failure struct {
	_    struct{} `cbor:",toarray"`
	Text string
	Kind int // place in failureKinds
	// Lost is the peer that took a copy and fell silent, if that was the cause.
	Lost *peer.ID
}

func failureOf(err error) *failure {
	if f, ok := errors.AsType[*failure](err); ok {
		return f
	}
	return &failure{Text: err.Error(), Kind: slices.IndexFunc(failureKinds, func(kind error) bool { return errors.Is(err, kind) })}
}

func (f *failure) Error() string { return f.Text }

func (f *failure) Is(target error) bool {
	return f.Kind > 0 && f.Kind == slices.Index(failureKinds, target)
}
