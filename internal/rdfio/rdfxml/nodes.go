package rdfxml

import (
	"cmp"
	"slices"

	"github.com/triplemesh/triplemesh/internal/rdfio/syntax"
	"github.com/triplemesh/triplemesh/internal/vocabulary"
	"github.com/triplemesh/triplemesh/triples"
)

func (p *parser) triple(subject, predicate, object triples.Term) error {
	return p.out.Emit(triples.Quad{Subject: subject, Predicate: predicate, Object: object})
}

// node reads a node element, and returns its subject.
func (p *parser) node() (triples.Term, error) {
	e := p.element
	if p.spoiled {
		return syntax.Spoiled, p.skipElement()
	}
	given, ok, err := p.rolesOf(e)
	if err != nil || !ok {
		return syntax.Spoiled, p.refuseElement(e, err)
	}
	if err := checkNode(e, given); err != nil {
		return syntax.Spoiled, p.refuseElement(e, err)
	}
	subject, err := p.subject(e, cmp.Or(given.about, given.id, given.nodeID))
	if err != nil {
		return subject, err
	}
	// Text here shows that the element is markup or a misplaced property, and no node.
	if err := p.nextContent(); err != nil {
		return subject, err
	}
	if p.kind == characters {
		if err := p.refuseText("a property element; markup in a literal needs rdf:parseType=\"Literal\""); err != nil {
			return subject, err
		}
		if subject.Kind() == triples.KindBlank && given.nodeID == nil {
			return syntax.Spoiled, p.skipTo(e)
		}
		if err := p.nextTag("a property element"); err != nil {
			return subject, err
		}
	}
	if err := p.describe(e, subject, given); err != nil {
		return subject, err
	}
	return subject, p.properties(subject)
}

func checkNode(e *element, given roles) error {
	if local := e.rdfName(); local == "li" || slices.Contains(syntaxNames, local) {
		return e.at.Errorf("found <%s>, which cannot be a node element", syntax.Printable(e.written))
	}
	if a := cmp.Or(given.resource, given.datatype, given.parseType); a != nil {
		return a.at.Errorf("found %s on the node element <%s>; it belongs on a property element",
			syntax.Printable(a.written), syntax.Printable(e.written))
	}
	return clash(given.about, given.id, given.nodeID)
}

// subject returns the resource that an attribute names, or with none a new one.
func (p *parser) subject(e *element, naming *attribute) (triples.Term, error) {
	if naming == nil {
		return p.out.NewBlank(), nil
	}
	return p.resourceOf(e, naming)
}

// describe emits what a node's start tag says.
func (p *parser) describe(e *element, subject triples.Term, given roles) error {
	if e.rdfName() != "Description" {
		class, err := p.nameIRI(e, e.at, e.name)
		if err != nil {
			return err
		}
		if err := p.triple(subject, vocabulary.Type, class); err != nil {
			return err
		}
	}
	return p.propertyAttributes(e, subject, given.properties)
}

// properties starts at the first tag inside an element.
func (p *parser) properties(subject triples.Term) error {
	for items := 0; p.kind != endTag; {
		if p.element.rdfName() == "li" {
			items++
		}
		if err := p.property(subject, items); err != nil {
			return err
		}
		p.out.EndStatement()
		if err := p.nextTag("a property element"); err != nil {
			return err
		}
	}
	return nil
}

// collection emits each cell as it is read, so a list may have any length.
func (p *parser) collection() (triples.Term, error) {
	first, last := vocabulary.Nil, syntax.Spoiled
	for {
		if err := p.nextTag("a node element"); err != nil {
			return first, err
		}
		if p.kind == endTag && p.spoiled {
			return syntax.Spoiled, nil
		}
		if p.kind == endTag {
			return first, p.triple(last, vocabulary.Rest, vocabulary.Nil)
		}
		cell := p.out.NewBlank()
		if first == vocabulary.Nil {
			first = cell
		}
		item, err := p.node()
		if err == nil {
			err = p.triple(last, vocabulary.Rest, cell)
		}
		if err == nil {
			err = p.triple(cell, vocabulary.First, item)
		}
		if err != nil {
			return first, err
		}
		last = cell
	}
}
