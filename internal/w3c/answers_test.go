package w3c

import (
	"slices"
	"strings"
	"testing"

	"github.com/triplemesh/triplemesh/internal/results"
	"github.com/triplemesh/triplemesh/triples"
)

// table reads "x y: a _b, - c": variables, then rows, with _ for blank and - for unbound.
func table(text string) results.Answer {
	head, body, _ := strings.Cut(text, ":")
	answer := results.Answer{Variables: strings.Fields(head)}
	for line := range strings.SplitSeq(body, ",") {
		var row []triples.Term
		for _, word := range strings.Fields(line) {
			switch word[0] {
			case '-':
				row = append(row, triples.Term{})
			case '_':
				row = append(row, triples.Blank(word[1:]))
			default:
				row = append(row, triples.String(word))
			}
		}
		answer.Rows = append(answer.Rows, row)
	}
	return answer
}

func TestSameAnswer(t *testing.T) {
	for _, c := range []struct {
		a, b  string
		ranks []int
		want  bool
	}{
		{"x y: a b, c -", "y x: - c, b a", nil, true},
		{"x y: a b", "y x: a b", nil, false},
		{"x y: a -", "x z: a -", nil, false},
		{"x: a, a, b", "x: a, b, b", nil, false},
		{"x: -", "x: -, -", nil, false},
		{"x y: _a _b, _b _c", "x y: _q _r, _p _q", nil, true},
		{"x y: _a _b, _b _c", "x y: _p _q, _r _s", nil, false},
		{"x: a, b, c", "x: b, a, c", []int{0, 0, 1}, true},
		{"x: a, b, c", "x: a, c, b", []int{0, 0, 1}, false},
	} {
		if got := SameAnswer(table(c.a), table(c.b), c.ranks); got != c.want {
			t.Errorf("%q and %q with ranks %v: got %v", c.a, c.b, c.ranks, got)
		}
	}
	if SameAnswer(askAnswer(true), askAnswer(false), nil) || SameAnswer(askAnswer(false), results.Answer{}, nil) {
		t.Error("no is the same as yes, or as an empty table")
	}
}

func TestReduces(t *testing.T) {
	full := table("x y: a -, a -, b _c, b _c, b _d")
	for got, want := range map[string]bool{
		"x y: a -, a -, b _c, b _c, b _d": true,
		"y x: _p b, - a, _q b":            true,
		"x y: a -, b _c":                  false,
		"x y: a -, a -, a -, b _c, b _d":  false,
		"x y: a -, b _c, b _d, c -":       false,
	} {
		if Reduces(table(got), full) != want {
			t.Errorf("%q: want %v", got, want)
		}
	}
}

func TestRanks(t *testing.T) {
	sorted := table("x y: _a p, _b q, c q, c q, c r")
	for keys, want := range map[string][]int{
		"":       {0, 0, 0, 0, 0},
		"x":      {0, 0, 2, 2, 2},
		"x y":    {0, 1, 2, 2, 4},
		"hidden": {0, 1, 2, 3, 4},
	} {
		if got := Ranks(sorted, strings.Fields(keys)); !slices.Equal(got, want) {
			t.Errorf("by %q: got %v, want %v", keys, got, want)
		}
	}
}
