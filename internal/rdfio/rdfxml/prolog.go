package rdfxml

import (
	"regexp"

	"github.com/triplemesh/triplemesh/internal/rdfio/syntax"
)

var (
	declaredEncoding = regexp.MustCompile(`\sencoding\s*=\s*["']([^"']*)`)
	declaredXML11    = regexp.MustCompile(`\sversion\s*=\s*["']1\.1["']`)
)

func (r *reader) atDeclaration() bool {
	return r.At("<?xml") && syntax.IsSpace(r.Peek(len("<?xml")))
}

// findRoot moves to the root element of the next of the joined documents, or
// to the end of the input.
func (r *reader) findRoot() error {
	if r.kind == endTag {
		r.closeElement()
	}
	for len(r.expansions) > 0 {
		r.endExpansion()
	}
	r.doctype = doctype{entities: map[string]*entity{}, defaults: map[string][]attribute{}}
	r.heldBytes, r.allowsControl = 0, false
	err := r.readProlog()
	if failure := r.document.Failure(); failure != nil {
		return failure
	}
	return err
}

func (r *reader) readProlog() (err error) {
	marked, begun := false, false
	for err == nil {
		r.SkipSpace()
		r.event = event{at: r.here(), text: r.text[:0]}
		switch {
		case r.At(string(syntax.ByteOrderMark)):
			marked, err = true, r.SetEncoding("", false)
			r.SkipMark()
		case r.Peek(0) == syntax.EndOfInput && begun:
			return r.flaw(r.unexpected("the root element; the file may be cut off"))
		case r.Peek(0) == syntax.EndOfInput:
			return nil
		case r.atDeclaration():
			begun, err = true, r.readDeclaration(marked)
		case r.Accept("<!--"):
			err = r.readSection("-->")
		case r.Accept("<?"):
			err = r.readSection("?>")
		default:
			if err := r.at.RefuseHTML(r.Ahead(syntax.HeadBytes)); err != nil {
				return err
			}
			if !marked && !begun {
				r.Suggest(r.charset) // in place of what an earlier document declared
			}
			if r.Peek(0) == '<' && isNameStart(r.Peek(1)) {
				return r.readStartTag()
			}
			if r.Accept("<!DOCTYPE") {
				begun, err = true, r.readDoctype()
			} else {
				err = r.skipStrayText()
			}
		}
	}
	return err
}

// readDeclaration believes the declared encoding, unless a byte-order mark
// says otherwise. Text that was sent with a charset may have been recoded.
func (r *reader) readDeclaration(marked bool) error {
	if err := r.readSection("?>"); err != nil {
		return err
	}
	r.allowsControl = declaredXML11.Match(r.text)
	if marked {
		return nil
	}
	if match := declaredEncoding.FindSubmatch(r.text); match != nil {
		if err := r.SetEncoding(string(match[1]), r.charset != ""); err != nil || !r.IsUTF8() {
			return err
		}
	}
	r.Suggest(r.charset)
	return nil
}

// skipStrayText is lenient only after a document, as what starts with text is no XML at all.
func (r *reader) skipStrayText() error {
	err := r.unexpected("an XML element")
	if !r.outside.hasChildren {
		return err
	}
	if err := r.flaw(err); err != nil {
		return err
	}
	r.Skip(r.Peek(0))
	for next := r.Peek(0); next != '<' && next != syntax.EndOfInput; next = r.Peek(0) {
		r.Skip(next)
	}
	return nil
}
