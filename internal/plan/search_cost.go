package plan

import (
	"slices"

	"github.com/triplemesh/triplemesh/internal/expr"
	"github.com/triplemesh/triplemesh/internal/keyspace"
)

// What is assumed of text.
const (
	// alikeObjects of a pattern are within a few edits of a text, and containingShare of them contain it.
	alikeObjects, containingShare = 4, 0.002
	// A rare gram is in gramShare of the objects, and in placedShare at one position of those with a fitting length.
	gramShare, placedShare = 0.005, 0.0002
	// verifyWork is that of one edit distance, and needleWork that of choosing the grams of a text.
	verifyWork, needleWork = 1, 30
)

// similarity returns the share of rows that a filter on the text of an object passes, if it is one.
func (j *Join) similarity(e expr.Expr) (passes float64, ok bool) {
	passes = 1
	for _, p := range j.Patterns {
		searches := p.searchesFor(e)
		isPass := p.Leads && e.Op == "<=" && e.Args[0].Op == "COALESCE" // see AtDistances
		if isPass || len(searches) > 0 && !searches[0].Grams.IsPart {
			passes, ok = min(passes, alikeObjects/max(1, p.Matches()), passesFilter), true
		} else if len(searches) > 0 && len(p.Searches) > 0 {
			passes, ok = containingShare, true
		}
	}
	return passes, ok
}

// canSearch reports whether the rows have the text for a search, and no better key.
func (m *model) canSearch(s *stream, pattern int, search *Search) bool {
	return !m.Unindexed && !m.isKeyed(s, pattern) && !slices.ContainsFunc(search.Text.Slots(), func(slot int) bool {
		v := m.variableIn(slot)
		if v >= 0 && m.variables[v].mentions&s.done&^m.done != 0 {
			return false
		}
		column := Find(m.layout, slot)
		return !s.joined || column < 0 || !m.layout[column].Text || v >= 0 && !m.binds(s, v)
	})
}

// offerSearches reports whether there were any.
func (m *model) offerSearches(w *way, pattern int, offer offerer) (offered bool) {
	for i := range m.join.Patterns[pattern].Searches {
		if search := &m.join.Patterns[pattern].Searches[i]; m.canSearch(&w.stream, pattern, search) {
			move := Move{Method: GramSearch, Pattern: pattern, Search: i, Access: Access{Index: keyspace.GramIndex, Prefix: 1}}
			offer(w, move, m.searched(w.stream, pattern, search))
			offered = true
		}
	}
	return offered
}

// searched returns the stream after each row has gone to the holders of its grams.
func (m *model) searched(s stream, pattern int, search *Search) stream {
	p, rows, batches := &m.patterns[pattern], max(1, s.rows), s.batches()
	grams := float64(search.Grams.Distance + 1)
	probes, share := grams*grams, grams*grams*placedShare
	if search.Grams.IsPart || search.Grams.Predicate.IsZero() {
		share = grams * gramShare
	}
	candidates := rows * p.matches * min(1, share)
	reach, keys := m.Reach(search.Grams.Index.Range()), rows*(grams+1) // with the lists
	sends := batches * reach.hit(keys/batches*(1-reach.Local))

	next := s
	passes, _ := m.passing(s.done, s.done|Only(pattern))
	next.done, next.rows = s.done|Only(pattern), min(candidates, s.rows*m.fan(&s, pattern)*passes)
	cost := calls(&s, sends).plus(Cost{
		Bytes: min(keys*(1-reach.Local), rows*reach.Holders) * (m.width(&s) + textBytes),
		Work:  rows*(needleWork+probes*probeWork) + candidates*verifyWork + next.rows*rowWork + m.Weights.decoding(keys*blockEntries),
	})
	if next.cost = s.cost.plus(cost); sends > 0 {
		next.moved, next.away, next.atHand, next.copies = true, true, 0, max(1, sends)
	}
	return next
}

// likeness returns the share of pairs that the similarity joins between two sets of patterns leave. Without an index, all pairs are made.
func (m *model) likeness(before, after Set) float64 {
	share := 1.0
	for i := range m.conditions {
		if c := &m.conditions[i]; c.joinsAlike && c.isReady(after) && !c.isReady(before) {
			share *= c.passes
		}
	}
	return share
}
