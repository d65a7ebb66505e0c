package rdfio

import (
	"hash/maphash"
	"strconv"
	"unsafe"

	"github.com/triplemesh/triplemesh/internal/iri"
	"github.com/triplemesh/triplemesh/triples"
)

// borrow views a buffer as a string, for use before the buffer next changes.
// The constructors of triples copy their arguments, so a term costs one allocation.
func borrow(buffer []byte) string { return unsafe.String(unsafe.SliceData(buffer), len(buffer)) }

// A termMaker makes the IRIs and blank nodes of one document.
type termMaker struct {
	seed   maphash.Seed
	recent [recentIRIs]triples.Term

	label       []byte // starts with the document's prefix and "_"
	labelPrefix int
	generated   uint64
}

func newTermMaker(blankPrefix string) termMaker {
	// A prefix holds no "_", so labels differ even where one prefix starts another.
	label := []byte(blankPrefix + "_")
	return termMaker{seed: maphash.MakeSeed(), label: label, labelPrefix: len(label)}
}

// iri reuses the term of an IRI seen lately, as most are.
func (m *termMaker) iri(text string) triples.Term {
	if len(text) > maxRecentIRIBytes {
		return triples.IRI(text)
	}
	slot := &m.recent[maphash.String(m.seed, text)%recentIRIs]
	if slot.Value() != text {
		*slot = triples.IRI(text)
	}
	return *slot
}

func (m *termMaker) writtenBlank(label []byte) triples.Term {
	m.label = append(m.label[:m.labelPrefix], label...)
	return triples.Blank(borrow(m.label))
}

// newBlank starts its labels with "-", as no written label can.
func (m *termMaker) newBlank() triples.Term {
	m.generated++
	m.label = strconv.AppendUint(append(m.label[:m.labelPrefix], '-'), m.generated, 10)
	return triples.Blank(borrow(m.label))
}

func (p *parser) atIRI() bool {
	return p.kind == tokenIRI || p.kind == tokenPrefixedName && !p.reportsLineEnds
}

func (p *parser) atResource() bool { return p.atIRI() || p.kind == tokenBlank }

// resource reads an IRI or a labelled blank node.
func (p *parser) resource(expected string) (triples.Term, error) {
	if p.kind != tokenBlank {
		return p.iri(expected)
	}
	blank := p.terms.writtenBlank(p.text)
	return blank, p.advance()
}

func (p *parser) iri(expected string) (triples.Term, error) {
	var text string
	var err error
	switch {
	case !p.atIRI():
		err = p.unexpected(expected)
	case p.kind == tokenIRI:
		text, err = p.resolved()
	default:
		text, err = p.expanded()
	}
	if err != nil {
		return triples.Term{}, err
	}
	term := p.terms.iri(text)
	return term, p.advance()
}

// resolved returns the absolute IRI for the current <...> token, borrowed.
func (p *parser) resolved() (string, error) {
	text := borrow(p.text)
	switch {
	case iri.IsAbsolute(text):
		return text, nil
	case p.reportsLineEnds:
		return "", p.start.errorf("found the relative IRI <%s>, which %s does not allow%s with --base",
			printable(text), p.format.info().title, hint(Turtle))
	case p.base == "":
		return "", p.start.errorf("found the relative IRI <%s> and no base to resolve it against; give one with --base or @base",
			printable(text))
	}
	text = iri.Resolve(p.base, text)
	return text, p.checkSize(len(text))
}

// expanded returns the IRI for the current prefixed name, borrowed.
func (p *parser) expanded() (string, error) {
	prefix, local := p.text[:p.colon], p.text[p.colon+1:]
	namespace, declared := p.prefixes[string(prefix)]
	if !declared {
		return "", p.start.errorf(`the prefix "%[1]s:" is not declared; add "@prefix %[1]s: <...> ." before it`,
			printable(borrow(prefix)))
	}
	p.joined = append(append(p.joined[:0], namespace...), local...)
	return borrow(p.joined), p.checkSize(len(p.joined))
}

// literal reads a string with its language tag or datatype.
func (p *parser) literal() (triples.Term, error) {
	p.lexical, p.text = p.text, p.lexical
	if err := p.advance(); err != nil {
		return triples.Term{}, err
	}
	lexical := borrow(p.lexical)
	switch p.kind {
	case tokenAtWord:
		tag := borrow(p.text)
		if !isWellFormedTag(tag) {
			return triples.Term{}, p.start.errorf(
				"found the malformed language tag %s, expected one in BCP 47 syntax, such as en, pt-BR or zh-Hant", quoted(tag))
		}
		term := triples.Tagged(lexical, tag)
		return term, p.advance()
	case tokenDatatype:
		if err := p.advance(); err != nil {
			return triples.Term{}, err
		}
		datatype, err := p.iri(`a datatype IRI after "^^"`)
		return triples.Typed(lexical, datatype.Value()), err
	default:
		return triples.String(lexical), nil
	}
}
