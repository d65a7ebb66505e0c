package jsonld

import (
	"maps"
	"slices"
	"strings"

	"github.com/piprate/json-gold/ld"

	"github.com/triplemesh/triplemesh/internal/iri"
	"github.com/triplemesh/triplemesh/internal/rdfio/syntax"
	"github.com/triplemesh/triplemesh/internal/vocabulary"
	"github.com/triplemesh/triplemesh/triples"
)

// The methods here walk an expanded document once. They give the quads of the
// algorithm "Deserialize JSON-LD to RDF", which may repeat, and refuse what it
// would drop.

// A place says where in a document the walk is.
type place struct {
	graph triples.Term
	node  object          // the innermost
	at    syntax.Position // of the part, for a node that has no source
}

func (p *parser) position(in place) syntax.Position {
	if at, known := p.positions[identity(p.source(in.node))]; known {
		return at
	}
	return in.at
}

// spoil refuses a term. Its position is looked up only now, as that is slow.
func (p *parser) spoil(in place, refusal func(syntax.Position) error) (triples.Term, error) {
	return p.out.Spoil(refusal(p.position(in)))
}

func (p *parser) triple(subject, predicate, object triples.Term, in place) error {
	p.quads++
	return p.out.Emit(triples.Quad{Subject: subject, Predicate: predicate, Object: object, Graph: in.graph})
}

func (p *parser) nodes(expanded any, in place) error {
	for _, item := range ld.Arrayify(expanded) {
		if node, isObject := item.(object); isObject && !ld.IsValue(node) && !ld.IsList(node) {
			p.out.EndStatement()
			if _, err := p.node(node, in); err != nil {
				return err
			}
		}
	}
	return nil
}

// node emits all that a node object says, and returns its subject.
func (p *parser) node(node object, in place) (subject triples.Term, err error) {
	in.node = node
	if id, hasID := node["@id"].(string); hasID {
		subject, err = p.resource(id, in)
	} else if len(node) == 0 && p.source(node)["@set"] != nil {
		subject, err = p.swallowed("@set", in)
	} else {
		subject = p.out.NewBlank()
	}
	for _, key := range slices.Sorted(maps.Keys(node)) {
		if err != nil {
			break
		}
		switch value := node[key]; key {
		case "@type":
			err = p.types(subject, value, in)
		case "@graph":
			err = p.nodes(value, place{graph: subject, at: in.at})
		case "@included":
			err = p.nodes(value, in)
		case "@reverse":
			err = p.reverseProperties(subject, value, in)
		default:
			err = p.property(key, value, in, func(predicate, object triples.Term) error { return p.triple(subject, predicate, object, in) })
		}
	}
	return subject, err
}

// swallowed refuses what is left of a value whose error the library drops.
func (p *parser) swallowed(keyword string, in place) (triples.Term, error) {
	return p.spoil(in, func(at syntax.Position) error {
		return at.Errorf("the object that starts here is not valid JSON-LD: a %s in it is null or has an invalid item", keyword)
	})
}

func (p *parser) types(subject triples.Term, types any, in place) error {
	for _, item := range ld.Arrayify(types) {
		name, _ := item.(string)
		class, err := p.resource(name, in)
		if err == nil {
			err = p.triple(subject, vocabulary.Type, class, in)
		}
		if err != nil {
			return err
		}
	}
	return nil
}

func (p *parser) reverseProperties(node triples.Term, value any, in place) error {
	properties, _ := value.(object)
	for _, key := range slices.Sorted(maps.Keys(properties)) {
		err := p.property(key, properties[key], in, func(predicate, other triples.Term) error { return p.triple(other, predicate, node, in) })
		if err != nil {
			return err
		}
	}
	return nil
}

func (p *parser) property(key string, values any, in place, emit func(predicate, value triples.Term) error) error {
	if ld.IsKeyword(key) {
		return nil
	}
	predicate, err := p.iri(key, in)
	for _, item := range ld.Arrayify(values) {
		if err != nil {
			break
		}
		var value triples.Term
		if value, err = p.term(item, in); err == nil {
			err = emit(predicate, value)
		}
	}
	return err
}

func (p *parser) term(item any, in place) (triples.Term, error) {
	switch members, isObject := item.(object); {
	case !isObject:
		return p.swallowed("@list", in)
	case ld.IsValue(members):
		return p.literal(members, in)
	case ld.IsList(members):
		return p.list(ld.Arrayify(members["@list"]), in)
	default:
		return p.node(members, in)
	}
}

func (p *parser) list(items []any, in place) (triples.Term, error) {
	if len(items) == 1 && items[0] == nil {
		return p.swallowed("@list", in)
	}
	rest := vocabulary.Nil
	for _, item := range slices.Backward(items) {
		cell := p.out.NewBlank()
		value, err := p.term(item, in)
		if err == nil {
			err = p.triple(cell, vocabulary.First, value, in)
		}
		if err == nil {
			err = p.triple(cell, vocabulary.Rest, rest, in)
		}
		if err != nil {
			return cell, err
		}
		rest = cell
	}
	return rest, nil
}

func (p *parser) resource(id string, in place) (triples.Term, error) {
	if label, isBlank := strings.CutPrefix(id, "_:"); isBlank {
		return p.out.ScopedBlank(reveal(label)), nil
	}
	return p.iri(id, in)
}

func (p *parser) iri(id string, in place) (triples.Term, error) {
	id = reveal(id)
	if _, err := syntax.Resolve(in.at, "", id, "@base"); err == nil {
		return p.out.IRI(id), nil
	}
	return p.spoil(in, func(at syntax.Position) error {
		if strings.HasPrefix(id, "_:") {
			return at.Errorf("found the blank node %s as a property, which RDF does not allow", syntax.Printable(id))
		}
		if p.options.Base != "" && !iri.IsAbsolute(id) {
			return at.Errorf("found %s, which does not expand to an absolute IRI", syntax.Quoted(id))
		}
		_, err := syntax.Resolve(at, "", id, "@base")
		return err
	})
}
