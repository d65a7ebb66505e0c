package rdfxml

import (
	"bytes"
	"slices"
	"strings"

	"github.com/triplemesh/triplemesh/internal/limits"
	"github.com/triplemesh/triplemesh/internal/rdfio/syntax"
)

var valueBytes = syntax.SetOf(func(r rune) bool { return r >= ' ' && !strings.ContainsRune(`<&"'`, r) })

func (r *reader) readStartTag() error {
	if len(r.open) == limits.DocumentNesting {
		return r.at.Finalf("elements are nested deeper than the limit of %d", limits.DocumentNesting)
	}
	r.SkipASCII(1)
	written, err := r.readName("the name of an element")
	if err != nil {
		return err
	}
	e := r.newElement(strings.Clone(written))
	r.kind, r.element = startTag, e
	if err := r.readAttributes(e); err != nil {
		if err := r.flaw(err); err != nil {
			return err
		}
		e.isBroken = true
		r.skipRestOfTag()
	}
	return r.openElement(e)
}

func (r *reader) readAttributes(e *element) error {
	for {
		spaced := r.SkipSpace()
		r.spoiled, r.text = false, r.text[:0]
		switch {
		case r.Accept(">"):
			return nil
		case r.Accept("/>"):
			r.owedEnds = 1
			return nil
		case !spaced:
			return r.unexpected(`">", "/>" or a space before an attribute`)
		}
		at := r.here()
		written, err := r.readName(`an attribute, ">" or "/>"`)
		if err != nil {
			return err
		}
		a := attribute{name: name{written: strings.Clone(written)}, at: at}
		r.SkipSpace()
		if !r.Accept("=") {
			return r.unexpected(`"=" after the name of an attribute`)
		}
		r.SkipSpace()
		if a.value, err = r.readValue(); err != nil {
			return err
		}
		a.spoiled = r.spoiled
		if err := r.addAttribute(e, a); err != nil {
			return err
		}
	}
}

// readValue reads an attribute's value, and normalises it by section 3.3.3 of XML.
func (r *reader) readValue() (string, error) {
	quote, depth := r.Peek(0), len(r.expansions)
	if quote != '"' && quote != '\'' {
		return "", r.unexpected("a value in quotation marks")
	}
	r.SkipASCII(1)
	for r.text = r.text[:0]; ; {
		r.text = r.AppendRun(r.text, valueBytes)
		err := r.at.CheckSize(len(r.text))
		switch next, inEntity := r.Peek(0), len(r.expansions) > depth; {
		case err != nil:
		case next == quote && !inEntity:
			r.SkipASCII(1)
			return string(r.text), nil
		case next == syntax.EndOfInput && inEntity:
			r.endExpansion()
		case next == syntax.EndOfInput, next == '<':
			err = r.unexpected(syntax.Quoted(string(quote)) + ` to close the value; inside a value, write "<" as &lt;`)
			// Unless the value is closed on this line, the next tag starts here.
			line, _, _ := bytes.Cut(r.Ahead(syntax.HeadBytes), []byte("\n"))
			if closer := bytes.IndexRune(line, quote); closer > 0 && line[closer-1] != '=' {
				err = r.flaw(err)
				r.SkipASCII(1)
			}
		case next == '&':
			err = r.takeReference()
		default:
			length := len(r.text)
			if err = r.takeCharacter(next); syntax.IsSpace(next) && len(r.text) > length {
				r.text[length] = ' '
			}
		}
		if err != nil {
			return "", err
		}
	}
}

// skipRestOfTag finds the end of a broken tag, and whether it was an empty element's.
func (r *reader) skipRestOfTag() {
	isEmpty := bytes.HasSuffix(bytes.TrimSpace(r.text), []byte("/>"))
	for next := r.Peek(0); next != '<' && next != syntax.EndOfInput; next = r.Peek(0) {
		if isEmpty = r.Accept("/>"); isEmpty || r.Accept(">") {
			break
		}
		r.Skip(next)
	}
	if isEmpty {
		r.owedEnds = 1
	}
}

func (r *reader) readEndTag() error {
	r.SkipASCII(len("</"))
	current := r.open[len(r.open)-1]
	r.kind, r.element = endTag, current
	written, err := r.readName("the name of an element")
	if r.SkipSpace(); err == nil && !r.Accept(">") {
		err = r.unexpected(`">" to close the end tag`)
	}
	if written == current.written && err == nil {
		return nil
	}
	if err == nil {
		err = r.at.Errorf("found </%s>, expected </%s> to close the element from line %d",
			syntax.Printable(written), syntax.Printable(current.written), current.at.Line)
	} else {
		r.skipRestOfTag()
	}
	for depth, e := range slices.Backward(r.open) {
		if e.written == written {
			r.owedEnds = len(r.open) - 1 - depth
			return r.flaw(err)
		}
	}
	// After text the name is taken to be misspelt; between elements the tag is one too many.
	if r.owedEnds = 0; current.hasChildren && !current.isBroken {
		r.kind = comment
	}
	return r.flaw(err)
}
