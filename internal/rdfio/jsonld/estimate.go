package jsonld

import (
	"maps"
	"slices"

	"github.com/piprate/json-gold/ld"
)

// An estimator walks a part as the library will, and charges a budget. Where the
// library takes one of several ways it takes them all, so that it errs upwards.
type estimator struct {
	budget
	remote map[string]remoteContext // those loaded so far

	// The context at the top stands in its object as the library parsed it.
	topScope scope
}

// A path leads from the top of a part to a value.
type path struct {
	bytes      int64    // of its JSON Pointer, which is spelled out for each value
	properties []string // of which one is the active property
	mayBeMap   bool     // of indexes, languages, types or ids
}

func (e *estimator) value(s scope, value any, at path) {
	text, _ := value.(string)
	spelled := s.longest + at.bytes + int64(len(text))
	e.valueSteps += valueSteps + byteSteps*spelled
	items, isArray := value.([]any)
	if !isArray {
		e.bytes += valueBytes + spelled
	}
	if !e.allows(s) {
		return
	}
	at.bytes += int64(len("/1000"))
	for _, item := range items {
		e.value(s, item, at)
	}
	if members, isObject := value.(object); isObject {
		e.object(s, members, at)
	}
}

// object keeps the library's order of contexts, as each may build on the one before.
func (e *estimator) object(s scope, members object, at path) {
	if s.mayRevert {
		s = e.copied(s, 1+s.nulls)
	}
	for _, property := range at.properties {
		s = e.scoped(s, property)
	}
	if written, hasContext := members["@context"]; hasContext {
		s = e.context(s, written)
	}
	keys := slices.Sorted(maps.Keys(members))
	for _, key := range keys {
		if s.expand(key).mayBeKeyword {
			s = e.types(s, members[key])
		}
	}
	for _, key := range keys {
		if key == "@context" && !at.mayBeMap {
			continue
		}
		inner := path{bytes: at.bytes + int64(len(key)), properties: []string{key}, mayBeMap: s.terms[key].hasMap}
		if at.mayBeMap || s.expand(key).mayBeKeyword {
			inner.properties = append(at.properties, key) //nolint:gocritic // the walk is depth first, so siblings can share the array
		}
		e.bytes += s.longest
		e.value(e.scoped(s, key), members[key], inner)
	}
}

func (e *estimator) types(s scope, value any) scope {
	var names []string
	for _, item := range ld.Arrayify(value) {
		if name, isString := item.(string); isString && s.terms[name].scoped != nil {
			names = append(names, name)
		}
	}
	slices.Sort(names)
	for _, name := range names {
		s.mayRevert = true
		s = e.scoped(s, name)
	}
	return s
}

// scoped applies each context that a term has had.
func (e *estimator) scoped(s scope, name string) scope {
	for _, written := range s.terms[name].scoped {
		if !e.allows(s) {
			break
		}
		s = e.context(s, written)
	}
	return s
}
