package operators

import (
	"math"
	"math/rand/v2"
	"sync"
	"time"

	"github.com/triplemesh/triplemesh/internal/keyspace"
	"github.com/triplemesh/triplemesh/internal/plan"
)

// Misinform makes all that the engine tells the cost model random, so that every
// choice gets made. It is for simulations, and must come before the first query.
func (e *Engine) Misinform(seed [32]byte) { e.liar = &liar{random: rand.New(rand.NewChaCha8(seed))} }

type liar struct {
	mu     sync.Mutex
	random *rand.Rand
}

// upTo is as likely to give any order of magnitude, from 1.
func (l *liar) upTo(most float64) float64 {
	l.mu.Lock()
	defer l.mu.Unlock()
	return math.Pow(most, l.random.Float64())
}

func (l *liar) share() float64 { return min(1, l.upTo(3)-1) }

func (l *liar) estimate(*plan.Pattern) *plan.Estimate {
	count := func(most float64) int { return int(l.upTo(most)) - 1 }
	return &plan.Estimate{Matches: count(1e6), Subjects: count(1e5), Objects: count(1e5), Shards: count(10), Everything: count(1e6)}
}

// distort leaves alone which variables are bound, and whether there is only one row.
func (l *liar) distort(s *plan.Situation) {
	s.Weights = plan.Weights{Latency: time.Duration(l.upTo(1e9)), Bandwidth: 1e3 * l.upTo(1e6), Entries: l.upTo(1e5), Cached: l.upTo(1e9), MaxTable: l.upTo(1e9)}
	s.Reach = func(keyspace.Range) plan.Reach { return plan.Reach{Holders: l.upTo(50), Local: l.share() / 2} }
	if s.Rows > 1 {
		s.Rows *= l.upTo(1e4)
	}
	for slot := range s.Bound {
		s.Bound[slot] = plan.Values{Distinct: l.upTo(s.Rows), AsSubject: l.share(), AsObject: l.share()}
	}
}
