package simulate_test

import (
	"cmp"
	"fmt"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/triplemesh/triplemesh/internal/compare"
)

// A round is all queries of a suite at one latency.
type round struct {
	latency      time.Duration
	measurements []measurement
}

type measurement struct {
	*compare.Result
	stopsEarly, selective bool
}

// share takes nothing of nothing for the same.
func share(part, whole int64) float64 {
	if part == whole {
		return 1
	}
	return float64(part) / float64(whole)
}

func (m measurement) byteRatio() float64    { return share(m.Auto.Bytes, m.Baseline.Bytes) }
func (m measurement) messageRatio() float64 { return share(m.Auto.Messages, m.Sequential.Messages) }

func markdownRow(cells ...string) string { return "| " + strings.Join(cells, " | ") + " |\n" }

func markdownHeader(cells ...string) string {
	return markdownRow(cells...) + markdownRow(slices.Repeat([]string{"---"}, len(cells))...)
}

var resultsHeader = "Three figures in a cell are those of auto, parallel and sequential.\n\n" +
	markdownHeader("Query", "Kind", "Latency", "Rows", "ms", "Messages", "kB", "Auto / better mode", "Bytes / baseline", "Slowest / fastest order")

func (m measurement) row(latency time.Duration) string {
	ofModes := func(format string, figure func(compare.Outcome) any) string {
		return fmt.Sprintf(format+" / "+format+" / "+format, figure(m.Auto), figure(m.Parallel), figure(m.Sequential))
	}
	var kind, spread string
	if m.stopsEarly {
		kind = "stops early"
	} else if m.selective {
		kind = "selective"
	}
	if len(m.Rewrites) > 0 {
		spread = fmt.Sprintf("%.2f", m.Spread())
	}
	return markdownRow(m.Query, kind, latency.String(), fmt.Sprint(m.Auto.Rows),
		ofModes("%.1f", func(o compare.Outcome) any { return o.Milliseconds }),
		ofModes("%d", func(o compare.Outcome) any { return o.Messages }),
		ofModes("%.1f", func(o compare.Outcome) any { return float64(o.Bytes) / 1000 }),
		fmt.Sprintf("%.2f", m.Ratio()), fmt.Sprintf("%.3f", m.byteRatio()), spread)
}

// figures returns a table that holds each round against the targets.
func (s suite) figures(rounds []round) string {
	mean := func(among []measurement) string {
		var results []*compare.Result
		for _, m := range among {
			results = append(results, m.Result)
		}
		return fmt.Sprintf("%.2f", compare.MeanRatio(results))
	}
	worst := func(format string, figure func(measurement) float64) func([]measurement) string {
		return func(among []measurement) string {
			m := slices.MaxFunc(among, func(a, b measurement) int { return cmp.Compare(figure(a), figure(b)) })
			return fmt.Sprintf(format+" (%s)", figure(m), m.Query)
		}
	}
	named := func(name string) func(measurement) bool { return func(m measurement) bool { return m.Query == name } }
	needsAll := func(m measurement) bool { return !m.stopsEarly }
	messages := func(only []measurement) string { return fmt.Sprint(only[0].Auto.Messages) }

	header := []string{"Figure, under auto", "At most"}
	for _, r := range rounds {
		header = append(header, r.latency.String())
	}
	table := markdownHeader(header...)
	for _, figure := range []struct {
		name, target string
		counts       func(measurement) bool
		of           func([]measurement) string
	}{
		{"Time over the better fixed mode: geometric mean of all queries", "1.25", func(measurement) bool { return true }, mean},
		{"The same, of those that need all rows", "1.25", needsAll, mean},
		{"The worst of those", "2", needsAll, worst("%.2f", measurement.Ratio)},
		{"Messages over those of sequential: the worst that stops early", "2", func(m measurement) bool { return m.stopsEarly }, worst("%.2f", measurement.messageRatio)},
		{"Bytes over the baseline's: the worst selective query", "0.1", func(m measurement) bool { return m.selective }, worst("%.3f", measurement.byteRatio)},
		{"Bytes of the count by predicate", "200000", named(s.countByPredicate), func(only []measurement) string { return fmt.Sprint(only[0].Auto.Bytes) }},
		{"Messages of a warm lookup of one subject", "2", named(s.lookup), messages},
		{"Messages of a warm star on one subject", "2", named(s.star), messages},
		{"Slowest over fastest order of the patterns: the worst query", "1.5", func(m measurement) bool { return len(m.Rewrites) > 0 }, worst("%.2f", measurement.Spread)},
	} {
		var cells []string
		for _, r := range rounds {
			if among := slices.DeleteFunc(slices.Clone(r.measurements), func(m measurement) bool { return !figure.counts(m) }); len(among) > 0 {
				cells = append(cells, figure.of(among))
			}
		}
		if len(cells) > 0 {
			table += markdownRow(append([]string{figure.name, figure.target}, cells...)...)
		}
	}
	return table
}

func TestEachFigureIsTakenFromTheQueriesThatItIsAbout(t *testing.T) {
	outcome := func(milliseconds float64, messages, bytes int64) compare.Outcome {
		return compare.Outcome{Milliseconds: milliseconds, Cost: compare.Cost{Messages: messages, Bytes: bytes}}
	}
	result := func(name string, auto compare.Outcome, rewrites ...float64) *compare.Result {
		return &compare.Result{Query: name, Auto: auto, Parallel: outcome(10, 99, 99), Sequential: outcome(20, 4, 99), Baseline: compare.Cost{Bytes: 1000}, Rewrites: rewrites}
	}
	got := suite{countByPredicate: "count", lookup: "lookup"}.figures([]round{{time.Millisecond, []measurement{
		{Result: result("lookup", outcome(10, 2, 900))},
		{Result: result("count", outcome(40, 80, 50), 48), selective: true},
		{Result: result("ask", outcome(160, 6, 700), 170), stopsEarly: true},
	}}})
	var cells []string
	for line := range strings.Lines(got) {
		cells = append(cells, strings.TrimSpace(strings.Split(line, "|")[3]))
	}
	if want := []string{"1ms", "---", "4.00", "2.00", "4.00 (count)", "1.50 (ask)", "0.050 (count)", "50", "2", "1.20 (count)"}; !slices.Equal(cells, want) {
		t.Errorf("got\n%s", got)
	}
}
