package operators

import (
	"context"
	"errors"
	"sync"
	"time"

	"github.com/libp2p/go-libp2p/core/peer"

	"github.com/triplemesh/triplemesh/internal/rpc"
)

// halt stops a peer's tasks for an attempt. An analyzed journey that ends early
// sends it, since cancelling the calls would lose the counts that they return.
const halt = rpc.Method[uint64, struct{}](rpc.Halt)

// haltPause lies between repeats, which are needed where a halt overtakes its copy.
const haltPause = 10 * time.Millisecond

func (e *Engine) serveHalt(_ context.Context, _ peer.ID, attempt uint64) (struct{}, error) {
	e.mu.Lock()
	defer e.mu.Unlock()
	for _, t := range e.analyzed {
		if t.Attempt == attempt {
			t.cancel(errEnough)
		}
	}
	return struct{}{}, nil
}

// outlasting returns a context for one call, which ends with the task's unless
// that is halted. The receiver of a copy is then halted too.
func (t *task) outlasting(edge Edge) (_ context.Context, done func()) {
	ctx, cancel := context.WithCancelCause(t.life)
	var watching sync.WaitGroup
	watching.Go(func() {
		select {
		case <-ctx.Done():
			return
		case <-t.ctx.Done():
		}
		if cause := context.Cause(t.ctx); !errors.Is(cause, errEnough) {
			cancel(cause)
		}
		for !edge.IsReply && ctx.Err() == nil {
			if _, err := halt.Call(ctx, t.endpoint, edge.To, t.Attempt); err != nil {
				cancel(errEnough)
			}
			select {
			case <-ctx.Done():
			case <-time.After(haltPause):
			}
		}
	})
	return ctx, func() {
		cancel(nil)
		watching.Wait()
	}
}
