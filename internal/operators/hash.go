package operators

import (
	"hash/maphash"
	"math/bits"

	"github.com/triplemesh/triplemesh/internal/expr"
	"github.com/triplemesh/triplemesh/internal/idset"
	"github.com/triplemesh/triplemesh/internal/plan"
)

// buckets find the items that may have a hash. The caller compares them.
type buckets struct {
	shift uint8
	items idset.Lists
}

func newBuckets(items int, hashOf func(item int) uint64) buckets {
	width := bits.Len(uint(items)) + 1
	numbers := make([]int32, items)
	for item := range numbers {
		numbers[item] = int32(hashOf(item) >> (64 - width))
	}
	return buckets{uint8(64 - width), idset.NewLists(numbers, 1<<width)}
}

func (b buckets) of(hash uint64) []int32 { return b.items.Of(int(hash >> b.shift)) }

// A hashJoin finds the rows of one side that may join a row of the other.
type hashJoin struct {
	rows        *batch
	left, right hashKey
	// fine tells numbers apart, and is nil if that is not sound for the rows. Coarse is made if it is needed.
	fine, coarse *buckets
}

// A hashKey lists the columns that must be the same term, and those that must have equal values.
type hashKey struct{ same, equal []int }

var textSeed = maphash.MakeSeed()

func (k hashKey) of(rows *batch, row int) (hash uint64) {
	for _, column := range k.same {
		hash = idset.Mix(hash, rows.columns[column].ids[row])
	}
	for _, column := range k.equal {
		hash = hash*31 + maphash.String(textSeed, expr.EqualityKey(rows.columns[column].terms[row]))
	}
	return hash
}

func (k hashKey) finelyOf(rows *batch, row int) (hash uint64, isSound bool) {
	hash = k.of(rows, row)
	for _, column := range k.equal {
		number, isSound := expr.NumberKey(rows.columns[column].terms[row])
		if !isSound {
			return 0, false
		}
		hash = hash*31 + maphash.Comparable(textSeed, number)
	}
	return hash, true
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
	h, allSound := &hashJoin{rows: left.rows, left: leftKey, right: rightKey}, true
	fine := newBuckets(left.rows.rows, func(row int) uint64 {
		hash, isSound := leftKey.finelyOf(left.rows, row)
		allSound = allSound && isSound
		return hash
	})
	if allSound {
		h.fine = &fine
	}
	return h
}

func (h *hashJoin) candidates(right *batch, row int) []int32 {
	if hash, isSound := h.right.finelyOf(right, row); isSound && h.fine != nil {
		return h.fine.of(hash)
	}
	if h.coarse == nil {
		h.coarse = new(newBuckets(h.rows.rows, func(row int) uint64 { return h.left.of(h.rows, row) }))
	}
	return h.coarse.of(h.right.of(right, row))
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
