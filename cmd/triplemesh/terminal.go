package main

import (
	"bytes"
	"io"
	"os"
	"strings"

	"golang.org/x/term"
)

// A terminal shows the control characters in what is written to it, and so
// does not act on them. It passes on whole lines, which all output ends with.
type terminal struct {
	to   io.Writer
	line []byte // that has not ended yet
}

func (t *terminal) Write(text []byte) (int, error) {
	var shown bytes.Buffer
	for piece := range bytes.Lines(text) {
		t.line = append(t.line, piece...)
		if line, isWhole := bytes.CutSuffix(t.line, []byte("\n")); isWhole {
			cells := strings.Split(strings.TrimSuffix(string(line), "\r"), "\t") // CSV's line ends, and TSV's columns
			for i, cell := range cells {
				cells[i] = printable(cell)
			}
			shown.WriteString(strings.Join(cells, "\t") + "\n")
			t.line = t.line[:0]
		}
	}
	_, err := shown.WriteTo(t.to)
	return len(text), err
}

// terminalWidth returns 0 for what is not a terminal.
func terminalWidth(to io.Writer) int {
	const usual = 80
	if wrapped, ok := to.(*terminal); ok {
		to = wrapped.to
	}
	file, isFile := to.(*os.File)
	if !isFile || !term.IsTerminal(int(file.Fd())) {
		return 0
	}
	if width, _, err := term.GetSize(int(file.Fd())); err == nil && width > 0 {
		return width
	}
	return usual
}
