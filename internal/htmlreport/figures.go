package htmlreport

import (
	"fmt"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/dustin/go-humanize/english"

	"github.com/triplemesh/triplemesh/internal/compare"
	"github.com/triplemesh/triplemesh/internal/plot"
	"github.com/triplemesh/triplemesh/internal/results"
	"github.com/triplemesh/triplemesh/internal/terminal"
	"github.com/triplemesh/triplemesh/node"
)

func each[T, U any](items []T, of func(T) U) []U {
	all := make([]U, len(items))
	for i, item := range items {
		all[i] = of(item)
	}
	return all
}

func series[T any, N int | int64 | float64](name string, items []T, of func(T) N) plot.Series {
	return plot.Series{Name: name, Values: each(items, func(item T) float64 { return float64(of(item)) })}
}

func number[N int | int64 | float64](n N) string { return plot.Number(float64(n)) }

// linesOf shows control characters, which could turn the text around them.
func linesOf(text string) []string {
	return each(strings.Split(strings.NewReplacer("\r\n", "\n", "\t", "    ").Replace(strings.TrimSpace(text)), "\n"), terminal.Printable)
}

// Lines returns those of the text.
func (q *Query) Lines() []string { return linesOf(q.Text) }

func (p *page) headline(value, name string) { p.Headlines = append(p.Headlines, Fact{name, value}) }

func byPeer(unit string, values plot.Series) plot.Data {
	d := plot.Data{Kind: "Peer", Unit: unit, Series: []plot.Series{values}}
	for i := range values.Values {
		d.Labels = append(d.Labels, strconv.Itoa(i+1))
	}
	return d
}

func entriesOf(peers []Peer) plot.Series {
	return series("", peers, func(p Peer) int { return p.Entries })
}

func (p *page) addBalance() {
	entries := entriesOf(p.Peers)
	if mean := plot.Mean(entries.Values); mean > 0 {
		p.headline(fmt.Sprintf("%.2f×", slices.Max(entries.Values)/mean), "the mean load, on the fullest peer")
	}
	p.Balance = append(p.Balance, plot.Columns(plot.Caption{
		Title: "Entries on each peer",
		Note:  "After the load. A triple has an entry in each of three indexes, and each entry is on as many peers as there are replicas.",
	}, byPeer("entries", entries)))
}

func (p *page) addQuery(q *Query) {
	e, names := q.Explanation, results.NewNames(q.Prefixes, false)
	p.headline(number(e.Rows), english.PluralWord(e.Rows, "row", "")+" in the answer")
	p.headline(number(e.Messages), "messages, with "+number(e.Bytes)+" bytes")
	p.headline(number(e.Milliseconds)+" ms", "for "+english.Plural(e.Hops, "hop", ""))

	exchanged, outside := map[string]int64{}, e.Messages
	for _, edge := range e.Graph {
		outside -= edge.Messages
		exchanged[edge.From] += edge.Messages
		exchanged[edge.To] += edge.Messages
	}
	steps := each(e.Plan, func(s node.Step) string {
		return terminal.Printable(strings.TrimSpace(fmt.Sprintf("%d. %s %s", s.Number, s.Operator, names.Shorten(s.Pattern))))
	})
	byStep := func(unit string, values plot.Series) plot.Data {
		return plot.Data{Kind: "Step", Unit: unit, Labels: steps, Series: []plot.Series{values}}
	}
	byInitiator := func(unit string, of func(*node.Analysis) float64) plot.Data {
		return plot.Data{
			Kind: "Peer that was asked", Unit: unit, Labels: each(q.Visits, func(v compare.Visit) string { return strconv.Itoa(v.Peer + 1) }),
			Series: []plot.Series{
				series("first", q.Visits, func(v compare.Visit) float64 { return of(v.First) }),
				series("again", q.Visits, func(v compare.Visit) float64 { return of(v.Again) }),
			},
		}
	}
	p.Messages = []*plot.Figure{
		plot.Bars(plot.Caption{
			Title: "Messages for each step of the plan",
			Note:  fmt.Sprintf("When peer %d was asked. Another %s belong to no step, such as those that fetch statistics.", len(p.Peers), number(outside)),
		}, byStep("messages", series("", e.Plan, func(s node.Step) int64 { return s.Messages }))),
		plot.Columns(plot.Caption{Title: "Messages at each peer", Note: "Those of the steps above, counted at their sender and at their receiver."},
			byPeer("messages", series("", p.Peers, func(peer Peer) int64 { return exchanged[peer.ID] }))),
		plot.Columns(plot.Caption{Title: "Messages, by the peer that is asked", Note: fmt.Sprintf(
			"In two further runs from each of these peers. In the second a peer has what it learned in the first, as peer %d has in both.", len(p.Peers))},
			byInitiator("messages", func(a *node.Analysis) float64 { return float64(a.Messages) })),
	}
	p.Latency = []*plot.Figure{
		plot.Columns(plot.Caption{Title: "Time, by the peer that is asked", Note: "The same runs, until the last row. All peers share this machine's processors."},
			byInitiator("ms", func(a *node.Analysis) float64 { return a.Milliseconds })),
		plot.Bars(plot.Caption{
			Title: "Time in each step of the plan",
			Note:  fmt.Sprintf("When peer %d was asked. Summed over the peers, with the waits for a branch, so the steps do not add up to the whole.", len(p.Peers)),
		}, byStep("ms", series("", e.Plan, func(s node.Step) float64 { return s.Milliseconds }))),
	}
}

// byQuery draws bars while they fit a screen.
func byQuery(caption plot.Caption, unit string, queries []string, all ...plot.Series) *plot.Figure {
	const mostBars = 16
	d := plot.Data{Kind: "Query", Unit: unit, Labels: each(queries, terminal.Printable), Series: all}
	if len(queries)*len(all) <= mostBars {
		return plot.Bars(caption, d)
	}
	return plot.Dots(caption, d)
}

func (p *page) addComparisons(all []*compare.Result) {
	p.headline(number(len(all)), english.PluralWord(len(all), "query", "")+" compared")
	p.headline(fmt.Sprintf("%.2f×", compare.MeanRatio(all)), "auto's time over the better fixed mode's, as a geometric mean")
	queries := each(all, func(r *compare.Result) string { return r.Query })
	modes := func(of func(compare.Outcome) float64) []plot.Series {
		return []plot.Series{
			series("auto", all, func(r *compare.Result) float64 { return of(r.Auto) }),
			series("parallel", all, func(r *compare.Result) float64 { return of(r.Parallel) }),
			series("sequential", all, func(r *compare.Result) float64 { return of(r.Sequential) }),
		}
	}
	costs := func(of func(compare.Cost) int64) []plot.Series {
		return append(modes(func(o compare.Outcome) float64 { return float64(of(o.Cost)) }),
			series("baseline", all, func(r *compare.Result) int64 { return of(r.Baseline) }))
	}
	p.Messages = []*plot.Figure{
		byQuery(plot.Caption{Title: "Messages under each way of routing", Note: "The baseline fetches the matches of every pattern to the peer that is asked."},
			"messages", queries, costs(func(c compare.Cost) int64 { return c.Messages })...),
		byQuery(plot.Caption{Title: "Bytes between the peers"}, "bytes", queries, costs(func(c compare.Cost) int64 { return c.Bytes })...),
	}
	note := "The median of the timed runs, after a run to warm up."
	if slices.ContainsFunc(all, func(r *compare.Result) bool { return r.Auto.Milliseconds < 1 }) {
		note += " Times below a millisecond are mostly noise."
	}
	p.Latency = []*plot.Figure{byQuery(plot.Caption{Title: "Time under each way of routing", Note: note},
		"ms", queries, modes(func(o compare.Outcome) float64 { return o.Milliseconds })...)}
}

func (p *page) addChurn(c *Churn) {
	p.headline(number(c.Crashes), english.PluralWord(c.Crashes, "peer", "")+" crashed in "+number(c.Seconds)+" s")
	p.headline(number(c.Asked-c.Failed-c.Wrong)+" of "+number(c.Asked), "queries succeeded")
	p.headline(number(c.MedianMilliseconds)+" ms", "in the median, and "+number(c.MaxMilliseconds)+" ms at the most")
	p.Problems = append(p.Problems, each(slices.Compact(slices.Clone(c.Examples)), terminal.Printable)...)

	p.Balance = append(p.Balance, plot.Columns(plot.Caption{
		Title: "Entries on each peer at the end of the churn",
		Note:  "Of the peers then running, numbered anew with the newcomers last. Repairs may still be under way.",
	}, byPeer("entries", entriesOf(c.After))))
	p.Messages = []*plot.Figure{byQuery(plot.Caption{Title: "Messages for each query", Note: "Counted before the churn, since counting would slow the queries that are timed."},
		"messages", c.Queries, series("", c.Costs, func(c compare.Cost) int64 { return c.Messages }))}

	clouds := []plot.Cloud{
		compare.Right: {Name: "right"}, compare.Stale: {Name: "right, marked as possibly stale"}, compare.Failed: {Name: "failed"},
		compare.Orphaned: {Name: "lost with the peer that was asked"}, compare.Wrong: {Name: "wrong"},
	}
	for _, s := range c.Samples {
		clouds[s.Verdict].Points = append(clouds[s.Verdict].Points, plot.Point{Seconds: s.Start.Seconds(), Value: 1000 * s.Took.Seconds()})
	}
	p.Latency = []*plot.Figure{plot.Timeline(plot.Caption{
		Title: "Time of each query under churn",
		Note:  "By its start, on a logarithmic axis. A dashed line is the first query after a crash.",
	}, "ms", clouds, each(c.Departures, time.Duration.Seconds))}
}
