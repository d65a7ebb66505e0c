package rdfio

import (
	"bufio"
	"io"
	"strings"
)

// ReadText returns a text file, such as a query, as UTF-8 without the
// byte-order marks at its start. It may be saved as UTF-8, UTF-16 or UTF-32.
func ReadText(r io.Reader) (string, error) {
	content, encoding, err := decode(bufio.NewReader(r))
	if err != nil {
		return "", err
	}
	var text strings.Builder
	for s := newScanner(content, encoding); ; {
		switch r := s.peek(0); {
		case s.failure != nil:
			return "", s.failure
		case r == endOfInput:
			return text.String(), nil
		case r == notUTF8:
			return "", s.badCharacter("text")
		case r == byteOrderMark && text.Len() == 0:
			s.skip(r)
		default:
			text.WriteRune(r)
			s.skip(r)
		}
	}
}
