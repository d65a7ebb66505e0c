package sparql

import "github.com/triplemesh/triplemesh/internal/limits"

// What parsing and planning take, in bytes, as measured on long lists.
const (
	memoryPerByte  = 4
	memoryPerToken = 64
	// In round brackets, a token may become an expression, or two triples of a collection.
	memoryPerListed = 384

	// shortText takes a few megabytes at worst, and is not worth reading twice.
	shortText = 8 << 10
)

// Footprint estimates the memory that a query or an update will take, without taking it.
func Footprint(text string) (bytes int) {
	if bytes = memoryPerByte * len(text); len(text) <= shortText {
		return bytes
	}
	expanded := 0
	defer func() {
		bytes += min(expanded, limits.QueryExpansionBytes+limits.QueryExpansionRatio*len(text))
		if failure := recover(); failure != nil {
			if _, isSyntax := failure.(*SyntaxError); !isSyntax { // which the parser will report
				panic(failure)
			}
		}
	}()
	l := lexer{source: newSource(text)}
	var brackets, longestNamespace int
	isDeclaring := false
	for t := l.scan(); t.kind != tokenEnd; t = l.scan() {
		switch {
		case t.kind == tokenWord:
			isDeclaring = t.value == "PREFIX" || t.value == "BASE"
		case t.kind == tokenIRI && isDeclaring:
			longestNamespace, isDeclaring = max(longestNamespace, len(t.value)), false
		case t.kind == tokenIRI || t.kind == tokenPrefixedName:
			expanded += longestNamespace
		case t.kind == tokenSymbol && t.value == "(":
			brackets++
		case t.kind == tokenSymbol && t.value == ")":
			brackets--
		}
		if brackets > 0 && t.kind != tokenSymbol {
			bytes += memoryPerListed
		} else {
			bytes += memoryPerToken
		}
	}
	return bytes
}
