package rdfxml

import (
	"bytes"
	"strings"
	"unicode/utf8"

	"github.com/triplemesh/triplemesh/internal/limits"
	"github.com/triplemesh/triplemesh/internal/rdfio/syntax"
)

type eventKind uint8

const (
	endOfInput eventKind = iota
	startTag
	endTag // also after an empty-element tag
	characters
	comment
	instruction
)

// An event is one piece of an XML document.
type event struct {
	kind    eventKind
	at      syntax.Position
	element *element // of a tag; valid until its end has been passed
	text    []byte   // overwritten by the next event
	// spoiled marks what lenient reading went past a fault to get. The fault
	// has been reported.
	spoiled bool
}

// A reader cuts XML with namespaces into events. Start and end tags always
// match, even in a broken document. encoding/xml would not do: it neither reads
// entity declarations nor normalises attributes, and stops at the first fault.
type reader struct {
	*syntax.Scanner // the document, or the entity that is being expanded
	event
	document *syntax.Scanner
	out      *syntax.Output
	charset  string // that the document was sent with

	doctype
	expansions    []expansion
	expandedBytes int64
	expandedLimit int64 // 0 for none
	heldBytes     int
	allowsControl bool // XML 1.1 has references to control characters

	outside    element // what the root element inherits from
	open       []*element
	namespaces map[string]string
	owedEnds   int // end tags to give before reading on
	scratch    []byte
}

var (
	textBytes    = syntax.SetOf(func(r rune) bool { return r >= ' ' && r != '<' && r != '&' || r == '\t' })
	sectionBytes = syntax.SetOf(func(r rune) bool { return r >= ' ' && !strings.ContainsRune("-]?", r) })
)

// here is the position in the document, which inside an entity is that of the reference.
func (r *reader) here() syntax.Position {
	if len(r.expansions) > 0 {
		return r.expansions[0].at
	}
	return r.Position()
}

func (r *reader) unexpected(expected string) error {
	if len(r.expansions) > 0 {
		return r.here().Errorf("the entity &%s; is not well-formed: expected %s", syntax.Printable(r.expansions[0].entity.name), expected)
	}
	return r.BadCharacter(expected)
}

// flaw refuses the current event. An end of input that a failure caused is no flaw.
func (r *reader) flaw(err error) error {
	if failure := r.document.Failure(); failure != nil {
		return failure
	}
	if r.kind == startTag && !r.outside.hasChildren {
		return err // without its root, nothing of a document can be read
	}
	r.spoiled = true
	return r.out.Refuse(err)
}

func (r *reader) hold(size int) error {
	if r.heldBytes += size; r.heldBytes > limits.ParserBytes {
		return r.here().TooLargef("the entities and the open elements take more than the limit of %d MiB", limits.ParserBytes>>20)
	}
	return nil
}

// advance moves to the next event inside the root element.
func (r *reader) advance() error {
	if r.kind == endTag {
		r.closeElement()
	}
	if r.owedEnds > 0 {
		r.owedEnds--
		r.kind, r.element = endTag, r.open[len(r.open)-1]
		return nil
	}
	next := r.peekPastEntities()
	r.event = event{at: r.here(), text: r.text[:0]}
	var err error
	switch {
	case next == syntax.EndOfInput:
		err = r.endAll(r.unexpected("</" + syntax.Printable(r.open[len(r.open)-1].written) + ">; the file may be cut off"))
	case next != '<':
		err = r.readText()
	default:
		err = r.readMarkup()
	}
	if failure := r.document.Failure(); failure != nil {
		return failure
	}
	return err
}

// endAll ends the open elements of a document that stops short.
func (r *reader) endAll(cause error) error {
	r.kind, r.element, r.owedEnds = endTag, r.open[len(r.open)-1], len(r.open)-1
	return r.flaw(cause)
}

func (r *reader) readMarkup() error {
	switch second := r.Peek(1); {
	case second == '/':
		return r.readEndTag()
	case isNameStart(second):
		return r.readStartTag()
	case r.Accept("<!--"):
		r.kind = comment
		return r.readSection("-->")
	case r.Accept("<![CDATA["):
		r.kind = characters
		return r.readSection("]]>")
	case r.atDeclaration():
		return r.endAll(r.at.Errorf("found the start of another document inside <%s>; the one before it may be cut off",
			syntax.Printable(r.open[len(r.open)-1].written)))
	case second == '?' && bytes.Contains(r.Ahead(syntax.SearchBytes), []byte("?>")) && isNameStart(r.Peek(2)):
		r.SkipASCII(len("<?"))
		r.kind = instruction
		return r.readSection("?>")
	default:
		r.kind = characters
		r.SkipASCII(1)
		return r.flaw(r.at.Errorf(`found "<" with no name after it; in text, write it as &lt;`))
	}
}

func (r *reader) readText() error {
	r.kind = characters
	for {
		r.text = r.AppendRun(r.text, textBytes)
		err := r.at.CheckSize(len(r.text))
		switch next := r.peekPastEntities(); {
		case err != nil, next == '<', next == syntax.EndOfInput:
			return err
		case next == '&':
			err = r.takeReference()
		default:
			err = r.takeCharacter(next)
		}
		if err != nil {
			return err
		}
	}
}

// readSection reads the text of a comment, a CDATA section or an instruction.
func (r *reader) readSection(closer string) error {
	for {
		r.text = r.AppendRun(r.text, sectionBytes)
		if err := r.at.CheckSize(len(r.text)); err != nil || r.Accept(closer) {
			return err
		}
		next := r.Peek(0)
		if next == syntax.EndOfInput {
			return r.flaw(r.unexpected(syntax.Quoted(closer)))
		}
		if err := r.takeCharacter(next); err != nil {
			return err
		}
	}
}

// takeCharacter adds next, which was peeked, to the text. All line ends in the
// document become LF.
func (r *reader) takeCharacter(next rune) (err error) {
	switch {
	case next == syntax.BadByte:
		err = r.flaw(r.BadCharacter("text"))
	case !isCharacter(next) && len(r.expansions) == 0:
		err = r.flaw(r.here().Errorf("found the character U+%04X, which XML does not allow", next))
	}
	r.Skip(next)
	if next == '\r' && len(r.expansions) == 0 {
		if r.Peek(0) == '\n' {
			return nil
		}
		next = '\n'
	}
	r.text = utf8.AppendRune(r.text, next)
	return err
}

func isCharacter(r rune) bool {
	return r >= ' ' && utf8.ValidRune(r) && r != 0xFFFE && r != 0xFFFF || syntax.IsSpace(r)
}

var nameBytes = syntax.SetOf(isNamePart)

func isNameStart(r rune) bool { return syntax.IsPrefixStart(r) || r == '_' || r == ':' }
func isNamePart(r rune) bool  { return syntax.IsNamePart(r) || r == '.' || r == ':' }

// isLocalName is NCName in Namespaces in XML.
func isLocalName(text string) bool {
	first, _ := utf8.DecodeRuneInString(text)
	return text != "" && isNameStart(first) && !strings.ContainsFunc(text, func(r rune) bool { return r == ':' || !isNamePart(r) })
}

// readName returns a name that is valid until the next one is read.
func (r *reader) readName(expected string) (string, error) {
	if !isNameStart(r.Peek(0)) {
		return "", r.unexpected(expected)
	}
	r.scratch = r.scratch[:0]
	for {
		r.scratch = r.AppendRun(r.scratch, nameBytes)
		next := r.Peek(0)
		if err := r.at.CheckSize(len(r.scratch)); err != nil || !isNamePart(next) {
			return syntax.Borrow(r.scratch), err
		}
		r.scratch = utf8.AppendRune(r.scratch, next)
		r.Skip(next)
	}
}
