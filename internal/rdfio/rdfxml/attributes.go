package rdfxml

import (
	"cmp"
	"hash/maphash"
	"slices"
	"strings"

	"github.com/triplemesh/triplemesh/internal/rdfio/syntax"
	"github.com/triplemesh/triplemesh/internal/vocabulary"
	"github.com/triplemesh/triplemesh/triples"
)

// maxRememberedIDs bounds the memory for finding an rdf:ID that is used twice.
const maxRememberedIDs = 1 << 20

var (
	// syntaxNames are the names in RDF's namespace that are neither classes nor properties.
	syntaxNames = []string{"RDF", "ID", "about", "parseType", "resource", "nodeID", "datatype", "aboutEach", "aboutEachPrefix", "bagID"}
	// unqualifiedNames may stand without a prefix, as in the RDF of 1999.
	unqualifiedNames = []string{"ID", "about", "resource", "parseType", "type"}
)

// roles are an element's attributes by what they do. One that is missing is nil.
type roles struct {
	id, about, nodeID, resource, datatype, parseType *attribute
	properties                                       []*attribute
}

func isIgnored(a attribute) bool {
	return len(a.written) >= 3 && strings.EqualFold(a.written[:3], "xml") ||
		a.namespace == "http://www.w3.org/2001/XMLSchema-instance" && a.local == "schemaLocation"
}

// rolesOf sorts the attributes. One that has no role may be a misspelling of
// one that has, so unless the element names its resource, ok is false.
func (p *parser) rolesOf(e *element) (found roles, ok bool, err error) {
	ok = true
	for i := range e.attributes {
		a := &e.attributes[i]
		if a.prefix == "" && slices.Contains(unqualifiedNames, a.local) {
			a.namespace = vocabulary.RDF
		}
		switch role, local := found.named(a.rdfName()), a.rdfName(); {
		case isIgnored(*a):
		case role != nil && *role == nil:
			*role = a
		case a.namespace == "" || local == "li" || local == "Description" || slices.Contains(syntaxNames, local):
			if ok, err = false, p.refuseAttribute(*a, e.written); err != nil {
				return found, false, err
			}
		default:
			found.properties = append(found.properties, a)
		}
	}
	return found, ok || cmp.Or(found.about, found.resource, found.nodeID) != nil, nil
}

func (r *roles) named(local string) **attribute {
	switch local {
	case "ID":
		return &r.id
	case "about":
		return &r.about
	case "nodeID":
		return &r.nodeID
	case "resource":
		return &r.resource
	case "datatype":
		return &r.datatype
	case "parseType":
		return &r.parseType
	default:
		return nil
	}
}

func (p *parser) refuseAttribute(a attribute, owner string) error {
	reason := "which is not allowed on"
	if a.namespace == "" {
		reason = "which has no namespace, on"
	}
	return p.out.Refuse(a.at.Errorf("found the attribute %s, %s <%s>", syntax.Printable(a.written), reason, syntax.Printable(owner)))
}

// clash returns the error for the second of the attributes that are present, if there are two.
func clash(attributes ...*attribute) error {
	var first *attribute
	for _, a := range attributes {
		if a != nil && first != nil {
			return a.at.Errorf("found %s, which cannot stand with %s", syntax.Printable(a.written), syntax.Printable(first.written))
		}
		if a != nil {
			first = a
		}
	}
	return nil
}

func (p *parser) resolve(e *element, at syntax.Position, reference string) (triples.Term, error) {
	resolved, err := syntax.Resolve(at, e.base, reference, "xml:base")
	if err != nil {
		return p.out.Spoil(err)
	}
	return p.out.IRI(resolved), nil
}

// nameIRI returns the IRI of an element's or attribute's name.
func (p *parser) nameIRI(e *element, at syntax.Position, n name) (triples.Term, error) {
	if n.namespace == "" {
		return p.out.Spoil(at.Errorf("found the element <%s>, which has no namespace", syntax.Printable(n.written)))
	}
	p.joined = append(append(p.joined[:0], n.namespace...), n.local...)
	return p.resolve(e, at, syntax.Borrow(p.joined))
}

// resourceOf returns what rdf:about, rdf:resource, rdf:datatype, rdf:type, rdf:ID or rdf:nodeID names.
func (p *parser) resourceOf(e *element, a *attribute) (triples.Term, error) {
	switch {
	case a.spoiled:
		return syntax.Spoiled, nil
	case a.local != "ID" && a.local != "nodeID":
		return p.resolve(e, a.at, a.value)
	case !isLocalName(a.value):
		return p.out.Spoil(a.at.Errorf("found %s as %s, expected an XML name, which starts with a letter and has no colon or space",
			syntax.Quoted(a.value), syntax.Printable(a.written)))
	case a.local == "nodeID":
		return p.out.ScopedBlank(a.value), nil
	}
	term, err := p.resolve(e, a.at, "#"+a.value)
	if term == syntax.Spoiled {
		return term, err
	}
	hash := [2]uint64{maphash.String(p.seed, term.Value()), maphash.String(p.seed, a.value)}
	if p.ids[hash] {
		// What is said of the resource still holds, so lenient reading keeps it.
		return term, p.out.Refuse(a.at.Errorf("found the rdf:ID %s a second time; use rdf:about to say more of a resource", syntax.Quoted(a.value)))
	}
	if len(p.ids) < maxRememberedIDs {
		p.ids[hash] = true
	}
	return term, nil
}

func (p *parser) plainLiteral(e *element, at syntax.Position, text string) (triples.Term, error) {
	switch {
	case e.spoiledLanguage:
		return syntax.Spoiled, nil
	case e.language == "":
		return triples.String(text), nil
	default:
		return p.out.Tagged(at, text, e.language)
	}
}

func (p *parser) propertyAttributes(e *element, subject triples.Term, properties []*attribute) error {
	for _, a := range properties {
		if a.spoiled {
			continue
		}
		predicate, err := p.nameIRI(e, a.at, a.name)
		if err != nil {
			return err
		}
		var object triples.Term
		if predicate == vocabulary.Type {
			object, err = p.resourceOf(e, a)
		} else {
			object, err = p.plainLiteral(e, a.at, a.value)
		}
		if err != nil {
			return err
		}
		if err := p.triple(subject, predicate, object); err != nil {
			return err
		}
	}
	return nil
}
