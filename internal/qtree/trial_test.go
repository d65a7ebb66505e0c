//go:build trial

package qtree

import (
	"fmt"
	"math/rand/v2"
	"runtime"
	"testing"
	"time"

	"github.com/triplemesh/triplemesh/internal/sparql"
	"github.com/triplemesh/triplemesh/triples"
)

func timed(work func()) time.Duration {
	began := time.Now()
	work()
	return time.Since(began).Round(time.Millisecond)
}

// openPath has variables at its ends too.
func (c *corpus) openPath(random *rand.Rand, joins int) []sparql.Triple {
	join := c.path(random, joins)
	join[0].Subject, join[joins].Object = variable(0), variable(joins+1)
	return join
}

func TestTrialOfSelection(t *testing.T) {
	c, lines := newCorpus(t), 0
	for _, d := range c.documents {
		for _, q := range d.Triples {
			lines += len(q.String()) + 1
		}
	}
	var full *Tree
	putting := timed(func() { full = c.tree() })
	fmt.Printf("%d documents, %d triples, %d bytes as served, %d as N-Triples; put in %v\n", len(c.documents), full.Triples(), c.served, lines, putting)
	for _, percent := range []float64{4, 2, 1} {
		var encoded []byte
		var tree *Tree
		encoding := timed(func() { encoded = encode(t, full, int(float64(c.served)*percent/100)) })
		decoding := timed(func() { tree = decode(t, encoded, full) })
		fmt.Printf("\nAt most %v%%: %d bytes, %.2f%% of those served, %.2f%% of N-Triples; encoded in %v, decoded in %v, indexed in %v\n",
			percent, len(encoded), 100*float64(len(encoded))/float64(c.served), 100*float64(len(encoded))/float64(lines),
			encoding, decoding, timed(func() { tree.indexed() }))
		fmt.Println("| Queries | Ruled out | Possible | Over 80% | Possible | Recall at 10, 50, 200 | NewSelector | Rank | Slowest |")
		for i, query := range []func(*rand.Rand, int) []sparql.Triple{c.star, c.path, c.openPath} {
			for joins := 1; joins <= 3; joins++ {
				m := c.measure(t, tree, []int{200, 200, 20}[i], func(random *rand.Rand) []sparql.Triple { return query(random, joins) })
				fmt.Printf("| %s %d | %.1f%% | %.1f%% | %.0f%% | %.0f%% | %.2f | %.1f ms | %.1f ms | %.0f ms |\n",
					[]string{"Star", "Path", "Open path"}[i], joins, 100*m.ruledOut, 100*m.possible, 100*m.above, 100*m.possiblyAbove, m.recall,
					1000*m.start.Seconds(), 1000*m.rank.Seconds(), 1000*m.slowRank.Seconds())
			}
		}
	}
}

func TestTrialOfRankingAgain(t *testing.T) {
	c := newCorpus(t)
	tree := recode(t, c.tree(), c.served*4/100)
	tree.indexed()
	crm := func(name string) sparql.Node {
		return constant(triples.IRI("http://www.cidoc-crm.org/cidoc-crm/" + name))
	}
	sitters := joinOf("?o ?_ ?s, ?s ?_ ?n, ?n ?_ ?t")
	sitters[0].Predicate, sitters[1].Predicate, sitters[2].Predicate = crm("P62_depicts"), crm("P131_is_identified_by"), crm("P2_has_type")
	for name, join := range map[string][]sparql.Triple{"sitters' names": sitters, "any two steps": joinOf("?a ?p ?b, ?b ?q ?c")} {
		var s *Selector
		starting := timed(func() { s = NewSelector([]*Tree{tree}, [][]sparql.Triple{join}) })
		first, known := timed(func() { rank(t, s) }), 0
		knowing := timed(func() {
			for i := 0; known < 100_000; i += 5 {
				s.Know(c.documents[i].Triples...)
				s.Read(c.documents[i].URL)
				known += len(c.documents[i].Triples)
			}
		})
		fmt.Printf("%s: NewSelector %v, Rank %v, Know of %d triples %v, Rank %v\n", name, starting, first, known, knowing, timed(func() { rank(t, s) }))
	}
}

func TestTrialOfManyDocuments(t *testing.T) {
	heap := func() int {
		var stats runtime.MemStats
		runtime.GC()
		runtime.ReadMemStats(&stats)
		return int(stats.HeapAlloc)
	}
	before, tree := heap(), randomTree(100_000)
	put, encoded := heap(), []byte(nil)
	encoding := timed(func() { encoded = encode(t, tree, 4<<20) })
	indexing := timed(func() { tree.indexed() })
	fmt.Printf("%d triples: %d bytes each, %d with the index (%v); %d bytes encoded in %v, decoded in %v\n",
		tree.Triples(), (put-before)/tree.Triples(), (heap()-before)/tree.Triples(), indexing,
		len(encoded), encoding, timed(func() { decode(t, encoded, tree) }))
}
