package qtree

import (
	"math"
	"slices"
)

// A summary shrinks by dropping the last bit of spans. That doubles their
// boxes, and buckets whose boxes become the same are merged.
//
// The penalty of a doubling is the documents that it will select in vain. It
// grows with the span's width, with the documents that use the span, and with
// how often it is asked for, which is taken to follow its use too. So the spans
// of least penalty are those with the least width × uses², and a level of
// detail is a bound on that product: predicates and classes stay points long
// after the names that occur once have merged. No queue of pairs is needed.

const (
	// literalDiscount is how many bits fewer a literal keeps. It mostly has to
	// differ from one constant, and an IRI from all the values of a join.
	literalDiscount = 6

	finestLevel   = pointBits + literalDiscount // keeps every point
	coarsestLevel = -64                         // leaves one box, the whole space
)

// usage has the number of documents that use each span.
type usage map[span]uint32

func usageOf(documents [][]cell) usage {
	users := usage{}
	var spans []span
	for _, cells := range documents {
		spans = spans[:0]
		var before box
		for _, c := range cells {
			for axis, s := range c.box {
				if s != before[axis] {
					spans = append(spans, s)
				}
			}
			before = c.box
		}
		slices.Sort(spans)
		for _, s := range slices.Compact(spans) {
			users[s]++
		}
	}
	return users
}

// A coarsener gives documents at any level of detail.
type coarsener struct {
	documents [][]cell
	extraBits map[span]int // that a span keeps for its many users
}

func newCoarsener(documents [][]cell) coarsener {
	users, uses := usageOf(documents), 0.0
	for _, n := range users {
		uses += float64(n)
	}
	c := coarsener{documents, map[span]int{}}
	for s, n := range users {
		// A span that is wide already has users by chance. If they counted, old
		// documents would keep their detail at the cost of those that are added.
		byChance := uses * float64(s.width()) / float64(wholeAxis)
		if extra := int(2 * math.Log2(float64(n)/max(byChance, 1))); extra > 0 {
			c.extraBits[s] = extra
		}
	}
	return c
}

func (c coarsener) at(level int) [][]cell {
	documents := make([][]cell, len(c.documents))
	for n, cells := range c.documents {
		coarse := slices.Clone(cells)
		for i := range coarse {
			for axis, s := range coarse[i].box {
				prefixBits := level + c.extraBits[s]
				if s&literalBit != 0 {
					prefixBits -= literalDiscount
				}
				coarse[i].box[axis] = s.widened(prefixBits)
			}
		}
		documents[n] = merge(coarse)
	}
	return documents
}
