package operators

// A credit is a share of a journey: one half to the power of its value. A plan
// starts with all of it, every copy takes a part along, and every part comes
// back to the anchor with a reply. Halving is exact and never runs out.
type credit uint32

// split halves c, and returns the other half.
func (c *credit) split() credit {
	*c++
	return *c
}

// A ledger adds up credit, as a binary fraction.
type ledger map[credit]bool

func (l ledger) add(c credit) {
	for ; l[c] && c > 0; c-- {
		delete(l, c)
	}
	l[c] = true
}

// whole reports whether all credit is back, so that no row is still to come.
func (l ledger) whole() bool { return l[0] }
