package results

import (
	"fmt"

	"github.com/triplemesh/triplemesh/internal/terminal"
)

// WriteTable writes an answer for people to read, and reports whether a cell was cut to fit.
func (a Answer) WriteTable(to terminal.Screen, names *Names) (isCut bool, err error) {
	if a.IsAsk {
		_, err := fmt.Fprintln(to, len(a.Rows) > 0)
		return false, err
	}
	rows := make([][]string, len(a.Rows))
	for i, row := range a.Rows {
		for _, term := range row {
			rows[i] = append(rows[i], names.term(term))
		}
	}
	return to.Table(a.Variables, rows)
}
