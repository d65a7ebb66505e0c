package rdfout

import (
	"encoding/xml"
	"maps"
	"slices"
	"strings"
	"sync"
	"unicode/utf8"

	"github.com/triplemesh/triplemesh/internal/iri"
)

// Names keep to the characters of XML 1.0 before its fifth edition. Common XML
// parsers know no others, and Turtle takes them all.

func startsName(r rune) bool {
	if r < utf8.RuneSelf {
		return 'a' <= r && r <= 'z' || 'A' <= r && r <= 'Z' || r == '_'
	}
	return placesOf(r).first
}

func continuesName(r rune) bool {
	if r < utf8.RuneSelf {
		return startsName(r) || isDigit(r) || r == '-' || r == '.'
	}
	return placesOf(r).later
}

func isDigit(r rune) bool { return '0' <= r && r <= '9' }

// places says where in a name a character may stand.
type places struct{ first, later bool }

var knownPlaces sync.Map // by rune

// placesOf asks encoding/xml, which has the tables but does not export them.
func placesOf(r rune) places {
	if r > 0xFFFF {
		return places{}
	}
	known, ok := knownPlaces.Load(r)
	if !ok {
		parses := func(name string) bool { return xml.Unmarshal([]byte("<"+name+"/>"), &struct{}{}) == nil }
		known = places{parses(string(r)), parses("a" + string(r))}
		knownPlaces.Store(r, known)
	}
	return known.(places)
}

// isName reports whether text is an XML name with no colon.
func isName(text string) bool {
	first, _ := utf8.DecodeRuneInString(text)
	return text != "" && startsName(first) && strings.TrimLeftFunc(text, continuesName) == ""
}

// namespaces are the prefixes that a document declares.
type namespaces struct {
	prefixes map[string]string // by namespace
	lengths  []int             // of the namespaces, longest first
}

// declareNamespaces offers each prefix of a valid IRI to declare, in order, and keeps those that it takes.
func declareNamespaces(prefixes map[string]string, declare func(prefix, namespace string) bool) namespaces {
	n := namespaces{prefixes: map[string]string{}}
	for _, prefix := range slices.Sorted(maps.Keys(prefixes)) {
		namespace := prefixes[prefix]
		if _, taken := n.prefixes[namespace]; !taken && iri.IsValid(namespace) && declare(prefix, namespace) {
			n.prefixes[namespace], n.lengths = prefix, append(n.lengths, len(namespace))
		}
	}
	slices.SortFunc(n.lengths, func(a, b int) int { return b - a })
	n.lengths = slices.Compact(n.lengths)
	return n
}

// shorten finds the longest namespace that leaves a local name.
func (n namespaces) shorten(address string, isLocal func(string) bool) (prefix, local string, ok bool) {
	for _, length := range n.lengths {
		if length > len(address) {
			continue
		}
		if prefix, ok := n.prefixes[address[:length]]; ok && isLocal(address[length:]) {
			return prefix, address[length:], true
		}
	}
	return "", "", false
}
