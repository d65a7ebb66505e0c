package operators

import (
	"errors"
	"slices"

	"github.com/libp2p/go-libp2p/core/peer"

	"github.com/triplemesh/triplemesh/internal/dht"
	"github.com/triplemesh/triplemesh/internal/fetch"
	"github.com/triplemesh/triplemesh/internal/keyspace"
	"github.com/triplemesh/triplemesh/internal/plan"
	"github.com/triplemesh/triplemesh/internal/routing"
	"github.com/triplemesh/triplemesh/internal/rpc"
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
	// Relay passes calls on to an initiator that cannot be dialled.
	Relay *dht.Contact
	// Anchor has started the pipeline, and gets the rows that reach the step End.
	// For the body of a step, it is the peer where that step's rows wait.
	Anchor  dht.Contact
	Attempt uint64 // names the journey at its anchor
	End     int
	Tag     int // the slot that numbers a body's questions

	Plan    plan.Plan
	Routing plan.Routing
	// Wanted, unless 0, is a number of rows after which the anchor needs no more.
	Wanted int
	// Sieve and Turn are those of a branch: its Bloom filter, and how many patterns came before it.
	Sieve *sieve
	Turn  int

	Partial, Analyze bool
	// Unindexed is set after an attempt could not use a gram index.
	Unindexed bool
	// IsPatient is set where the query could not start anew, so that no holder is given up in haste.
	IsPatient bool
	// Lost peers have failed the query. Slow ones were given up in haste, and are asked only if no other can be.
	Lost, Slow []peer.ID
}

// A job is rows at a place.
type job struct {
	_    struct{} `cbor:",toarray"`
	At   plan.Place
	Rows *batch
	// Read is nil for rows that are yet to enter the place: a Table, or any on the same peer.
	Read *read
	// Gathered is what earlier peers in a sequence have found.
	Gathered []gathered
}

// A read is the move that a peer has chosen for a job, for a part of the index.
type read struct {
	_       struct{} `cbor:",toarray"`
	Pattern int
	Method  plan.Method
	Access  plan.Access
	Within  routing.Ranges
	Yield   float32
	// IsPart is set once the job has been divided, and IsRelayed if the receiver is meant to divide it further.
	IsPart, IsRelayed bool
	// IsCounted marks a part that a holder has dealt out to one of its cores, after it counted the whole.
	IsCounted bool
	// A GramSearch has the place of its search in the pattern, and a needle for each row.
	Search  int
	Needles []needle
}

func (r *read) isBySubject() bool { return r.Access.Index == keyspace.SubjectIndex }

type gathered struct {
	_    struct{} `cbor:",toarray"`
	At   plan.Place
	Rows *batch
}

func (j job) pattern(p *plan.Plan) *plan.Pattern {
	return p.Steps[j.At.Step].Join.Patterns[j.Read.Pattern]
}

// A planCopy is the plan on its way to a holder.
type planCopy struct {
	_       struct{} `cbor:",toarray"`
	Journey journey
	Job     job
	// These become the receiving task's.
	Credit               *credit
	Window, Copies, Wave int
	Evidence             evidence
}

// operator returns the number of the one that the copy is sent for.
func (c planCopy) operator() int {
	if c.Job.Read != nil {
		return c.Job.pattern(&c.Journey.Plan).Number
	}
	return c.Journey.Plan.Steps[c.Job.At.Step].Number
}

func (c planCopy) Check() error {
	p, j, end := &c.Journey.Plan, c.Job, c.Journey.End
	if err := p.Check(); err != nil {
		return err
	}
	enters := func(rows *batch, at plan.Place) bool {
		return p.HasPlace(at) && at.Step != end && p.EndOf(at.Step) == end && rows.fits(p.Layout(at)) && rows.rows > 0
	}
	if !enters(j.Rows, j.At) || !p.Has(end) || p.Steps[end].Kind != plan.Return ||
		slices.ContainsFunc(j.Gathered, func(g gathered) bool { return !enters(g.Rows, g.At) || g.Rows.rows >= plan.BatchRows }) {
		return errors.New("the rows do not fit the plan")
	}
	if join, r := p.Steps[j.At.Step].Join, j.Read; r != nil &&
		(join == nil || r.Pattern < 0 || r.Pattern >= len(join.Patterns) || j.At.Done&plan.Only(r.Pattern) != 0 || !r.Access.Valid() || !r.Within.Valid() || !j.canSearch(p)) {
		return errors.New("the job does not fit the plan")
	}
	if c.Journey.Routing > plan.Sequential || c.Journey.Sieve != nil && len(c.Journey.Sieve.Words) == 0 ||
		slices.ContainsFunc([]int{c.Copies, c.Wave, c.Journey.Wanted}, func(n int) bool { return n < 0 || n > plan.MaxKept }) {
		return errors.New("the journey is not one that a peer would start")
	}
	return nil
}

// A receipt goes back to the sender of a copy.
type receipt struct {
	_ struct{} `cbor:",toarray"`
	// Refused says that the peer holds none of the job, and has done nothing.
	Refused bool
	// Enough says that the anchor wants no more rows.
	Enough bool
	// These are those of the peer's evidence.
	Hops      int
	HasWaited bool
	// News is what the peer knows better than the sender did.
	News routing.News
	// Reply saves a call where the sender is the anchor.
	Reply *reply
	// Failure is one that the peer could not tell the anchor.
	Failure *failure
	Trace   []byte // if the journey is analyzed; encoded, so that its size is known
}

func (r receipt) Check() error { return r.News.Check() }

// A reply goes straight to the anchor.
type reply struct {
	_        struct{} `cbor:",toarray"`
	Attempt  uint64
	Rows     *batch
	Credit   *credit // with a peer's last reply for a copy
	Evidence evidence
	// Doubted are the tags of questions whose answers may not be all.
	Doubted []uint64
	Failure *failure
}

// failureKinds are the errors that can still be told apart after the journey. Their places are part of the protocol.
var failureKinds = []error{unavailable: routing.ErrUnavailable, plan.ErrUnsupported, plan.ErrTooLarge, plan.ErrInvalid, fetch.ErrForbidden, ErrSourceFailed}

const unavailable = 1

// A failure ends an attempt.
type failure struct {
	_    struct{} `cbor:",toarray"`
	Text string
	Kind int // place in failureKinds
	// Lost is the peer without which another attempt may succeed, if there is one.
	Lost     *peer.ID
	IsSlow   bool // it may still be alive
	IsDamage bool // it is alive, and could not read a block
	// IsOfIndex is set if another attempt may succeed without the gram indexes.
	IsOfIndex bool
}

func failureOf(err error) *failure {
	if f, ok := errors.AsType[*failure](err); ok {
		return f
	}
	return &failure{Text: err.Error(), Kind: slices.IndexFunc(failureKinds, func(kind error) bool { return errors.Is(err, kind) })}
}

func (f *failure) Error() string { return f.Text }

func (f *failure) Is(target error) bool {
	if errors.Is(target, ErrSourceFailed) && f.Is(fetch.ErrForbidden) {
		return true // a plan fetches nothing else
	}
	return f.Kind > 0 && f.Kind == slices.Index(failureKinds, target)
}
