package main

import (
	"cmp"
	"fmt"
	"io"
	"time"

	"github.com/triplemesh/triplemesh/internal/results"
	"github.com/triplemesh/triplemesh/internal/spell"
	"github.com/triplemesh/triplemesh/internal/terminal"
	"github.com/triplemesh/triplemesh/triples"
)

// tableDelay gathers enough rows to choose the columns by. An answer that ends within it gets the usual table.
const tableDelay = 400 * time.Millisecond

// showGrowingTable prints rows on a terminal as they come.
func (d display) showGrowingTable(body io.Reader) error {
	screen, names := terminal.Of(d.out), namesFor(d.out, d.prefixes())
	screen.Writer = stoppable{screen.Writer, d.ctx}
	var waiting results.Answer
	var table *terminal.Table
	shown := 0
	show := func() error {
		cells := names.Cells(waiting.Rows)
		if table == nil {
			table = screen.GrowingTable(waiting.Variables, cells)
		}
		waiting.Rows, shown = nil, shown+len(cells)
		return table.Add(cells)
	}
	flusher := spell.NewFlusher(tableDelay, show)
	outline, err := results.Follow(body, results.JSON, func(variables []string, row []triples.Term) error {
		return flusher.Do(func() error {
			waiting.Variables, waiting.Rows = variables, append(waiting.Rows, row)
			return nil
		})
	})
	if err := cmp.Or(flusher.Stop(), err); err != nil {
		return fmt.Errorf("reading the answer: %w", err)
	}
	if table == nil {
		if waiting.Variables, waiting.IsAsk = outline.Variables, outline.IsAsk; outline.Yes {
			waiting.Rows = [][]triples.Term{{}}
		}
		return printAnswer(d.ctx, d.out, waiting, d.prefixes(), wholeCells)
	}
	if err = show(); err == nil {
		printBelowTable(d.out, shown, table.IsCut, names, wholeCells)
	}
	return err
}
