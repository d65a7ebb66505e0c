package main

import (
	"fmt"
)

// A target is a bound that the figure of each data set should keep.
type target struct {
	what, part string
	atLeast    bool
	bound      float64
	figure     func(*setResult) float64
}

var targets = []target{
	{"Load rate over Virtuoso's, one peer", "load", true, 1.5, func(r *setResult) float64 { return ratio(r.rate(r.one), r.rate(r.virtuoso)) }},
	{"The same, 8 peers", "load", true, 0.4, func(r *setResult) float64 { return ratio(r.rate(r.many), r.rate(r.virtuoso)) }},
	{"Query time over Virtuoso's, one peer, geometric mean", "query", false, 0.7, func(r *setResult) float64 { return geometricMean(r.ratios(onOne)) }},
	{"The same, worst query", "query", false, 3, func(r *setResult) float64 { return worst(r.ratios(onOne)) }},
	{"Query time over Virtuoso's, 8 peers, geometric mean", "query", false, 2, func(r *setResult) float64 { return geometricMean(r.ratios(onMany)) }},
	{"Queries a second over Virtuoso's, 16 clients, the mix", "clients", true, 1, func(r *setResult) float64 { return ratio(r.mix.one, r.mix.virtuoso) }},
	{"The same, lookups alone", "clients", true, 1, func(r *setResult) float64 { return ratio(r.lookups.one, r.lookups.virtuoso) }},
	{"Disk, bytes a triple", "disk", false, 80, func(r *setResult) float64 { return r.disk.one / float64(r.triples) }},
	{"Memory of an idle peer, MB", "memory", false, 100, func(r *setResult) float64 { return r.idle / 1e6 }},
	{"Peak memory of a load, MB", "memory", false, 1000, func(r *setResult) float64 { return r.one.peak / 1e6 }},
	{"Load time over that of a tenth of the data", "scale", false, 12, func(r *setResult) float64 { return r.scale.load }},
	{"Lookup time over that in a tenth of the data", "scale", false, 1.5, func(r *setResult) float64 { return r.scale.lookup }},
	{"The same, for subjects not asked for before", "scale", false, 1.5, func(r *setResult) float64 { return r.scale.firstLookup }},
}

var replaceTarget = target{what: "Disk after ten replacements over that before", bound: 1}

func (t target) isMetBy(value float64) bool {
	return value == t.bound || t.atLeast == (value > t.bound)
}

func (t target) String() string {
	if t.atLeast {
		return fmt.Sprint("at least ", t.bound)
	}
	return fmt.Sprint("at most ", t.bound)
}

// judge returns the figures as cells, with misses in bold, and a verdict unless nothing was measured.
func (t target) judge(values ...float64) (cells []string, verdict string) {
	for _, value := range values {
		cell := figure(value)
		switch {
		case value == 0:
		case !t.isMetBy(value):
			cell, verdict = "**"+cell+"**", "**missed**"
		case verdict == "":
			verdict = "met"
		}
		cells = append(cells, cell)
	}
	return cells, verdict
}

// rate returns triples a second.
func (r *setResult) rate(load loadResult) float64 {
	return ratio(float64(r.triples), median(load.seconds))
}

func onOne(r queryResult) float64  { return ratio(r.one, r.virtuoso) }
func onMany(r queryResult) float64 { return ratio(r.many, r.virtuoso) }

// ratios has a value for each query that was timed on that overlay.
func (r *setResult) ratios(on func(queryResult) float64) (values []float64) {
	for _, q := range r.queries {
		if on(q) > 0 {
			values = append(values, on(q))
		}
	}
	return values
}
