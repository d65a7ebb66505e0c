package sparql

import (
	"fmt"
	"strconv"
	"strings"
	"unicode/utf8"

	"github.com/rivo/uniseg"
)

// A SyntaxError says where and why a text is not SPARQL.
type SyntaxError struct {
	Line, Column int // both from 1; columns count characters
	Cause        string

	// The line as it is shown, cut in two at the error.
	before, after string
}

// Error returns three lines: the place and cause, the source, and a caret.
func (e *SyntaxError) Error() string {
	return fmt.Sprintf("line %d, column %d: %s\n%s%s\n%s^", e.Line, e.Column, e.Cause,
		e.before, e.after, strings.Repeat(" ", uniseg.StringWidth(e.before)))
}

// So many characters are shown on each side of an error, and of a name in its
// cause. An excerpt then fits a terminal even where a query is one long line.
const shownLength = 36

const ellipsis = "..."

func newSyntaxError(text string, offset int, cause string) *SyntaxError {
	head, tail := text[:offset], text[offset:]
	lineEnds := strings.Count(head, "\n") + strings.Count(head, "\r") - strings.Count(head, "\r\n")
	head = head[strings.LastIndexAny(head, "\r\n")+1:]
	if end := strings.IndexAny(tail, "\r\n"); end >= 0 {
		tail = tail[:end]
	}
	return &SyntaxError{
		Line:   lineEnds + 1,
		Column: utf8.RuneCountInString(head) + 1,
		Cause:  printable(cause),
		before: printable(keepEnd(head)),
		after:  printable(keepStart(tail)),
	}
}

func keepStart(text string) string {
	count := 0
	for i := range text {
		if count++; count > shownLength {
			return text[:i] + ellipsis
		}
	}
	return text
}

func keepEnd(text string) string {
	start := len(text)
	for range shownLength {
		_, size := utf8.DecodeLastRuneInString(text[:start])
		start -= size
	}
	if start == 0 {
		return text
	}
	return ellipsis + text[start:]
}

// printable escapes whatever a terminal would hide or obey.
func printable(text string) string {
	var out strings.Builder
	for text != "" {
		r, size := utf8.DecodeRuneInString(text)
		switch {
		case r == '\t':
			out.WriteByte(' ')
		case r == utf8.RuneError && size == 1, !strconv.IsPrint(r):
			out.WriteString(strings.Trim(strconv.Quote(text[:size]), `"`))
		default:
			out.WriteRune(r)
		}
		text = text[size:]
	}
	return out.String()
}

// quoted shows a piece of the source in a cause.
func quoted(text string) string {
	text = keepStart(text)
	if strings.Contains(text, `"`) {
		return "'" + text + "'"
	}
	return `"` + text + `"`
}

func count(n int, noun string) string {
	if n != 1 {
		noun += "s"
	}
	return strconv.Itoa(n) + " " + noun
}
