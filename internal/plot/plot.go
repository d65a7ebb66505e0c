// Package plot draws measurements as SVG for an HTML page, with no script.
// Horizontal places are shares of the width, so a plot fits any window and its
// text keeps its size. It knows nothing of what was measured.
package plot

import (
	_ "embed"
	"html/template"
	"math"
	"strings"

	"github.com/dustin/go-humanize"
)

var (
	//go:embed plot.html
	markup    string
	templates = template.Must(template.New("").Parse(markup))

	//go:embed plot.css
	styles string
)

// Styles belong once in a page with plots. They use its properties --ink, --faint and --rule.
func Styles() template.CSS { return template.CSS(styles) }

// A Caption says what a plot shows.
type Caption struct{ Title, Note string }

// Data has a value for each label in each of up to five series.
type Data struct {
	Kind   string // of the labels, such as Peer
	Unit   string // of the values
	Labels []string
	Series []Series
}

// A Series has values that are not negative.
type Series struct {
	Name   string
	Values []float64
}

// A Figure is a plot with its caption, its legend and the table of its values.
type Figure struct {
	Caption
	Legend         []shape
	Gutter, Height float64 // in pixels
	Lines          []shape
	Bars, Marks    []shape
	Texts          []shape
	Header         []string
	Rows           [][]string
}

// A shape has X and Width in percent, and the others in pixels.
type shape struct {
	X, Width      float64
	Y, Height, DX float64
	Series        int
	Class         string
	Text, Tip     string
}

// Right and Bottom are the far end of a line.
func (s shape) Right() float64  { return s.X + s.Width }
func (s shape) Bottom() float64 { return s.Y + s.Height }

// Outline tells series apart for those who cannot tell their colours.
func (s shape) Outline() string {
	return [...]string{"M-4,0a4,4 0 1 0 8,0a4,4 0 1 0-8,0", "M-3.5-3.5h7v7h-7z", "M0-4.5l4.5,8h-9z", "M0-5l5,5-5,5-5-5z", "M-1.5-5h3v10h-3z"}[s.Series]
}

// HTML returns the element figure, in which all text is escaped.
func (f *Figure) HTML() (template.HTML, error) {
	var text strings.Builder
	err := templates.Execute(&text, f)
	return template.HTML(text.String()), err
}

func newFigure(caption Caption, d Data) *Figure {
	f := &Figure{Caption: caption, Header: []string{d.Kind}}
	for i, series := range d.Series {
		f.Header = append(f.Header, strings.TrimPrefix(series.Name+", "+d.Unit, ", "))
		if len(d.Series) > 1 {
			f.Legend = append(f.Legend, shape{Series: i, Text: series.Name})
		}
	}
	for i, label := range d.Labels {
		row := []string{label}
		for _, series := range d.Series {
			row = append(row, Number(series.Values[i]))
		}
		f.Rows = append(f.Rows, row)
	}
	return f
}

func (d Data) values() (all []float64) {
	for _, series := range d.Series {
		all = append(all, series.Values...)
	}
	return all
}

func (d Data) tip(label, series int) string {
	s := d.Series[series]
	return strings.TrimSuffix(d.Kind+" "+d.Labels[label]+", "+s.Name, ", ") + ": " + Number(s.Values[label]) + " " + d.Unit
}

// Number rounds to three digits, but never within the whole part.
func Number(value float64) string {
	if value == 0 {
		return "0"
	}
	scale := math.Pow(10, max(0, 2-math.Floor(math.Log10(value))))
	return humanize.Commaf(math.Round(value*scale) / scale)
}
