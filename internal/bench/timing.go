package main

import (
	"context"
	"fmt"
	"log"
	"math"
	"math/rand/v2"
	"runtime"
	"slices"
	"time"
)

// maxRounds is enough for a steady median, even of a tenth of a millisecond.
const maxRounds = 400

// A queryResult has times, or else a reason or an error.
type queryResult struct {
	query
	rows, runs int
	// The medians, in seconds.
	virtuoso, one, many float64

	leftOut string
	failure error
}

func (r queryResult) isTimed() bool { return r.runs > 0 }

// timeQueries checks all answers before it times any.
func (b *bench) timeQueries(ctx context.Context, set *dataset, theirs endpoint, ours []endpoint) ([]queryResult, error) {
	log.Printf("%s: comparing the answers to %d queries", set.name, len(set.queries))
	all := make([]queryResult, len(set.queries))
	for i, q := range set.queries {
		r := &all[i]
		r.query = q
		r.rows, r.leftOut, r.failure = check(ctx, q, b.wrong[q.name], theirs, ours)
		if ctx.Err() != nil {
			return nil, ctx.Err()
		} else if r.failure != nil {
			log.Printf("%s: %s FAILED: %v", set.name, q.name, r.failure)
		}
	}
	runtime.GC() // or the answers would be collected during timed runs
	engines := append([]endpoint{theirs}, ours...)
	for i := range all {
		r := &all[i]
		if r.leftOut != "" || r.failure != nil {
			continue
		}
		medians, runs, err := interleave(len(engines), b.runs, b.budget, func(engine, _ int) error {
			return engines[engine].drain(ctx, r.query)
		})
		if err != nil {
			return nil, fmt.Errorf("%s: %w", r.name, err)
		}
		r.runs, r.virtuoso, r.one = runs, medians[0], medians[1]
		if len(medians) > 2 {
			r.many = medians[2]
		}
		log.Printf("%s: %-22s Virtuoso %8s ms, ratios %5s %5s", set.name, r.name,
			figure(r.virtuoso*1e3), figure(r.one/r.virtuoso), figure(r.many/r.virtuoso))
	}
	return all, nil
}

// interleave times rounds in which each contender runs once, and returns the
// median seconds of each. The order is shuffled, so that neither drift nor the
// work that one leaves behind always falls on the same. Rounds beyond the
// fewest go on while the budget lasts, and up to a quarter only warm up.
func interleave(contenders, fewest int, budget time.Duration, do func(contender, round int) error) (medians []float64, runs int, err error) {
	times := make([][]float64, contenders)
	rounds := 0
	for begin := time.Now(); rounds < fewest || rounds < maxRounds && time.Since(begin) < budget; rounds++ {
		for _, contender := range rand.Perm(contenders) {
			start := time.Now()
			if err := do(contender, rounds); err != nil {
				return nil, 0, err
			}
			times[contender] = append(times[contender], time.Since(start).Seconds())
		}
	}
	runs = max(fewest, rounds-rounds/4)
	for _, all := range times {
		medians = append(medians, median(all[rounds-runs:]))
	}
	return medians, runs, nil
}

// median is 0 for no values, as is every figure that was not measured.
func median(values []float64) float64 {
	if len(values) == 0 {
		return 0
	}
	sorted := slices.Sorted(slices.Values(values))
	return (sorted[(len(sorted)-1)/2] + sorted[len(sorted)/2]) / 2
}

func geometricMean(values []float64) float64 {
	if len(values) == 0 {
		return 0
	}
	sum := 0.0
	for _, value := range values {
		sum += math.Log(value)
	}
	return math.Exp(sum / float64(len(values)))
}

// ratio is 0 unless both were measured.
func ratio(a, b float64) float64 {
	if b == 0 {
		return 0
	}
	return a / b
}

func worst(ratios []float64) float64 { return slices.Max(append([]float64{0}, ratios...)) }
