package plot

import (
	"math"
	"slices"

	"github.com/mattn/go-runewidth"
)

// The measures of a plot with an upright axis, in pixels.
const top, bottom, axisGutter = 26.0, 206.0, 64.0

// upright draws the axis at the left and the name of the one below, and returns the height of a value.
func (f *Figure) upright(a axis, unit, below string) (place func(float64) float64) {
	f.Gutter, f.Height = axisGutter, bottom+42
	place = func(value float64) float64 { return bottom - a.share(value)*(bottom-top) }
	for _, tick := range a.ticks {
		f.Lines = append(f.Lines, shape{Width: 100, Y: place(tick)})
		f.Texts = append(f.Texts, shape{DX: -8, Y: place(tick), Class: "end", Text: Number(tick)})
	}
	f.Texts = append(f.Texts, shape{DX: -axisGutter, Y: 6, Text: unit}, shape{X: 50, Y: bottom + 32, Class: "middle", Text: below})
	return place
}

// Columns suits many short labels. One series gets a line at its mean.
func Columns(caption Caption, d Data) *Figure {
	const mostLabels, widestGroup = 16, 12.0
	f, values := newFigure(caption, d), d.values()
	place := f.upright(linear(values), d.Unit, d.Kind)
	slot := 100 / float64(len(d.Labels))
	group := min(0.8*slot, widestGroup)
	width, every := group/float64(len(d.Series)), (len(d.Labels)+mostLabels-1)/mostLabels
	for i, label := range d.Labels {
		middle := (float64(i) + 0.5) * slot
		for s, series := range d.Series {
			y := place(series.Values[i])
			f.Bars = append(f.Bars, shape{X: middle - group/2 + float64(s)*width, Width: width, Y: y, Height: bottom - y, Series: s, Tip: d.tip(i, s)})
		}
		if i%every == 0 {
			f.Texts = append(f.Texts, shape{X: middle, Y: bottom + 12, Class: "middle", Text: label})
		}
	}
	if len(d.Series) == 1 && len(values) > 1 {
		f.Lines = append(f.Lines, shape{Width: 100, Y: place(Mean(values)), Class: "dashed"})
		f.Texts = append(f.Texts, shape{X: 100, Y: 6, Class: "end", Text: "dashed: the mean, " + Number(Mean(values))})
	}
	return f
}

// Mean is that of one value or more.
func Mean(values []float64) (mean float64) {
	for _, value := range values {
		mean += value
	}
	return mean / float64(len(values))
}

// Bars suits a few long labels. Each bar has its value beside it.
func Bars(caption Caption, d Data) *Figure {
	const labelHeight, barHeight, longestBar, longestLabel = 20, 16, 78, 72
	f := newFigure(caption, d)
	most := max(slices.Max(d.values()), math.SmallestNonzeroFloat64)
	for i, label := range d.Labels {
		f.Texts = append(f.Texts, shape{Y: f.Height + labelHeight/2, Class: "label", Text: runewidth.Truncate(label, longestLabel, "…"), Tip: label})
		f.Height += labelHeight
		for s, series := range d.Series {
			width := series.Values[i] / most * longestBar
			f.Bars = append(f.Bars, shape{Width: width, Y: f.Height, Height: barHeight - 3, Series: s, Tip: d.tip(i, s)})
			f.Texts = append(f.Texts, shape{X: width, DX: 5, Y: f.Height + barHeight/2 - 2, Text: Number(series.Values[i]) + " " + d.Unit})
			f.Height += barHeight
		}
		f.Height += 4
	}
	return f
}

// Dots suits many labels whose values lie far apart: a row for each, on a logarithmic axis.
func Dots(caption Caption, d Data) *Figure {
	const rowHeight, first, longestLabel = 24.0, 20.0, 26
	f, a := newFigure(caption, d), logarithmic(d.values())
	last := first + rowHeight*float64(len(d.Labels))
	f.Gutter, f.Height = 190, last+42
	for _, tick := range a.ticks {
		x := 100 * a.share(tick)
		f.Lines = append(f.Lines, shape{X: x, Y: first, Height: last - first})
		f.Texts = append(f.Texts, shape{X: x, Y: 8, Class: "middle", Text: Number(tick)}, shape{X: x, Y: last + 12, Class: "middle", Text: Number(tick)})
	}
	f.Texts = append(f.Texts, shape{X: 50, Y: last + 32, Class: "middle", Text: d.Unit + ", logarithmic"})
	for i, label := range d.Labels {
		y := first + rowHeight*(float64(i)+0.5)
		f.Lines = append(f.Lines, shape{Width: 100, Y: y + rowHeight/2})
		f.Texts = append(f.Texts, shape{DX: -12, Y: y, Class: "end label", Text: runewidth.TruncatePrefix(label, longestLabel, "…"), Tip: label})
		for s, series := range d.Series {
			apart := 4 * (float64(s) - float64(len(d.Series)-1)/2) // so that equal values do not hide each other
			f.Marks = append(f.Marks, shape{X: 100 * a.share(series.Values[i]), Y: y + apart, Series: s, Tip: d.tip(i, s)})
		}
	}
	return f
}

// A Point is a value at a moment.
type Point struct{ Seconds, Value float64 }

// A Cloud is a series of points.
type Cloud struct {
	Name   string
	Points []Point
}

// Timeline draws up to five clouds on a logarithmic axis, and a dashed line at each event.
// Of the points of one cloud that would cover each other, it draws one.
func Timeline(caption Caption, unit string, clouds []Cloud, events []float64) *Figure {
	f := &Figure{Caption: caption}
	var values []float64
	moments := slices.Clone(events)
	for _, cloud := range clouds {
		for _, p := range cloud.Points {
			values, moments = append(values, p.Value), append(moments, p.Seconds)
		}
	}
	place, time := f.upright(logarithmic(values), unit, "Seconds"), linear(moments)
	for _, tick := range time.ticks {
		f.Texts = append(f.Texts, shape{X: 100 * time.share(tick), Y: bottom + 12, Class: "middle", Text: Number(tick)})
	}
	for _, moment := range events {
		f.Lines = append(f.Lines, shape{X: 100 * time.share(moment), Y: top, Height: bottom - top, Class: "dashed"})
	}
	for s, cloud := range clouds {
		f.Legend = append(f.Legend, shape{Series: s, Text: cloud.Name + ": " + Number(float64(len(cloud.Points)))})
		drawn := map[[2]int]bool{}
		for _, p := range cloud.Points {
			mark := shape{X: 100 * time.share(p.Seconds), Y: place(p.Value), Series: s, Class: "cloud"}
			if cell := [2]int{int(2 * mark.X), int(mark.Y / 4)}; !drawn[cell] {
				drawn[cell], f.Marks = true, append(f.Marks, mark)
			}
		}
	}
	return f
}
