package operators

import (
	"sync/atomic"

	"github.com/triplemesh/triplemesh/internal/plan"
)

// Counts are what an engine has done since its start, for any initiator.
type Counts struct {
	// Courses counts the jobs that it has routed, by the routing chosen.
	Courses [plan.Local + 1]atomic.Int64
	// Reroutes are jobs that went to other holders, since the first could not be reached.
	// Restarts are queries that began anew here, without a peer that was lost under them.
	Reroutes, Restarts atomic.Int64
}

// InUse returns the bytes that all queries hold on this peer, in memory and in scratch files.
func (e *Engine) InUse() (memory, scratch int64) { return e.pool.InUse() }
