package results

import (
	"bytes"
	"encoding/xml"
	"errors"
	"fmt"
	"io"
	"strings"

	"golang.org/x/text/encoding/ianaindex"

	"github.com/triplemesh/triplemesh/internal/limits"
)

type xmlReader struct {
	*stream
	decoder *xml.Decoder
	text    []byte // since the last tag
}

func (s *stream) readXML(from io.Reader) error {
	r := xmlReader{stream: s, decoder: xml.NewDecoder(from)}
	r.decoder.CharsetReader = declaredEncoding
	err := r.document()
	if err != nil && s.stopped == nil && len(bytes.TrimSpace(r.text)) > 0 {
		return near(err, r.text)
	}
	return err
}

func (r *xmlReader) document() error {
	root, err := r.child()
	if errors.Is(err, io.EOF) || err == nil && root.Name.Local != "sparql" {
		return errNoResults
	}
	if err != nil {
		return err
	}
	if err := r.each(r.part); err != nil {
		return err
	}
	// A server that fails may append its message.
	if _, err := r.tag(); !errors.Is(err, io.EOF) || len(bytes.TrimSpace(r.text)) > 0 {
		return errMoreFollows
	}
	return nil
}

func (r *xmlReader) part(element xml.StartElement) error {
	switch element.Name.Local {
	case "head":
		return r.each(func(child xml.StartElement) error {
			if child.Name.Local == "variable" {
				r.Variables = append(r.Variables, attribute(child, "name"))
			}
			return r.skip()
		})
	case "boolean":
		if err := r.content(); err != nil {
			return err
		}
		answer, err := parseBoolean(string(r.text))
		r.IsAsk, r.Yes = true, len(answer.Rows) > 0
		return err
	case "results":
		r.hasResults = true
		return r.each(r.result)
	default:
		return r.unexpected(element)
	}
}

func (r *xmlReader) result(element xml.StartElement) error {
	if element.Name.Local != "result" {
		return r.unexpected(element)
	}
	if err := r.each(r.binding); err != nil {
		return err
	}
	return r.endRow()
}

func (r *xmlReader) binding(element xml.StartElement) error {
	if element.Name.Local != "binding" {
		return r.unexpected(element)
	}
	name, terms := attribute(element, "name"), 0
	err := r.each(func(term xml.StartElement) error {
		terms++
		if err := r.content(); err != nil || term.Name.Local == "unbound" { // of the drafts
			return err
		}
		return r.bind(name, binding{term.Name.Local, string(r.text), attribute(term, "lang"), attribute(term, "datatype")})
	})
	if err == nil && terms == 0 {
		return r.badBinding(name, errNoValue)
	}
	return err
}

// unexpected reads on to the element's text, which may be a server's message.
func (r *xmlReader) unexpected(element xml.StartElement) error {
	_, _ = r.tag()
	return fmt.Errorf("found the element %.60q, which is no part of SPARQL results", element.Name.Local)
}

// tag returns the next start or end of an element, and keeps the text before it.
func (r *xmlReader) tag() (xml.Token, error) {
	r.text = r.text[:0]
	for {
		token, err := r.decoder.Token()
		switch token := token.(type) {
		case xml.CharData:
			r.text = append(r.text, token...)
			continue
		case xml.Comment, xml.ProcInst, xml.Directive:
			continue
		}
		return token, err
	}
}

// child returns the next element within the open one, or the zero element at its end.
func (r *xmlReader) child() (xml.StartElement, error) {
	token, err := r.tag()
	element, _ := token.(xml.StartElement)
	if err == nil && len(bytes.TrimSpace(r.text)) > 0 {
		err = errors.New("found text, expected an element")
	}
	return element, err
}

// each calls read for each element within the open one. It must read to the element's end.
func (r *xmlReader) each(read func(xml.StartElement) error) error {
	for {
		element, err := r.child()
		if err != nil || element.Name.Local == "" {
			return err
		}
		if err := read(element); err != nil {
			return err
		}
	}
}

// content reads the open element to its end, into r.text.
func (r *xmlReader) content() error {
	token, err := r.tag()
	if element, ok := token.(xml.StartElement); ok {
		return r.unexpected(element)
	}
	return err
}

func (r *xmlReader) skip() error {
	for depth := 1; depth > 0; {
		token, err := r.tag()
		if err != nil {
			return err
		}
		if _, isStart := token.(xml.StartElement); !isStart {
			depth--
		} else if depth++; depth > limits.DocumentNesting {
			return fmt.Errorf("elements are nested more than %d deep", limits.DocumentNesting)
		}
	}
	return nil
}

func attribute(element xml.StartElement, name string) string {
	for _, a := range element.Attr {
		if a.Name.Local == name {
			return a.Value
		}
	}
	return ""
}

func parseBoolean(text string) (Answer, error) {
	switch strings.TrimSpace(text) {
	case "true", "1":
		return askAnswer(true), nil
	case "false", "0":
		return askAnswer(false), nil
	default:
		return Answer{}, fmt.Errorf("found %.60q, expected true or false", text)
	}
}

func declaredEncoding(name string, content io.Reader) (io.Reader, error) {
	encoding, err := ianaindex.IANA.Encoding(name)
	if err != nil || encoding == nil {
		return nil, errors.New("that encoding is not known")
	}
	return encoding.NewDecoder().Reader(content), nil
}
