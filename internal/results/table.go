package results

import (
	"bufio"
	"fmt"
	"io"
	"slices"
	"strconv"
	"strings"
	"unicode"

	"github.com/mattn/go-runewidth"

	"github.com/triplemesh/triplemesh/internal/spell"
	"github.com/triplemesh/triplemesh/triples"
)

const (
	columnGap = "  "
	// A column is not squeezed below narrowestColumn, and is not padded beyond
	// widestPadding for the sake of a few long cells.
	narrowestColumn, widestPadding = 8, 100
)

// WriteTable writes an answer for people to read. With a width above zero,
// cells are shortened so that lines fit it.
func (a Answer) WriteTable(to io.Writer, width int) error {
	if a.IsAsk {
		_, err := fmt.Fprintln(to, len(a.Rows) > 0)
		return err
	}
	rows := make([][]string, len(a.Rows))
	for i, row := range a.Rows {
		for _, term := range row {
			rows[i] = append(rows[i], cell(term))
		}
	}
	return WriteTable(to, width, a.Variables, rows)
}

// cell writes a term as Turtle does, so that no two terms look alike.
func cell(term triples.Term) string {
	datatype, isXSD := strings.CutPrefix(term.Datatype(), "http://www.w3.org/2001/XMLSchema#")
	if !isXSD || datatype == "string" {
		return term.String()
	}
	if spell.IsBare(term) {
		return term.Value()
	}
	return triples.String(term.Value()).String() + "^^xsd:" + datatype
}

// WriteTable writes aligned columns of printable text under a header.
func WriteTable(to io.Writer, width int, header []string, rows [][]string) error {
	lines := make([][]string, 0, len(rows)+2)
	widths := make([]int, len(header))
	for _, row := range slices.Concat([][]string{header}, rows) {
		line := make([]string, len(row))
		for i, text := range row {
			line[i] = Printable(text)
			widths[i] = max(widths[i], runewidth.StringWidth(line[i]))
		}
		lines = append(lines, line)
	}
	fit(widths, width)
	rule := make([]string, len(widths))
	for i := range rule {
		rule[i] = strings.Repeat("-", widths[i])
	}

	out := bufio.NewWriter(to)
	for _, line := range slices.Insert(lines, 1, rule) {
		for i, text := range line {
			if width > 0 {
				text = runewidth.Truncate(text, widths[i], "…")
			}
			line[i] = runewidth.FillRight(text, widths[i])
		}
		_, _ = fmt.Fprintln(out, strings.TrimRight(strings.Join(line, columnGap), " ")) // Flush reports it
	}
	return out.Flush()
}

// fit narrows the widest columns until all fit a line.
func fit(widths []int, line int) {
	total := len(columnGap) * (len(widths) - 1)
	for i := range widths {
		widths[i] = min(widths[i], max(line, widestPadding))
		total += widths[i]
	}
	for ; line > 0 && total > line; total-- {
		widest := slices.Index(widths, slices.Max(widths))
		if widths[widest] <= narrowestColumn {
			return
		}
		widths[widest]--
	}
}

// Printable escapes the characters that a terminal would act on.
func Printable(text string) string {
	acts := func(r rune) bool {
		return unicode.IsControl(r) || unicode.In(r, unicode.Bidi_Control, unicode.Zl, unicode.Zp)
	}
	var shown strings.Builder
	for _, r := range text {
		if acts(r) {
			shown.WriteString(strings.Trim(strconv.QuoteRuneToASCII(r), "'"))
		} else {
			shown.WriteRune(r)
		}
	}
	return shown.String()
}
