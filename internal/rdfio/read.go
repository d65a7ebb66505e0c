// Package rdfio reads N-Triples, N-Quads, Turtle and TriG as a stream of quads,
// in memory that does not grow with the document. It knows nothing of files,
// stores or peers.
//
// Bytes pass through four steps: unpacking (compression.go), decoding to UTF-8
// (encoding.go), choosing a format (detect.go) and that format's parser. The
// parsers share one lexer and one way of making terms.
package rdfio

import (
	"bufio"
	"cmp"
	"errors"
	"fmt"
	"io"
	"iter"
	"strings"

	"github.com/triplemesh/triplemesh/internal/iri"
	"github.com/triplemesh/triplemesh/triples"
)

// Options say how to read one document.
type Options struct {
	// Name is the file name for messages. Its extension is the hint when
	// Format is "".
	Name string
	// Format is the syntax; "" takes it from the extension, else from the content.
	Format Format
	// MediaType is a Content-Type header: a hint like the extension, and with
	// its charset parameter the encoding of text that shows none itself.
	MediaType string
	// Base is the IRI that relative IRIs are resolved against.
	Base string
	// BlankPrefix, of letters and digits, starts every blank node label.
	// Documents read with different prefixes share no blank node.
	BlankPrefix string
	// Skip, if set, makes reading lenient. It is told of each bad statement
	// that is left out.
	Skip func(*SyntaxError)
	// Fetch gets a remote JSON-LD context. If it is nil, they are refused.
	Fetch func(url string) (io.ReadCloser, error)
}

func (o Options) validate() error {
	if o.Base != "" && !iri.IsValid(o.Base) {
		return fmt.Errorf("the base %s is not an absolute IRI", quoted(o.Base))
	}
	if strings.ContainsFunc(o.BlankPrefix, func(r rune) bool { return !isAlphanumeric(r) }) {
		return fmt.Errorf("the blank node prefix %s may hold only letters and digits", quoted(o.BlankPrefix))
	}
	return nil
}

// Read returns the quads of the document in r, which may be gzipped and may be
// UTF-8, UTF-16 or UTF-32. The sequence stops after the first error: a
// [*SyntaxError], or one that starts with the document's name and wraps its
// cause, such as [ErrUnsupported] or an error from r. Terms own their memory.
func Read(r io.Reader, options Options) iter.Seq2[triples.Quad, error] {
	return func(yield func(triples.Quad, error) bool) {
		err := read(r, options, func(quad triples.Quad) error {
			if !yield(quad, nil) {
				return errStopped
			}
			return nil
		})
		if err == nil || errors.Is(err, errStopped) {
			return
		}
		name := cmp.Or(options.Name, "input")
		if syntax, ok := errors.AsType[*SyntaxError](err); ok {
			syntax.Name = name
		} else {
			err = fmt.Errorf("%s: %w", name, err)
		}
		yield(triples.Quad{}, err)
	}
}

// errStopped unwinds a parser when the caller wants no more quads.
var errStopped = errors.New("stopped")

func read(r io.Reader, options Options, emit func(triples.Quad) error) error {
	if err := options.validate(); err != nil {
		return err
	}
	content, packed, err := unpack(bufio.NewReader(&source{reader: r}), options.Name)
	if err != nil {
		return err
	}
	err = parse(content, options, emit)
	if syntax, ok := errors.AsType[*SyntaxError](err); ok && packed != nil {
		return packed.explain(syntax)
	}
	return err
}

func parse(content *bufio.Reader, options Options, emit func(triples.Quad) error) error {
	text, encoding, err := decode(content)
	if err != nil {
		return err
	}
	start, err := head(text)
	if err != nil {
		return err
	}
	format, err := detect(start, options)
	if err != nil {
		return err
	}
	p := newParser(newScanner(text, encoding), format, options, emit)
	switch format {
	case NTriples, NQuads:
		return p.lineDocument()
	case Turtle, TriG, anyFormat:
		return p.turtleDocument()
	default:
		return unknownFormat(string(format))
	}
}

// head returns the first bytes of r without consuming them.
func head(r *bufio.Reader) ([]byte, error) {
	start, err := r.Peek(headBytes)
	if isCleanEnd(err) {
		err = nil
	}
	return start, err
}

// source keeps the caller's errors apart from those of the later steps, and
// repeats the first one, so that no step can read past it.
type source struct {
	reader io.Reader
	err    error
}

func (s *source) Read(buffer []byte) (n int, err error) {
	if s.err != nil {
		return 0, s.err
	}
	n, s.err = s.reader.Read(buffer)
	if s.err != nil && !isCleanEnd(s.err) {
		s.err = readError{s.err}
	}
	return n, s.err
}
