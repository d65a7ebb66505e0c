package qtree

import (
	"cmp"
	"context"
	"slices"
)

// maxSweeps ends the reduction of a join with cycles, which could lose one
// match a sweep for long. Three are enough for a join that is a tree.
const maxSweeps = 8

// A step is a pattern while a ranking is worked out.
type step struct {
	*pattern
	alive     bitset    // the matches that may be in a solution
	size      int       // their number
	solutions []float64 // for each of them, the solutions that it is expected in

	// The steps form a tree. A step shares the variable on its axis with the
	// parent, unless it starts a part of the join that is not connected.
	parent           *step
	axis, parentAxis int
}

// unjoined is the axis between steps that share no variable.
const unjoined = -1

// A place is where a variable occurs.
type place struct {
	*step
	axis int
}

// stepsOf orders a join breadth first from its smallest pattern, so that
// parents come before their children.
func stepsOf(join []pattern) []*step {
	bySize := make([]*step, len(join))
	for i := range join {
		p := &join[i]
		bySize[i] = &step{pattern: p, alive: slices.Clone(p.present), size: p.present.count(), axis: unjoined, parentAxis: unjoined}
	}
	slices.SortStableFunc(bySize, func(a, b *step) int { return cmp.Compare(a.size, b.size) })
	_, places := placesOf(bySize)
	steps := []*step{bySize[0]}
	placed := func(st *step) bool { return st.parent != nil || st == steps[0] }
	for next := 0; len(steps) < len(join); next++ {
		if next == len(steps) {
			start := bySize[slices.IndexFunc(bySize, func(st *step) bool { return !placed(st) })]
			start.parent = steps[0]
			steps = append(steps, start)
		}
		for parentAxis, name := range steps[next].variables {
			for _, at := range places[name] {
				if !placed(at.step) {
					at.parent, at.step.axis, at.parentAxis = steps[next], at.axis, parentAxis
					steps = append(steps, at.step)
				}
			}
			delete(places, name)
		}
	}
	return steps
}

// placesOf returns the variables that steps share, as they first occur, and where each does.
func placesOf(steps []*step) (names []string, places map[string][]place) {
	places = map[string][]place{}
	for _, st := range steps {
		for axis, name := range st.variables {
			if name == "" {
				continue
			}
			if places[name] == nil {
				names = append(names, name)
			}
			places[name] = append(places[name], place{st, axis})
		}
	}
	return names, places
}

// reduce drops matches that can be in no solution, and reports whether one is
// still possible. It forms no combinations of buckets, whose number would grow
// with each pattern: it takes one variable at a time, and sweeps to and fro.
func reduce(ctx context.Context, steps []*step, vs *values) (solvable bool, err error) {
	names, places := placesOf(steps)
	settled := map[string]int{} // the matches that a variable had after its last turn
	for range maxSweeps {
		for _, name := range names {
			if err := ctx.Err(); err != nil {
				return false, err
			}
			if before, ok := settled[name]; ok && before == sizeAt(places[name]) {
				continue
			}
			semiJoin(places[name], vs)
			if settled[name] = sizeAt(places[name]); settled[name] == 0 {
				return false, nil
			}
		}
		slices.Reverse(names)
	}
	return !slices.ContainsFunc(steps, func(st *step) bool { return st.size == 0 }), nil
}

func sizeAt(places []place) (size int) {
	for _, at := range places {
		size += at.size
	}
	return size
}

// semiJoin keeps the matches that leave a variable a value in all its places.
// The spans that one term has in those places all hold it, so they hold each
// other. The domain keeps the narrowest of every such chain.
func semiJoin(places []place, vs *values) {
	domain, offered, next := &vs.sets[0], &vs.sets[1], &vs.sets[2]
	places[0].collect(domain)
	for _, at := range places[1:] {
		at.collect(offered)
		for _, v := range offered.members {
			if vs.within(v, domain) {
				next.add(v)
			}
		}
		for _, v := range domain.members {
			if vs.within(v, offered) {
				next.add(v)
			}
		}
		offered.clear()
		domain.clear()
		domain, next = next, domain
	}
	for i := 0; i < len(domain.members); i++ {
		if parent := vs.parents[domain.members[i]]; parent != noValue {
			domain.add(parent)
		}
	}
	for _, at := range places {
		for _, i := range at.alive.all() {
			if !domain.has[at.matches[i].values[at.axis]] {
				at.alive.remove(i)
				at.size--
			}
		}
	}
	domain.clear()
}

func (at place) collect(into *valueSet) {
	for _, i := range at.alive.all() {
		into.add(at.matches[i].values[at.axis])
	}
}
