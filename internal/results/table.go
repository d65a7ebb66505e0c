package results

import (
	"fmt"

	"github.com/triplemesh/triplemesh/internal/terminal"
	"github.com/triplemesh/triplemesh/triples"
)

// WriteTable writes an answer for people to read, and reports whether a cell was cut to fit.
func (a Answer) WriteTable(to terminal.Screen, names *Names) (isCut bool, err error) {
	if a.IsAsk {
		_, err := fmt.Fprintln(to, len(a.Rows) > 0)
		return false, err
	}
	return to.Table(a.Variables, names.Cells(a.Rows))
}

// Cells spells rows for a table.
func (n *Names) Cells(rows [][]triples.Term) [][]string {
	cells := make([][]string, len(rows))
	for i, row := range rows {
		for _, term := range row {
			cells[i] = append(cells[i], n.term(term))
		}
	}
	return cells
}
