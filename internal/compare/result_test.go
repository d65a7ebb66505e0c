package compare

import (
	"math"
	"testing"
	"time"
)

func TestFiguresOfResults(t *testing.T) {
	timed := func(auto, parallel, sequential float64, rewrites ...float64) *Result {
		return &Result{Auto: Outcome{Milliseconds: auto}, Parallel: Outcome{Milliseconds: parallel}, Sequential: Outcome{Milliseconds: sequential}, Rewrites: rewrites}
	}
	const ms = time.Millisecond
	for name, c := range map[string]struct{ got, want float64 }{
		"odd median":  {medianMilliseconds([]time.Duration{9 * ms, ms, 2 * ms}), 2},
		"even median": {medianMilliseconds([]time.Duration{9 * ms, ms, 3 * ms, 2 * ms}), 2.5},
		"mean":        {MeanRatio([]*Result{timed(8, 1, 5), timed(2, 9, 4)}), 2},
		"spread":      {timed(2, 1, 99, 6, 3).Spread(), 3},
	} {
		if math.Abs(c.got-c.want) > 1e-9 {
			t.Errorf("%s: got %v, want %v", name, c.got, c.want)
		}
	}
}
