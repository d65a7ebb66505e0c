package results

import (
	"bufio"
	"bytes"
	"errors"
	"fmt"
	"io"
	"strings"

	"github.com/dustin/go-humanize"

	"github.com/triplemesh/triplemesh/internal/limits"
	"github.com/triplemesh/triplemesh/triples"
)

const (
	byteOrderMark = "\uFEFF"

	// quotedBytes is room for a line of a server's message.
	quotedBytes = 200
)

var (
	errNoResults   = errors.New("the document holds no SPARQL results")
	errMoreFollows = errors.New("more follows the end of the document")
	errNoValue     = errors.New("it has no value")
)

// An Outline is what a document has besides rows.
type Outline struct {
	IsAsk, Yes bool
	Variables  []string // that its head lists
}

// Sniff tells JSON from XML by the start of a document. It returns "" for all else, such as a web page.
func Sniff(start []byte) Format {
	start = bytes.TrimSpace(bytes.TrimPrefix(start, []byte(byteOrderMark)))
	markup, _, _ := bytes.Cut(bytes.ToLower(start), []byte("<sparql"))
	switch {
	case bytes.HasPrefix(start, []byte("{")):
		return JSON
	case bytes.HasPrefix(start, []byte("<")) && !bytes.Contains(markup, []byte("<html")) && !bytes.Contains(markup, []byte("<!doctype html")):
		return XML
	default:
		return ""
	}
}

// Stream reads an answer in JSON or XML, and calls visit for each row as it arrives. The row has
// a term for each of the given variables, whatever the head lists, and is valid only during the
// call. An error of visit or of r is returned as it is.
func Stream(r io.Reader, format Format, variables []string, visit func(row []triples.Term) error) (Outline, error) {
	s := &stream{columns: make(map[string]int, len(variables)), row: make([]triples.Term, len(variables)), visit: visit}
	for i, name := range variables {
		s.columns[name] = i
	}
	err := s.read(r, format)
	return s.Outline, err
}

// Follow is [Stream] for an answer whose head comes first, as a peer's does. A row has the variables of that, and may be kept.
func Follow(r io.Reader, format Format, visit func(variables []string, row []triples.Term) error) (Outline, error) {
	s := &stream{columns: map[string]int{}, takesAll: true}
	s.visit = func(found []triples.Term) error {
		row := make([]triples.Term, len(s.Variables))
		for i, name := range s.Variables {
			if column, ok := s.columns[name]; ok {
				row[i] = found[column]
			}
		}
		return visit(s.Variables, row)
	}
	err := s.read(r, format)
	return s.Outline, err
}

// A stream makes rows of the bindings that a syntax finds.
type stream struct {
	Outline
	hasResults bool

	columns  map[string]int
	takesAll bool // then a new variable gets a new column
	row      []triples.Term
	rows     int
	visit    func([]triples.Term) error

	from    io.Reader
	pending int   // bytes read since the last binding
	stopped error // of from or of visit: no fault of the document
}

func (s *stream) read(from io.Reader, format Format) error {
	s.from = from
	parse := s.readJSON
	if format == XML {
		parse = s.readXML
	}
	err := parse(withoutMark(s))
	if err == nil && !s.IsAsk && !s.hasResults {
		err = errNoResults
	}
	if err == nil || s.stopped != nil {
		return s.stopped
	}
	return fmt.Errorf("reading results as %s: %w", format, err)
}

// Read bounds what a decoder holds, which is a whole token.
func (s *stream) Read(buffer []byte) (int, error) {
	if s.pending > limits.ParserBytes && !s.takesAll {
		s.stopped = fmt.Errorf("a term of the results is %w: the limit is %s", limits.ErrTooLarge, humanize.IBytes(limits.ParserBytes))
	}
	if s.stopped != nil {
		return 0, s.stopped
	}
	n, err := s.from.Read(buffer)
	if s.pending += n; err != io.EOF {
		s.stopped = err
	}
	return n, err
}

func withoutMark(r io.Reader) io.Reader {
	buffered := bufio.NewReader(r)
	if start, _ := buffered.Peek(len(byteOrderMark)); string(start) == byteOrderMark {
		_, _ = buffered.Discard(len(start)) // they are buffered
	}
	return buffered
}

// A binding is a term as JSON and XML describe it.
type binding struct{ kind, value, language, datatype string }

func (s *stream) bind(name string, b binding) error {
	column, ok := s.columns[name]
	if !ok && !s.takesAll {
		return nil
	}
	if !ok {
		column = len(s.row)
		s.columns[name], s.row = column, append(s.row, triples.Term{})
	}
	if !s.row[column].IsZero() {
		return s.badBinding(name, errors.New("it has two values"))
	}
	switch s.pending = 0; b.kind {
	case "uri":
		s.row[column] = triples.IRI(b.value)
	case "bnode":
		s.row[column] = triples.Blank(b.value)
	case "literal", "typed-literal": // the second is older than the standard, and still sent
		s.row[column] = literal(b.value, b.language, b.datatype)
	default:
		return s.badBinding(name, fmt.Errorf("it has the unknown type %.60q", b.kind))
	}
	return nil
}

func (s *stream) badBinding(name string, why error) error {
	return fmt.Errorf("row %d, binding of %.60q: %w", s.rows+1, name, why)
}

func (s *stream) endRow() error {
	s.rows, s.pending = s.rows+1, 0
	err := s.visit(s.row)
	if clear(s.row); err != nil {
		s.stopped = err
	}
	return err
}

func literal(text, language, datatype string) triples.Term {
	switch {
	case language != "":
		return triples.Tagged(text, language)
	case datatype != "":
		return triples.Typed(text, datatype)
	default:
		return triples.String(text)
	}
}

// near quotes the text at an error, which may be the message of a server that has failed.
func near(err error, text []byte) error {
	text = bytes.TrimSpace(text)
	words := strings.Fields(strings.ToValidUTF8(string(text[:min(len(text), quotedBytes)]), ""))
	if len(words) == 0 {
		return err
	}
	return fmt.Errorf("%w, near %q", err, strings.Join(words, " "))
}
