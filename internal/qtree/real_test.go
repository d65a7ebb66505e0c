package qtree

import (
	"fmt"
	"math/rand/v2"
	"strings"
	"testing"
	"time"

	"github.com/triplemesh/triplemesh/internal/sparql"
	"github.com/triplemesh/triplemesh/internal/web/webtest"
	"github.com/triplemesh/triplemesh/triples"
)

// A corpus is the documents of the real Web, with host names in place of
// ports, so that every run hashes the same IRIs.
type corpus struct {
	documents []webtest.Document
	graph     *graph
	subjects  []triples.Term
	served    int // bytes
}

func newCorpus(t *testing.T) *corpus {
	web := webtest.Real(t, webtest.Options{Seed: 1})
	const loopback = "http://127.0.0.1:"
	names := map[string]string{}
	for i := range web.Hosts() {
		names[web.Host(i)] = fmt.Sprint("http://host", i, ".example")
	}
	rename := func(url string) string {
		path := len(loopback) + strings.Index(url[len(loopback):], "/")
		return names[url[:path]] + url[path:]
	}
	c := &corpus{documents: web.Documents(), graph: newGraph()}
	for i := range c.documents {
		d := &c.documents[i]
		c.served += d.Size()
		d.URL = rename(d.URL)
		for j := range d.Triples {
			for _, term := range []*triples.Term{&d.Triples[j].Subject, &d.Triples[j].Predicate, &d.Triples[j].Object} {
				if term.Kind() == triples.KindIRI && strings.HasPrefix(term.Value(), loopback) {
					*term = triples.IRI(rename(term.Value()))
				}
			}
		}
		c.graph.add(d.URL, d.Triples)
	}
	for n, triple := range c.graph.triples {
		if c.graph.with(triple[subject])[subject][0] == n {
			c.subjects = append(c.subjects, triple[subject])
		}
	}
	return c
}

func (c *corpus) tree() *Tree {
	tree := New()
	for _, d := range c.documents {
		tree.Put(d.URL, d.Triples)
	}
	return tree
}

func variable(n int) sparql.Node { return sparql.Node{Var: fmt.Sprint("v", n)} }

// constant leaves a variable for a blank node, which a query cannot name.
func constant(term triples.Term) sparql.Node {
	if term.Kind() == triples.KindBlank {
		return sparql.Node{Var: term.Value()}
	}
	return sparql.Node{Term: term}
}

// star takes some triples of a random subject, and makes that a variable.
func (c *corpus) star(random *rand.Rand, joins int) (join []sparql.Triple) {
	for {
		links := c.graph.with(c.subjects[random.IntN(len(c.subjects))])[subject]
		if len(links) <= joins {
			continue
		}
		for _, i := range random.Perm(len(links))[:joins+1] {
			triple := c.graph.triples[links[i]]
			join = append(join, sparql.Triple{Subject: variable(0), Predicate: constant(triple[predicate]), Object: constant(triple[object])})
		}
		return join
	}
}

// path walks from a random subject, and makes variables of the nodes on the way.
func (c *corpus) path(random *rand.Rand, joins int) (join []sparql.Triple) {
	var start, at triples.Term
	for len(join) <= joins {
		links := c.graph.with(at)[subject]
		if len(links) == 0 {
			start, join = c.subjects[random.IntN(len(c.subjects))], nil
			at = start
			continue
		}
		triple := c.graph.triples[links[random.IntN(len(links))]]
		join = append(join, sparql.Triple{Subject: variable(len(join)), Predicate: constant(triple[predicate]), Object: variable(len(join) + 1)})
		at = triple[object]
	}
	join[0].Subject, join[joins].Object = constant(start), constant(at)
	return join
}

var bestCounts = [...]int{10, 50, 200}

// An outcome has the means over some queries.
type outcome struct {
	ruledOut, possible    float64 // shares of the documents
	above, possiblyAbove  float64 // shares of the queries for which those are over 80%
	recall                [len(bestCounts)]float64
	start, rank, slowRank time.Duration
}

// measure fails if a document with a triple of a solution is ruled out.
func (c *corpus) measure(t *testing.T, tree *Tree, queries int, query func(*rand.Rand) []sparql.Triple) (mean outcome) {
	random, each := rand.New(rand.NewPCG(1, 0)), 1/float64(queries)
	add := func(share, above *float64, documents int) {
		out := 1 - float64(documents)/float64(len(c.documents))
		if *share += out * each; out > 0.8 {
			*above += each
		}
	}
	for range queries {
		join, began := query(random), time.Now()
		s := NewSelector([]*Tree{tree}, [][]sparql.Triple{join})
		started := time.Now()
		candidates := rank(t, s)
		took := time.Since(started)
		mean.start += started.Sub(began) / time.Duration(queries)
		mean.rank += took / time.Duration(queries)
		mean.slowRank = max(mean.slowRank, took)

		needed, recall := c.check(t, join, candidates)
		add(&mean.ruledOut, &mean.above, len(candidates))
		add(&mean.possible, &mean.possiblyAbove, needed)
		for i := range recall {
			mean.recall[i] += recall[i] * each
		}
	}
	return mean
}

// check returns how many documents have a triple of a solution, and the share
// of the solutions that the best candidates give.
func (c *corpus) check(t *testing.T, join []sparql.Triple, candidates []Candidate) (documents int, recall [len(bestCounts)]float64) {
	ranks, needed, solutions := map[string]int{}, map[string]bool{}, 0.0
	for i, candidate := range candidates {
		ranks[candidate.URL] = i + 1
	}
	c.graph.solve(join, func(holders [][]string) {
		last := 0
		for _, urls := range holders {
			first := len(candidates)
			for _, url := range urls {
				if needed[url] = true; ranks[url] == 0 {
					t.Fatalf("%s is ruled out for %v", url, join)
				}
				first = min(first, ranks[url])
			}
			last = max(last, first)
		}
		solutions++
		for i, best := range bestCounts {
			if last <= best {
				recall[i]++
			}
		}
	})
	for i := range recall {
		recall[i] /= solutions
	}
	return len(needed), recall
}

func TestSummaryOfTheRealWeb(t *testing.T) {
	if testing.Short() {
		t.Skip("reads the real data")
	}
	c := newCorpus(t)
	tree := recode(t, c.tree(), c.served*4/100)
	stars := c.measure(t, tree, 30, func(random *rand.Rand) []sparql.Triple { return c.star(random, 1+random.IntN(3)) })
	paths := c.measure(t, tree, 10, func(random *rand.Rand) []sparql.Triple { return c.path(random, 1+random.IntN(3)) })
	if stars.ruledOut <= 0.8 || paths.ruledOut <= 0.8 {
		t.Errorf("too little is ruled out:\nstars %+v\npaths %+v", stars, paths)
	}
}
