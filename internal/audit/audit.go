// Package audit compares the indexes with each other, and mends them.
//
// They differ only where a write was never finished, or a shard was lost. Holders
// sum up their quads in buckets (holder.go), so indexes that agree cost a few
// kilobytes a peer. Only the entries of buckets that differ travel.
package audit

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"slices"
	"strings"
	"sync"

	"golang.org/x/sync/errgroup"

	"github.com/triplemesh/triplemesh/internal/block"
	"github.com/triplemesh/triplemesh/internal/indexer"
	"github.com/triplemesh/triplemesh/internal/keyspace"
	"github.com/triplemesh/triplemesh/internal/qgram"
	"github.com/triplemesh/triplemesh/internal/replica"
	"github.com/triplemesh/triplemesh/internal/routing"
	"github.com/triplemesh/triplemesh/internal/rpc"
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
	indexer  *indexer.Indexer
}

// New sets up the calls that an auditor serves.
func New(endpoint *rpc.Endpoint, router *routing.Router, keeper *replica.Keeper, grams *indexer.Indexer) *Auditor {
	a := &Auditor{endpoint, router, keeper, grams}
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
	ready := a.indexer.Catalog().In(qgram.Ready)
	err := a.askAll(ctx, weigh, question{Indexes: ready}, func(response answer) error {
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
	pass := question{Indexes: ready}
	size := uint64(0)
	for bucket, w := range sums {
		report.Quads += int(w[subjects].Count)
		if w[subjects] != w[predicates] || w[subjects] != w[objects] || w[graphs] != w[namedSubjects] || w[grams] != w[dueGrams] {
			pass.Buckets[bucket], size = true, size+max(w[subjects].Count, w[predicates].Count, w[objects].Count, w[graphs].Count, min(w[grams].Count, 1))
		}
		if size >= quadsPerPass || size > 0 && bucket == buckets-1 {
			if err := a.examine(ctx, pass, repair, &report); err != nil {
				return report, err
			}
			pass, size = question{Indexes: ready}, 0
		}
	}
	return report, nil
}

// askAll puts a question about every shard to one of its holders, and uses the answers one at a time.
func (a *Auditor) askAll(ctx context.Context, method rpc.Method[question, answer], q question, use func(answer) error) error {
	table := a.router.Table()
	var all routing.Ranges
	for _, index := range keyspace.Indexes() {
		all = append(all, index.Range())
	}
	for _, index := range q.Indexes {
		all = append(all, index.Range())
	}
	slices.SortFunc(all, func(a, b keyspace.Range) int { return cmp.Compare(a.Start, b.Start) })
	var mu sync.Mutex
	calls, ctx := errgroup.WithContext(ctx)
	for _, share := range table.Assign(all, all, routing.Choice{Self: a.endpoint.Self(), Silent: a.endpoint.Silent}) {
		calls.Go(func() error {
			if share.Peer == "" {
				return errMoved
			}
			for rest := share.Ranges; len(rest) > 0; {
				response, err := method.Call(ctx, a.endpoint, share.Peer, question{Ranges: rest, Buckets: q.Buckets, Indexes: q.Indexes})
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
	quad   triples.Quad
	latest block.Stamp
	isLive [graphs + 1]bool
	grams  weight // the live ones
}

// newSighting lets go of a block of grams, since there are many times as many of those.
func newSighting(index keyspace.Index, entry block.Entry) *sighting {
	quad := entry.Quad()
	if index == keyspace.GramIndex {
		clone := func(t triples.Term) triples.Term { return keyspace.Unchecked(strings.Clone(keyspace.Encoded(t))) }
		quad = triples.Quad{Subject: clone(quad.Subject), Predicate: qgram.Predicate(quad.Predicate), Object: clone(quad.Object), Graph: clone(quad.Graph)}
	}
	return &sighting{quad: quad}
}

func (s *sighting) add(index keyspace.Index, id quadID, entry block.Entry) {
	switch s.latest = max(s.latest, entry.Stamp()); {
	case entry.Stamp().Deleted():
	case index == keyspace.GramIndex:
		s.grams.add(weighGram(id.hash(), entry.ID(keyspace.Predicate)))
	default:
		s.isLive[columnOf[index]] = true
	}
}

func (s *sighting) agrees(id quadID, ready []qgram.Index) bool {
	isLive, due := s.isLive[subjects], weight{}
	if isLive {
		due = weighDueGrams(ready, s.quad, id.hash())
	}
	return s.grams == due && s.isLive == [...]bool{subjects: isLive, predicates: isLive, objects: isLive, graphs: isLive && !s.quad.Graph.IsZero()}
}

func (a *Auditor) examine(ctx context.Context, pass question, repair bool, report *Report) error {
	sightings := map[quadID]*sighting{}
	var names namer
	err := a.askAll(ctx, list, pass, func(response answer) error {
		for _, encoded := range response.Blocks {
			b, err := block.Decode(encoded)
			if err != nil {
				return err
			}
			for _, entry := range b.Entries() {
				id := names.idOf(b.Index(), entry)
				s := sightings[id]
				if s == nil {
					s = newSighting(b.Index(), entry)
					sightings[id] = s
				}
				s.add(b.Index(), id, entry)
			}
		}
		return nil
	})
	if err != nil {
		return err
	}
	var mismatches []*sighting
	for id, s := range sightings {
		if !s.agrees(id, pass.Indexes) {
			if mismatches = append(mismatches, s); len(report.Examples) < maxExamples {
				report.Examples = append(report.Examples, s.quad)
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
		stamp, having := s.latest, slices.DeleteFunc(slices.Clone(s.isLive[:graphs]), func(isLive bool) bool { return !isLive })
		if !stamp.Deleted() && uint64(stamp) < horizon && len(having) < 2 {
			stamp, aside = stamp+block.Tombstone, append(aside, s.quad)
		}
		sorter.Add(s.quad, stamp)
	}
	if err := a.keeper.SetAside(aside); err != nil {
		return err
	}
	if err := a.keeper.Restore(ctx, blocksOf(&sorter, keyspace.Indexes()...)); err != nil {
		return err
	}
	return a.indexer.Restore(ctx, blocksOf(&sorter, keyspace.PredicateIndex))
}

func blocksOf(sorter *block.Sorter, indexes ...keyspace.Index) indexer.Blocks {
	return func(yield func(*block.Block, error) bool) {
		for _, index := range indexes {
			for _, b := range block.Pack(sorter.Sorted(index)) {
				if !yield(b, nil) {
					return
				}
			}
		}
	}
}
