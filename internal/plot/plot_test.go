package plot

import (
	"math"
	"slices"
	"strings"
	"testing"

	"pgregory.net/rapid"

	"github.com/triplemesh/triplemesh/internal/spell/spelltest"
)

func TestMain(m *testing.M) {
	spelltest.Seed()
	m.Run()
}

func TestNumbersKeepThreeDigitsAndTheirWholePart(t *testing.T) {
	for value, want := range map[float64]string{0: "0", 0.0012345: "0.00123", 0.1 + 0.2: "0.3", 27.64: "27.6", 999.7: "1,000", 1234567: "1,234,567"} {
		if got := Number(value); got != want {
			t.Errorf("got %s, want %s", got, want)
		}
	}
}

func TestAxesHaveRoundTicks(t *testing.T) {
	for _, c := range []struct {
		axis axis
		want []float64
	}{
		{linear([]float64{72, 211}), []float64{0, 50, 100, 150, 200, 250}},
		{linear([]float64{0, 2}), []float64{0, 1, 2}},
		{linear([]float64{0}), []float64{0, 1}},
		{logarithmic([]float64{0, 3, 4000}), []float64{0, 1, 10, 100, 1000, 10000}},
		{logarithmic([]float64{10}), []float64{10, 20, 50, 100}},
	} {
		if a := c.axis; !slices.Equal(a.ticks, c.want) || a.share(c.want[0]) != 0 || a.share(c.want[len(c.want)-1]) != 1 {
			t.Errorf("got %v, want %v from end to end", a.ticks, c.want)
		}
	}
}

func TestBarsAreAsLongAsTheirValues(t *testing.T) {
	d := Data{Labels: []string{"a", "b", "c"}, Series: []Series{{Values: []float64{10, 40, 0}}}}
	if bars := Columns(Caption{}, d).Bars; 4*bars[0].Height != bars[1].Height || bars[0].Height == 0 || bars[2].Height != 0 {
		t.Errorf("%+v", bars)
	}
	if bars := Bars(Caption{}, d).Bars; 4*bars[0].Width != bars[1].Width || bars[0].Width == 0 || bars[2].Width != 0 {
		t.Errorf("%+v", bars)
	}
}

func TestEveryShapeLiesWithinItsPlotAndTextStaysText(t *testing.T) {
	const markup = `"><script>`
	value := rapid.OneOf(rapid.Just(0.0), rapid.Float64Range(0.001, 1), rapid.Float64Range(1, 1e12))
	rapid.Check(t, func(t *rapid.T) {
		values := rapid.SliceOfN(value, 1, 6).Draw(t, "values")
		caption, cloud := Caption{markup, markup}, Cloud{Name: markup}
		d := Data{markup, markup, slices.Repeat([]string{markup}, len(values)), slices.Repeat([]Series{{markup, values}}, rapid.IntRange(1, 5).Draw(t, "series"))}
		for _, v := range values {
			cloud.Points = append(cloud.Points, Point{v, v})
		}
		for _, f := range []*Figure{Columns(caption, d), Bars(caption, d), Dots(caption, d), Timeline(caption, markup, []Cloud{cloud}, values)} {
			for _, s := range slices.Concat(f.Lines, f.Bars, f.Marks, f.Texts) {
				if math.IsNaN(s.Right()+s.Bottom()) || s.X < 0 || s.Y < 0 || s.Right() > 100.001 || s.Bottom() > f.Height {
					t.Fatalf("%+v", s)
				}
			}
			if html, err := f.HTML(); err != nil || strings.Contains(string(html), "<script") || strings.Contains(string(html), "ZgotmplZ") {
				t.Fatal(err, html)
			}
		}
	})
}
