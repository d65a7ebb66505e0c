package sparql

import (
	"github.com/triplemesh/triplemesh/internal/vocabulary"
	"github.com/triplemesh/triplemesh/triples"
)

func (p *parser) path() *Path { return p.pathList(PathAlternative, "|", (*parser).pathSequence) }

func (p *parser) pathSequence() *Path { return p.pathList(PathSequence, "/", (*parser).pathStep) }

func (p *parser) pathList(kind PathKind, separator string, part func(*parser) *Path) *Path {
	first := part(p)
	if !p.at(separator) {
		return first
	}
	list := &Path{Kind: kind, Parts: []*Path{first}}
	for p.accept(separator) {
		list.Parts = append(list.Parts, part(p))
	}
	return list
}

var pathModifiers = map[string]PathKind{"?": PathZeroOrOne, "*": PathZeroOrMore, "+": PathOneOrMore}

func (p *parser) pathStep() *Path {
	inverse := p.accept("^")
	step := p.pathPrimary()
	if kind, ok := pathModifiers[p.keyword()]; ok {
		p.advance()
		step = &Path{Kind: kind, Parts: []*Path{step}}
	}
	if inverse {
		step = &Path{Kind: PathInverse, Parts: []*Path{step}}
	}
	return step
}

func (p *parser) pathPrimary() *Path {
	switch {
	case p.accept("!"):
		return p.negatedSet()
	case p.at("("):
		p.open("(")
		path := p.path()
		p.close(")")
		return path
	default:
		return &Path{Kind: PathLink, IRI: p.predicateIRI()}
	}
}

func (p *parser) negatedSet() *Path {
	set := &Path{Kind: PathNegated}
	member := func() {
		if p.accept("^") {
			set.Backward = append(set.Backward, p.predicateIRI())
		} else {
			set.Forward = append(set.Forward, p.predicateIRI())
		}
	}
	if p.at("(") {
		p.bracketedList("|", member)
	} else {
		member()
	}
	return set
}

func (p *parser) predicateIRI() triples.Term {
	if p.accept("a") {
		return vocabulary.Type
	}
	if !p.atIRI() {
		p.unexpected(`an IRI or "a" in a property path`)
	}
	return p.iri()
}
