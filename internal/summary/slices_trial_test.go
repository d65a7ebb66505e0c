//go:build trial

package summary

import (
	"flag"
	"fmt"
	"math/rand/v2"
	"os"
	"path/filepath"
	"testing"

	"github.com/triplemesh/triplemesh/internal/rdfio"
	"github.com/triplemesh/triplemesh/internal/testenv"
	"github.com/triplemesh/triplemesh/triples"
)

var seeds = flag.Uint64("seeds", 20, "the ways in which each layout is dealt")

// leastMatches leaves out the patterns that only a few slices could have.
const leastMatches = 100

// TestTenSlices prints the figures of docs/summaries.md.
func TestTenSlices(t *testing.T) {
	for _, folders := range [][]string{{"npg"}, {"brick", "fibo", "qudt", "schemaorg", "timescale"}} {
		facts, subjects := factsOf(readShared(t, folders))
		patterns, lines := patternsOf(facts), make([]int, len(facts))
		for i, f := range facts {
			lines[i] = len(f.String()) + 1
		}
		fmt.Printf("\n%v: %d triples, %d patterns\n", folders, len(facts), len(patterns))
		for _, l := range []struct {
			name string
			layout
		}{{"one copy", withCopies(1)}, {"two copies", withCopies(2)}, {"overlapping", overlapping}, {"drifted", drifted}} {
			var s score
			var summaryBytes, dataBytes int
			for seed := range *seeds {
				summaries := deal(facts, subjects, l.layout, rand.New(rand.NewPCG(seed, 0)))
				for _, p := range patterns {
					m := matches{}
					for _, i := range p.facts {
						m.add(facts[i])
					}
					s.add(p.predicate, m, summaries)
				}
				for source, summary := range summaries {
					label, _, _ := summary.Encode()
					summaryBytes += must(DecodeLabel(label)).Bytes
					for i := range facts {
						dataBytes += lines[i] * int(facts[i].in>>source&1)
					}
				}
			}
			fmt.Printf("\n%s: summaries are %.2f%% of the N-Triples; %.2f sources have matches\n", l.name, 100*float64(summaryBytes)/float64(dataBytes), float64(s.sources)/float64(s.patterns))
			fmt.Printf("in %d rankings %d sources were skipped, of %d that could be; %d wrongly; the worst lost %.2f%%\n",
				s.patterns, s.skipped, s.sources-s.optimal.needed, s.wrong, 100*s.worstLoss)
			s.bySize.print("By size", s.patterns)
			s.aware.print("By summaries", s.patterns)
			s.optimal.print("Optimal", s.patterns)
			if l.name != "drifted" && s.aware.needed >= s.bySize.needed {
				t.Errorf("%v, %s: no fewer sources than by size", folders, l.name)
			}
		}
	}
}

func (c curve) print(name string, patterns int) {
	fmt.Printf("| %s |", name)
	for _, sum := range c.recall {
		fmt.Printf(" %.1f |", 100*sum/float64(patterns))
	}
	fmt.Printf(" %.2f |\n", float64(c.needed)/float64(patterns))
}

func readShared(t *testing.T, folders []string) (quads []triples.Quad) {
	for _, folder := range folders {
		for i, path := range must(filepath.Glob(filepath.Join(testenv.Shared(t, "data", folder), "*.gz"))) {
			file := must(os.Open(path))
			for quad, err := range rdfio.Read(file, rdfio.Options{Name: path, BlankPrefix: fmt.Sprint(folder, i, "x")}) {
				quad.Graph = triples.Term{}
				quads = append(quads, must(quad, err))
			}
			file.Close()
		}
	}
	return quads
}

// A pattern is ?s P ?o or ?s P O, with the places of its matches.
type pattern struct {
	predicate triples.Term
	facts     []int
}

func patternsOf(facts []fact) (patterns []pattern) {
	byConstants := map[[2]triples.Term][]int{}
	for i, f := range facts {
		for _, constants := range [][2]triples.Term{{f.Predicate}, {f.Predicate, f.Object}} {
			if constants[1].Kind() != triples.KindBlank {
				byConstants[constants] = append(byConstants[constants], i)
			}
		}
	}
	for constants, matching := range byConstants {
		if len(matching) >= leastMatches {
			patterns = append(patterns, pattern{constants[0], matching})
		}
	}
	return patterns
}
