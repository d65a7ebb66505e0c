package rdfxml

import (
	"bytes"
	"regexp"
	"strconv"
	"unicode/utf8"

	"github.com/dustin/go-humanize"

	"github.com/triplemesh/triplemesh/internal/limits"
	"github.com/triplemesh/triplemesh/internal/rdfio/syntax"
)

type entity struct {
	name      string
	text      []byte
	external  bool
	expanding bool
}

// An expansion is an entity whose text is being read.
type expansion struct {
	entity *entity
	at     syntax.Position // of the reference
	outer  *syntax.Scanner
}

var (
	predefined         = map[string]byte{"lt": '<', "gt": '>', "amp": '&', "apos": '\'', "quot": '"'}
	characterReference = regexp.MustCompile(`^&#(?:([0-9]+)|x([0-9a-fA-F]+));`)
)

// peekPastEntities returns the next character, after ending the entities that are used up.
func (r *reader) peekPastEntities() rune {
	for r.Peek(0) == syntax.EndOfInput && len(r.expansions) > 0 {
		r.endExpansion()
	}
	return r.Peek(0)
}

// takeReference adds what a reference stands for to the text, or starts to read it.
func (r *reader) takeReference() error {
	if r.Peek(1) == '#' {
		return r.takeCharacterReference()
	}
	at := r.here()
	name, err := r.readReference()
	if err != nil {
		return r.flaw(err)
	}
	if c, ok := predefined[name]; ok {
		r.text = append(r.text, c)
		return nil
	}
	switch e := r.entities[name]; {
	case e == nil && r.hasExternalPart:
		return r.flaw(at.Errorf("the entity &%s; is not declared in this file, and an external DTD is never read; "+
			"copy its declaration into the DOCTYPE", syntax.Printable(name)))
	case e == nil:
		return r.flaw(at.Errorf("the entity &%s; is not declared", syntax.Printable(name)))
	case e.external:
		return r.flaw(at.Errorf("the entity &%s; is external, and external entities are never read; put its text in its place",
			syntax.Printable(name)))
	case !bytes.ContainsAny(e.text, "<&\t\r\n"):
		r.text = append(r.text, e.text...)
		return r.spend(len(e.text))
	default:
		return r.expand(e, at)
	}
}

// readReference returns the name in &name; or %name;.
func (r *reader) readReference() (string, error) {
	at := r.here()
	r.SkipASCII(1)
	name, err := r.readName("")
	if err != nil || !r.Accept(";") {
		return "", at.Errorf(`found "&" that starts no reference; write it as &amp;`)
	}
	return name, nil
}

func (r *reader) takeCharacterReference() error {
	const longest = 32
	at := r.here()
	match := characterReference.FindSubmatch(r.Ahead(longest))
	if match == nil {
		r.SkipASCII(1)
		return r.flaw(at.Errorf(`found "&#" that starts no reference, expected one such as &#233; or &#xE9;`))
	}
	digits, base := match[1], 10
	if digits == nil {
		digits, base = match[2], 16
	}
	code, err := strconv.ParseInt(string(digits), base, 32)
	r.SkipASCII(len(match[0]))
	if c := rune(code); err != nil || !isCharacter(c) && (!r.allowsControl || c == 0 || c >= ' ') {
		return r.flaw(at.Errorf("found %s, a character that XML does not allow", match[0]))
	}
	r.text = utf8.AppendRune(r.text, rune(code))
	return nil
}

func (r *reader) expand(e *entity, at syntax.Position) error {
	if e.expanding {
		return at.Finalf("the entity &%s; refers to itself", syntax.Printable(e.name))
	}
	if err := r.spend(len(e.text)); err != nil {
		return err
	}
	e.expanding = true
	r.expansions = append(r.expansions, expansion{e, at, r.Scanner})
	r.Scanner = syntax.ScannerOf(e.text)
	return nil
}

func (r *reader) endExpansion() {
	last := r.expansions[len(r.expansions)-1]
	last.entity.expanding = false
	r.Scanner, r.expansions = last.outer, r.expansions[:len(r.expansions)-1]
}

// spend counts text that is not in the document itself.
func (r *reader) spend(size int) error {
	if r.expandedBytes += int64(size); r.expandedBytes > limits.EntityBytes+limits.EntityRatio*r.document.Offset() {
		return r.here().TooLargef("the entities expand to more than the limit of %d times the size of the document", limits.EntityRatio)
	}
	if r.expandedLimit > 0 && r.expandedBytes+r.document.Offset() > r.expandedLimit {
		return r.here().TooLargef("with its entities the document is larger than the limit of %s", humanize.IBytes(uint64(r.expandedLimit)))
	}
	return nil
}
