package jsonld

import (
	"errors"
	"maps"
	"reflect"
	"slices"
	"strconv"
	"strings"
	"unsafe"

	"github.com/piprate/json-gold/ld"

	"github.com/triplemesh/triplemesh/internal/rdfio/syntax"
	"github.com/triplemesh/triplemesh/triples"
)

// An expander is the state of the calls to the library. A document is expanded
// in the smallest parts that mean the same alone, which saves memory, gives an
// error its line, and lets lenient reading keep the other parts.
type expander struct {
	options  *ld.JsonLdOptions
	contexts contexts

	estimator estimator
	estimate  func() // of the call that is under way; nil with no budget

	// The items of an array often repeat one large context.
	lastWritten any
	lastParsed  *ld.Context

	part     any                       // that was expanded last
	pointers map[unsafe.Pointer]string // from its expanded nodes to their places in it
}

func (e *expander) noteSource(pointer string, expanded any) {
	if node, isObject := expanded.(object); isObject {
		e.pointers[identity(node)] = pointer
	}
}

var pointerEscapes = strings.NewReplacer("~1", "/", "~0", "~")

// source returns the object that a node was expanded from, or nil.
func (e *expander) source(node object) object {
	pointer, known := e.pointers[identity(node)]
	if !known {
		return nil
	}
	value := e.part
	for _, step := range strings.Split(pointer, "/")[1:] {
		index, err := strconv.Atoi(step)
		if members, isObject := value.(object); isObject {
			value = members[pointerEscapes.Replace(step)]
		} else if items, isArray := value.([]any); isArray && err == nil && index < len(items) {
			value = items[index]
		}
	}
	members, _ := value.(object)
	return members
}

// guarded turns the library's panics, which bad contexts cause, into errors.
func guarded[T any](call func() (T, error)) (result T, err error) {
	defer func() {
		if recover() != nil {
			err = errors.New("a keyword has a value of the wrong type, or a term is used that is defined as null")
		}
	}()
	return call()
}

func (e *expander) expand(active *ld.Context, part any) (any, error) {
	e.part, e.pointers = part, map[unsafe.Pointer]string{}
	e.plan(func() { e.estimator.value(e.scopeOf(active), part, path{properties: []string{""}}) })
	return guarded(func() (any, error) {
		e.charge()
		return ld.NewJsonLdApi().Expand(active, "", part, e.options, false, nil)
	})
}

func (e *expander) parseContext(active *ld.Context, written any) (parsed *ld.Context, within scope, err error) {
	if holdsBroken(written) {
		return nil, within, errors.New("the context is broken")
	}
	e.plan(func() { within = e.estimator.context(e.scopeOf(active), written) })
	parsed, err = guarded(func() (*ld.Context, error) {
		e.charge()
		return active.Parse(written)
	})
	return parsed, within, err
}

// topLevel reads a document's object, or an item of its array.
func (p *parser) topLevel(item any, at syntax.Position, inArray bool) error {
	initial := ld.NewContext(nil, p.options)
	members, _ := item.(object)
	written, hasContext := members["@context"]
	active := initial
	if hasContext {
		written = resolveReferences(written, p.options.Base)
		if p.lastParsed == nil || !reflect.DeepEqual(written, p.lastWritten) {
			parsed, within, err := p.parseContext(initial, written)
			if err != nil {
				return p.refuseExpansion(at, written, "", err)
			}
			p.lastWritten, p.lastParsed, p.estimator.topScope = written, parsed, within
		}
		active = p.lastParsed
		members["@context"] = active
	}
	key, canSplit := graphKey(active, members)
	if !canSplit {
		return p.readPart(initial, item, triples.Term{}, at)
	}
	items := ld.Arrayify(members[key])
	members[key] = []any{}
	graph, err := p.readGraphName(initial, members, at, inArray)
	for i := 0; err == nil && i < len(items); i++ {
		err = p.readPart(active, items[i], graph, at)
	}
	return err
}

func keywordOf(active *ld.Context, key string) string {
	if definition := active.GetTermDefinition(key); definition != nil {
		key = definition.ID
	}
	if !ld.IsKeyword(key) {
		return ""
	}
	return key
}

// graphKey finds the key of @graph, unless a type may change the context of its items.
func graphKey(active *ld.Context, members object) (found string, ok bool) {
	for key, value := range members {
		switch keywordOf(active, key) {
		case "@graph":
			found, ok = key, true
		case "@type":
			for _, class := range ld.Arrayify(value) {
				name, _ := class.(string)
				if definition := active.GetTermDefinition(name); definition != nil && definition.HasContext {
					return "", false
				}
			}
		}
	}
	return found, ok
}

// readGraphName reads what stands beside a @graph at the top. With nothing there,
// it is the default graph of a document, but in an array a graph with no name.
func (p *parser) readGraphName(initial *ld.Context, members object, at syntax.Position, inArray bool) (triples.Term, error) {
	expanded, err := p.expandOrPrune(initial, members, at)
	node, isNode := expanded.(object)
	switch {
	case err != nil || !isNode:
		return syntax.Spoiled, err
	case len(node) == 1 && !inArray:
		return triples.Term{}, nil
	default:
		return p.node(node, place{at: at})
	}
}

func (p *parser) readPart(active *ld.Context, part any, graph triples.Term, at syntax.Position) error {
	if members, isObject := part.(object); isObject {
		at = p.positions[identity(members)]
	}
	expanded, err := p.expandOrPrune(active, part, at)
	if err != nil || expanded == nil {
		return err
	}
	return p.nodes(expanded, place{graph: graph, at: at})
}

// expandOrPrune expands a part. If that fails, it tries each property alone,
// to name the bad ones and, in lenient reading, to keep the others.
func (p *parser) expandOrPrune(active *ld.Context, part any, at syntax.Position) (any, error) {
	expanded, cause := p.expand(active, part)
	members, isObject := part.(object)
	if cause == nil || p.failure(at) != nil || !isObject {
		return expanded, p.refuseExpansion(at, part, "", cause)
	}
	own := active
	if written, hasContext := members["@context"]; hasContext {
		var err error
		if own, _, err = p.parseContext(active, written); err != nil {
			return nil, p.refuseExpansion(at, written, "", err)
		}
	}
	frame := maps.Clone(members)
	maps.DeleteFunc(frame, func(key string, _ any) bool { return keywordOf(own, key) == "" })
	if _, err := p.expand(active, frame); err != nil {
		return nil, p.refuseExpansion(at, frame, "", err)
	}
	for _, key := range slices.Sorted(maps.Keys(members)) {
		if keywordOf(own, key) != "" {
			continue
		}
		frame[key] = members[key]
		if _, err := p.expand(active, frame); err != nil {
			if err := p.refuseExpansion(at, members[key], key, err); err != nil {
				return nil, err
			}
			delete(members, key)
		}
		delete(frame, key)
	}
	expanded, cause = p.expand(active, members)
	return expanded, p.refuseExpansion(at, part, "", cause)
}

// refuseExpansion also returns the failure of a remote context, which the
// library swallows inside a list. A broken value has been reported already.
func (p *parser) refuseExpansion(at syntax.Position, value any, key string, cause error) error {
	if failure := p.failure(at); failure != nil || cause == nil || holdsBroken(value) {
		return failure
	}
	code, details, hasDetails := strings.Cut(reveal(cause.Error()), ": ")
	if hasDetails {
		code += " (" + syntax.PrintableUpTo(details, maxDetails) + ")"
	}
	if key != "" {
		code += " in the value of " + syntax.Quoted(reveal(key))
	}
	p.out.EndStatement()
	return p.out.Refuse(at.Errorf("the object that starts here is not valid JSON-LD: %s", code))
}

// maxDetails is room for the longest of the library's explanations.
const maxDetails = 120

func holdsBroken(value any) bool {
	switch value := value.(type) {
	case []any:
		return slices.ContainsFunc(value, holdsBroken)
	case object:
		for _, member := range value {
			if holdsBroken(member) {
				return true
			}
		}
	}
	return value == broken{}
}
