package main

import (
	"context"
	"fmt"
	"io"

	"github.com/triplemesh/triplemesh/internal/results"
	"github.com/triplemesh/triplemesh/internal/terminal"
)

// printTable prints rows of any text so that they fit a terminal.
func printTable(to io.Writer, header []string, rows [][]string) error {
	_, err := terminal.Of(to).Table(header, rows)
	return err
}

// namesFor borrows well-known prefixes only on a terminal, where a legend follows.
func namesFor(to io.Writer, declared map[string]string) *results.Names {
	return results.NewNames(declared, terminalWidth(to) > 0)
}

// printAnswer prints a table, and on a terminal what is needed to read it.
func printAnswer(ctx context.Context, to io.Writer, answer results.Answer, prefixes map[string]string, ifCut string) error {
	screen, names := terminal.Of(to), namesFor(to, prefixes)
	screen.Writer = stoppable{screen.Writer, ctx}
	isCut, err := answer.WriteTable(screen, names)
	if err != nil || screen.Width == 0 || answer.IsAsk {
		return err
	}
	printBelowTable(to, len(answer.Rows), isCut, names, ifCut)
	return nil
}

func printBelowTable(to io.Writer, rows int, isCut bool, names *results.Names, ifCut string) {
	summary := count(rows, "row") + "."
	if isCut {
		summary += " Cells with … are cut to fit; " + ifCut + " shows them whole."
	}
	printNotes(to, append(terminal.Wrap(summary, terminalWidth(to)), names.Legend()...))
}

func printNotes(to io.Writer, lines []string) {
	screen := terminal.Of(to)
	for _, line := range lines {
		fmt.Fprintln(screen, screen.Paint(terminal.Faint, printable(line)))
	}
}
