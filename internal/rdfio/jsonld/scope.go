package jsonld

import (
	"net/url"
	"strings"

	"github.com/piprate/json-gold/ld"
)

// A scope bounds an active context, without spelling out an IRI. It only grows,
// so it also bounds the contexts that the library may revert to.
type scope struct {
	*glossary
	vocab     extent
	base      int64 // its length
	defined   int64 // terms, counting repeats
	nulls     int64 // each may keep one more context to revert to
	mayRevert bool
	protects  bool
	held      int64 // bytes of the contexts on the way here
}

// A glossary has the utmost that each term has meant under one context at the
// top. Scopes share it, so that they are cheap to copy.
type glossary struct {
	terms   map[string]term
	longest int64 // of the IRIs and language tags that a context can add to a value
}

type term struct {
	extent
	hasMap       bool
	scoped       []any
	scopedWeight int64
}

// An extent bounds what a text expands to.
type extent struct {
	length       int64
	mayBeKeyword bool
}

func (x extent) or(y extent) extent {
	return extent{max(x.length, y.length), x.mayBeKeyword || y.mayBeKeyword}
}

func (x extent) plus(text string) extent { return extent{x.length + int64(len(text)), x.mayBeKeyword} }

func newScope(base string) scope {
	length := escapedLength(base)
	return scope{glossary: &glossary{terms: map[string]term{}, longest: length}, base: length}
}

func escapedLength(reference string) int64 { return int64(len(url.PathEscape(reference))) }

func (s scope) expand(text string) extent { return s.terms[text].or(s.compose(text)) }

// compose is for a text that is not taken as a term.
func (s scope) compose(text string) extent {
	start := extent{mayBeKeyword: strings.HasPrefix(text, "@")}
	prefix, _, hasColon := strings.Cut(text, ":")
	if hasColon {
		start = start.or(s.terms[prefix].extent)
	}
	if !hasColon || !ld.IsAbsoluteIri(text) {
		start = start.or(s.vocab)
	}
	return start.plus(text)
}

// with adds the entries of a context.
func (s scope) with(members object) scope {
	if base, isText := members["@base"].(string); isText && ld.IsAbsoluteIri(base) {
		s.base = max(s.base, escapedLength(base))
	} else if isText {
		s.base += escapedLength(base)
	}
	if vocab, isText := members["@vocab"].(string); isText {
		s.vocab = s.vocab.or(s.expand(vocab))
		if !ld.IsAbsoluteIri(vocab) {
			s.vocab.length = max(s.vocab.length, s.base+escapedLength(vocab))
		}
	}
	_, hasPropagate := members["@propagate"]
	s.mayRevert = s.mayRevert || hasPropagate
	s.protects = s.protects || members["@protected"] == true
	s.defined += int64(len(members))
	s.longest = max(s.longest, s.base, s.vocab.length)
	s.define(members)
	s.noteAdditions(members)
	for _, value := range members {
		definition, _ := value.(object)
		s.noteAdditions(definition)
		s.protects = s.protects || definition["@protected"] == true
	}
	return s
}

func (s scope) noteAdditions(members object) {
	for _, key := range []string{"@type", "@language", "@index"} {
		if text, isText := members[key].(string); isText {
			s.longest = max(s.longest, s.expand(text).length)
		}
	}
}

// define bounds each term of a context after those that it may be made of.
func (s scope) define(members object) {
	// The library refuses a cycle, but may not follow a link that is followed here.
	inCycle := extent{s.longest, true}
	for name, value := range members {
		inCycle = inCycle.plus(mapping(name, value))
	}
	done := make(map[string]bool, len(members))
	var visit func(name string)
	visit = func(name string) {
		value, isHere := members[name]
		isDone, isBegun := done[name]
		if !isHere || isDone || ld.IsKeyword(name) {
			return
		}
		bound := inCycle
		if !isBegun {
			done[name] = false
			id := mapping(name, value)
			if prefix, rest, hasColon := strings.Cut(id, ":"); hasColon && (id == name || !strings.HasPrefix(rest, "//")) {
				visit(prefix)
			}
			if id == name {
				bound = s.compose(id)
			} else {
				visit(id)
				bound = s.expand(id)
			}
			done[name] = true
		}
		t := s.terms[name]
		t.extent, t.hasMap = t.or(bound), t.hasMap || hasMap(value)
		s.terms[name], s.longest = t, max(s.longest, t.length)
	}
	for name := range members {
		visit(name)
	}
}

// mapping returns the text that a term's IRI is made from.
func mapping(name string, value any) string {
	definition, _ := value.(object)
	for _, candidate := range []any{value, definition["@reverse"], definition["@id"]} {
		if text, isText := candidate.(string); isText {
			return text
		}
	}
	return name
}

func hasMap(value any) bool {
	definition, _ := value.(object)
	container := definition["@container"]
	return container != nil && container != "@set" && container != "@list"
}
