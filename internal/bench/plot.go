package main

import (
	"fmt"
	"html"
	"math"
	"slices"
	"strconv"
	"strings"
)

// The measures of a plot, in pixels.
const (
	plotWidth = 760
	plotLeft  = 190
	plotRight = plotWidth - 30
	plotTop   = 64
	rowHeight = 18
)

// These colours have enough contrast on white and on black, so a plot needs no background.
const ink = "#768390"

var engineColours = [len(engineNames)]string{ink, "#2f81f7", "#db6d28"}

type drawing struct{ strings.Builder }

func newDrawing(title string, height float64) *drawing {
	d := &drawing{}
	fmt.Fprintf(d, `<svg xmlns="http://www.w3.org/2000/svg" width="%d" height="%g" viewBox="0 0 %[1]d %[2]g" font-family="sans-serif" font-size="12">`+"\n", plotWidth, height)
	fmt.Fprintf(d, `<text x="%d" y="20" font-size="14" font-weight="bold" fill="%s">%s</text>`+"\n", plotLeft, ink, html.EscapeString(title))
	return d
}

func (d *drawing) finish() string { return d.String() + "</svg>\n" }

// text is centred on y.
func (d *drawing) text(x, y float64, anchor, text string) {
	fmt.Fprintf(d, `<text x="%.1f" y="%.1f" text-anchor="%s" fill="%s">%s</text>`+"\n", x, y+4, anchor, ink, html.EscapeString(text))
}

func (d *drawing) line(x1, y1, x2, y2, opacity float64) {
	fmt.Fprintf(d, `<line x1="%.1f" y1="%.1f" x2="%.1f" y2="%.1f" stroke="%s" stroke-opacity="%g"/>`+"\n", x1, y1, x2, y2, ink, opacity)
}

func (d *drawing) bar(x, y, width, height float64, engine int) {
	fmt.Fprintf(d, `<rect x="%.1f" y="%.1f" width="%.1f" height="%g" fill="%s"/>`+"\n", x, y-height/2, width, height, engineColours[engine])
}

// mark differs in shape too, for those who cannot tell the colours apart.
func (d *drawing) mark(x, y float64, engine int) {
	if engine == 1 {
		fmt.Fprintf(d, `<circle cx="%.1f" cy="%.1f" r="4.5" fill="%s"/>`+"\n", x, y, engineColours[engine])
	} else {
		d.bar(x-4, y, 8, 8, engine)
	}
}

// ratioPlot shows each query's time over Virtuoso's, on a logarithmic axis.
func ratioPlot(set *setResult) string {
	type line struct {
		name   string
		ratios [2]float64
	}
	var lines []line
	for _, q := range set.queries {
		if q.isTimed() {
			lines = append(lines, line{q.name, [2]float64{onOne(q), onMany(q)}})
		}
	}
	one, many := set.ratios(onOne), set.ratios(onMany)
	lines = append(lines, line{"GEOMETRIC MEAN", [2]float64{geometricMean(one), geometricMean(many)}})

	all := slices.Concat(one, many, []float64{0.5, 2})
	low, high := math.Floor(math.Log10(slices.Min(all))), math.Ceil(math.Log10(slices.Max(all)))
	place := func(ratio float64) float64 {
		return plotLeft + (math.Log10(ratio)-low)/(high-low)*(plotRight-plotLeft)
	}
	bottom := float64(plotTop + rowHeight*len(lines))
	d := newDrawing("Query time over Virtuoso's, "+set.name, bottom+44)
	for power := low; power <= high; power++ {
		for _, step := range []float64{1, 3} {
			if tick := step * math.Pow(10, power); power < high || step == 1 {
				d.line(place(tick), plotTop, place(tick), bottom, 0.25)
				d.text(place(tick), bottom+12, "middle", strconv.FormatFloat(tick, 'f', max(0, -int(power)), 64))
			}
		}
	}
	d.line(place(1), plotTop, place(1), bottom, 1)
	d.text(place(1)-8, bottom+30, "end", "faster than Virtuoso")
	d.text(place(1)+8, bottom+30, "start", "slower")
	for n, l := range lines {
		y := plotTop + rowHeight*(float64(n)+0.5)
		d.text(plotLeft-10, y, "end", l.name)
		d.line(plotLeft, y, plotRight, y, 0.12)
		for i, ratio := range l.ratios {
			if ratio == 0 {
				continue
			}
			d.mark(place(ratio), y, i+1)
			if x := float64(plotLeft + 5 + 100*i); n == 0 {
				d.mark(x, 44, i+1)
				d.text(x+10, 44, "start", engineNames[i+1])
			}
		}
	}
	return d.finish()
}

func (r *setResult) loads() [len(engineNames)]loadResult {
	return [...]loadResult{r.virtuoso, r.one, r.many}
}

// loadPlot shows each engine's load rate as a bar.
func loadPlot(sets []*setResult) string {
	const top, labelWidth = 40, 110
	fastest := 0.0
	for _, set := range sets {
		for _, load := range set.loads() {
			fastest = max(fastest, set.rate(load))
		}
	}
	d := newDrawing("Triples loaded in a second", float64(top+rowHeight*len(sets)*(len(engineNames)+1)))
	y := top + rowHeight/2.0
	for _, set := range sets {
		d.text(plotLeft-10, y, "end", set.name)
		for engine, load := range set.loads() {
			if rate := set.rate(load); rate > 0 {
				width := rate / fastest * (plotRight - plotLeft - labelWidth)
				d.bar(plotLeft, y, width, rowHeight-4, engine)
				d.text(plotLeft+width+6, y, "start", engineNames[engine]+": "+figure(rate))
			}
			y += rowHeight
		}
		y += rowHeight
	}
	return d.finish()
}
