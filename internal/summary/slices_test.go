package summary

import (
	"cmp"
	"fmt"
	"math"
	"math/bits"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/triplemesh/triplemesh/internal/keyspace"
	"github.com/triplemesh/triplemesh/triples"
)

const sliceCount = 10

// A fact is a triple of some data that is dealt out to slices.
type fact struct {
	triples.Quad
	hash     uint64
	subject  int // numbered from 0
	hasBlank bool
	in       sliceSet
}

type sliceSet uint16

// factsOf returns the distinct triples by predicate and hash, and the number of their subjects.
func factsOf(quads []triples.Quad) (facts []fact, subjects int) {
	numbers := map[triples.Term]int{}
	for _, q := range quads {
		if _, isKnown := numbers[q.Subject]; !isKnown {
			numbers[q.Subject] = len(numbers)
		}
		hasBlank := q.Subject.Kind() == triples.KindBlank || q.Object.Kind() == triples.KindBlank
		facts = append(facts, fact{Quad: q, hash: hashOf(keyspace.IDOf(q.Subject), keyspace.IDOf(q.Object)), subject: numbers[q.Subject], hasBlank: hasBlank})
	}
	order := func(a, b fact) int {
		return cmp.Or(cmp.Compare(a.Predicate.Value(), b.Predicate.Value()), cmp.Compare(a.hash, b.hash))
	}
	slices.SortFunc(facts, order)
	return slices.CompactFunc(facts, func(a, b fact) bool { return order(a, b) == 0 }), len(numbers)
}

// A layout returns the slices that have the triples of a subject, which lies at a random place from 0 to 1.
type layout func(*rand.Rand) func(place float64) sliceSet

// withCopies is the set-up of Saleem et al.: slices whose sizes differ by up to 2.5% of the data, and some exact copies.
func withCopies(copies int) layout {
	return func(random *rand.Rand) func(float64) sliceSet {
		ends, sets := make([]float64, sliceCount-copies), make([]sliceSet, sliceCount-copies)
		sum := 0.0
		for i := range ends {
			sum += 1/float64(len(ends)) + 0.025*(random.Float64()-0.5)
			ends[i], sets[i] = sum, 1<<i
		}
		for i, original := range random.Perm(len(sets))[:copies] {
			sets[original] |= 1 << (len(sets) + i)
		}
		return func(place float64) sliceSet {
			i, _ := slices.BinarySearch(ends, place*sum)
			return sets[i]
		}
	}
}

// overlapping slices are arcs of a circle, of 2% to 50% of it. No two are equal.
func overlapping(random *rand.Rand) func(float64) sliceSet {
	var starts, lengths [sliceCount]float64
	for i := range starts {
		starts[i], lengths[i] = random.Float64(), 0.02*math.Pow(25, random.Float64())
	}
	return func(place float64) (in sliceSet) {
		for i := range starts {
			if math.Mod(place+1-starts[i], 1) < lengths[i] {
				in |= 1 << i
			}
		}
		return in
	}
}

// drifted slices are five pairs, in which each has 0.01% to 10% that the other lacks. None is a duplicate, and all look like one.
func drifted(random *rand.Rand) func(float64) sliceSet {
	var own [sliceCount]float64
	for i := range own {
		own[i] = 0.0001 * math.Pow(1000, random.Float64())
	}
	return func(place float64) sliceSet {
		pair, within := math.Modf(place * sliceCount / 2)
		switch first := 2 * int(pair); {
		case within < own[first]:
			return 1 << first
		case within > 1-own[first+1]:
			return 2 << first
		default:
			return 3 << first
		}
	}
}

// deal puts the facts in slices, which it numbers at random, and returns the summaries of those.
func deal(facts []fact, subjects int, l layout, random *rand.Rand) []*Summary {
	slicesAt, numbers, bySubject := l(random), random.Perm(sliceCount), make([]sliceSet, subjects)
	for subject := range bySubject {
		for in := slicesAt(random.Float64()); in != 0; in &= in - 1 {
			bySubject[subject] |= 1 << numbers[bits.TrailingZeros16(uint16(in))]
		}
	}
	summaries := make([]*Summary, sliceCount)
	for i := range summaries {
		summaries[i] = &Summary{Predicates: map[triples.Term]Predicate{}}
	}
	for i := range facts {
		f := &facts[i]
		f.in = bySubject[f.subject]
		for in := f.in; in != 0; in &= in - 1 {
			predicates := summaries[bits.TrailingZeros16(uint16(in))].Predicates
			p := predicates[f.Predicate]
			if p.Triples++; !f.hasBlank {
				p.Sketch.add(f.hash)
			}
			predicates[f.Predicate] = p
		}
	}
	return summaries
}

// matches counts those of a pattern by the slices that have them.
type matches map[sliceSet]int

func (m matches) add(f fact) {
	if !f.hasBlank && f.in != 0 {
		m[f.in]++
		return
	}
	for in := f.in; in != 0; in &= in - 1 {
		m[in&-in]++ // each slice has blank nodes of its own
	}
}

func (m matches) within(asked sliceSet) (count int) {
	for in, some := range m {
		if in&asked != 0 {
			count += some
		}
	}
	return count
}

// A curve sums, over patterns, the recall after each number of sources, and the sources needed for all matches.
type curve struct {
	recall [sliceCount]float64
	needed int
}

func (c *curve) add(found [sliceCount]int, all int) {
	for i := range found {
		c.recall[i] += float64(found[i]) / float64(all)
	}
	c.needed += 1 + slices.Index(found[:], all)
}

func (m matches) foundIn(order []int) (found [sliceCount]int) {
	var asked sliceSet
	for i := range found {
		asked |= 1 << order[min(i, len(order)-1)]
		found[i] = m.within(asked)
	}
	return found
}

// foundAtBest tries all sets of sources of each size.
func (m matches) foundAtBest() (found [sliceCount]int) {
	for asked := sliceSet(1); asked < 1<<sliceCount; asked++ {
		size := bits.OnesCount16(uint16(asked))
		found[size-1] = max(found[size-1], m.within(asked))
	}
	return found
}

// A score compares the rankings over many patterns.
type score struct {
	patterns, sources      int
	aware, bySize, optimal curve
	// Of the skipped sources, wrong ones had a match that no asked one had.
	skipped, wrong int
	worstLoss      float64
}

// add ranks, as a query does, the slices that have matches.
func (s *score) add(predicate triples.Term, m matches, summaries []*Summary) {
	var sources, aware []int
	var theirs []*Summary
	var sizes [sliceCount]int
	for source, summary := range summaries {
		if m.within(1<<source) > 0 {
			sources, theirs = append(sources, source), append(theirs, summary)
			sizes[source] = summary.Predicates[predicate].Triples
		}
	}
	if len(sources) == 0 {
		return
	}
	all, asked := m.within(math.MaxUint16), sliceSet(0)
	for _, gain := range Rank(predicate, theirs) {
		source := sources[gain.Source]
		if aware = append(aware, source); !gain.IsDuplicate {
			asked |= 1 << source
		} else if s.skipped++; m.within(asked|1<<source) > m.within(asked) {
			s.wrong++
		}
	}
	slices.SortStableFunc(sources, func(a, b int) int { return cmp.Compare(sizes[b], sizes[a]) })
	s.patterns, s.sources, s.worstLoss = s.patterns+1, s.sources+len(sources), max(s.worstLoss, 1-float64(m.within(asked))/float64(all))
	s.aware.add(m.foundIn(aware), all)
	s.bySize.add(m.foundIn(sources), all)
	s.optimal.add(m.foundAtBest(), all)
}

func TestRankingNeedsFewerSourcesThanSizeDoes(t *testing.T) {
	var quads []triples.Quad
	for _, size := range []int{200, 20_000} { // sketches that are whole, and samples
		for i := range size {
			quads = append(quads, triples.Quad{Subject: iri(i), Predicate: iri(size), Object: iri(i % 7)})
		}
	}
	facts, subjects := factsOf(quads)
	for name, l := range map[string]layout{"copies": withCopies(2), "overlapping": overlapping} {
		var s score
		for seed := range uint64(5) {
			summaries := deal(facts, subjects, l, rand.New(rand.NewPCG(seed, 0)))
			byPredicate := map[triples.Term]matches{iri(200): {}, iri(20_000): {}}
			for _, f := range facts {
				byPredicate[f.Predicate].add(f)
			}
			for predicate, m := range byPredicate {
				s.add(predicate, m, summaries)
			}
		}
		lead := fmt.Sprintf("%s: %d sources, %d by size, %d at best", name, s.aware.needed, s.bySize.needed, s.optimal.needed)
		if 2*s.aware.needed > s.bySize.needed+s.optimal.needed || s.skipped == 0 || s.worstLoss > 0.01 {
			t.Errorf("%s; %d skipped, which lost up to %v", lead, s.skipped, s.worstLoss)
		}
		if name == "copies" && (s.aware.needed != s.optimal.needed || s.skipped != 2*s.patterns || s.wrong > 0) {
			t.Errorf("%s; %d skipped, %d wrongly", lead, s.skipped, s.wrong)
		}
	}
}
