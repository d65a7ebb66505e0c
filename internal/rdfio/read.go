// Package rdfio reads the six syntaxes of RDF as a stream of quads, in memory
// that does not grow with the document, except for JSON-LD. It knows nothing of
// files, stores or peers.
//
// Bytes pass through four steps: unpacking (package archive), decoding (package
// syntax), choosing a format (detect.go) and that format's parser. RDF/XML and
// JSON-LD each have a package; Turtle and its relatives share the parser here.
package rdfio

import (
	"cmp"
	"errors"
	"fmt"
	"io"
	"iter"
	"strings"

	"github.com/triplemesh/triplemesh/internal/iri"
	"github.com/triplemesh/triplemesh/internal/limits"
	"github.com/triplemesh/triplemesh/internal/rdfio/archive"
	"github.com/triplemesh/triplemesh/internal/rdfio/jsonld"
	"github.com/triplemesh/triplemesh/internal/rdfio/rdfxml"
	"github.com/triplemesh/triplemesh/internal/rdfio/syntax"
	"github.com/triplemesh/triplemesh/triples"
)

// A SyntaxError says where a document breaks the rules of its format.
type SyntaxError = syntax.Error

// ErrUnsupported marks a format, encoding or archive that is recognised but not read.
var ErrUnsupported = syntax.ErrUnsupported

// ErrHTML marks the [*SyntaxError] for a web page.
var ErrHTML = syntax.ErrHTML

// Options say how to read one document.
type Options struct {
	// Name is the file name or URL for messages. Its extension hints at the format.
	Name string
	// Format is the syntax. With "", the hints and the content tell it.
	Format Format
	// MediaType is a Content-Type header: a hint like the extension, and with
	// its charset parameter the encoding of text that shows none itself.
	MediaType string
	// Base is the IRI that relative IRIs are resolved against.
	Base string
	// BlankPrefix, of letters and digits, starts every blank node label.
	// Documents read with different prefixes share no blank node.
	BlankPrefix string
	// ExpandedBytes, if set, bounds the document together with what its XML entities stand for.
	// It bounds the expansion of JSON-LD too, to what a document of that size may need,
	// or one of [limits.DocumentBytes] if that is more.
	ExpandedBytes int64
	// Skip, if set, makes reading lenient. It is told of each bad statement
	// that is left out.
	Skip func(*SyntaxError)
	// Fetch gets a remote JSON-LD context. If it is nil, they are refused.
	Fetch func(url string) (io.ReadCloser, error)
}

func (o Options) validate() error {
	if o.Format != "" && o.Format.info().format == "" {
		return unknownFormat(string(o.Format))
	}
	if o.Base != "" && !iri.IsValid(o.Base) {
		return fmt.Errorf("the base %s is not an absolute IRI", syntax.Quoted(o.Base))
	}
	if strings.ContainsFunc(o.BlankPrefix, func(r rune) bool { return !syntax.IsAlphanumeric(r) }) {
		return fmt.Errorf("the blank node prefix %s may hold only letters and digits", syntax.Quoted(o.BlankPrefix))
	}
	return nil
}

// Read returns the quads of the document in r, which may be compressed and may
// be UTF-8, UTF-16 or UTF-32. The sequence stops after the first error: a
// [*SyntaxError], or one that starts with the document's name and wraps its
// cause, such as [ErrUnsupported] or an error from r or from Options.Fetch.
// Terms own their memory.
func Read(r io.Reader, options Options) iter.Seq2[triples.Quad, error] {
	name := cmp.Or(options.Name, "input")
	var skip func(*SyntaxError)
	if options.Skip != nil {
		skip = func(bad *SyntaxError) {
			bad.Name = name
			options.Skip(bad)
		}
	}
	return func(yield func(triples.Quad, error) bool) {
		emit := func(quad triples.Quad) error {
			if !yield(quad, nil) {
				return errStopped
			}
			return nil
		}
		err := read(r, syntax.NewOutput(options.BlankPrefix, emit, skip), options)
		if err == nil || errors.Is(err, errStopped) {
			return
		}
		if bad, ok := errors.AsType[*SyntaxError](err); ok {
			bad.Name = name
		} else {
			err = fmt.Errorf("%s: %w", name, err)
		}
		yield(triples.Quad{}, err)
	}
}

// errStopped unwinds a parser when the caller wants no more quads.
var errStopped = errors.New("stopped")

func read(r io.Reader, out *syntax.Output, options Options) error {
	if err := options.validate(); err != nil {
		return err
	}
	content, err := archive.Open(r, options.Name)
	if err != nil {
		return err
	}
	err = parse(syntax.NewScanner(content), out, options)
	if bad, ok := errors.AsType[*SyntaxError](err); ok {
		return content.Explain(bad)
	}
	return err
}

func parse(in *syntax.Scanner, out *syntax.Output, options Options) error {
	charset := options.charset()
	in.Suggest(charset)
	start := in.Ahead(syntax.HeadBytes)
	if err := in.Failure(); err != nil {
		return err
	}
	format, err := detect(start, options)
	if err != nil {
		return err
	}
	switch format {
	case RDFXML:
		return rdfxml.Parse(in, out, rdfxml.Options{
			Base: options.Base, Charset: charset, Guessed: options.declared() != RDFXML, ExpandedBytes: options.ExpandedBytes,
		})
	case JSONLD:
		reading := jsonld.Options{Base: options.Base, Fetch: options.Fetch}
		if options.ExpandedBytes > 0 {
			reading.BudgetBytes = max(options.ExpandedBytes, limits.DocumentBytes)
		}
		return jsonld.Parse(in, out, reading)
	case NTriples, NQuads:
		return newParser(in, out, format, options).lineDocument()
	default:
		return newParser(in, out, format, options).turtleDocument()
	}
}
