package skyline

import "slices"

// leafSites is how many sites are cheaper to try in turn than to divide.
const leafSites = 16

// A node is a part of a k-d tree of sites, of which none covers another. Searches go by
// the boxes alone. In two dimensions those do not overlap, so a search follows one path.
// The nil node is empty.
type node[Row any] struct {
	box
	size  int
	sites []*site[Row] // of a leaf

	// A new site goes before or after the pivot, as they compare from the axis on.
	before, after *node[Row]
	pivot         position
	axis          int
}

// build reorders the sites, and does not keep the slice.
func build[Row any](sites []*site[Row], axis int) *node[Row] {
	n := &node[Row]{axis: axis}
	if len(sites) <= leafSites {
		n.sites = slices.Clone(sites)
	} else {
		n.axis = dividing(sites, axis)
		slices.SortFunc(sites, func(a, b *site[Row]) int { return a.compareFrom(n.axis, b.position) })
		half := len(sites) / 2
		n.pivot = sites[half].position
		next := (axis + 1) % len(n.pivot)
		n.before, n.after = build(sites[:half], next), build(sites[half:], next)
	}
	n.measure()
	return n
}

// dividing returns an axis on which sites have different terms without an order, since
// a search needs only one side of that. Without any, it returns the one whose turn it is.
func dividing[Row any](sites []*site[Row], turn int) int {
	for axis := range sites[0].position {
		var first *coordinate
		for _, at := range sites {
			switch c := &at.position[axis]; {
			case c.ordered || c.rank == unbound:
			case first == nil:
				first = c
			case c.compare(first) != 0:
				return axis
			}
		}
	}
	return turn
}

func (n *node[Row]) isLeaf() bool { return n.pivot == nil }

func (n *node[Row]) measure() {
	n.empty()
	n.size = len(n.sites)
	for _, at := range n.sites {
		n.include(at.position, at.position)
	}
	if !n.isLeaf() {
		n.size = n.before.size + n.after.size
		n.include(n.before.low, n.before.high)
		n.include(n.after.low, n.after.high)
	}
}

func (n *node[Row]) appendSites(to []*site[Row]) []*site[Row] {
	if n == nil {
		return to
	}
	return n.after.appendSites(n.before.appendSites(append(to, n.sites...)))
}

// covering returns a site that covers p, or nil.
func (n *node[Row]) covering(p position) *site[Row] {
	if n == nil || !mayCover(n.low, n.high, p, p) {
		return nil
	}
	for _, at := range n.sites {
		if at.covers(p) {
			return at
		}
	}
	if at := n.before.covering(p); at != nil {
		return at
	}
	return n.after.covering(p)
}

// without drops the sites that p covers, and counts their rows.
func (n *node[Row]) without(p position) (_ *node[Row], rows int) {
	if n == nil || !mayCover(p, p, n.low, n.high) {
		return n, 0
	}
	if n.isLeaf() {
		n.sites = slices.DeleteFunc(n.sites, func(at *site[Row]) bool {
			isCovered := p.covers(at.position)
			if isCovered {
				rows += len(at.members)
			}
			return isCovered
		})
		if len(n.sites) == 0 {
			return nil, rows
		}
	} else {
		var more int
		n.before, rows = n.before.without(p)
		n.after, more = n.after.without(p)
		if rows += more; n.before == nil {
			return n.after, rows
		} else if n.after == nil {
			return n.before, rows
		}
	}
	if rows > 0 {
		n.measure()
	}
	return n, rows
}

// with adds a site. It builds a lopsided part anew, since rows often come in the order of a dimension.
func (n *node[Row]) with(at *site[Row]) *node[Row] {
	switch {
	case n == nil:
		return build([]*site[Row]{at}, 0)
	case len(n.sites) == leafSites, !n.isLeaf() && 8*min(n.before.size, n.after.size) < n.size:
		return build(append(n.appendSites(make([]*site[Row], 0, n.size+1)), at), n.axis)
	case n.isLeaf():
		n.sites = append(n.sites, at)
	case at.compareFrom(n.axis, n.pivot) < 0:
		n.before = n.before.with(at)
	default:
		n.after = n.after.with(at)
	}
	n.size++
	n.include(at.position, at.position)
	return n
}
