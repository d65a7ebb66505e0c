package operators

import (
	"slices"
	"strconv"
	"testing"

	"github.com/triplemesh/triplemesh/internal/keyspace"
	"github.com/triplemesh/triplemesh/internal/plan"
	"github.com/triplemesh/triplemesh/internal/xsd"
	"github.com/triplemesh/triplemesh/triples"
)

func sideOf(slot int, terms ...triples.Term) side {
	layout := []plan.Column{{Slot: slot, Text: true}}
	rows := newBatch(layout)
	for _, term := range terms {
		rows.push(0, keyspace.IDOf(term), term)
		rows.rows++
	}
	return side{layout, rows}
}

func TestAJoinOnEqualNumbersComparesFewPairs(t *testing.T) {
	typed := func(lexical, datatype string) triples.Term { return triples.Typed(lexical, xsd.Namespace+datatype) }
	var numbers []triples.Term
	for n := range 1000 {
		numbers = append(numbers, typed(strconv.Itoa(n), "integer"))
	}
	rounded := typed("16777217", "integer") // as a float, it is one less
	for _, c := range []struct {
		left, right triples.Term
		most        int
	}{
		{typed("2000", "integer"), typed("2000.0", "decimal"), 20},
		{typed("0.1", "decimal"), typed("1e-1", "double"), 20},
		{typed("0.0", "decimal"), typed("-0e0", "double"), 20},
		{rounded, typed("16777216", "float"), 1001},
		{typed("16777216", "float"), rounded, 1001},
	} {
		left, right := sideOf(0, append(slices.Clip(numbers), c.left)...), sideOf(1, c.right)
		found := newHashJoin(left, right.layout, [][2]int{{0, 1}}).candidates(right.rows, 0)
		if !slices.Contains(found, int32(len(numbers))) || len(found) > c.most {
			t.Errorf("%v is not among the candidates of %v, or they are too many: %d", c.left, c.right, len(found))
		}
	}
}
