package qtree

import (
	"cmp"
	"context"
	"slices"

	"github.com/triplemesh/triplemesh/internal/sparql"
	"github.com/triplemesh/triplemesh/triples"
)

// knownWeight is how many triples of a summary a known triple counts for. A
// solution that is partly in hand is surer than others, and sooner complete.
const knownWeight = 8

// A Selector follows one query, and says which documents it should read next.
// It is for one goroutine.
type Selector struct {
	sources   []source
	documents []document
	numbers   map[string]int32 // of documents, by URL
	lookups   []*lookup
	joins     [][]pattern
	values    *values
}

// A source is a tree as it was when the query started.
type source struct {
	*index
	documents []int32 // the Selector's numbers for those of the index
}

type document struct {
	url    string
	copies int // the trees that have it, which may have seen different versions
	read   bool
}

// A Candidate is a document that may contribute to a solution.
type Candidate struct {
	URL string
	// Expected estimates the solutions that have a triple of the document. One
	// counts several times for each of its triples that is known.
	Expected float64
}

// NewSelector returns a Selector for some basic graph patterns. A document may
// be in several trees. Later changes to the trees do not reach the Selector.
func NewSelector(trees []*Tree, joins [][]sparql.Triple) *Selector {
	s := &Selector{numbers: map[string]int32{}}
	total := 0
	for _, t := range trees {
		s.addSource(t.indexed())
		total += t.Triples()
	}
	s.values = newValues(total)
	byShape := map[shape]*lookup{}
	for _, join := range joins {
		patterns := patternsOf(join)
		for i := range patterns {
			p := &patterns[i]
			if byShape[p.shape] == nil {
				byShape[p.shape] = newLookup(p.shape, s.sources, s.values)
				s.lookups = append(s.lookups, byShape[p.shape])
			}
			p.lookup = byShape[p.shape]
		}
		if len(patterns) > 0 {
			s.joins = append(s.joins, patterns)
		}
	}
	return s
}

func (s *Selector) addSource(x *index) {
	from := source{index: x}
	for _, url := range x.urls {
		n, ok := s.numbers[url]
		if !ok {
			n = int32(len(s.documents))
			s.numbers[url] = n
			s.documents = append(s.documents, document{url: url})
		}
		s.documents[n].copies++
		from.documents = append(from.documents, n)
	}
	s.sources = append(s.sources, from)
}

// Know adds triples that the query has, wherever they came from.
func (s *Selector) Know(quads ...triples.Quad) {
	for _, q := range quads {
		point := box{pointOf(q.Subject), pointOf(q.Predicate), pointOf(q.Object)}
		for _, l := range s.lookups {
			l.know(point, s.values)
		}
	}
}

// Read says that a document's summary no longer counts: Know has had its
// triples that match a pattern, or it is dead.
func (s *Selector) Read(url string) {
	if n, ok := s.numbers[url]; ok {
		s.documents[n].read = true
	}
}

// Rank returns the unread documents that may contribute to a join, those with
// the most expected solutions first, and else by URL. It has every document
// with a triple in a solution over the unread documents and the known triples.
// One that it leaves out may come back when more is known.
func (s *Selector) Rank(ctx context.Context) ([]Candidate, error) {
	s.values.link()
	// What a triple counts for, by document: its copies make one together.
	worth := make([]float64, len(s.documents))
	for n, d := range s.documents {
		if !d.read {
			worth[n] = 1 / float64(d.copies)
		}
	}
	for _, l := range s.lookups {
		if err := ctx.Err(); err != nil {
			return nil, err
		}
		l.weigh(s.sources, worth)
	}
	expected := make([]float64, len(s.documents))
	for _, join := range s.joins {
		if err := s.expect(ctx, join, worth, expected); err != nil {
			return nil, err
		}
	}
	var candidates []Candidate
	for n, solutions := range expected {
		if solutions > 0 {
			candidates = append(candidates, Candidate{s.documents[n].url, solutions})
		}
	}
	slices.SortFunc(candidates, func(a, b Candidate) int {
		if a.Expected != b.Expected {
			return cmp.Compare(b.Expected, a.Expected)
		}
		return cmp.Compare(a.URL, b.URL)
	})
	return candidates, nil
}

// expect adds one join's solutions to those expected of each document. A
// solution often has several triples of one document, so the patterns' numbers
// are not summed: the greatest is taken.
func (s *Selector) expect(ctx context.Context, join []pattern, worth, expected []float64) error {
	steps := stepsOf(join)
	if solvable, err := reduce(ctx, steps, s.values); !solvable {
		return err
	}
	if err := estimate(ctx, steps, s.values); err != nil {
		return err
	}
	greatest, ofStep := make([]float64, len(expected)), make([]float64, len(expected))
	for _, st := range steps {
		if err := ctx.Err(); err != nil {
			return err
		}
		for nth, i := range st.alive.all() {
			m := &st.matches[i]
			if m.source == known {
				continue
			}
			from, each := &s.sources[m.source], float64(m.chance)
			if st.solutions != nil {
				each *= st.solutions[nth] / float64(m.weight)
			}
			for _, sh := range from.sharesOf(m.bucket) {
				n := from.documents[sh.document]
				ofStep[n] += bounded(each) * float64(sh.count) * worth[n]
			}
		}
		for n, solutions := range ofStep {
			greatest[n], ofStep[n] = max(greatest[n], solutions), 0
		}
	}
	for n, solutions := range greatest {
		expected[n] += solutions
	}
	return nil
}
