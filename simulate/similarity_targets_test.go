package simulate_test

import (
	"testing"
	"unicode/utf8"

	"github.com/triplemesh/triplemesh/simulate"
)

func TestAnIndexSparesASearchMostEntries(t *testing.T) {
	if testing.Short() {
		t.Skip("the index takes long to build")
	}
	const names, sampled = 10_000, 20
	withGauge(t, simulate.Config{Peers: 6, Replicas: 1, ShardSize: 4000}, func(g gauge) {
		r := generatedRegister(names)
		g.load(r.documents)
		sample := r.sample(g, sampled)
		join := r.wantedJoin(g, sample)
		var scanned [][]reading
		for _, s := range searches {
			scanned = append(scanned, g.readEach(r.queries(s, sample)))
		}
		nested := g.read(join)

		r.index(g)
		for i, s := range searches {
			queries := r.queries(s, sample)
			for at, share := range g.entryShares(queries, scanned[i], g.readEach(queries)) {
				hasGram := utf8.RuneCountInString(s.part(sample[at])) >= 3
				if hasGram && !s.mayScan && share >= mostEntriesOfASearch {
					t.Errorf("%s read %.3f of a scan's entries", queries[at], share)
				}
			}
		}
		probed := g.read(join)
		g.sameRows(join, probed.rows, nested.rows)
		if probed.Rows < sampled || probed.entries() >= names {
			t.Errorf("the join has %d rows from %d entries, and a scan reads %d", probed.Rows, probed.entries(), names)
		}
	})
}
