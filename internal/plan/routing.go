package plan

// A Routing is the way in which a job reaches its holders.
type Routing uint8

// A query asks for one of the first three.
const (
	// Auto leaves the choice to each peer.
	Auto Routing = iota
	// Parallel sends to all holders at once.
	Parallel
	// Sequential goes from one holder to the next, and takes the rows that it finds along.
	Sequential
	// Pipelined is a sequence in which each holder first sends its rows through the rest of the plan.
	Pipelined
	// Waves go to more holders each time, for as long as rows are wanted.
	Waves
	// Local needs no other peer.
	Local
)

func (r Routing) String() string {
	return [...]string{"auto", "parallel", "sequential", "pipelined", "waves", "local", "unknown"}[min(r, Local+1)]
}

// MaxFanOut is the most copies that a peer sends for one job. Beyond that, they go down a tree.
const MaxFanOut = 24

// A Reason is why a routing was chosen.
type Reason uint8

const (
	holdsAll Reason = iota
	askedFor
	askedForAndMayStop
	oneHolder
	needsAll
	needsAllAndWide
	tooFewRows
	firstMayDo
	fewMayDo
)

var reasons = [...]string{
	holdsAll:           "the peer holds all that is read",
	askedFor:           "the query asks for it",
	askedForAndMayStop: "the query asks for a sequence, and can stop early",
	oneHolder:          "one other peer holds all that is read",
	needsAll:           "all rows are needed",
	needsAllAndWide:    "all rows are needed, from so many holders that a tree is used",
	tooFewRows:         "it will take all holders to find enough rows",
	firstMayDo:         "the first holder may have enough rows",
	fewMayDo:           "a few holders may have enough rows",
	fewMayDo + 1:       "unknown",
}

func (r Reason) String() string { return reasons[min(int(r), len(reasons)-1)] }

// A Job is what routing depends on.
type Job struct {
	// Holders are the other peers that have a part of it.
	Holders int
	// Wanted, unless 0, is a number of results that ends the query, and Yield how many the job may give.
	Wanted int
	Yield  float64
	Rows   int
	// Wave is the number of holders that the query has come to ask at once, after fewer were not enough.
	Wave int
}

// A Course is the choice for one job.
type Course struct {
	Routing Routing
	Reason  Reason
	// Wave is the size of the first one.
	Wave int
}

// Route chooses how a job reaches its holders. Waves double, so they ask at
// most twice the holders that a sequence would, in a logarithmic number of rounds.
func Route(asked Routing, j Job, w Weights) Course {
	switch {
	case j.Holders == 0:
		return Course{Routing: Local, Reason: holdsAll}
	case asked == Sequential && j.Wanted > 0:
		return Course{Routing: Pipelined, Reason: askedForAndMayStop}
	case asked != Auto:
		return Course{Routing: asked, Reason: askedFor}
	case j.Wanted == 0 && j.Holders == 1:
		return Course{Routing: Parallel, Reason: oneHolder}
	case j.Wanted == 0 && j.Holders > MaxFanOut:
		return Course{Routing: Parallel, Reason: needsAllAndWide}
	case j.Wanted == 0:
		return Course{Routing: Parallel, Reason: needsAll}
	case j.Yield <= float64(j.Wanted):
		return Course{Routing: Parallel, Reason: tooFewRows}
	}
	wave := max(1, j.Wave, int(float64(j.Holders*j.Wanted)/j.Yield))
	// A sequence carries the rows for all holders, and saves the way back from one that has too little.
	carrying := Cost{Bytes: float64(j.Rows) * idBytes * (1 - 1/float64(j.Holders))}
	if wave == 1 && w.Seconds(carrying) < w.Seconds(Cost{Hops: 0.1}) {
		return Course{Routing: Pipelined, Reason: firstMayDo}
	}
	return Course{Routing: Waves, Reason: fewMayDo, Wave: wave}
}
