package operators

import (
	"cmp"
	"slices"

	"github.com/triplemesh/triplemesh/internal/block"
	"github.com/triplemesh/triplemesh/internal/keyspace"
	"github.com/triplemesh/triplemesh/internal/plan"
	"github.com/triplemesh/triplemesh/internal/qgram"
	"github.com/triplemesh/triplemesh/internal/replica"
	"github.com/triplemesh/triplemesh/internal/routing"
)

// gramProbes are what the needles of a job read. Where their keys overlap they are one probe.
type gramProbes struct {
	index   qgram.Index
	needles []qgram.Needle   // by row
	all     [][]qgram.Probe  // by row
	ranges  []keyspace.Range // by probe
	asked   []gramProbe      // like the order of the probes
}

type gramProbe struct {
	qgram.Probe
	row  int32
	keys keyspace.Range
}

// gramProbeSize is in bytes, with its keys and its share of the needle.
const gramProbeSize = 256

// ofNeedles completes the probes of a search.
func (p *probes) ofNeedles(r *read) *probes {
	search := &p.pattern.Searches[r.Search].Grams
	g := &gramProbes{index: search.Index}
	for row, sent := range r.Needles {
		n, _ := search.For(sent.Text)
		g.needles, g.all = append(g.needles, n), append(g.all, n.Probes(sent.Sample))
		for _, probe := range g.all[row] {
			if keys := n.Keys(probe); len(r.Within.Overlapping(keys)) > 0 {
				g.asked = appendDoubling(g.asked, gramProbe{probe, int32(row), keys})
			}
		}
	}
	slices.SortFunc(g.asked, func(a, b gramProbe) int { return cmp.Compare(a.keys.Start, b.keys.Start) })
	for from := 0; from < len(g.asked); {
		keys, to := g.asked[from].keys, from
		for ; to < len(g.asked) && g.asked[to].keys.Start < keys.End; to++ {
			keys.End = max(keys.End, g.asked[to].keys.End)
		}
		slices.SortFunc(g.asked[from:to], func(a, b gramProbe) int { return cmp.Compare(a.row, b.row) })
		g.ranges, p.starts, from = append(g.ranges, keys), append(p.starts, int32(to)), to
	}
	for _, probe := range g.asked {
		p.order = append(p.order, probe.row)
	}
	p.grams = g
	return p
}

// areServedBy reports whether some shards are sure to have all entries of the index.
func (g *gramProbes) areServedBy(shards routing.Records) bool {
	return !slices.ContainsFunc(shards, func(shard *routing.Record) bool { return shard.MayLack() || !shard.Catalog.Serves(g.index) })
}

// A searcher joins the rows of a search with this peer's entries. It measures
// each against the row's text, so that only matches become rows.
type searcher struct {
	*task
	*matcher
	probes *probes
	step   *operator
	view   replica.View
	layout []plan.Column
	work   *Work
}

func (t *task) newSearcher(view replica.View, j job, wanted *probes, o *operator, work *Work) *searcher {
	// Entries have a gram in the place of the predicate.
	anyGram := *wanted
	anyGram.pattern = new(*wanted.pattern)
	anyGram.pattern.Terms[keyspace.Predicate] = plan.Operand{IsVariable: true, Slot: -1}
	return &searcher{t, newMatcher(&anyGram, t.Sieve), wanted, o, view, t.station(j.At).layout, work}
}

func (s *searcher) read(share *routing.Share) error {
	ranges, p := share.Ranges.Joined(), s.probes
	size := len(p.grams.asked) * gramProbeSize
	defer s.memory.Free(size)
	if err := s.memory.Need(size); err != nil {
		return err
	}
	for _, probe := range share.Probes {
		whole, asked := p.At(probe), p.grams.asked[p.starts[probe]:p.starts[probe+1]]
		for _, keys := range ranges.Overlapping(whole) {
			for b, err := range s.view.Scan(keys.Intersect(whole)) {
				if err == nil {
					err = s.readBlock(b, asked)
				}
				if err != nil {
					return err
				}
			}
		}
	}
	return nil
}

func (s *searcher) readBlock(b *block.Block, asked []gramProbe) error {
	g := s.probes.grams
	s.work.Entries += b.Len()
	for i := range b.Len() {
		entry := b.At(i)
		if !s.matches(entry) {
			continue
		}
		hit, met := qgram.HitOf(entry.ID(keyspace.Predicate), entry.Order()), int32(-1)
		for i := range asked {
			if row := asked[i].row; row != met && asked[i].Asks(hit) {
				if met = row; g.needles[row].Takes(entry.Term(keyspace.Object), hit, g.all[row]) {
					if err := s.meet(int(row), entry); err != nil {
						return err
					}
				}
			}
		}
	}
	return s.stopped()
}

func (s *searcher) meet(row int, entry block.Entry) error {
	s.row.load(s.layout, s.probes.batch, row)
	for position, operand := range s.probes.pattern.Terms {
		at := keyspace.Position(position)
		if !operand.IsVariable {
			continue
		}
		id, term := entry.ID(at), entry.Term(at)
		if at == keyspace.Predicate {
			term = qgram.Predicate(term)
			id = keyspace.IDOf(term)
		}
		if !s.row.bind(operand.Slot, id, term) {
			return nil
		}
	}
	return s.emit(s.step)
}
