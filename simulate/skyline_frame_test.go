package simulate_test

import (
	"fmt"
	"slices"
	"testing"

	"github.com/triplemesh/triplemesh/internal/oracle"
	"github.com/triplemesh/triplemesh/node"
	"github.com/triplemesh/triplemesh/simulate"
	"github.com/triplemesh/triplemesh/triples"
)

// A point is a thing with a number in each of three dimensions.
type point struct {
	name   triples.Term
	values [3]int
}

func (p point) row() []triples.Term {
	return []triples.Term{p.name, integer(p.values[0]), integer(p.values[1]), integer(p.values[2])}
}

// quadsOfPoints puts the last value on another subject. The holders of a star would find their local skylines cheaper than a frame.
func quadsOfPoints(points []point) (quads []triples.Quad) {
	for _, p := range points {
		part := triples.IRI(p.name.Value() + "/part")
		quads = append(quads, triple(p.name, "x", integer(p.values[0])), triple(p.name, "y", integer(p.values[1])),
			triple(p.name, "has", part), triple(part, "z", integer(p.values[2])))
	}
	return quads
}

// undominated is given MIN or MAX for each dimension.
func undominated(points []point, best [3]string) []point {
	return slices.DeleteFunc(slices.Clone(points), func(p point) bool {
		return slices.ContainsFunc(points, func(rival point) bool {
			for i, value := range rival.values {
				if best[i] == "MIN" && value > p.values[i] || best[i] == "MAX" && value < p.values[i] {
					return false
				}
			}
			return rival.values != p.values
		})
	})
}

// Such a frame has passes that could overlap, and pays only for more rows than the oracle can join.
func TestAFrameOfThreeDimensionsHasEachRowOnce(tt *testing.T) {
	if testing.Short() {
		tt.Skip("it takes many rows")
	}
	t := start(tt, simulate.Config{Peers: 4, Replicas: 1, ShardSize: 4000})
	points := make([]point, 40_000)
	for i := range points {
		points[i] = point{iri("point", i), [3]int{t.random.IntN(1000), t.random.IntN(1000), t.random.IntN(1000)}}
	}
	t.fill(quadsOfPoints(points))
	framed := 0
	for range 4 * *scale {
		var best [3]string
		for i := range best {
			best[i] = drawFrom(t.random, "MIN", "MAX")
		}
		// The second skyline is what the first had hidden.
		for range 2 {
			want := undominated(points, best)
			framed += t.checkPoints(best, want)
			t.must(t.anyPeer().Update(t.ctx, "DELETE DATA "+oracle.QuadData(quadsOfPoints(want)), node.QueryOptions{}))
			points = slices.DeleteFunc(points, func(p point) bool { return slices.Contains(want, p) })
		}
	}
	if framed == 0 {
		t.Error("no query had a frame")
	}
}

// checkPoints asks for a skyline in each way of routing, and returns how often that had a frame.
func (t *trial) checkPoints(best [3]string, want []point) (framed int) {
	t.Helper()
	text := fmt.Sprintf("SELECT ?s ?x ?y ?z { ?s <urn:x> ?x ; <urn:y> ?y ; <urn:has>/<urn:z> ?z } SKYLINE OF ?x %s, ?y %s, ?z %s", best[0], best[1], best[2])
	var wanted [][]triples.Term
	for _, p := range want {
		wanted = append(wanted, p.row())
	}
	g := gauge{t.T, t.Overlay, t.config.Peers}
	for _, routing := range allRoutings {
		got := g.readWith(text, node.QueryOptions{Routing: routing})
		if g.sameRows(text, got.rows, wanted); chose(got.Explanation, "best first") {
			framed++
		}
	}
	return framed
}
