package main

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"slices"
	"strconv"
	"strings"

	"github.com/dustin/go-humanize"
)

type report struct {
	options
	machine, triplemesh, virtuoso string

	sets    []*setResult
	updates []updateResult
	replace *replaceResult
}

// failures has the queries on which triplemesh failed or disagreed.
func (r *report) failures() error {
	var all []error
	for _, set := range r.sets {
		for _, q := range set.queries {
			if q.failure != nil {
				all = append(all, fmt.Errorf("%s: %s: %w", set.name, q.name, q.failure))
			}
		}
	}
	return errors.Join(all...)
}

func (r *report) markdown(withPlots bool) string {
	var p page
	p.say("## Figures")
	p.say("Measured on %s, which all engines and the client share. Triplemesh %s; Virtuoso %s. The seed is %d.", r.machine, r.triplemesh, cmp.Or(r.virtuoso, "was not run"), r.seed)
	if len(r.serveFlags) > 0 {
		p.say("The peers ran with `%s`.", strings.Join(r.serveFlags, " "))
	}
	r.writeTargets(&p)
	r.writeLoads(&p, withPlots)
	r.writeClients(&p)
	r.writeStorage(&p)
	for _, set := range r.sets {
		set.writeQueries(&p, withPlots)
	}
	return strings.TrimSuffix(p.String(), "\n")
}

func (r *report) writeTargets(p *page) {
	header := []string{"What", "Target"}
	for _, set := range r.sets {
		header = append(header, set.name)
	}
	hasFailed := r.failures() != nil
	var rows [][]string
	for _, t := range targets {
		var values []float64
		for _, set := range r.sets {
			values = append(values, t.figure(set))
		}
		cells, verdict := t.judge(values...)
		if verdict == "" || !r.has(t.part) {
			continue
		}
		if hasFailed && (t.part == "query" || t.part == "clients") {
			verdict = "**void**: a query failed"
		}
		rows = append(rows, slices.Concat([]string{t.what, t.String()}, cells, []string{verdict}))
	}
	// These have data of their own, so their figures stand beside the verdict.
	blanks := make([]string, len(r.sets))
	if r.replace != nil {
		cells, verdict := replaceTarget.judge(r.replace.growth())
		rows = append(rows, slices.Concat([]string{replaceTarget.what, replaceTarget.String()}, blanks, []string{verdict + ": " + cells[0]}))
	}
	if len(r.updates) > 0 {
		u := r.updates[len(r.updates)-1]
		rows = append(rows, slices.Concat([]string{"Updates a second over Virtuoso's, 16 clients", "none"}, blanks,
			[]string{figure(u.one/u.virtuoso) + ", or " + figure(u.one/u.virtuosoSyncing) + " if it syncs too"}))
	}
	p.section("Targets", append(header, "Result"), rows)
}

func (r *report) writeLoads(p *page, withPlots bool) {
	if !r.has("load") && !r.has("memory") {
		return
	}
	var rows [][]string
	for _, set := range r.sets {
		names := []string{set.slowerVirtuoso.virtuosoName() + ", not counted", set.virtuoso.virtuosoName(), engineNames[1], engineNames[2]}
		for i, load := range []loadResult{set.slowerVirtuoso, set.virtuoso, set.one, set.many} {
			if len(load.seconds) == 0 {
				continue
			}
			settling := ""
			if len(load.settling) > 0 {
				settling = fmt.Sprintf("%.1f", median(load.settling))
			}
			rows = append(rows, []string{set.name, grouped(set.triples), names[i], strconv.Itoa(len(load.seconds)),
				figure(median(load.seconds)), figure(set.rate(load)), settling, figure(load.peak / 1e6)})
		}
	}
	p.section("Loading", []string{"Data", "Triples", "Engine", "Loads", "Seconds", "Triples a second", "Seconds more to settle", "Peak MB of a process"}, rows)
	if len(rows) > 0 && withPlots {
		p.say("![Load rates](%s)", loadPlotName)
	}
}

var engineNames = [...]string{"Virtuoso", "one peer", "8 peers"}

func (r *report) writeClients(p *page) {
	var rows [][]string
	for _, set := range r.sets {
		for _, mix := range []mixResult{set.mix, set.lookups} {
			var names []string
			for _, q := range mix.queries {
				names = append(names, "`"+q.name+"`")
			}
			if mix.one > 0 {
				rows = append(rows, []string{set.name, figure(mix.virtuoso), figure(mix.one), strings.Join(names, ", ")})
			}
		}
	}
	p.section("Queries a second from 16 clients", []string{"Data", "Virtuoso", "One peer", "Queries, in equal parts"}, rows)

	rows = nil
	for _, u := range r.updates {
		rows = append(rows, []string{strconv.Itoa(u.clients), figure(u.virtuoso), figure(u.virtuosoSyncing), figure(u.one)})
	}
	p.section("Single-triple updates a second", []string{"Clients", "Virtuoso as installed, with no sync", "Virtuoso, synced", "One peer, synced"}, rows)
}

func (r *report) writeStorage(p *page) {
	var rows [][]string
	for _, set := range r.sets {
		if n := float64(set.triples); set.disk.one > 0 {
			rows = append(rows, []string{set.name, figure(set.disk.virtuoso / n), figure(set.disk.virtuosoUsed / n), figure(set.disk.one / n)})
		}
	}
	if r.replace != nil {
		n := float64(r.replace.triples)
		rows = append(rows,
			[]string{"generated " + sizeName(r.replace.triples) + " in a named graph", "", "", figure(r.replace.before / n)},
			[]string{"The same after ten replacements", "", "", figure(r.replace.after / n)})
	}
	p.section("Bytes a triple on disk", []string{"Data", "Virtuoso's folder", "Its pages in use", "One peer's folder"}, rows)
}

func (r *setResult) writeQueries(p *page, withPlots bool) {
	var timed, others [][]string
	for _, q := range r.queries {
		name := "`" + q.name + "`"
		switch {
		case q.failure != nil:
			others = append(others, []string{name, "**Failed**: `" + q.failure.Error() + "`"})
		case q.leftOut != "":
			others = append(others, []string{name, q.leftOut})
		default:
			timed = append(timed, []string{name, grouped(q.rows), strconv.Itoa(q.runs),
				figure(q.virtuoso * 1e3), figure(q.one * 1e3), figure(onOne(q)), figure(q.many * 1e3), figure(onMany(q))})
		}
	}
	if len(r.queries) == 0 {
		return
	}
	p.say("### Queries on %s", r.name)
	if len(timed) > 0 {
		if withPlots {
			p.say("![Query times over Virtuoso's on %s](%s)", r.name, r.plotName())
		}
		summary := func(name string, of func([]float64) float64) []string {
			return []string{name, "", "", "", "", figure(of(r.ratios(onOne))), "", figure(of(r.ratios(onMany)))}
		}
		timed = append(timed, summary(fmt.Sprintf("Geometric mean of %d", len(timed)), geometricMean), summary("Worst", worst))
	}
	p.table([]string{"Query", "Rows", "Runs", "Virtuoso, ms", "One peer, ms", "Ratio", "8 peers, ms", "Ratio"}, timed)
	p.table([]string{"Left out", "Why"}, others)
}

// A page is Markdown, written a block at a time.
type page struct{ strings.Builder }

func (p *page) say(format string, args ...any) { fmt.Fprintf(p, format+"\n\n", args...) }

func (p *page) section(title string, header []string, rows [][]string) {
	if len(rows) > 0 {
		p.say("### %s", title)
		p.table(header, rows)
	}
}

var cellEscaper = strings.NewReplacer("|", `\|`, "\n", " ")

// table leaves out the columns in which nothing was measured.
func (p *page) table(header []string, rows [][]string) {
	if len(rows) == 0 {
		return
	}
	for _, line := range slices.Concat([][]string{header, slices.Repeat([]string{"---"}, len(header))}, rows) {
		for i, cell := range line {
			if slices.ContainsFunc(rows, func(row []string) bool { return row[i] != "" }) {
				p.WriteString("| " + cellEscaper.Replace(cell) + " ")
			}
		}
		p.WriteString("|\n")
	}
	p.WriteString("\n")
}

// figure writes three digits or all whole ones, and nothing for what was not measured.
func figure(value float64) string {
	switch {
	case value == 0:
		return ""
	case value >= 99.95:
		return grouped(int(math.Round(value)))
	}
	return strconv.FormatFloat(value, 'f', min(3, 2-int(math.Floor(math.Log10(value)))), 64)
}

func grouped(n int) string { return humanize.Comma(int64(n)) }
