package jsonld

import (
	"errors"
	"regexp"
	"strings"

	"github.com/triplemesh/triplemesh/internal/rdfio/syntax"
)

// After an error in JSON's grammar the brackets may not match. Where the items
// of an array start lines, their margin shows the next one more surely. Only
// without a margin are brackets counted.

// errLostTrack unwinds to the innermost array that has a margin.
var errLostTrack = errors.New("lost track of the brackets")

// SkipSpace also notes where a line's text starts.
func (d *decoder) SkipSpace() {
	line := d.Position().Line
	if d.Scanner.SkipSpace(); d.Position().Line > line {
		d.lineStart = d.Position()
	}
}

func (d *decoder) atLineStart() bool { return d.lineStart == d.Position() }

func (d *decoder) atNextDocument() bool {
	return d.margin == 0 && d.Position().Column == 1 && d.At("{")
}

// skipToMargin stops before the next object of the array, or its end.
func (d *decoder) skipToMargin(outerMargin int) error {
	for {
		d.SkipSpace()
		next, column := d.Peek(0), d.Position().Column
		switch {
		case next == syntax.EndOfInput:
			d.lastFault = d.Position()
			return nil
		case !d.atLineStart() || column > d.margin:
		case next != ']' && column < d.margin && outerMargin > 0:
			return errLostTrack
		case next == ']', next == '{':
			return nil
		}
		d.Skip(next)
	}
}

var afterItem = regexp.MustCompile(`^\}\s*(,\s*\{|\])`)

// skipInArray gets past what stands in place of a comma.
func (d *decoder) skipInArray() error {
	if d.margin > 0 {
		return errLostTrack
	}
	// Deeper down a brace may show that the array lacks its end; here it is one too many.
	if d.depth <= 2 && afterItem.Match(d.Ahead(syntax.HeadBytes)) {
		d.SkipASCII(1)
	}
	d.skipTo(",]}")
	return nil
}

// abandon gets past an error in an object, but keeps the graph of a document
// that is cut off. atNext says that the object seems to lack its end.
func (d *decoder) abandon(members object, expected string, atNext bool) (any, error) {
	switch err := d.unexpected(expected); {
	case err != nil:
		return nil, err
	case d.margin > 0:
		return broken{}, errLostTrack
	case d.Peek(0) == syntax.EndOfInput && d.depth == 1 && members["@graph"] != nil:
		return members, nil
	case !atNext:
		d.skipTo("]}")
		d.Accept("}")
	}
	return broken{}, nil
}

// skipTo stops before one of the characters, outside strings and nested values.
func (d *decoder) skipTo(stops string) {
	inString := false
	for depth := 0; ; {
		next := d.Peek(0)
		switch {
		case next == syntax.EndOfInput, d.atNextDocument(), depth <= 0 && !inString && strings.ContainsRune(stops, next):
			d.lastFault = d.Position()
			return
		case inString && (d.Accept(`\\`) || d.Accept(`\"`)):
			continue
		case next == '"', inString && syntax.IsLineEnd(next):
			inString = !inString
		case inString:
		case next == '{', next == '[':
			depth++
		case next == '}', next == ']':
			depth--
		}
		d.Skip(next)
	}
}
