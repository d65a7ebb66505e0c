package rdfout

import (
	"github.com/triplemesh/triplemesh/internal/keyspace"
	"github.com/triplemesh/triplemesh/internal/spell"
	"github.com/triplemesh/triplemesh/internal/vocabulary"
	"github.com/triplemesh/triplemesh/triples"
)

const (
	// maxKeys bounds what is remembered of one node object.
	maxKeys = 256
	// itemText ends an item of the outer array, which a reader must hold whole.
	itemText = 1 << 20
)

// jsonLD lays out the expanded form, where no context can change what an IRI
// means. A subject or a graph may have several objects, which readers merge.
type jsonLD struct {
	*spell.Output
	keys map[string]bool // of the open node object, since JSON may not repeat one
	text int             // bytes of the terms in the open item
}

func newJSONLD(out *spell.Output) *jsonLD {
	out.Put("[")
	return &jsonLD{Output: out, keys: map[string]bool{}}
}

func keyOf(q triples.Quad) string {
	if q.Predicate == vocabulary.Type && isResource(q.Object) {
		return "@type"
	}
	return q.Predicate.Value()
}

func (j *jsonLD) quad(last, q triples.Quad) {
	key, sameNode := keyOf(q), q.Subject == last.Subject && q.Graph == last.Graph && j.text < itemText
	switch {
	case sameNode && key == keyOf(last):
		j.Put(",")
	case sameNode && !j.keys[key] && len(j.keys) < maxKeys:
		j.Put("]")
		j.startKey(key)
	default:
		j.startNode(last, q)
		j.startKey(key)
	}
	j.text += len(keyspace.Encoded(q.Subject)) + len(key) + len(keyspace.Encoded(q.Object))
	switch {
	case key == "@type":
		j.identifier("", q.Object)
	case isResource(q.Object):
		j.identifier(`{"@id":`, q.Object)
		j.Put("}")
	default:
		// Always a string: a reader would normalise a number, a boolean or "@json".
		j.Quoted(`{"@value":`, q.Object.Value(), spell.JSON)
		j.Qualifier(q.Object, `,"@language":`, `,"@type":`, spell.JSON)
		j.Put("}")
	}
}

func (j *jsonLD) startKey(key string) {
	j.keys[key] = true
	j.Quoted(",\n  ", key, spell.JSON)
	j.Put(":[")
}

func (j *jsonLD) startNode(last, q triples.Quad) {
	newItem := q.Graph != last.Graph || q.Graph.IsZero() || j.text >= itemText
	if !last.Subject.IsZero() {
		j.endNode(newItem && !last.Graph.IsZero())
		j.Put(",")
	}
	if newItem {
		j.text = 0
	}
	if newItem && !q.Graph.IsZero() {
		j.identifier("\n"+`{"@id":`, q.Graph)
		j.Put(`,"@graph":[`)
	}
	j.identifier("\n"+`{"@id":`, q.Subject)
	clear(j.keys)
}

func (j *jsonLD) endNode(andGraph bool) {
	j.Put("]}")
	if andGraph {
		j.Put("\n]}")
	}
}

func (j *jsonLD) identifier(before string, term triples.Term) {
	if term.Kind() == triples.KindBlank {
		j.Put(before, `"_:`, spell.Label(term), `"`)
	} else {
		j.Quoted(before, term.Value(), spell.JSON)
	}
}

func (j *jsonLD) end(last triples.Quad) {
	if !last.Subject.IsZero() {
		j.endNode(!last.Graph.IsZero())
	}
	j.Put("\n]\n")
}
