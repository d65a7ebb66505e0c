// Package audit compares the indexes with each other, and mends them.
//
// They differ only where a write was never finished, or a shard was lost. Holders
// sum up their quads in buckets (holder.go), so indexes that agree cost a few
// kilobytes a peer. Only the entries of buckets that differ travel.
package audit

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"sync"

	"golang.org/x/sync/errgroup"

	"github.com/triplemesh/triplemesh/internal/block"
	"github.com/triplemesh/triplemesh/internal/replica"
	"github.com/triplemesh/triplemesh/internal/rpc"
	"github.com/triplemesh/triplemesh/routing"
	"github.com/triplemesh/triplemesh/triples"
)

const (
	// quadsPerPass bounds the memory of a comparison, unless one bucket has more.
	quadsPerPass = 1 << 18
	maxExamples  = 10
	// maxAttempts allows for shards that move meanwhile.
	maxAttempts = 4
)

var errMoved = fmt.Errorf("%w: a holder is moving its shards, or is cut off from its co-holders", routing.ErrUnavailable)

// An Auditor compares the indexes of the overlay, and serves others that do.
type Auditor struct {
	endpoint *rpc.Endpoint
	router   *routing.Router
	keeper   *replica.Keeper
}

// New sets up the calls that an auditor serves.
func New(endpoint *rpc.Endpoint, router *routing.Router, keeper *replica.Keeper) *Auditor {
	a := &Auditor{endpoint, router, keeper}
	weigh.Handle(endpoint, a.serveWeigh)
	list.Handle(endpoint, a.serveList)
	return a
}

// A Report says how the indexes compare.
type Report struct {
	Quads int // in the subject index
	// Mismatches counts the quads that are in some of their indexes only. Examples has the first.
	Mismatches int
	Examples   []triples.Quad
}

// Compare reads one complete copy of every shard. With repair, it makes the indexes agree.
func (a *Auditor) Compare(ctx context.Context, repair bool) (report Report, err error) {
	for range maxAttempts {
		if report, err = a.compare(ctx, repair); !errors.Is(err, errMoved) && !rpc.IsUnreachable(err) {
			return report, err
		}
	}
	return report, errMoved
}

func (a *Auditor) compare(ctx context.Context, repair bool) (report Report, _ error) {
	var sums ledger
	err := a.askAll(ctx, weigh, question{}, func(response answer) error {
		if response.Ledger == nil {
			return errors.New("malformed message: no ledger")
		}
		for bucket := range sums {
			for column := range sums[bucket] {
				sums[bucket][column].add(response.Ledger[bucket][column])
			}
		}
		return nil
	})
	if err != nil {
		return report, err
	}
	var pass question
	size := uint64(0)
	for bucket, w := range sums {
		report.Quads += int(w[subjects].Count)
		if w[subjects] != w[predicates] || w[subjects] != w[objects] || w[graphs] != w[namedSubjects] {
			pass.Buckets[bucket], size = true, size+max(w[subjects].Count, w[predicates].Count, w[objects].Count, w[graphs].Count)
		}
		if size >= quadsPerPass || size > 0 && bucket == buckets-1 {
			if err := a.examine(ctx, pass, repair, &report); err != nil {
				return report, err
			}
			pass, size = question{}, 0
		}
	}
	return report, nil
}

// askAll puts a question about every shard to one of its holders, and uses the answers one at a time.
func (a *Auditor) askAll(ctx context.Context, method rpc.Method[question, answer], q question, use func(answer) error) error {
	table := a.router.Table()
	all := table.All().Ranges()
	var mu sync.Mutex
	calls, ctx := errgroup.WithContext(ctx)
	for _, share := range table.Assign(routing.Ranges(all), all, routing.Choice{Self: a.endpoint.Self(), Silent: a.endpoint.Silent}) {
		calls.Go(func() error {
			if share.Peer == "" {
				return errMoved
			}
			for rest := share.Ranges; len(rest) > 0; {
				response, err := method.Call(ctx, a.endpoint, share.Peer, question{Ranges: rest, Buckets: q.Buckets})
				if err != nil {
					return err
				}
				if response.Refused {
					return errors.Join(a.router.Hear(response.News), errMoved)
				}
				mu.Lock()
				err = use(response)
				mu.Unlock()
				if err != nil || response.Next == "" {
					return err
				}
				rest = rest.From(response.Next)
			}
			return nil
		})
	}
	return calls.Wait()
}

// A sighting is what the indexes say of one quad.
type sighting struct {
	latest block.Entry
	isLive [graphs + 1]bool
}

func (s *sighting) agrees() bool {
	isLive := s.isLive[subjects]
	return s.isLive == [...]bool{subjects: isLive, predicates: isLive, objects: isLive, graphs: isLive && !s.latest.Term(triples.Graph).IsZero()}
}

func (a *Auditor) examine(ctx context.Context, pass question, repair bool, report *Report) error {
	sightings := map[quadID]*sighting{}
	err := a.askAll(ctx, list, pass, func(response answer) error {
		for _, encoded := range response.Blocks {
			b, err := block.Decode(encoded)
			if err != nil {
				return err
			}
			for _, entry := range b.Entries() {
				s := sightings[idOf(entry)]
				if s == nil {
					s = &sighting{latest: entry}
					sightings[idOf(entry)] = s
				}
				if s.isLive[columnOf[b.Index()]] = !entry.Stamp().Deleted(); entry.Stamp() > s.latest.Stamp() {
					s.latest = entry
				}
			}
		}
		return nil
	})
	if err != nil {
		return err
	}
	var mismatches []*sighting
	for _, s := range sightings {
		if !s.agrees() {
			if mismatches = append(mismatches, s); len(report.Examples) < maxExamples {
				report.Examples = append(report.Examples, s.latest.Quad())
			}
		}
	}
	if report.Mismatches += len(mismatches); !repair {
		return nil
	}
	return a.mend(ctx, mismatches)
}

// mend writes the latest word on each quad to all its indexes. It keeps its stamp,
// so it cannot win over a write that runs meanwhile.
//
// A quad that only one index has, from before a horizon, may be what is left of
// a delete. It is set aside.
func (a *Auditor) mend(ctx context.Context, mismatches []*sighting) error {
	horizon := uint64(0)
	for _, record := range a.router.Table().All() {
		horizon = max(horizon, record.Horizon)
	}
	var sorter block.Sorter
	var aside []triples.Quad
	for _, s := range mismatches {
		stamp, having := s.latest.Stamp(), slices.DeleteFunc(slices.Clone(s.isLive[:graphs]), func(isLive bool) bool { return !isLive })
		if !stamp.Deleted() && uint64(stamp) < horizon && len(having) < 2 {
			stamp, aside = stamp+block.Tombstone, append(aside, s.latest.Quad())
		}
		sorter.Add(s.latest.Quad(), stamp)
	}
	if err := a.keeper.SetAside(aside); err != nil {
		return err
	}
	return a.keeper.Restore(ctx, func(yield func(*block.Block, error) bool) {
		for _, index := range triples.Indexes() {
			for _, b := range block.Pack(sorter.Sorted(index)) {
				if !yield(b, nil) {
					return
				}
			}
		}
	})
}
