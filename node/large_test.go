package node_test

import (
	"fmt"
	"math/rand/v2"
	"runtime"
	"slices"
	"strings"
	"testing"

	"github.com/triplemesh/triplemesh/node"
)

// A web has too many links for the oracle, and so fills batches and keeps several cores busy.
type web struct {
	links map[[2]int]bool
	out   map[int][]int
	age   map[int]int
}

func newWeb(random *rand.Rand, pages int) web {
	w := web{map[[2]int]bool{}, map[int][]int{}, map[int]int{}}
	for page := range pages {
		if random.IntN(3) > 0 {
			w.age[page] = random.IntN(40)
		}
		for range random.IntN(5) {
			other := random.IntN(1 + random.IntN(pages))
			if w.links[[2]int{page, other}] = true; random.IntN(20) == 0 {
				w.links[[2]int{other, page}] = true
			}
		}
	}
	return w
}

// answers works the rows of some queries out by hand.
func (w web) answers() map[string][]string {
	clear(w.out)
	for link := range w.links {
		w.out[link[0]] = append(w.out[link[0]], link[1])
	}
	var ages, ageless, mutual, older []string
	paths, byAge, linked := 0, map[int]int{}, map[int]bool{}
	for link := range w.links {
		from, to := link[0], link[1]
		paths += len(w.out[to])
		if w.links[[2]int{to, from}] {
			mutual = append(mutual, fmt.Sprint("urn:", from))
		}
		age, hasAge := w.age[to]
		if !hasAge {
			ages, ageless = append(ages, fmt.Sprint("urn:", from, " ")), append(ageless, fmt.Sprint("urn:", to))
			continue
		}
		ages, linked[age] = append(ages, fmt.Sprint("urn:", from, " ", age)), true
		if byAge[age/10*10] += len(w.out[to]); age > 35 && w.age[from] > age {
			older = append(older, fmt.Sprint("urn:", from))
		}
	}
	var groups []string
	for decade, count := range byAge {
		groups = append(groups, fmt.Sprint(decade, " ", count))
	}
	return map[string][]string{
		"SELECT (COUNT(*) AS ?n) { ?a :link ?b . ?b :link ?c }":                       {fmt.Sprint(paths)},
		"SELECT (COUNT(DISTINCT ?age) AS ?n) { ?a :link ?b . ?b :age ?age }":          {fmt.Sprint(len(linked))},
		"SELECT ?a ?age { ?a :link ?b OPTIONAL { ?b :age ?age } }":                    ages,
		"SELECT ?b { ?a :link ?b MINUS { ?b :age ?age } }":                            ageless,
		"SELECT ?a { ?a :link ?b . ?b :link ?a }":                                     mutual,
		"SELECT ?a { ?a :link ?b ; :age ?x . ?b :age ?y FILTER(?y > 35 && ?x > ?y) }": older,
		"SELECT ?d (COUNT(*) AS ?n) { ?a :link ?b . ?b :age ?age ; :link ?c BIND(<http://www.w3.org/2001/XMLSchema#integer>(?age / 10) * 10 AS ?d) } GROUP BY ?d": groups,
	}
}

// The first run scans, the second makes hash tables, and the third finds them. A write must end them.
func TestLargeJoinsAreRightAtEveryRun(t *testing.T) {
	defer runtime.GOMAXPROCS(runtime.GOMAXPROCS(3))
	peer, random := openLimited(t, 0, node.Config{ShardSize: 6000})[0], rand.New(rand.NewPCG(1, 2))
	w := newWeb(random, 9000)
	var document strings.Builder
	for page, age := range w.age {
		fmt.Fprintf(&document, "<urn:%d> <urn:age> %d .\n", page, age)
	}
	for link := range w.links {
		fmt.Fprintf(&document, "<urn:%d> <urn:link> <urn:%d> .\n", link[0], link[1])
	}
	must(peer.Load(t.Context(), strings.NewReader(document.String()), node.LoadOptions{}))

	check := func(when string, runs int, options node.QueryOptions) {
		for text, want := range w.answers() {
			slices.Sort(want)
			for run := range runs {
				var got []string
				for _, row := range must(peer.rows(prologue+text, options)) {
					values := make([]string, len(row))
					for i, term := range row {
						values[i] = term.Value()
					}
					got = append(got, strings.Join(values, " "))
				}
				if slices.Sort(got); !slices.Equal(got, want) || len(want) == 0 {
					t.Errorf("%s, run %d of %s: %d rows, want %d\n%.200s\n%.200s", when, run, text, len(got), len(want), fmt.Sprint(got), fmt.Sprint(want))
				}
			}
		}
	}
	check("at first", 3, node.QueryOptions{})

	var deleted strings.Builder
	for page := 0; page < 9000; page += 50 {
		for _, to := range w.out[page] {
			delete(w.links, [2]int{page, to})
			fmt.Fprintf(&deleted, ":%d :link :%d . ", page, to)
		}
	}
	update := prologue + "DELETE DATA { " + deleted.String() + " }; INSERT { GRAPH :copy { ?a :link ?b } } WHERE { ?a :link ?b . ?a :age ?age }"
	if err := peer.Update(t.Context(), update, node.QueryOptions{}); err != nil {
		t.Fatal(err)
	}
	check("after a write", 2, node.QueryOptions{})
	check("in the merge of two graphs", 1, node.QueryOptions{UnionDefaultGraph: true})
}
