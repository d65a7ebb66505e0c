package rdfxml

import (
	"slices"
	"strings"

	"github.com/triplemesh/triplemesh/internal/iri"
	"github.com/triplemesh/triplemesh/internal/rdfio/syntax"
	"github.com/triplemesh/triplemesh/internal/vocabulary"
)

const xmlNamespace = "http://www.w3.org/XML/1998/namespace"

type name struct {
	written                  string
	prefix, local, namespace string
}

// rdfName returns the local part of a name in RDF's namespace, and else "".
func (n name) rdfName() string {
	if n.namespace != vocabulary.RDF {
		return ""
	}
	return n.local
}

type attribute struct {
	name
	value   string
	at      syntax.Position
	spoiled bool
}

type element struct {
	name
	at          syntax.Position
	attributes  []attribute // without the declarations of namespaces
	hasChildren bool
	isBroken    bool      // its start tag, so its name is in doubt
	shadowed    []binding // to restore at its end
	heldBytes   int

	base, language  string
	spoiledLanguage bool
}

type binding struct{ prefix, namespace string }

// newElement reuses the memory of the last element at the same depth.
func (r *reader) newElement(written string) *element {
	depth := len(r.open)
	r.open = slices.Grow(r.open, 1)[:depth+1]
	if r.open[depth] == nil {
		r.open[depth] = new(element)
	}
	e := r.open[depth]
	*e = element{name: name{written: written}, at: r.at, attributes: e.attributes[:0], shadowed: e.shadowed[:0]}
	return e
}

func (r *reader) holdFor(e *element, size int) error {
	e.heldBytes += size
	return r.hold(size)
}

func (r *reader) addAttribute(e *element, a attribute) error {
	e.attributes = append(e.attributes, a)
	return r.holdFor(e, len(a.written)+len(a.value)+2*syntax.EntryBytes)
}

// openElement gives a start tag's names their meaning.
func (r *reader) openElement(e *element) error {
	for _, given := range r.defaults[e.written] {
		if err := r.spend(len(given.written) + len(given.value) + len(e.attributes)); err != nil {
			return err
		}
		if !slices.ContainsFunc(e.attributes, func(a attribute) bool { return a.written == given.written }) {
			given.at = e.at
			if err := r.addAttribute(e, given); err != nil {
				return err
			}
		}
	}
	if err := r.refuseRepeats(e); err != nil {
		return err
	}
	e.attributes = slices.DeleteFunc(e.attributes, func(a attribute) bool { return r.declare(e, a) })
	for i := range e.attributes {
		a := &e.attributes[i]
		if err := r.qualify(&a.name, a.at, ""); err != nil {
			if a.spoiled = true; r.out.Refuse(err) != nil {
				return err
			}
		}
	}
	if err := r.qualify(&e.name, e.at, r.namespaces[""]); err != nil {
		if err := r.flaw(err); err != nil {
			return err
		}
	}
	r.inherit(e)
	return r.holdFor(e, len(e.written)+len(e.base))
}

func (r *reader) refuseRepeats(e *element) error {
	if len(e.attributes) < 2 {
		return nil
	}
	seen := make(map[string]bool, 8)
	for _, a := range e.attributes {
		if seen[a.written] {
			return r.flaw(a.at.Errorf("found the attribute %s a second time", syntax.Printable(a.written)))
		}
		seen[a.written] = true
	}
	return nil
}

// declare reports whether a is the declaration of a namespace, and puts it in force.
func (r *reader) declare(e *element, a attribute) bool {
	keyword, prefix, _ := strings.Cut(a.written, ":")
	if keyword != "xmlns" {
		return false
	}
	e.shadowed = append(e.shadowed, binding{prefix, r.namespaces[prefix]})
	if r.namespaces[prefix] = a.value; a.spoiled {
		delete(r.namespaces, prefix)
	}
	return true
}

func (r *reader) qualify(n *name, at syntax.Position, defaultNamespace string) error {
	prefix, local, hasPrefix := strings.Cut(n.written, ":")
	if !hasPrefix {
		n.local, n.namespace = n.written, defaultNamespace
		return nil
	}
	n.prefix, n.local, n.namespace = prefix, local, r.namespaces[prefix]
	switch {
	case prefix == "" || local == "" || strings.Contains(local, ":"):
		return at.Errorf("found the name %s, expected a prefix, one colon and a local name", syntax.Quoted(n.written))
	case n.namespace == "":
		return at.Errorf(`the prefix "%[1]s:" is not declared; add xmlns:%[1]s="..." to the root element`, syntax.Printable(prefix))
	}
	return nil
}

// inherit sets the base and the language. A base that cannot be had is "", so
// that each IRI that needs it is refused.
func (r *reader) inherit(e *element) {
	parent := &r.outside
	if depth := len(r.open); depth > 1 {
		parent = r.open[depth-2]
	}
	parent.hasChildren = true
	e.base, e.language, e.spoiledLanguage = parent.base, parent.language, parent.spoiledLanguage
	for _, a := range e.attributes {
		switch {
		case a.written == "xml:lang":
			e.language, e.spoiledLanguage = a.value, a.spoiled
		case a.written != "xml:base":
		case a.spoiled || e.base == "" && !iri.IsAbsolute(a.value):
			e.base = ""
		default:
			e.base = iri.Resolve(e.base, a.value)
		}
	}
}

func (r *reader) closeElement() {
	e := r.open[len(r.open)-1]
	for _, earlier := range slices.Backward(e.shadowed) {
		if r.namespaces[earlier.prefix] = earlier.namespace; earlier.namespace == "" {
			delete(r.namespaces, earlier.prefix)
		}
	}
	r.heldBytes -= e.heldBytes
	clear(e.attributes)
	r.open = r.open[:len(r.open)-1]
}
