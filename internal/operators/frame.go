package operators

import (
	"cmp"
	"math"
	"slices"

	"github.com/triplemesh/triplemesh/internal/interval"
	"github.com/triplemesh/triplemesh/internal/keyspace"
	"github.com/triplemesh/triplemesh/internal/skyline"
)

// The frame of a skyline is the rows that one good row, the pivot, does not beat
// by their Orders alone. The best entries of the first axis are read until they
// give a pivot. After that, each other axis is read as far as the pivot's value.

// entriesForFrame makes the passes about equal, if the dimensions are independent:
// the best of m rows in the other dimensions leaves m of each.
func (w *walker) entriesForFrame() int {
	rows := max(1, w.first().Matches()*w.share)
	return w.entriesFor(math.Pow(rows, 1-1/float64(len(w.Axes))))
}

func (w *walker) frame() error {
	trails, unread := w.trails(), interval.All()
	for entries := w.entriesForFrame(); ; {
		beyond, found := w.stride(trails, entries)
		if beyond = unread.And(beyond); len(beyond) > 0 {
			next := beyond[0].Low
			if w.Axes[0].Descending {
				next = beyond[0].High
			}
			beyond = beyond.And(comparableWith(next))
		}
		if err := w.passOver(unread.Without(beyond), found); err != nil || len(beyond) == 0 {
			return err
		}
		if pivot := w.pivot(comparableWith(beyond[0].Low)); pivot != nil {
			return w.around(pivot, beyond, found)
		}
		unread, entries = beyond, grown(max(entries, found), mostGrowth)
	}
}

// comparableWith returns the Orders of the terms that are better or worse than one with some Order, or equal.
func comparableWith(order uint64) interval.Set {
	if low, high, isOrdered := skyline.Class(order); isOrdered {
		return interval.Of(low, high)
	}
	return nil
}

// pivot returns the Orders of a row of the skyline so far whose first is in a class, or nil.
// It takes the one whose worst place in the other dimensions is best.
func (w *walker) pivot(class interval.Set) []uint64 {
	type candidate struct {
		orders     []uint64
		worstPlace int
	}
	var candidates []candidate
	for point := range w.rows.skyline.All() {
		orders := make([]uint64, len(point))
		for i, term := range point {
			orders[i] = keyspace.OrderOf(term)
		}
		if class.Has(orders[0]) && !slices.ContainsFunc(orders, func(order uint64) bool { return comparableWith(order) == nil }) {
			candidates = append(candidates, candidate{orders: orders})
		}
	}
	if len(candidates) == 0 {
		return nil
	}
	for i := 1; i < len(w.Axes); i++ {
		candidates = mostAlike(candidates, func(c candidate) uint64 { return comparableWith(c.orders[i])[0].Low })
	}
	for i := 1; i < len(w.Axes); i++ {
		slices.SortFunc(candidates, func(a, b candidate) int { return cmp.Compare(a.orders[i], b.orders[i]) })
		if w.Axes[i].Descending {
			slices.Reverse(candidates)
		}
		for place := range candidates {
			candidates[place].worstPlace = max(candidates[place].worstPlace, place)
		}
	}
	return slices.MinFunc(candidates, func(a, b candidate) int { return cmp.Compare(a.worstPlace, b.worstPlace) }).orders
}

// mostAlike keeps the items of the commonest kind. A stray value of another class is in the skyline, but beats nothing.
func mostAlike[Item any](items []Item, kindOf func(Item) uint64) []Item {
	counts, commonest := map[uint64]int{}, kindOf(items[0])
	for _, item := range items {
		kind := kindOf(item)
		if counts[kind]++; counts[kind] > counts[commonest] || counts[kind] == counts[commonest] && kind < commonest {
			commonest = kind
		}
	}
	return slices.DeleteFunc(items, func(item Item) bool { return kindOf(item) != commonest })
}

// around reads the rows with an unread first value that the pivot may not beat.
// Each comes in the pass for the first axis in which it is not worse.
func (w *walker) around(pivot []uint64, unread interval.Set, entries int) error {
	rest := w.plan.Confined(w.Step, w.Axes[0].Pattern, unread, 0)
	for i := 1; i < len(w.Axes); i++ {
		axis := w.Axes[i]
		worse := comparableWith(pivot[i]).Without(interval.Through(pivot[i], axis.Descending))
		if err := w.pass(rest.Confined(w.Step, axis.Pattern, worse.Others(), entries)); err != nil {
			return err
		}
		rest = rest.Confined(w.Step, axis.Pattern, worse, 0)
	}
	return nil
}
