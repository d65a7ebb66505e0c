package operators

import (
	"hash/maphash"
	"iter"

	"github.com/triplemesh/triplemesh/internal/expr"
	"github.com/triplemesh/triplemesh/plan"
	"github.com/triplemesh/triplemesh/triples"
)

var hashSeed = maphash.MakeSeed()

// mix adds one more value to the hash of a key.
func mix[Value triples.ID | string](hash uint64, value Value) uint64 {
	return hash*31 + maphash.Comparable(hashSeed, value)
}

// buckets find the items that have a hash. The caller compares them.
type buckets struct {
	first map[uint64]int32 // items are numbered from 1 here
	next  []int32
}

func newBuckets(items int, hashOf func(item int) uint64) buckets {
	b := buckets{first: make(map[uint64]int32, items), next: make([]int32, items+1)}
	for item := int32(items); item > 0; item-- {
		hash := hashOf(int(item - 1))
		b.next[item], b.first[hash] = b.first[hash], item
	}
	return b
}

func (b buckets) each(hash uint64) iter.Seq[int] {
	return func(yield func(int) bool) {
		for item := b.first[hash]; item != 0 && yield(int(item-1)); {
			item = b.next[item]
		}
	}
}

// A hashJoin finds the rows of one side that may join a row of the other.
type hashJoin struct {
	buckets
	right hashKey
}

// A hashKey lists the columns that must be the same term, and those that must have equal values.
type hashKey struct{ same, equal []int }

func (k hashKey) of(rows *batch, row int) (hash uint64) {
	for _, column := range k.same {
		hash = mix(hash, rows.columns[column].ids[row])
	}
	for _, column := range k.equal {
		hash = mix(hash, expr.EqualityKey(rows.columns[column].terms[row]))
	}
	return hash
}

// newHashJoin joins on the variables that both sides bind, and on those that filters equate.
// A variable that the left side shares is bound in all of its rows, or in none.
func newHashJoin(left side, right []plan.Column, equalities [][2]int) *hashJoin {
	var leftKey, rightKey hashKey
	for column, c := range right {
		if shared := plan.Find(left.layout, c.Slot); shared >= 0 && !left.rows.columns[shared].ids[0].IsZero() {
			leftKey.same, rightKey.same = append(leftKey.same, shared), append(rightKey.same, column)
		}
	}
	for _, slots := range equalities {
		a, b := plan.Find(left.layout, slots[0]), plan.Find(right, slots[1])
		if a >= 0 && b >= 0 && left.layout[a].Text && right[b].Text && plan.Find(right, slots[0]) < 0 {
			leftKey.equal, rightKey.equal = append(leftKey.equal, a), append(rightKey.equal, b)
		}
	}
	return &hashJoin{newBuckets(left.rows.rows, func(row int) uint64 { return leftKey.of(left.rows, row) }), rightKey}
}

func (h *hashJoin) candidates(right *batch, row int) iter.Seq[int] {
	return h.each(h.right.of(right, row))
}

// equated returns the pairs of slots that filters want equal, each both ways round.
func equated(filters []expr.Expr) (pairs [][2]int) {
	for _, filter := range filters {
		if a, b, ok := plan.Equated(filter); ok {
			pairs = append(pairs, [2]int{a, b}, [2]int{b, a})
		}
	}
	return pairs
}
