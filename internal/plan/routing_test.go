package plan

import (
	"testing"
	"time"
)

func TestRoute(t *testing.T) {
	// Each holder has twice the rows that are wanted.
	plenty := Job{Holders: 10, Wanted: 5, Yield: 100, Rows: 1}
	heavy := Job{Holders: 10, Wanted: 5, Yield: 100, Rows: 1000}
	for name, c := range map[string]struct {
		asked   Routing
		job     Job
		weights Weights
		want    Course
	}{
		"no other holder":                 {want: Course{Local, holdsAll, 0}},
		"none, whatever is asked":         {asked: Sequential, want: Course{Local, holdsAll, 0}},
		"parallel, even with a limit":     {asked: Parallel, job: plenty, want: Course{Parallel, askedFor, 0}},
		"a sequence":                      {asked: Sequential, job: Job{Holders: 10}, want: Course{Sequential, askedFor, 0}},
		"a sequence with a limit":         {asked: Sequential, job: plenty, want: Course{Pipelined, askedForAndMayStop, 0}},
		"one holder":                      {job: Job{Holders: 1}, want: Course{Parallel, oneHolder, 0}},
		"the widest fan":                  {job: Job{Holders: MaxFanOut}, want: Course{Parallel, needsAll, 0}},
		"a tree":                          {job: Job{Holders: MaxFanOut + 1}, want: Course{Parallel, needsAllAndWide, 0}},
		"a limit that takes all rows":     {job: Job{Holders: 10, Wanted: 5, Yield: 5}, want: Course{Parallel, tooFewRows, 0}},
		"a limit and no rows":             {job: Job{Holders: 10, Wanted: 5}, want: Course{Parallel, tooFewRows, 0}},
		"a limit that one holder meets":   {job: plenty, want: Course{Pipelined, firstMayDo, 0}},
		"a limit that three holders meet": {job: Job{Holders: 10, Wanted: 30, Yield: 100}, want: Course{Waves, fewMayDo, 3}},
		"fewer were not enough":           {job: Job{Holders: 10, Wanted: 5, Yield: 100, Wave: 4}, want: Course{Waves, fewMayDo, 4}},
		"too many rows to carry along":    {job: heavy, want: Course{Waves, fewMayDo, 1}},
		"unless hops are dear":            {job: heavy, weights: Weights{Latency: time.Second}, want: Course{Pipelined, firstMayDo, 0}},
		"one row on a very thin link":     {job: plenty, weights: Weights{Bandwidth: 1e3}, want: Course{Waves, fewMayDo, 1}},
	} {
		if got := Route(c.asked, c.job, c.weights); got != c.want {
			t.Errorf("%s: %v, want %v", name, got, c.want)
		}
	}
}

// A trace from another peer may have any number.
func TestChoicesBeyondTheKnownOnesSaySo(t *testing.T) {
	for _, got := range []string{(GramSearch + 1).String(), Method(255).String(), (Local + 1).String(), Routing(255).String(), (fewMayDo + 1).String(), Reason(255).String()} {
		if got != "unknown" {
			t.Errorf("got %q", got)
		}
	}
}
