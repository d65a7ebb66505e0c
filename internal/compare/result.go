package compare

import (
	"math"
	"slices"
	"time"

	"github.com/triplemesh/triplemesh/node"
)

// A Result is what one query took under each strategy.
type Result struct {
	Query string `json:"query"`
	// Checked says how far the answers must agree, and did.
	Checked    Extent  `json:"checked"`
	Auto       Outcome `json:"auto"`
	Parallel   Outcome `json:"parallel"`
	Sequential Outcome `json:"sequential"`
	// Baseline fetches the matches of each pattern to the initiator. Its rows are those matches.
	Baseline Cost `json:"baseline"`
	// Rewrites has the median milliseconds of each rewrite.
	Rewrites []float64 `json:"rewrites,omitempty"`
}

// An Extent is the part of an answer that SPARQL fixes.
type Extent string

// The extents, from the widest.
const (
	Rows        Extent = "rows"
	SomeColumns Extent = "columns"
	RowCount    Extent = "count"
	Nothing     Extent = "nothing"
)

// A Cost has the counts of a [node.Analysis].
type Cost struct {
	Rows     int   `json:"rows"`
	Messages int64 `json:"messages"`
	Hops     int   `json:"hops"`
	Bytes    int64 `json:"bytes"`
}

func costOf(a *node.Analysis) Cost { return Cost{a.Rows, a.Messages, a.Hops, a.Bytes} }

// An Outcome is that of one strategy.
type Outcome struct {
	Cost
	// Milliseconds is the median of so many Runs.
	Milliseconds float64 `json:"milliseconds"`
	Runs         int     `json:"runs"`
}

// medianMilliseconds is above zero however coarse the clock is, so that it can divide.
func medianMilliseconds(times []time.Duration) float64 {
	sorted := slices.Sorted(slices.Values(times))
	median := (sorted[(len(sorted)-1)/2] + sorted[len(sorted)/2]) / 2
	return float64(max(median.Microseconds(), 1)) / 1000
}

// Ratio returns the time of auto over that of the better fixed mode.
func (r *Result) Ratio() float64 {
	return r.Auto.Milliseconds / min(r.Parallel.Milliseconds, r.Sequential.Milliseconds)
}

// Spread returns the longest time over the shortest, among auto and the rewrites.
func (r *Result) Spread() float64 {
	times := append([]float64{r.Auto.Milliseconds}, r.Rewrites...)
	return slices.Max(times) / slices.Min(times)
}

// MeanRatio returns the geometric mean of [Result.Ratio], for one result or more.
func MeanRatio(results []*Result) float64 {
	var sum float64
	for _, r := range results {
		sum += math.Log(r.Ratio())
	}
	return math.Exp(sum / float64(len(results)))
}
