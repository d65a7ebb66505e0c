package node

import (
	"context"
	"time"

	"github.com/triplemesh/triplemesh/internal/idset"
	"github.com/triplemesh/triplemesh/internal/keyspace"
	"github.com/triplemesh/triplemesh/internal/spill"
	"github.com/triplemesh/triplemesh/triples"
)

// statedFirst answers a query that reasons about the Web. Its plan follows from the schema, which is whole only when the traversal
// has ended. Until then come the rows that need no reasoning, if entailed triples can take none of them away.
func (p *preparation) statedFirst(ctx context.Context, budget *spill.Budget, entailed solutions) solutions {
	return func(yield func([]triples.Term, error) bool) {
		sent := multiset{memory: budget.Claim()}
		defer sent.memory.Release()
		limit, count := p.query.run.Query.Result.Limit, int64(0)
		for row, err := range p.statedRows(ctx) {
			if err == nil {
				err = sent.add(row)
			}
			if count++; !yield(row, err) || err != nil {
				return
			}
		}
		if count == limit {
			return
		}
		start := time.Now()
		err := p.web.Wait(ctx)
		if p.took += time.Since(start); err != nil {
			yield(nil, err)
			return
		}
		for row, err := range entailed {
			isSurplus := err == nil && (count == limit || sent.take(row))
			if isSurplus {
				continue
			}
			if count++; !yield(row, err) {
				return
			}
		}
	}
}

// statedRows has none for an analysis, which describes one plan.
func (p *preparation) statedRows(ctx context.Context) solutions {
	return func(yield func([]triples.Term, error) bool) {
		if !p.isMonotone || len(p.outside.Sources) > 0 || p.query.run.Analysis != nil {
			return
		}
		options := p.options
		options.Reasoning = nil
		planned, err := p.compile(ctx, options)
		if err != nil {
			yield(nil, err)
			return
		}
		run := p.newRun(planned)
		run.Outside = p.outsideOf(planned, run.Partial)
		p.groundRows(ctx, run)(yield)
	}
}

// A multiset counts rows by their IDs.
type multiset struct {
	rows   idset.Set
	counts []int
	key    []keyspace.ID
	memory spill.Claim
}

func (m *multiset) keyOf(row []triples.Term) []keyspace.ID {
	m.key = m.key[:0]
	for _, term := range row {
		m.key = append(m.key, keyspace.IDOf(term))
	}
	return m.key
}

func (m *multiset) add(row []triples.Term) error {
	const overhead = 32
	number, isNew := m.rows.Add(m.keyOf(row)...)
	if !isNew {
		m.counts[number]++
		return nil
	}
	m.counts = append(m.counts, 1)
	return m.memory.Need(2*len(row)*keyspace.IDSize + overhead)
}

// take removes a row, if it is there.
func (m *multiset) take(row []triples.Term) bool {
	number, found := m.rows.Find(m.keyOf(row)...)
	if found = found && m.counts[number] > 0; found {
		m.counts[number]--
	}
	return found
}
