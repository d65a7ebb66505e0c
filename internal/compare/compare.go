// Package compare runs a query under each way of routing, holds the answers
// against each other, and says what each way took. It knows a peer only by its
// public interface, and the baseline.
package compare

import (
	"context"
	"errors"
	"fmt"
	"math/rand/v2"
	"time"

	"github.com/triplemesh/triplemesh/internal/backstage"
	"github.com/triplemesh/triplemesh/internal/sparql"
	"github.com/triplemesh/triplemesh/node"
	"github.com/triplemesh/triplemesh/triples"
)

const (
	// A strategy whose first run takes hopeless times that of the fastest has
	// lost, and is timed no more.
	hopeless = 5
	// A run below cheap is always repeated, since one pause could have made it look hopeless.
	cheap = 250 * time.Millisecond
)

// ErrDisagree marks answers that differ where they must not.
var ErrDisagree = errors.New("the answers differ")

// A Comparison is that of the strategies for one query. The data
// must not change meanwhile. It is for one goroutine, and its errors name the query.
type Comparison struct {
	name, base string
	peers      []*node.Node
	strategies []strategy // auto, parallel, sequential, and then the rewrites
	agreement  agreement
	baseline   *Cost // set by Warm
}

type strategy struct {
	name, text string
	routing    node.Routing
}

// modes is the number of strategies before the rewrites.
const modes = 3

// A Query is what is compared.
type Query struct {
	Name, Text string
	Base       string // may be empty
	// Rewrites are other texts with the same answer, which are timed under auto.
	Rewrites []string
}

// New finds the mistakes in a query, and runs nothing. The last of the peers will be asked.
func New(peers []*node.Node, q Query) (*Comparison, error) {
	c := &Comparison{name: q.Name, base: q.Base, peers: peers}
	for _, routing := range [modes]node.Routing{node.Auto, node.Parallel, node.Sequential} {
		c.strategies = append(c.strategies, strategy{string(routing), q.Text, routing})
	}
	for i, rewrite := range q.Rewrites {
		c.strategies = append(c.strategies, strategy{fmt.Sprint("rewrite ", i+1), rewrite, node.Auto})
	}
	parsed, err := sparql.ParseQuery(q.Text, q.Base)
	if err == nil {
		_, err = c.plan(c.strategies[0])
	}
	if err != nil {
		return nil, fmt.Errorf("%s: %w", q.Name, err)
	}
	c.agreement = agreementOf(parsed)
	return c, nil
}

// Warm runs each strategy once, which opens connections and fills caches, and
// measures the baseline. None of that depends on the latency, so it is best done without one.
func (c *Comparison) Warm(ctx context.Context) error {
	for _, s := range c.strategies {
		if _, _, err := c.time(ctx, s); err != nil {
			return err
		}
	}
	query, err := c.plan(c.strategies[0])
	var fetched backstage.Work
	if err == nil {
		fetched, err = backstage.Baseline(ctx, query)
	}
	if err != nil {
		return fmt.Errorf("%s, baseline: %w", c.name, err)
	}
	c.baseline = &Cost{Rows: fetched.Rows, Messages: fetched.Messages, Hops: fetched.Hops, Bytes: fetched.Bytes}
	return nil
}

// Measure times each strategy up to runs times, and then counts its work in a
// run of its own, since counting takes time. It calls Warm if nobody has.
func (c *Comparison) Measure(ctx context.Context, runs int) (*Result, error) {
	if c.baseline == nil {
		if err := c.Warm(ctx); err != nil {
			return nil, err
		}
	}
	// Other queries have run since Warm, so the first run is not timed.
	want, _, err := c.time(ctx, c.strategies[0])
	if err != nil {
		return nil, err
	}
	judge := c.agreement.judge(want)
	check := func(s strategy, rows [][]triples.Term) error {
		if difference := judge(rows); difference != "" {
			return fmt.Errorf("%s: %w between auto and %s: %s", c.name, ErrDisagree, s.name, difference)
		}
		return nil
	}
	times, err := interleave(len(c.strategies), runs, func(i int) (time.Duration, error) {
		rows, took, err := c.time(ctx, c.strategies[i])
		if err != nil {
			return 0, err
		}
		return took, check(c.strategies[i], rows)
	})
	if err != nil {
		return nil, err
	}

	result := &Result{Query: c.name, Checked: c.agreement.extent(), Baseline: *c.baseline}
	for i, outcome := range [modes]*Outcome{&result.Auto, &result.Parallel, &result.Sequential} {
		rows, cost, err := c.count(ctx, c.strategies[i])
		if err == nil {
			err = check(c.strategies[i], rows)
		}
		if err != nil {
			return nil, err
		}
		*outcome = Outcome{Cost: cost, Milliseconds: medianMilliseconds(times[i]), Runs: len(times[i])}
	}
	for _, rewrite := range times[modes:] {
		result.Rewrites = append(result.Rewrites, medianMilliseconds(rewrite))
	}
	return result, nil
}

// interleave times strategies in rounds, each in a new order, so that neither a
// busy spell nor what another strategy leaves behind falls on one alone.
func interleave(strategies, rounds int, run func(strategy int) (time.Duration, error)) ([][]time.Duration, error) {
	times, orders := make([][]time.Duration, strategies), rand.New(rand.NewPCG(0, 0))
	var fastest time.Duration // of the first round
	for round := range max(rounds, 1) {
		for place, i := range orders.Perm(strategies) {
			if round > 0 && times[i][0] > max(hopeless*fastest, cheap) {
				continue
			}
			took, err := run(i)
			if err != nil {
				return nil, err
			}
			if round == 0 && (place == 0 || took < fastest) {
				fastest = took
			}
			times[i] = append(times[i], took)
		}
	}
	return times, nil
}

func (c *Comparison) plan(s strategy) (*node.Query, error) {
	return c.peers[len(c.peers)-1].Query(s.text, node.QueryOptions{Routing: s.routing, Base: c.base})
}

// time includes planning, for which a user waits too.
func (c *Comparison) time(ctx context.Context, s strategy) (rows [][]triples.Term, took time.Duration, err error) {
	if err := c.awaitRest(ctx); err != nil {
		return nil, 0, err
	}
	start := time.Now()
	query, err := c.plan(s)
	if err != nil {
		return nil, 0, c.failure(s, err)
	}
	for row, err := range query.Rows(ctx) {
		if err != nil {
			return nil, 0, c.failure(s, err)
		}
		rows = append(rows, row)
	}
	return rows, time.Since(start), nil
}

func (c *Comparison) count(ctx context.Context, s strategy) (rows [][]triples.Term, _ Cost, err error) {
	query, err := c.plan(s)
	if err != nil {
		return nil, Cost{}, c.failure(s, err)
	}
	explanation, err := query.Analyze(ctx, func(row []triples.Term) { rows = append(rows, row) })
	if err != nil {
		return nil, Cost{}, c.failure(s, err)
	}
	return rows, costOf(explanation.Analysis), nil
}

func (c *Comparison) failure(s strategy, err error) error {
	return fmt.Errorf("%s, %s: %w", c.name, s.name, err)
}
