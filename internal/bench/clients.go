package main

import (
	"context"
	"log"
	"sync"
	"time"

	"golang.org/x/sync/errgroup"
)

const clients = 16

// mixSeconds bounds Virtuoso's time for a query of the mix. With slower ones,
// the rate would be that of the slowest query, which has a figure already.
const mixSeconds = 0.05

// A mixResult has the queries a second from many clients.
type mixResult struct {
	queries       []query
	virtuoso, one float64
}

// mixesOf chooses by Virtuoso's times alone, so that no query drops out for being slow on triplemesh.
func mixesOf(timed []queryResult) (mix, lookups mixResult) {
	for _, r := range timed {
		if r.isTimed() && r.virtuoso <= mixSeconds {
			mix.queries = append(mix.queries, r.query)
		}
		if r.isTimed() && r.isLookup() {
			lookups.queries = append(lookups.queries, r.query)
		}
	}
	return mix, lookups
}

func (b *bench) timeMix(ctx context.Context, mix *mixResult, theirs, ours endpoint) error {
	if len(mix.queries) == 0 {
		return nil
	}
	var rates [2][]float64
	for range b.runs {
		for i, engine := range []endpoint{theirs, ours} {
			rate, _, err := burst(ctx, clients, len(mix.queries), b.burst, func(ctx context.Context, n int) error {
				return engine.drain(ctx, mix.queries[n%len(mix.queries)])
			})
			if err != nil {
				return err
			}
			rates[i] = append(rates[i], rate)
		}
	}
	mix.virtuoso, mix.one = median(rates[0]), median(rates[1])
	log.Printf("%d clients, %d queries: %s a second on Virtuoso, %s on one peer", clients, len(mix.queries), figure(mix.virtuoso), figure(mix.one))
	return nil
}

// burst has clients do the requests 0, 1, 2 and so on, and returns how many were
// done in a second and in all. It ends after a whole number of cycles, so that
// each engine does the same mix.
func burst(ctx context.Context, clients, cycle int, length time.Duration, do func(ctx context.Context, n int) error) (rate float64, total int, err error) {
	begin := time.Now()
	var mu sync.Mutex
	next := func() (n int, ok bool) {
		mu.Lock()
		defer mu.Unlock()
		if total > 0 && total%cycle == 0 && time.Since(begin) >= length {
			return 0, false
		}
		total++
		return total - 1, true
	}
	group, ctx := errgroup.WithContext(ctx)
	for range clients {
		group.Go(func() error {
			for n, ok := next(); ok; n, ok = next() {
				if err := do(ctx, n); err != nil {
					return err
				}
			}
			return nil
		})
	}
	err = group.Wait()
	return float64(total) / time.Since(begin).Seconds(), total, err
}
