package interval

import (
	"math"
	"testing"

	"pgregory.net/rapid"
)

func TestSetsAgreeWithTheirMembers(t *testing.T) {
	orders := []uint64{0, 1, 2, 3, 4, 5, math.MaxUint64 - 2, math.MaxUint64 - 1, math.MaxUint64}
	order := rapid.SampledFrom(orders)
	set := rapid.Custom(func(t *rapid.T) (s Set) {
		for range rapid.IntRange(0, 3).Draw(t, "spans") {
			s = s.Or(Of(order.Draw(t, "low"), order.Draw(t, "high")))
		}
		return s
	})
	rapid.Check(t, func(t *rapid.T) {
		a, b, edge := set.Draw(t, "a"), set.Draw(t, "b"), order.Draw(t, "edge")
		for _, o := range orders {
			for name, c := range map[string]struct {
				got  Set
				want bool
			}{
				"And": {a.And(b), a.Has(o) && b.Has(o)}, "Or": {a.Or(b), a.Has(o) || b.Has(o)},
				"Without": {a.Without(b), a.Has(o) && !b.Has(o)}, "Others": {a.Others(), !a.Has(o)},
				"Before": {Before(edge, false), o < edge}, "Before, going down": {Before(edge, true), o > edge},
			} {
				if !c.got.Valid() || c.got.Has(o) != c.want {
					t.Fatalf("%s gives %v; should it have %d: %v", name, c.got, o, c.want)
				}
			}
		}
	})
}
