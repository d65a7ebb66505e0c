package rdfxml

import (
	"bytes"
	"strings"

	"github.com/triplemesh/triplemesh/internal/limits"
	"github.com/triplemesh/triplemesh/internal/rdfio/syntax"
)

// A doctype holds what the declarations inside a document say.
type doctype struct {
	entities        map[string]*entity     // a parameter entity's name starts with "%"
	defaults        map[string][]attribute // by element
	hasExternalPart bool
}

// readDoctype reads what follows "<!DOCTYPE".
func (r *reader) readDoctype() error {
	r.SkipSpace()
	if _, err := r.readName("the name of the root element"); err != nil {
		return err
	}
	r.SkipSpace()
	r.hasExternalPart = r.atExternalID()
	if err := r.skipDeclarationUntil("[>"); err != nil {
		return err
	}
	if r.Accept("[") {
		if err := r.readDeclarations(); err != nil {
			return err
		}
	}
	return r.endDeclaration()
}

func (r *reader) atExternalID() bool { return r.At("SYSTEM") || r.At("PUBLIC") }

func (r *reader) endDeclaration() error {
	if r.SkipSpace(); !r.Accept(">") {
		return r.unexpected(`">" to close the declaration`)
	}
	return nil
}

// skipDeclarationUntil stops before one of the characters, unless it is in quotation marks.
func (r *reader) skipDeclarationUntil(stops string) error {
	var quote rune
	for {
		switch next := r.Peek(0); {
		case next == syntax.EndOfInput, next == syntax.BadByte:
			return r.unexpected(`">" to close the declaration`)
		case quote == 0 && strings.ContainsRune(stops, next):
			return nil
		case quote == 0 && (next == '"' || next == '\''):
			quote = next
		case next == quote:
			quote = 0
		}
		r.Skip(r.Peek(0))
	}
}

func (r *reader) readDeclarations() (err error) {
	for err == nil {
		next := r.peekPastEntities()
		r.at, r.text = r.here(), r.text[:0]
		switch {
		case r.SkipSpace():
		case len(r.expansions) == 0 && r.Accept("]"):
			return nil
		case next == '%':
			err = r.includeParameterEntity()
		case r.Accept("<!--"):
			err = r.readSection("-->")
		case r.Accept("<?"):
			err = r.readSection("?>")
		case r.Accept("<!ENTITY"):
			err = r.declareEntity()
		case r.Accept("<!ATTLIST"):
			err = r.declareAttributes()
		case r.Accept("<!ELEMENT"), r.Accept("<!NOTATION"):
			if err = r.skipDeclarationUntil(">"); err == nil {
				err = r.endDeclaration()
			}
		default:
			err = r.unexpected(`a declaration, or "]" to close the DOCTYPE`)
		}
	}
	return err
}

func (r *reader) includeParameterEntity() error {
	name, err := r.readReference()
	if err != nil {
		return r.at.Errorf(`found "%%" that starts no reference`)
	}
	e := r.entities["%"+name]
	if e == nil || e.external {
		r.hasExternalPart = true
		return nil
	}
	return r.expand(e, r.at)
}

func (r *reader) declareEntity() error {
	e := new(entity)
	if r.SkipSpace(); r.Accept("%") {
		e.name = "%"
		r.SkipSpace()
	}
	name, err := r.readName("the name of an entity")
	if err != nil {
		return err
	}
	e.name = strings.Clone(e.name + name)
	r.SkipSpace()
	if e.external = r.atExternalID(); e.external {
		err = r.skipDeclarationUntil(">")
	} else {
		r.spoiled = false
		err = r.readEntityText()
		e.text = bytes.Clone(r.text)
	}
	if err != nil {
		return err
	}
	// The first declaration of a name is the one that counts.
	if r.entities[e.name] == nil && (e.external || !r.spoiled) {
		r.entities[e.name] = e
	}
	if err := r.hold(len(e.name) + len(e.text) + 2*syntax.EntryBytes); err != nil {
		return err
	}
	return r.endDeclaration()
}

// readEntityText replaces references to characters now, and leaves those to entities for each use.
func (r *reader) readEntityText() (err error) {
	quote := r.Peek(0)
	if quote != '"' && quote != '\'' {
		return r.unexpected("the entity's text in quotation marks")
	}
	r.SkipASCII(1)
	for err == nil {
		switch next := r.Peek(0); {
		case next == quote:
			r.SkipASCII(1)
			return nil
		case next == syntax.EndOfInput:
			err = r.unexpected(syntax.Quoted(string(quote)) + " to close the entity's text")
		case len(r.text) > limits.TermBytes:
			err = r.at.CheckSize(len(r.text))
		case r.At("&#"):
			err = r.takeCharacterReference()
		default:
			err = r.takeCharacter(next)
		}
	}
	return err
}

// declareAttributes keeps the default values, which count as if they were written.
func (r *reader) declareAttributes() error {
	r.SkipSpace()
	owner, err := r.readName("the name of an element")
	owner = strings.Clone(owner)
	for err == nil {
		if r.SkipSpace(); r.Accept(">") {
			return nil
		}
		err = r.declareAttribute(owner)
	}
	return err
}

func (r *reader) declareAttribute(owner string) error {
	written, err := r.readName(`the name of an attribute, or ">"`)
	if err != nil {
		return err
	}
	a := attribute{name: name{written: strings.Clone(written)}}
	if err := r.skipDeclarationUntil(`#"'>`); err != nil || r.Accept("#REQUIRED") || r.Accept("#IMPLIED") {
		return err
	}
	r.Accept("#FIXED")
	r.SkipSpace()
	r.spoiled = false
	if a.value, err = r.readValue(); err != nil {
		return err
	}
	a.spoiled = r.spoiled
	r.defaults[owner] = append(r.defaults[owner], a)
	return r.hold(len(owner) + len(a.written) + len(a.value) + 2*syntax.EntryBytes)
}
