package federation

import (
	"context"
	"sync"
	"sync/atomic"

	"github.com/triplemesh/triplemesh/internal/plan"
	"github.com/triplemesh/triplemesh/internal/remote"
	"github.com/triplemesh/triplemesh/internal/spill"
)

type dealingKey struct {
	request *plan.Request
	source  *source
}

// A dealing is one request of a plan at one source, over all batches of rows.
type dealing struct {
	*reader
	dealingKey
	url string
	// asksInner is set once a SERVICE within the group is no longer left to the source.
	asksInner atomic.Bool
	// refusal is that of a batch in every form. Unless another has been answered, the rest are spared.
	refusal     atomic.Pointer[error]
	hasAnswered atomic.Bool
	// responsesWithBlanks counts those of a SERVICE.
	responsesWithBlanks atomic.Int64

	mu sync.Mutex
	// firsts are the answers without keys, by their limit.
	firsts map[int]*shared[*unkeyed]
	// attempt, unless nil, is to get all solutions in the place of those for keys.
	attempt *shared[*unkeyed]
	// keysSent counts those of all batches so far. The source has been seen to have more solutions than exceeds.
	keysSent, exceeds int
}

func (r *reader) dealingWith(request *plan.Request, url string) (*dealing, error) {
	with, err := r.source(url)
	if err != nil {
		return nil, err
	}
	r.dealing.Lock()
	defer r.dealing.Unlock()
	key := dealingKey{request, with}
	if r.dealings[key] == nil {
		r.dealings[key] = &dealing{reader: r, dealingKey: key, url: url, firsts: map[int]*shared[*unkeyed]{}}
	}
	return r.dealings[key], nil
}

func (d *dealing) isSilent() bool { return d.request.Service != nil && d.request.Service.Silent }

func (d *dealing) isDispensable() bool { return d.isPartial || d.isSilent() }

func remoteOf(request *plan.Request) remote.Request {
	return remote.Request{Group: request.Group, Variables: request.Variables, IsBasic: request.Service == nil, Filters: request.Filters}
}

func (d *dealing) solve(ctx context.Context, keys remote.Keys, limit int, memory *spill.Claim) (answer remote.Answer, err error) {
	if nested := nestedIn(d.request); len(nested) > 0 {
		return d.solveNested(ctx, nested, keys, limit, memory)
	}
	err = d.call(ctx, d.source, d.isDispensable(), func(ctx context.Context) (err error) {
		answer, err = d.source.Solve(ctx, remoteOf(d.request), keys, limit, memory)
		return err
	})
	return answer, err
}
