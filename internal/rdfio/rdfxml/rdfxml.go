// Package rdfxml reads RDF/XML as a stream. It reads the declarations inside a
// document, and never a file or URL that they name.
//
// A reader (reader.go) cuts the XML into events, and a parser follows the
// grammar of RDF 1.1 XML Syntax, section 7.2, over them.
package rdfxml

import (
	"bytes"
	"fmt"
	"hash/maphash"
	"slices"
	"strings"

	"github.com/triplemesh/triplemesh/internal/rdfio/syntax"
	"github.com/triplemesh/triplemesh/internal/vocabulary"
)

// Options say how to read one input.
type Options struct {
	Base    string
	Charset string // of the media type
	// Guessed says that the input is only known to be XML. Its root must then
	// show that it is RDF, as much other XML follows the grammar by chance.
	Guessed bool
	// ExpandedBytes, if set, bounds the input together with what its entities stand for.
	ExpandedBytes int64
}

// A parser's methods each start at the start tag of their rule, and stop at its end tag.
type parser struct {
	reader
	seed    maphash.Seed
	ids     map[[2]uint64]bool // hashes of the IRIs that rdf:ID has made
	joined  []byte             // the IRI that a name stands for
	lexical []byte             // the text of a literal
}

// Parse reads one document, or several that were joined.
func Parse(in *syntax.Scanner, out *syntax.Output, options Options) error {
	p := &parser{seed: maphash.MakeSeed(), reader: reader{
		Scanner: in, document: in, out: out, charset: options.Charset, expandedLimit: options.ExpandedBytes,
		outside: element{base: options.Base}, namespaces: map[string]string{"xml": xmlNamespace},
	}}
	for {
		if err := p.findRoot(); err != nil || p.kind == endOfInput {
			return err
		}
		p.ids = map[[2]uint64]bool{}
		if err := p.root(options.Guessed); err != nil {
			return err
		}
		out.EndDocument()
		out.EndStatement()
	}
}

func (p *parser) root(guessed bool) error {
	e := p.element
	declaresRDF := slices.ContainsFunc(e.shadowed, func(b binding) bool { return p.namespaces[b.prefix] == vocabulary.RDF })
	switch {
	case p.spoiled:
		return p.skipElement()
	case e.rdfName() == "RDF":
		return p.nodeList()
	case isOWLXML(e):
		return fmt.Errorf("OWL/XML is %w; save the ontology as RDF/XML or Turtle", syntax.ErrUnsupported)
	case e.local == "RDF":
		return e.at.Finalf("found <%s> in the namespace <%s>, expected it in <%s>", syntax.Printable(e.written), syntax.Printable(e.namespace), vocabulary.RDF)
	case e.namespace == "", guessed && !declaresRDF && !strings.HasSuffix(e.namespace, "#"):
		return e.at.Finalf("found XML that is not RDF/XML: its root element is <%s>, expected <rdf:RDF>", syntax.Printable(e.written))
	default:
		_, err := p.node()
		return err
	}
}

// isOWLXML tells its root from an owl:Ontology node, which has rdf:about or a prefix.
func isOWLXML(e *element) bool {
	return e.local == "Ontology" && strings.HasPrefix(e.namespace, "http://www.w3.org/2002/07/owl") &&
		!slices.ContainsFunc(e.attributes, func(a attribute) bool { return a.namespace == vocabulary.RDF }) &&
		(e.prefix == "" || slices.ContainsFunc(e.attributes, func(a attribute) bool { return a.written == "ontologyIRI" }))
}

func (p *parser) nodeList() error {
	for _, a := range p.element.attributes {
		if !isIgnored(a) {
			if err := p.refuseAttribute(a, "rdf:RDF"); err != nil {
				return err
			}
		}
	}
	for {
		p.out.EndStatement()
		if err := p.nextTag("a node element"); err != nil || p.kind == endTag {
			return err
		}
		if _, err := p.node(); err != nil {
			return err
		}
	}
}

// nextContent moves past comments and white space.
func (p *parser) nextContent() error {
	for {
		if err := p.advance(); err != nil || p.kind == startTag || p.kind == endTag || p.kind == characters && !isBlank(p.text) {
			return err
		}
	}
}

// nextTag moves to a start tag or an end tag where no text may stand.
func (p *parser) nextTag(expected string) error {
	for {
		if err := p.nextContent(); err != nil || p.kind != characters {
			return err
		}
		if err := p.refuseText(expected); err != nil {
			return err
		}
	}
}

func (p *parser) refuseText(expected string) error {
	return p.out.Refuse(p.at.Errorf("found the text %s, expected %s", syntax.Quoted(string(bytes.TrimSpace(p.text))), expected))
}

func isBlank(text []byte) bool { return len(bytes.TrimLeft(text, " \t\r\n")) == 0 }

// skipElement moves from a start tag to its end tag.
func (p *parser) skipElement() error { return p.skipTo(p.element) }

// skipTo moves to the end tag of an open element.
func (p *parser) skipTo(e *element) error {
	for p.kind != endTag || p.element != e {
		if err := p.advance(); err != nil {
			return err
		}
	}
	return nil
}

// refuseElement leaves out the rest of an open element.
func (p *parser) refuseElement(e *element, cause error) error {
	if err := p.out.Refuse(cause); err != nil {
		return err
	}
	return p.skipTo(e)
}
