package jsonld

import (
	"encoding/json"
	"maps"
	"math"
	"reflect"
	"slices"

	"github.com/piprate/json-gold/ld"
)

// context charges for applying a context, and returns the scope within it.
func (e *estimator) context(s scope, written any) scope {
	if _, isParsed := written.(*ld.Context); isParsed {
		return e.topScope
	}
	layers := 1 + s.nulls
	if s.mayRevert {
		layers++
	}
	s = e.copied(s, layers)
	for _, item := range ld.Arrayify(written) {
		if e.contextSteps += weight(item); !e.allows(s) {
			break
		}
		switch item := item.(type) {
		case nil:
			s.nulls++
		case string:
			for _, remote := range e.referents(s, item) {
				s = e.context(s, remote)
			}
		case object:
			s = e.importing(s, item)
		}
	}
	return s
}

// copied charges for a copy of the active context, or of those that it can revert to.
func (e *estimator) copied(s scope, layers int64) scope {
	const emptyContext = 8 // takes as much as so many terms
	terms := layers * (emptyContext + min(s.defined, int64(len(s.terms))))
	if s.protects {
		terms *= 2 // they are listed apart
	}
	e.contextSteps += copySteps * terms
	s.held += copyBytes * terms
	return s
}

// referents returns the loaded contexts that a reference may name: all, if that depends on @base.
func (e *estimator) referents(s scope, reference string) (found []any) {
	e.contextSteps += definitionSteps + byteSteps*(s.longest+int64(len(reference)))
	resolved := ld.Resolve("a://a/", reference)
	isRelative := resolved != ld.Resolve("b://b/", reference)
	for url, remote := range e.remote {
		if isRelative || url == reference || url == resolved {
			found = append(found, remote.value)
		}
	}
	return found
}

func (e *estimator) importing(s scope, members object) scope {
	if inner, isWrapped := members["@context"].(object); isWrapped {
		members = inner
	}
	reference, imports := members["@import"].(string)
	if !imports {
		return e.definitions(s, members)
	}
	for _, remote := range e.referents(s, reference) {
		if imported, isObject := remote.(object); isObject && e.allows(s) {
			merged := maps.Clone(imported)
			maps.Copy(merged, members)
			e.contextSteps += weight(merged)
			s = e.definitions(s, merged)
		}
	}
	return s
}

func (e *estimator) definitions(s scope, members object) scope {
	s = s.with(members)
	for name, value := range members {
		length := s.terms[name].length
		definition, _ := value.(object)
		if datatype, isTyped := definition["@type"].(string); isTyped {
			length += s.expand(datatype).length
		}
		e.contextSteps += definitionSteps + byteSteps*(length+s.expand(name).length+s.base)
		s.held += definitionBytes + length
		if scoped, isScoped := definition["@context"]; isScoped && e.allows(s) {
			e.noteScoped(s, name, scoped)
		}
	}
	e.allows(s)
	return s
}

// noteScoped charges for comparing a context with the term's others, as the library does if the term is protected.
func (e *estimator) noteScoped(s scope, name string, scoped any) {
	t := s.terms[name]
	e.contextSteps += t.scopedWeight
	if !slices.ContainsFunc(t.scoped, func(known any) bool { return reflect.DeepEqual(known, scoped) }) {
		t.scoped, t.scopedWeight = append(t.scoped, scoped), t.scopedWeight+weight(scoped)
		s.terms[name] = t
	}
}

// weight is the work of comparing a value with another, each item of an array with each.
func weight(value any) int64 {
	const ceiling = math.MaxInt64 >> 24 // beyond any budget, and safe to multiply by a length
	steps := int64(entrySteps)
	switch value := value.(type) {
	case string:
		steps += byteSteps * int64(len(value))
	case json.Number:
		steps += int64(len(value))
	case object:
		for key, member := range value {
			steps = min(ceiling, steps+byteSteps*int64(len(key))+weight(member))
		}
	case []any:
		for _, item := range value {
			steps = min(ceiling, steps+min(int64(len(value)), 1<<23)*weight(item))
		}
	}
	return steps
}
