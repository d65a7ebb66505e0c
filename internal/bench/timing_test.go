package main

import (
	"context"
	"math"
	"slices"
	"testing"
	"testing/synctest"
	"time"
)

func TestMediansAndMeans(t *testing.T) {
	got := []float64{median([]float64{9, 1, 2}), median([]float64{9, 1, 2, 4}), median(nil), geometricMean([]float64{0.5, 8}), geometricMean(nil), worst(nil)}
	if want := []float64{2, 3, 0, 2, 0, 0}; !slices.EqualFunc(got, want, func(a, b float64) bool { return math.Abs(a-b) < 1e-9 }) {
		t.Errorf("got %v, want %v", got, want)
	}
}

func TestInterleaveAdaptsItsRuns(t *testing.T) {
	for each, want := range map[time.Duration]int{time.Second: 3, 10 * time.Millisecond: 30, time.Microsecond: maxRounds * 3 / 4} {
		synctest.Test(t, func(t *testing.T) {
			medians, runs, err := interleave(2, 3, 1200*time.Millisecond, func(contender, _ int) error {
				time.Sleep(each * time.Duration(contender+1))
				return nil
			})
			if err != nil || runs != want || !slices.Equal(medians, []float64{each.Seconds(), 2 * each.Seconds()}) {
				t.Errorf("at %v: medians %v of %d runs, %v", each, medians, runs, err)
			}
		})
	}
}

func TestBurstEndsWithAWholeCycle(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		rate, total, err := burst(t.Context(), 4, 7, 3*time.Second, func(context.Context, int) error {
			time.Sleep(time.Second)
			return nil
		})
		if err != nil || total != 14 || rate != 3.5 {
			t.Errorf("%d requests at %v a second, %v", total, rate, err)
		}
	})
}

func TestMixesDoNotDependOnOurTimes(t *testing.T) {
	scan, lookup := newQuery("scan", "ASK { ?s ?p ?o }"), newQuery("lookup", "ASK { <urn:s> ?p ?o }")
	mix, lookups := mixesOf([]queryResult{
		{query: scan, runs: 3, virtuoso: 0.01, one: 10},
		{query: scan, runs: 3, virtuoso: 10, one: 0.01},
		{query: lookup, runs: 3, virtuoso: 0.001, one: 0.001},
		{query: lookup, leftOut: "wrong"},
	})
	if !slices.Equal(mix.queries, []query{scan, lookup}) || !slices.Equal(lookups.queries, []query{lookup}) {
		t.Errorf("the mix is %v, and the lookups are %v", mix.queries, lookups.queries)
	}
}
