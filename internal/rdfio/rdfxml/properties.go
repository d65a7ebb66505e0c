package rdfxml

import (
	"cmp"
	"slices"
	"strconv"

	"github.com/triplemesh/triplemesh/internal/keyspace"
	"github.com/triplemesh/triplemesh/internal/rdfio/syntax"
	"github.com/triplemesh/triplemesh/internal/vocabulary"
	"github.com/triplemesh/triplemesh/triples"
)

// property reads a property element. item is its number, if it is an rdf:li.
func (p *parser) property(subject triples.Term, item int) error {
	e := p.element
	if p.spoiled {
		return p.skipElement()
	}
	given, ok, err := p.rolesOf(e)
	if err != nil || !ok {
		return p.refuseElement(e, err)
	}
	if given.about != nil {
		return p.misplacedNode(e, given)
	}
	if err := checkProperty(e, given); err != nil {
		return p.refuseElement(e, err)
	}
	predicate, err := p.nameIRI(e, e.at, e.name)
	if err != nil {
		return err
	}
	if e.rdfName() == "li" {
		predicate = triples.IRI(vocabulary.RDF + "_" + strconv.Itoa(item))
	}
	if err := p.holdFor(e, len(keyspace.Encoded(subject))+len(keyspace.Encoded(predicate))); err != nil {
		return err
	}
	object, err := p.object(e, given)
	if err != nil {
		return err
	}
	if err := p.triple(subject, predicate, object); err != nil || given.id == nil {
		return err
	}
	return p.reify(e, given.id, [...]triples.Term{subject, predicate, object})
}

// misplacedNode reads on after a missing end tag, which puts all later nodes inside one.
func (p *parser) misplacedNode(e *element, given roles) error {
	if err := p.out.Refuse(e.at.Errorf("found the node element <%s> with rdf:about, expected a property element; an end tag may be missing",
		syntax.Printable(e.written))); err != nil {
		return err
	}
	if p.owedEnds > 0 && len(given.properties) == 0 { // rdf:about in place of rdf:resource
		return p.skipElement()
	}
	_, err := p.node()
	return err
}

func checkProperty(e *element, given roles) error {
	if local := e.rdfName(); local == "Description" || slices.Contains(syntaxNames, local) {
		return e.at.Errorf("found <%s>, which cannot be a property element", syntax.Printable(e.written))
	}
	if len(given.properties) > 0 {
		if err := clash(given.parseType, given.datatype, given.properties[0]); err != nil {
			return err
		}
	}
	return clash(given.parseType, given.datatype, given.resource, given.nodeID)
}

func (p *parser) object(e *element, given roles) (triples.Term, error) {
	switch {
	case given.parseType == nil && given.resource == nil && given.nodeID == nil && len(given.properties) == 0:
		return p.content(e, given.datatype)
	case given.parseType == nil:
		return p.emptyProperty(e, given)
	case given.parseType.spoiled:
		return syntax.Spoiled, p.skipElement()
	case given.parseType.value == "Resource":
		node := p.out.NewBlank()
		if err := p.nextTag("a property element"); err != nil {
			return node, err
		}
		return node, p.properties(node)
	case given.parseType.value == "Collection":
		return p.collection()
	default:
		return p.xmlLiteral(e)
	}
}

// emptyProperty allows the white space that pretty-printers put between two tags.
func (p *parser) emptyProperty(e *element, given roles) (triples.Term, error) {
	if err := p.nextContent(); err != nil {
		return syntax.Spoiled, err
	}
	if p.kind != endTag {
		cause := cmp.Or(given.resource, given.nodeID)
		if cause == nil {
			cause = given.properties[0]
		}
		return syntax.Spoiled, p.refuseElement(e, p.at.Errorf("found content in <%s>, which must be empty because it has the attribute %s",
			syntax.Printable(e.written), syntax.Printable(cause.written)))
	}
	object, err := p.subject(e, cmp.Or(given.resource, given.nodeID))
	if err != nil {
		return object, err
	}
	return object, p.propertyAttributes(e, object, given.properties)
}

// content reads a literal, or one node.
func (p *parser) content(e *element, datatype *attribute) (triples.Term, error) {
	p.lexical = p.lexical[:0]
	for spoiled := false; ; {
		if err := p.advance(); err != nil {
			return syntax.Spoiled, err
		}
		spoiled = spoiled || p.spoiled && p.kind != startTag
		switch {
		case p.kind == characters:
			p.lexical = append(p.lexical, p.text...)
			if err := e.at.CheckSize(len(p.lexical)); err != nil {
				return syntax.Spoiled, err
			}
		case p.kind == startTag && (datatype != nil || !isBlank(p.lexical)):
			return syntax.Spoiled, p.refuseElement(e, p.at.Errorf(
				`found <%s> in the text of <%s>; markup in a literal needs rdf:parseType="Literal", or "<" written as &lt;`,
				syntax.Printable(p.element.written), syntax.Printable(e.written)))
		case p.kind == startTag:
			return p.onlyNode(e)
		case p.kind == endTag && spoiled:
			return syntax.Spoiled, nil
		case p.kind == endTag && datatype == nil:
			return p.plainLiteral(e, e.at, syntax.Borrow(p.lexical))
		case p.kind == endTag:
			iri, err := p.resourceOf(e, datatype)
			if iri == syntax.Spoiled {
				return iri, err
			}
			return triples.Typed(syntax.Borrow(p.lexical), iri.Value()), nil
		}
	}
}

// onlyNode reads the node in a property element. Of any further ones, lenient
// reading loses only the link to them.
func (p *parser) onlyNode(e *element) (triples.Term, error) {
	object, err := p.node()
	for err == nil {
		if err = p.nextTag("the end of the property element"); err != nil || p.kind == endTag {
			break
		}
		err = p.out.Refuse(p.at.Errorf(`found a second node in <%s>, which can hold one; repeat the property, or use rdf:parseType="Collection"`,
			syntax.Printable(e.written)))
		if err == nil {
			_, err = p.node()
		}
	}
	return object, err
}

func (p *parser) reify(e *element, id *attribute, terms [3]triples.Term) error {
	statement, err := p.resourceOf(e, id)
	if err != nil || slices.Contains(terms[:], syntax.Spoiled) {
		return err
	}
	for i, place := range []string{"subject", "predicate", "object"} {
		if err := p.triple(statement, triples.IRI(vocabulary.RDF+place), terms[i]); err != nil {
			return err
		}
	}
	return p.triple(statement, vocabulary.Type, triples.IRI(vocabulary.RDF+"Statement"))
}
