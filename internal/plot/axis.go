package plot

import (
	"math"
	"slices"
)

// An axis places values between 0 and 1.
type axis struct {
	ticks []float64
	share func(value float64) float64
}

// linear starts at zero, and has about five round steps, which are whole if the values are.
func linear(values []float64) axis {
	most := slices.Max(append([]float64{0}, values...))
	if most == 0 {
		most = 1
	}
	power := math.Pow(10, math.Floor(math.Log10(most/5)))
	if !slices.ContainsFunc(values, func(v float64) bool { return v != math.Trunc(v) }) {
		power = max(power, 1)
	}
	factors := []float64{1, 2, 5, 10, 20}
	step := power * factors[slices.IndexFunc(factors, func(factor float64) bool { return 5*factor*power >= most })]
	steps := math.Ceil(most / step)
	a := axis{share: func(value float64) float64 { return value / (steps * step) }}
	for i := range int(steps) + 1 {
		a.ticks = append(a.ticks, float64(i)*step)
	}
	return a
}

// logarithmic has a tick for each power of ten, and between a few. Zero, if it occurs, gets one of its own below them.
func logarithmic(values []float64) axis {
	positive := slices.DeleteFunc(slices.Clone(values), func(v float64) bool { return v == 0 })
	if len(positive) == 0 {
		return linear(values)
	}
	low := math.Floor(math.Log10(slices.Min(positive)))
	high := max(low+1, math.Ceil(math.Log10(slices.Max(positive))))
	var a axis
	start := low
	if len(positive) < len(values) {
		a.ticks, start = []float64{0}, low-0.5
	}
	for power := low; power <= high; power++ {
		a.ticks = append(a.ticks, math.Pow(10, power))
		if power < high && high-low <= 2 {
			a.ticks = append(a.ticks, 2*math.Pow(10, power), 5*math.Pow(10, power))
		}
	}
	a.share = func(value float64) float64 { return max(0, math.Log10(value)-start) / (high - start) }
	return a
}
