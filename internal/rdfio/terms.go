package rdfio

import (
	"cmp"

	"github.com/triplemesh/triplemesh/internal/iri"
	"github.com/triplemesh/triplemesh/internal/rdfio/syntax"
	"github.com/triplemesh/triplemesh/internal/vocabulary"
	"github.com/triplemesh/triplemesh/triples"
)

func (p *parser) atIRI() bool {
	return p.kind == tokenIRI || p.kind == tokenPrefixedName && !p.reportsLineEnds
}

func (p *parser) atResource() bool { return p.atIRI() || p.kind == tokenBlank }

// resource reads an IRI or a labelled blank node.
func (p *parser) resource(expected string) (triples.Term, error) {
	if p.kind != tokenBlank {
		return p.iri(expected)
	}
	blank := syntax.Spoiled
	if !p.spoiled {
		blank = p.Blank(syntax.Borrow(p.text))
	}
	return blank, p.advance()
}

func (p *parser) iri(expected string) (triples.Term, error) {
	var text string
	var err error
	switch {
	case !p.atIRI():
		return triples.Term{}, p.unexpected(expected)
	case p.spoiled:
		return syntax.Spoiled, p.advance()
	case p.kind == tokenIRI:
		text, err = p.resolved()
	default:
		text, err = p.expanded()
	}
	term := syntax.Spoiled
	if err == nil {
		term = p.IRI(text)
	} else if err := p.Refuse(err); err != nil {
		return term, err
	}
	return term, p.advance()
}

// resolved returns the absolute IRI for the current <...> token, borrowed.
func (p *parser) resolved() (string, error) {
	text := syntax.Borrow(p.text)
	switch {
	case iri.IsAbsolute(text):
		return text, nil
	case p.reportsLineEnds:
		return "", p.start.Errorf("found the relative IRI <%s>, which %s does not allow%s with --base",
			syntax.Printable(text), p.format.info().title, hint(Turtle))
	case p.base == "":
		return "", syntax.NoBase(p.start, text, "@base")
	}
	text = iri.Resolve(p.base, text)
	return text, p.start.CheckSize(len(text))
}

// expanded returns the IRI for the current prefixed name, borrowed.
func (p *parser) expanded() (string, error) {
	prefix, local := p.text[:p.colon], p.text[p.colon+1:]
	namespace, declared := p.prefixes[string(prefix)]
	if !declared {
		usual, _ := vocabulary.Suggest(string(prefix))
		return "", p.start.Errorf(`the prefix "%[1]s:" is not declared; add "@prefix %[1]s: <%[2]s> ." before it`,
			syntax.Printable(syntax.Borrow(prefix)), cmp.Or(usual, "..."))
	}
	p.joined = append(append(p.joined[:0], namespace...), local...)
	return syntax.Borrow(p.joined), p.start.CheckSize(len(p.joined))
}

// literal reads a string with its language tag or datatype.
func (p *parser) literal() (triples.Term, error) {
	p.lexical, p.text = p.text, p.lexical
	spoiled := p.spoiled
	if err := p.advance(); err != nil {
		return triples.Term{}, err
	}
	literal, err := p.qualified(syntax.Borrow(p.lexical))
	if spoiled {
		literal = syntax.Spoiled
	}
	return literal, err
}

func (p *parser) qualified(lexical string) (triples.Term, error) {
	switch p.kind {
	case tokenAtWord:
		literal, err := p.Tagged(p.start, lexical, syntax.Borrow(p.text))
		if err != nil {
			return literal, err
		}
		return literal, p.advance()
	case tokenDatatype:
		if err := p.advance(); err != nil {
			return triples.Term{}, err
		}
		datatype, err := p.iri(`a datatype IRI after "^^"`)
		if datatype == syntax.Spoiled {
			return datatype, err
		}
		return triples.Typed(lexical, datatype.Value()), err
	default:
		return triples.String(lexical), nil
	}
}
