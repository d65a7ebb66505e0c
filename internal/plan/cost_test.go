package plan

import (
	"math"
	"math/rand/v2"
	"testing"
	"time"
)

// upTo is as likely to give any order of magnitude, from 1.
func upTo(random *rand.Rand, most float64) float64 { return math.Pow(most, random.Float64()) }

// randomWeights are sometimes unknown.
func randomWeights(random *rand.Rand) Weights {
	if random.IntN(4) == 0 {
		return Weights{}
	}
	return Weights{Latency: time.Duration(1e3 * upTo(random, 1e6)), Bandwidth: 1e3 * upTo(random, 1e7)}
}

func TestEachPartOfACostTakesTime(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 2))
	for range 200 {
		w, c := randomWeights(random), Cost{upTo(random, 10), upTo(random, 1e4), upTo(random, 1e8), upTo(random, 1e8)}
		for _, more := range []Cost{{Hops: 1}, {Messages: 1}, {Bytes: 1}, {Work: 1}} {
			if !(w.Seconds(c.plus(more)) > w.Seconds(c)) {
				t.Fatalf("%+v: %+v on top of %+v takes no time", w, more, c)
			}
		}
	}
}

func TestANetworkSlowsOnlyWhatCrossesIt(t *testing.T) {
	fast := Weights{Latency: time.Millisecond, Bandwidth: 1e9}
	for slow, slowed := range map[Weights]Cost{
		{Latency: time.Second, Bandwidth: fast.Bandwidth}: {Hops: 1},
		{Latency: fast.Latency, Bandwidth: 1e3}:           {Bytes: 1},
	} {
		for _, c := range []Cost{{Hops: 1}, {Messages: 1}, {Bytes: 1}, {Work: 1}} {
			if got := slow.Seconds(c) > fast.Seconds(c); got != (c == slowed) {
				t.Errorf("%+v slows %+v: %v", slow, c, got)
			}
		}
	}
}

func TestThingsAtTheSameTimeShareOnlyTheirHops(t *testing.T) {
	a, b := Cost{1, 2, 3, 4}, Cost{3, 20, 30, 40}
	if got, want := a.beside(b), (Cost{3, 22, 33, 44}); got != want {
		t.Errorf("beside each other: %+v, want %+v", got, want)
	}
	if got, want := b.times(2), b.beside(b); got != want {
		t.Errorf("twice: %+v, want %+v", got, want)
	}
}

func TestKeysFallOnAsManyHoldersAsChanceHasIt(t *testing.T) {
	for _, c := range []struct{ holders, keys, want float64 }{
		{0, 5, 0}, {1, 5, 1}, {10, 0, 0}, {10, 0.5, 0.5}, {10, 1, 1}, {2, 2, 1.5}, {10, 2, 1.9}, {10, 1e6, 10},
	} {
		if got := (Reach{Holders: c.holders}).hit(c.keys); !(math.Abs(got-c.want) < 1e-9) {
			t.Errorf("%v keys fall on %v of %v holders, want %v", c.keys, got, c.holders, c.want)
		}
	}
}
