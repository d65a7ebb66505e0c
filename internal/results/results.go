// Package results writes and reads the answers to SELECT and ASK queries: in
// the W3C's four formats for programs, and as a table for people.
package results

import (
	"bytes"
	"errors"
	"fmt"
	"io"

	"github.com/triplemesh/triplemesh/internal/spell"
	"github.com/triplemesh/triplemesh/triples"
)

// A Format is a syntax for answers.
type Format string

// The formats. Spreadsheet is CSV that starts with a byte-order mark, and has an
// apostrophe before text that would run as a formula.
const (
	JSON        Format = "json"
	XML         Format = "xml"
	CSV         Format = "csv"
	Spreadsheet Format = "spreadsheet"
	TSV         Format = "tsv"
)

// MediaType returns the format's media type with no parameters, or "" for an unknown format.
func (f Format) MediaType() string {
	switch f {
	case JSON:
		return "application/sparql-results+json"
	case XML:
		return "application/sparql-results+xml"
	case CSV, Spreadsheet:
		return "text/csv"
	case TSV:
		return "text/tab-separated-values"
	default:
		return ""
	}
}

// ErrUnwritable is wrapped for a term that a format cannot express.
var ErrUnwritable = spell.ErrUnwritable

// An Answer is a whole answer in memory.
type Answer struct {
	IsAsk     bool // then there is one empty row for yes
	Variables []string
	Rows      [][]triples.Term
}

// Write writes the answer in a format.
func (a Answer) Write(to io.Writer, format Format) error {
	w := NewWriter(to, format, a.Variables, a.IsAsk)
	for _, row := range a.Rows {
		if err := w.Write(row); err != nil {
			return err
		}
	}
	return w.Close()
}

// MarshalJSON returns the answer as SPARQL JSON.
func (a Answer) MarshalJSON() ([]byte, error) {
	var encoded bytes.Buffer
	err := a.Write(&encoded, JSON)
	return encoded.Bytes(), err
}

// A Writer writes an answer row by row, in pieces of about 64 KiB. After an
// error it writes nothing more.
type Writer interface {
	// Write takes a term for each variable, zero where it is unbound. For ASK, a row means yes.
	Write(row []triples.Term) error
	// Flush passes on the rows so far, as whole lines.
	Flush() error
	// Close ends the document, not the io.Writer. Do not close an answer that is incomplete.
	Close() error
}

// A layout is one format's way with the parts of an answer.
type layout interface {
	boolean(value string)
	head(variables []string)
	row(terms []triples.Term)
	end()
}

// NewWriter returns a Writer of an answer with the given variables.
func NewWriter(to io.Writer, format Format, variables []string, isAsk bool) Writer {
	out := spell.NewOutput(to, "ask for JSON, which holds any term")
	w := &writer{out: out, isAsk: isAsk, columns: len(variables)}
	switch format {
	case JSON:
		w.layout = &jsonLayout{Output: out}
	case XML:
		w.layout = &xmlLayout{Output: out}
	case CSV, Spreadsheet:
		w.layout = csvLayout{out, format == Spreadsheet}
	case TSV:
		w.layout = tsvLayout{out}
	default:
		out.Fail(fmt.Errorf("unknown format of results %q", format))
	}
	if !isAsk && out.Err() == nil {
		w.layout.head(variables)
	}
	return w
}

type writer struct {
	out        *spell.Output
	layout     layout
	columns    int
	isAsk, yes bool
}

func (w *writer) Write(row []triples.Term) error {
	switch {
	case w.out.Err() != nil:
	case w.isAsk:
		w.yes = true
	case len(row) != w.columns:
		w.out.Fail(errors.New("a row does not have one term for each variable"))
	default:
		w.layout.row(row)
	}
	return w.out.Send()
}

func (w *writer) Flush() error {
	if json, ok := w.layout.(*jsonLayout); ok {
		json.endLine()
	}
	return w.out.Flush()
}

func (w *writer) Close() error {
	switch {
	case w.out.Err() != nil:
	case w.isAsk:
		w.layout.boolean(fmt.Sprint(w.yes))
	default:
		w.layout.end()
	}
	return w.out.Close()
}
