package compare

import (
	"context"
	"errors"
	"fmt"
	"math/rand/v2"
	"slices"
	"sync"
	"time"

	"github.com/triplemesh/triplemesh/node"
	"github.com/triplemesh/triplemesh/triples"
)

const (
	// Each client rests for as long as its last query took, which leaves the peers time for their repairs.
	clients, leastRest = 2, 10 * time.Millisecond
	// queryPatience makes a query that hangs count as failed.
	queryPatience = 30 * time.Second
	maxExamples   = 3
)

// A Trial asks queries again and again, and holds each answer against the first.
type Trial struct {
	queries []*Comparison
	judges  []func([][]triples.Term) string
	seed    uint64
}

// An Endurance counts the outcomes of a trial.
type Endurance struct {
	Asked  int `json:"asked"`
	Failed int `json:"failed"`
	Wrong  int `json:"wrong"`
	// Stale answers were right, and marked as possibly stale.
	Stale int `json:"stale"`
	// Orphaned queries lost the peer that they were put to, and are not among the others.
	Orphaned int `json:"orphaned"`

	MedianMilliseconds float64 `json:"median_milliseconds"`
	MaxMilliseconds    float64 `json:"max_milliseconds"`
	// Examples are the first failures and wrong answers.
	Examples []string `json:"examples,omitempty"`

	Samples []Sample `json:"-"`
	// Departures has, for each peer that stopped running, the first query's start after that.
	Departures []time.Duration `json:"-"`
}

// A Sample is one query of a trial.
type Sample struct {
	Start, Took time.Duration // from the start of the trial, and from its own
	Verdict     Verdict
}

// A Verdict is the count of an [Endurance] that a query belongs to.
type Verdict int

// The verdicts.
const (
	Right Verdict = iota
	Stale
	Failed
	Orphaned
	Wrong
)

// NewTrial gets the answers of an overlay at rest.
func NewTrial(ctx context.Context, queries []*Comparison, seed uint64) (*Trial, error) {
	t := &Trial{queries: queries, seed: seed}
	for _, c := range queries {
		want, _, err := c.time(ctx, c.strategies[0])
		if err != nil {
			return nil, err
		}
		t.judges = append(t.judges, c.agreement.judge(want))
	}
	return t, nil
}

// Run puts random queries to random peers until stop is closed, and lets the last ones end.
func (t *Trial) Run(ctx context.Context, stop <-chan struct{}, running func() []*node.Node) (e Endurance) {
	var mu sync.Mutex
	var times []time.Duration
	begin, known := time.Now(), running()
	choose := func(dice *rand.Rand) *node.Node {
		mu.Lock()
		defer mu.Unlock()
		peers := running()
		for _, peer := range known {
			if !slices.Contains(peers, peer) {
				e.Departures = append(e.Departures, time.Since(begin))
			}
		}
		known = peers
		return peers[dice.IntN(len(peers))]
	}
	var asking sync.WaitGroup
	for client := range clients {
		dice := rand.New(rand.NewPCG(t.seed, uint64(client)))
		asking.Go(func() {
			for {
				i, peer, start := dice.IntN(len(t.queries)), choose(dice), time.Now()
				rows, isStale, err := t.queries[i].ask(ctx, peer)
				took, difference := time.Since(start), ""
				if err == nil {
					difference = t.judges[i](rows)
				}
				mu.Lock()
				times = append(times, took)
				e.Samples = append(e.Samples, Sample{start.Sub(begin), took, e.count(t.queries[i].name, difference, isStale, err)})
				mu.Unlock()
				select {
				case <-stop:
					return
				case <-time.After(min(max(took, leastRest), time.Second)):
				}
			}
		})
	}
	asking.Wait()
	e.MedianMilliseconds, e.MaxMilliseconds = medianMilliseconds(times), medianMilliseconds([]time.Duration{slices.Max(times)})
	return e
}

func (c *Comparison) ask(ctx context.Context, peer *node.Node) (rows [][]triples.Term, isStale bool, _ error) {
	ctx, cancel := context.WithTimeout(ctx, queryPatience)
	defer cancel()
	query, err := peer.Query(c.strategies[0].text, node.QueryOptions{Base: c.base})
	if err != nil {
		return nil, false, err
	}
	for row, err := range query.Rows(ctx) {
		if err != nil {
			if _, closed := peer.Status(); closed != nil {
				return nil, false, closed
			}
			return nil, false, err
		}
		rows = append(rows, row)
	}
	return rows, query.Stale(), nil
}

func (e *Endurance) count(name, difference string, isStale bool, err error) (verdict Verdict) {
	if errors.Is(err, node.ErrClosed) {
		e.Orphaned++
		return Orphaned
	}
	switch e.Asked++; {
	case err != nil:
		e.Failed, verdict, difference = e.Failed+1, Failed, err.Error()
	case difference != "":
		e.Wrong, verdict = e.Wrong+1, Wrong
	case isStale:
		e.Stale, verdict = e.Stale+1, Stale
	}
	if difference != "" && len(e.Examples) < maxExamples {
		e.Examples = append(e.Examples, fmt.Sprint(name, ": ", difference))
	}
	return verdict
}
