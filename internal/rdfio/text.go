package rdfio

import (
	"io"
	"strings"

	"github.com/triplemesh/triplemesh/internal/limits"
	"github.com/triplemesh/triplemesh/internal/rdfio/syntax"
)

// ReadText returns a text file, such as a query, as UTF-8. It may be saved as
// UTF-8, UTF-16 or UTF-32. A byte-order mark at the start of a line, where
// joined files have them, is dropped; line ends stay as they are.
func ReadText(r io.Reader) (string, error) {
	in := syntax.NewScanner(r)
	var text strings.Builder
	for {
		switch next := in.Peek(0); {
		case in.Failure() != nil:
			return "", in.Failure()
		case next == syntax.EndOfInput:
			return text.String(), nil
		case next == syntax.BadByte:
			return "", in.BadCharacter("text")
		case text.Len() > limits.ParserBytes:
			return "", in.Position().TooLargef("the text is longer than the limit of %d MiB", limits.ParserBytes>>20)
		case next == syntax.ByteOrderMark && in.Position().Column == 1:
			in.SkipMark()
		default:
			text.WriteRune(next)
			in.Skip(next)
		}
	}
}

// Lines splits a text at the line ends of any system.
func Lines(text string) []string {
	return strings.Split(strings.NewReplacer("\r\n", "\n", "\r", "\n").Replace(text), "\n")
}
