// Package terminal lays text out for people: it finds out what a stream can
// show, fits tables and prose to it, and keeps data from acting on it. It knows
// nothing of RDF or of the commands.
package terminal

import (
	"fmt"
	"io"
	"os"
	"strings"

	"github.com/mattn/go-runewidth"
	"golang.org/x/term"
)

// usualWidth is that of a terminal that does not tell its own.
const usualWidth = 80

// A Screen is a stream with what it can show. It passes everything on, so
// what is written to it must be [Printable].
type Screen struct {
	io.Writer
	// Width is in columns, and 0 for what is not a terminal.
	Width int
	// Redraws holds if a line can be erased and written again.
	Redraws bool
	Colours bool
}

// Of looks at the stream behind a writer, which may be an [Output].
func Of(to io.Writer) Screen {
	screen := Screen{Writer: to}
	if output, ok := to.(*Output); ok {
		screen.Writer, to = &output.stream, output.stream.to
	}
	file, isFile := to.(*os.File)
	if !isFile || !term.IsTerminal(int(file.Fd())) {
		return screen
	}
	screen.Width = usualWidth
	if width, _, err := term.GetSize(int(file.Fd())); err == nil && width > 0 {
		screen.Width = width
	}
	kind := os.Getenv("TERM")
	screen.Redraws = kind != "dumb"
	// Windows Terminal sets no TERM, and the older console would print the codes.
	screen.Colours = screen.Redraws && os.Getenv("NO_COLOR") == "" && (kind != "" || os.Getenv("WT_SESSION") != "")
	return screen
}

// A Style is a parameter of ECMA-48's Select Graphic Rendition.
type Style string

// The styles keep to the terminal's own palette, which suits its background.
const (
	Plain   Style = ""
	Strong  Style = "1"
	Faint   Style = "2"
	Failure Style = "1;31"
	Warning Style = "1;33"
)

// Paint returns text in a style, if the screen has colours.
func (s Screen) Paint(style Style, text string) string {
	if !s.Colours || text == "" || style == Plain {
		return text
	}
	return "\x1b[" + string(style) + "m" + text + "\x1b[0m"
}

// FreshLine returns what leads to the start of an empty line, whatever the present one has.
func (s Screen) FreshLine() string {
	if s.Colours {
		return "\r\x1b[K"
	}
	return "\n"
}

// Hang writes any text after a lead. What a terminal's line cannot hold goes on after an indent, which is no narrower.
func (s Screen) Hang(lead, indent string, style Style, text string) {
	lines := []string{Printable(text)}
	if s.Width > 0 && runewidth.StringWidth(lead+lines[0]) > s.Width {
		lines = Wrap(lines[0], s.Width-runewidth.StringWidth(indent))
	}
	for _, line := range lines {
		fmt.Fprintln(s, lead+s.Paint(style, line))
		lead = indent
	}
}

// Wrap fills lines of a width with the words of text. A word that is wider gets a line of its own.
func Wrap(text string, width int) (lines []string) {
	for word := range strings.FieldsSeq(text) {
		if last := len(lines) - 1; last >= 0 && runewidth.StringWidth(lines[last]+" "+word) <= width {
			lines[last] += " " + word
		} else {
			lines = append(lines, word)
		}
	}
	return lines
}
