package qtree

import (
	"context"
	"errors"
	"fmt"
	"maps"
	"math"
	"math/rand/v2"
	"slices"
	"strings"
	"sync"
	"testing"

	"github.com/triplemesh/triplemesh/internal/sparql"
	"github.com/triplemesh/triplemesh/triples"
)

// termOf reads a word: _b is a blank node, 'a a literal, and any other an IRI.
func termOf(word string) triples.Term {
	switch word[0] {
	case '_':
		return triples.Blank(word[1:])
	case '\'':
		return triples.String(word[1:])
	}
	return triples.IRI("http://example.org/" + word)
}

// joinOf reads triples of words, with commas between them.
func joinOf(text string) (join []sparql.Triple) {
	for triple := range strings.SplitSeq(text, ",") {
		var nodes [3]sparql.Node
		for i, word := range strings.Fields(triple) {
			if nodes[i].Var = word[1:]; word[0] != '?' {
				nodes[i] = sparql.Node{Term: termOf(word)}
			}
		}
		join = append(join, sparql.Triple{Subject: nodes[0], Predicate: nodes[1], Object: nodes[2]})
	}
	return join
}

func quadsOf(text string) (quads []triples.Quad) {
	for _, t := range joinOf(text) {
		quads = append(quads, triples.Quad{Subject: t.Subject.Term, Predicate: t.Predicate.Term, Object: t.Object.Term})
	}
	return quads
}

func treeOf(documents map[string]string) *Tree {
	tree := New()
	for url, text := range documents {
		tree.Put(url, quadsOf(text))
	}
	return tree
}

func selectorOf(tree *Tree, join string) *Selector {
	return NewSelector([]*Tree{tree}, [][]sparql.Triple{joinOf(join)})
}

func rank(t *testing.T, s *Selector) []Candidate {
	t.Helper()
	candidates, err := s.Rank(t.Context())
	if err != nil {
		t.Fatal(err)
	}
	for _, c := range candidates {
		if !(c.Expected > 0) || math.IsInf(c.Expected, 0) {
			t.Fatalf("%s is expected in %v solutions", c.URL, c.Expected)
		}
	}
	return candidates
}

func wantRanks(t *testing.T, s *Selector, want string) {
	t.Helper()
	var got []string
	for _, c := range rank(t, s) {
		got = append(got, fmt.Sprintf("%s:%.3g", c.URL, c.Expected))
	}
	if strings.Join(got, " ") != want {
		t.Errorf("ranks are %v, want [%s]", got, want)
	}
}

var friends = map[string]string{
	"ann":  "ann knows bob, ann knows cy, ann name 'Ann",
	"bob":  "bob name 'Bob, bob name 'Robert, bob knows bob",
	"cy":   "cy name 'Cy, cy home _h, _h in paris",
	"dee":  "dee name 'Dee, dee knows eve, dee home _h, _h in rome",
	"word": "knows label 'knows",
}

func TestRanksAreTheSolutionsOfASharpSummary(t *testing.T) {
	tree := treeOf(friends)
	for join, want := range map[string]string{
		"?a name ?n":                          "bob:2 ann:1 cy:1 dee:1",
		"?a knows ?b, ?b name ?n":             "bob:4 ann:3 cy:1",
		"?a knows ?b, ?a name 'Dee":           "dee:1",
		"?a knows ?a":                         "bob:1",
		"?a ?p eve, ?p label ?l":              "dee:1 word:1",
		"?a home ?h, ?h in rome":              "dee:1",
		"ann knows ?b, ?p label ?l":           "ann:2 word:2",
		"ann knows ?b, ?p label 'none":        "",
		"?a knows ?b, ?b knows ?c, ?c in ?d":  "",
		"?a knows ?b, ?b home ?h, ?h in ?any": "ann:1 cy:1",
	} {
		t.Run(join, func(t *testing.T) { wantRanks(t, selectorOf(tree, join), want) })
	}
}

func TestRanksFollowWhatIsKnown(t *testing.T) {
	s := selectorOf(treeOf(friends), "?a knows ?b, ?b name ?n")
	s.Know(quadsOf("zoe knows dee, zoe knows dee")...)
	wantRanks(t, s, "dee:8 bob:4 ann:3 cy:1")
	s.Read("ann") // which is dead, so nobody knows cy
	s.Read("dee")
	s.Read("not indexed")
	wantRanks(t, s, "bob:2")
}

func TestADocumentInTwoTreesCountsOnce(t *testing.T) {
	s := NewSelector([]*Tree{treeOf(friends), treeOf(friends), New()}, [][]sparql.Triple{joinOf("?a knows ?b, ?b name ?n"), nil})
	wantRanks(t, s, "bob:4 ann:3 cy:1")
}

func TestHundredsOfPatterns(t *testing.T) {
	var ring []string
	for i := range 300 {
		ring = append(ring, fmt.Sprintf("?v%d ?p ?v%d", i, (i+1)%300))
	}
	// The solutions of the first are too many for a float64, and the matches of the second to estimate.
	for _, things := range []int{30, 120} {
		tree := New()
		for i := range things {
			var links []string
			for j := range things {
				links = append(links, fmt.Sprintf("n%d p n%d", i, j))
			}
			tree.Put(fmt.Sprint(i), quadsOf(strings.Join(links, ",")))
		}
		if got := len(rank(t, selectorOf(tree, strings.Join(ring, ",")))); got != things {
			t.Errorf("%d candidates, want all %d", got, things)
		}
	}
}

func TestRankIsCancelled(t *testing.T) {
	s := selectorOf(treeOf(friends), "?s ?p ?o")
	ctx, cancel := context.WithCancel(t.Context())
	cancel()
	if _, err := s.Rank(ctx); !errors.Is(err, context.Canceled) {
		t.Errorf("a cancelled ranking returns %v", err)
	}
}

func TestSelectorsShareATree(t *testing.T) {
	tree := treeOf(friends)
	var group sync.WaitGroup
	for range 4 {
		group.Go(func() { wantRanks(t, selectorOf(tree, "?a knows ?a"), "bob:1") })
	}
	group.Wait()
}

// A dice makes documents and joins from so few terms that they often meet.
type dice struct {
	*rand.Rand
	things, readings int
}

func (d *dice) word(axis int) string {
	switch n := d.IntN(10); {
	case axis == predicate || n == 0:
		return fmt.Sprint("vocabulary#", d.IntN(3))
	case axis == object && n < 3:
		return fmt.Sprint("'", d.IntN(d.things))
	case n < 6:
		return fmt.Sprint("page", d.IntN(3), "#", d.IntN(d.things))
	}
	return fmt.Sprint("thing/", d.IntN(d.things))
}

// triples writes some triples, and in one place of so many a word that starts with the mark.
func (d *dice) triples(most, oneIn int, mark string) string {
	var lines []string
	for range 1 + d.IntN(most) {
		var words [3]string
		for axis := range words {
			words[axis] = d.word(axis)
			if d.IntN(oneIn) == 0 && (axis != predicate || mark == "?" && d.IntN(3) == 0) {
				words[axis] = fmt.Sprint(mark, d.IntN(3))
			}
		}
		lines = append(lines, strings.Join(words[:], " "))
	}
	return strings.Join(lines, ",")
}

// read gives a document's blank nodes labels that no other reading has.
func (d *dice) read(text string) []triples.Quad {
	d.readings++
	return quadsOf(strings.ReplaceAll(text, "_", fmt.Sprint("_", d.readings, "x")))
}

func TestNoContributorIsLeftOut(t *testing.T) {
	needed, ruledOut := 0, 0
	for seed := range uint64(60) {
		d := &dice{Rand: rand.New(rand.NewPCG(seed, 0)), things: 2 + int(seed%8)}
		trees, texts := d.history(t)
		for range 20 {
			joins := [][]sparql.Triple{joinOf(d.triples(4, 1+d.IntN(2), "?")), joinOf(d.triples(3, 2, "?"))}
			s, unread := NewSelector(trees, joins), maps.Clone(texts)
			var known []triples.Quad
			for range 3 {
				g := newGraph()
				g.add("", known)
				for url, text := range unread {
					g.add(url, d.read(text))
				}
				want := map[string]bool{}
				for _, join := range joins {
					g.solve(join, func(holders [][]string) {
						for _, url := range slices.Concat(holders...) {
							want[url] = true
						}
					})
				}
				delete(want, "")
				candidates := rank(t, s)
				needed, ruledOut = needed+len(want), ruledOut+len(unread)-len(candidates)
				for _, c := range candidates {
					if delete(want, c.URL); unread[c.URL] == "" {
						t.Fatalf("seed %d: %s is read or removed, but a candidate", seed, c.URL)
					}
				}
				if len(want) > 0 {
					t.Fatalf("seed %d: %v are left out for %v", seed, want, joins)
				}

				news := d.read(d.triples(4, 5, "_"))
				url := fmt.Sprint("d", d.IntN(20))
				if unread[url] != "" && d.IntN(4) > 0 {
					news = append(news, d.read(unread[url])...)
				}
				known = append(known, news...)
				s.Know(news...)
				s.Read(url)
				delete(unread, url)
			}
		}
	}
	if needed < 5000 || ruledOut < 5000 {
		t.Errorf("the test proves little: %d documents were needed and %d ruled out", needed, ruledOut)
	}
}

// history changes two trees, and squeezes them now and then. Each document is
// in one of them as it is now, and may be in the other as it was before.
func (d *dice) history(t *testing.T) (trees []*Tree, texts map[string]string) {
	trees, texts = []*Tree{New(), New()}, map[string]string{}
	for range 50 {
		url, i := fmt.Sprint("d", d.IntN(20)), d.IntN(2)
		switch n := d.IntN(25); {
		case n == 0:
			trees[i] = squeeze(t, trees[i], d.Float64())
		case n < 3:
			trees[0].Remove(url)
			trees[1].Remove(url)
			delete(texts, url)
		default:
			texts[url] = d.triples(8, 5, "_")
			trees[i].Put(url, d.read(texts[url]))
		}
	}
	return trees, texts
}
