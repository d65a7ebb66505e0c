package rpc

import (
	"testing"
	"time"
)

func TestGauge(t *testing.T) {
	const ms, megabyte = time.Millisecond, 1_000_000
	type calls struct {
		count, bytes int
		took, spent  time.Duration
	}
	for name, c := range map[string]struct {
		calls []calls
		want  Link
	}{
		"nothing is known at first":          {nil, Link{}},
		"latency is half of what is left":    {[]calls{{1, 100, 50 * ms, 30 * ms}}, Link{10 * ms, 0}},
		"an instant network is known":        {[]calls{{1, 100, ms, ms}}, Link{time.Nanosecond, 0}},
		"middling calls say nothing":         {[]calls{{5, 20_000, 50 * ms, 0}}, Link{}},
		"impossible times say nothing":       {[]calls{{1, 100, ms, 2 * ms}, {1, 100, ms, -ms}}, Link{}},
		"a busy machine is no slow network":  {[]calls{{10, 100, 2 * ms, 0}, {22, 100, 90 * ms, 0}}, Link{ms, 0}},
		"a few quick calls are no fast one":  {[]calls{{28, 100, 40 * ms, 0}, {4, 100, ms, 0}}, Link{20 * ms, 0}},
		"old latencies are forgotten":        {[]calls{{99, 100, 2 * ms, 0}, {keptSmall, 100, 40 * ms, 0}}, Link{20 * ms, 0}},
		"bandwidth is beyond the round trip": {[]calls{{1, 100, 100 * ms, 0}, {1, megabyte, 900 * ms, 300 * ms}}, Link{50 * ms, 2e6}},
		"also one that is learned later":     {[]calls{{1, megabyte, 600 * ms, 0}, {1, 100, 100 * ms, 0}}, Link{50 * ms, 2e6}},
		"bandwidth is finite":                {[]calls{{1, 100, 100 * ms, 0}, {1, megabyte, 90 * ms, 0}}, Link{50 * ms, maxBandwidth}},
		"bandwidth is that of the better calls": {
			[]calls{{1, megabyte, 10 * ms, 0}, {3, megabyte, 500 * ms, 0}, {8, megabyte, 4000 * ms, 0}}, Link{0, 2e6},
		},
		"old bandwidths are forgotten": {[]calls{{99, megabyte, 10 * ms, 0}, {keptLarge, megabyte, 1000 * ms, 0}}, Link{0, 1e6}},
	} {
		var g gauge
		for _, call := range c.calls {
			for range call.count {
				g.observe(call.bytes, call.took, call.spent)
			}
		}
		if g.link != c.want {
			t.Errorf("%s: got %+v, want %+v", name, g.link, c.want)
		}
	}
}
