package qtree

// A value is the number of a span that a variable may take. Joins then work on
// arrays, and need neither sort nor hash.
type value int32

// noValue is the parent of a span that no other holds.
const noValue value = 0

// leastChance keeps products of three chances within a float32.
const leastChance = 1e-9

// values is the forest that spans form by holding each other. Two values may
// be the same term only if they are equal, or one is an ancestor of the other.
type values struct {
	numbers map[span]value
	spans   []span
	parents []value // the narrowest that holds each, for those that are linked
	widths  span    // the union of all widths
	density float64 // of terms, for each point of an axis

	// Room for one operation at a time, which leaves it empty.
	sets   [3]valueSet
	totals []total
}

func newValues(triples int) *values {
	// Data has about one distinct term for every two triples.
	density := float64(triples) / 2 / float64(wholeAxis)
	return &values{numbers: map[span]value{}, spans: []span{1}, parents: []value{noValue}, density: density}
}

func (vs *values) of(s span) value {
	v, ok := vs.numbers[s]
	if !ok {
		v = value(len(vs.spans))
		vs.numbers[s] = v
		vs.spans = append(vs.spans, s)
		vs.widths |= s.width()
	}
	return v
}

// link finds the parents of new values. After the first call only points are
// added, which hold nothing, so the earlier links stay true.
func (vs *values) link() {
	for _, s := range vs.spans[len(vs.parents):] {
		parent := noValue
		for wider := vs.widths &^ (s.width()<<1 - 1); wider != 0 && parent == noValue; wider &= wider - 1 {
			parent = vs.numbers[s.widened(wider.prefixBits())]
		}
		vs.parents = append(vs.parents, parent)
	}
	more := len(vs.spans) - len(vs.totals)
	vs.totals = append(vs.totals, make([]total, more)...)
	for i := range vs.sets {
		vs.sets[i].has = append(vs.sets[i].has, make([]bool, more)...)
	}
}

// chance is how likely a term in a span is to be one given term in it.
func (vs *values) chance(s span) float64 {
	return max(1/(1+float64(s.width()-1)*vs.density), leastChance)
}

// within reports whether a set has v or a value that holds it.
func (vs *values) within(v value, set *valueSet) bool {
	for v != noValue && !set.has[v] {
		v = vs.parents[v]
	}
	return v != noValue
}

// A valueSet is cleared in a time that depends only on its members.
type valueSet struct {
	has     []bool
	members []value
}

func (s *valueSet) add(v value) {
	if !s.has[v] {
		s.has[v] = true
		s.members = append(s.members, v)
	}
}

func (s *valueSet) clear() {
	for _, v := range s.members {
		s.has[v] = false
	}
	s.members = s.members[:0]
}
