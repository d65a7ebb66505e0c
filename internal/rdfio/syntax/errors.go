package syntax

import (
	"errors"
	"fmt"
	"io"
	"regexp"
	"strconv"
	"strings"

	"github.com/triplemesh/triplemesh/internal/limits"
)

// ErrUnsupported marks a format, encoding or archive that is recognised but not read.
var ErrUnsupported = errors.New("not supported")

// ErrHTML marks the [*Error] for a web page.
var ErrHTML = errors.New("found an HTML page")

// An Error says where a document breaks the rules of its format.
type Error struct {
	Name         string
	Line, Column int // from 1; columns count characters
	Cause        string
	// Skippable says that lenient reading gets past this error.
	Skippable bool

	final bool
	kind  error
}

// Unwrap returns [limits.ErrTooLarge], [ErrHTML] or nil.
func (e *Error) Unwrap() error { return e.kind }

func (e *Error) Error() string {
	place := fmt.Sprintf("%s:%d:%d", e.Name, e.Line, e.Column)
	if e.Name == "" {
		place = fmt.Sprintf("line %d, column %d", e.Line, e.Column)
	}
	return place + ": " + e.Cause
}

// A Position is a place in a document.
type Position struct{ Line, Column int }

// Errorf returns an [*Error] at the position.
func (at Position) Errorf(format string, args ...any) error {
	return &Error{Line: at.Line, Column: at.Column, Cause: fmt.Sprintf(format, args...)}
}

// Finalf returns an [*Error] that ends lenient reading too.
func (at Position) Finalf(format string, args ...any) error {
	return &Error{Line: at.Line, Column: at.Column, Cause: fmt.Sprintf(format, args...), final: true}
}

// TooLargef is Finalf for a limit on size. Its error is a [limits.ErrTooLarge].
func (at Position) TooLargef(format string, args ...any) error {
	return &Error{Line: at.Line, Column: at.Column, Cause: fmt.Sprintf(format, args...), final: true, kind: limits.ErrTooLarge}
}

// CheckSize refuses a term that starts at the position and has grown too long.
func (at Position) CheckSize(size int) error {
	if size > limits.TermBytes {
		return at.tooLong()
	}
	return nil
}

func (at Position) tooLong() error {
	return at.TooLargef("the term that starts here is longer than the limit of %d MiB", limits.TermBytes>>20)
}

// htmlStart leaves alone <title> and the like where they may be relative IRIs.
var htmlStart = regexp.MustCompile(`(?is)^(<\?xml[^>]*>|<!--.*?-->|\s)*<(!doctype\s+html|html[\s>]|` +
	`(head|body|meta|script|div|h1|a)\s+[\w-]+=|(head|body|title|script|center|div|pre|h[12])>.*</(head|body|title|script|center|div|pre|h[12])>|br\s*/>)`)

// RefuseHTML returns an error if text, which is at the position, starts a web page.
func (at Position) RefuseHTML(text []byte) error {
	if htmlStart.Match(text) {
		const cause = "found an HTML page, expected RDF; download the raw file, not the page that shows it"
		return &Error{Line: at.Line, Column: at.Column, Cause: cause, final: true, kind: ErrHTML}
	}
	return nil
}

// IsCleanEnd is false for a failure that merely wraps io.EOF.
func IsCleanEnd(err error) bool {
	return err == io.EOF //nolint:errorlint // readers signal their end with io.EOF itself
}

// Printable shortens input for a message, and escapes what a terminal would
// act on or not show.
func Printable(input string) string { return PrintableUpTo(input, maxQuotedCharacters) }

// PrintableUpTo is Printable with room for the given number of characters.
func PrintableUpTo(input string, limit int) string {
	var shown strings.Builder
	count := 0
	for _, r := range input {
		if count++; count > limit {
			return shown.String() + "..."
		}
		if strconv.IsPrint(r) {
			shown.WriteRune(r)
		} else {
			shown.WriteString(strings.Trim(strconv.QuoteRune(r), "'"))
		}
	}
	return shown.String()
}

// Quoted is Printable in quotation marks.
func Quoted(input string) string {
	if strings.Contains(input, `"`) {
		return "'" + Printable(input) + "'"
	}
	return `"` + Printable(input) + `"`
}

// DescribeCharacter names a character for a message.
func DescribeCharacter(r rune) string {
	switch r {
	case EndOfInput:
		return "the end of the file"
	case '\n', '\r':
		return "the end of the line"
	case ' ':
		return "a space"
	default:
		return Quoted(string(r))
	}
}
