package qtree

import (
	"context"
	"slices"
)

// mostEstimated bounds the memory of an estimate, at 8 bytes for each match.
// A join with more is ranked by what each pattern matches after the reduction.
const mostEstimated = 4 << 20

// estimate finds how many solutions each match is expected in. It counts them
// as one counts the solutions of a join that is a tree, without listing them:
// each step tells its parent how many ways there are below it, and then hears
// how many there are elsewhere. Variables that close a cycle are left out.
func estimate(ctx context.Context, steps []*step, vs *values) error {
	size := 0
	for _, st := range steps {
		size += st.size
	}
	if size > mostEstimated {
		return nil
	}
	for _, st := range steps {
		st.solutions = make([]float64, st.size)
		for nth, i := range st.alive.all() {
			st.solutions[nth] = float64(st.matches[i].weight)
		}
	}
	for _, st := range slices.Backward(steps[1:]) {
		if err := ctx.Err(); err != nil {
			return err
		}
		child, parent := place{st, st.axis}, place{st.parent, st.parentAxis}
		parent.multiply(vs.partners(child, child.solutions, parent))
	}
	for _, st := range steps[1:] {
		if err := ctx.Err(); err != nil {
			return err
		}
		child, parent := place{st, st.axis}, place{st.parent, st.parentAxis}
		elsewhere := vs.partners(child, child.solutions, parent)
		for nth, below := range elsewhere {
			elsewhere[nth] = bounded(parent.solutions[nth] / below)
		}
		child.multiply(vs.partners(parent, elsewhere, child))
	}
	return nil
}

func (st *step) multiply(factors []float64) {
	for nth, factor := range factors {
		st.solutions[nth] = bounded(st.solutions[nth] * factor)
	}
}

// bounded keeps long products finite, and above 0, which would rule a document out.
func bounded(x float64) float64 {
	const least, most = 1e-100, 1e100
	if x < least {
		return least
	}
	if x > most {
		return most
	}
	return x
}

// A total is the weight of the matches that have a value, and of those that have a value within it.
type total struct{ at, within float64 }

// partners returns, for each match in one place, the weight of those in another
// that are expected to have the same term. The wider span decides the chance.
func (vs *values) partners(from place, weights []float64, to place) []float64 {
	if from.axis == unjoined {
		sum := 0.0
		for _, weight := range weights {
			sum += weight
		}
		return slices.Repeat([]float64{sum}, to.size)
	}
	touched := &vs.sets[0]
	for nth, i := range from.alive.all() {
		v := from.matches[i].values[from.axis]
		vs.totals[v].at += weights[nth]
		touched.add(v)
		for v = vs.parents[v]; v != noValue; v = vs.parents[v] {
			vs.totals[v].within += weights[nth]
			touched.add(v)
		}
	}
	sums := make([]float64, to.size)
	for nth, i := range to.alive.all() {
		v := to.matches[i].values[to.axis]
		sum := vs.totals[v].within * vs.chance(vs.spans[v])
		for ; v != noValue; v = vs.parents[v] {
			sum += vs.totals[v].at * vs.chance(vs.spans[v])
		}
		sums[nth] = bounded(sum)
	}
	for _, v := range touched.members {
		vs.totals[v] = total{}
	}
	touched.clear()
	return sums
}
