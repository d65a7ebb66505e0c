package rdfio

import "github.com/triplemesh/triplemesh/triples"

// lineDocument reads N-Triples or N-Quads. A statement keeps to one line, but
// another may follow on it, as happens where files with no last newline are joined.
func (p *parser) lineDocument() error {
	p.reportsLineEnds = true
	for {
		if err := p.advance(); err != nil || p.kind == tokenEnd {
			return err
		}
		if p.kind == tokenLineEnd {
			continue
		}
		quad, err := p.lineStatement()
		if err == nil {
			err = p.Emit(quad)
		} else {
			err = p.skipLine(err)
		}
		if err != nil {
			return err
		}
	}
}

// lineStatement stops at the dot, so that an error in the next statement does
// not hold back this one.
func (p *parser) lineStatement() (quad triples.Quad, err error) {
	if quad.Subject, err = p.resource("a subject (an IRI or a blank node)"); err != nil {
		return quad, err
	}
	if quad.Predicate, err = p.iri("a predicate (an IRI)"); err != nil {
		return quad, err
	}
	if p.kind == tokenString {
		quad.Object, err = p.literal()
	} else {
		quad.Object, err = p.resource("an object (an IRI, a blank node or a string in double quotes)")
	}
	if err == nil && p.atResource() {
		quad.Graph, err = p.graphLabel()
	}
	if err == nil && p.kind != tokenDot {
		err = p.unexpected(`"." to end the statement`)
	}
	return quad, err
}

func (p *parser) graphLabel() (triples.Term, error) {
	if p.format == NTriples {
		return triples.Term{}, p.unexpected(`"." to end the statement` + hint(NQuads))
	}
	return p.resource("a graph name")
}
