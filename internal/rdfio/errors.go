package rdfio

import (
	"errors"
	"fmt"
	"io"
	"strconv"
	"strings"
)

// ErrUnsupported marks a format or compression that is recognised but not read.
var ErrUnsupported = errors.New("not supported")

// A SyntaxError says where a document breaks the rules of its format.
type SyntaxError struct {
	Name         string
	Line, Column int // from 1; columns count characters
	Cause        string
	// Skippable says that lenient reading gets past this error.
	Skippable bool
}

func (e *SyntaxError) Error() string {
	return fmt.Sprintf("%s:%d:%d: %s", e.Name, e.Line, e.Column, e.Cause)
}

type position struct{ line, column int }

func (at position) errorf(format string, args ...any) error {
	return &SyntaxError{Line: at.line, Column: at.column, Cause: fmt.Sprintf(format, args...)}
}

// A readError means that bytes could not be had, whatever they would have said.
type readError struct{ error }

func (e readError) Unwrap() error { return e.error }

// isCleanEnd is false for a failure that merely wraps io.EOF.
func isCleanEnd(err error) bool {
	return err == io.EOF //nolint:errorlint // readers signal their end with io.EOF itself
}

// printable shortens input for a message, and escapes what a terminal would
// act on or not show.
func printable(input string) string {
	var shown strings.Builder
	count := 0
	for _, r := range input {
		if count++; count > maxQuotedCharacters {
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

func quoted(input string) string {
	if strings.Contains(input, `"`) {
		return "'" + printable(input) + "'"
	}
	return `"` + printable(input) + `"`
}

func describeCharacter(r rune) string {
	switch r {
	case endOfInput:
		return "the end of the file"
	case '\n', '\r':
		return "the end of the line"
	case ' ':
		return "a space"
	default:
		return quoted(string(r))
	}
}
