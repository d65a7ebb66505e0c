package jsonld

import (
	"slices"

	"github.com/piprate/json-gold/ld"

	"github.com/triplemesh/triplemesh/internal/rdfio/syntax"
)

// refuseMisread refuses the valid term definitions from which the library would
// make wrong triples, with no error.
func refuseMisread(at syntax.Position, term string, definition object) error {
	scoped, isScoped := definition["@context"]
	if !isScoped {
		return nil
	}
	hasContainer := slices.ContainsFunc(ld.Arrayify(definition["@container"]), func(kind any) bool { return kind != nil && kind != "@set" })
	var feature string
	switch {
	case definition["@id"] == "@nest":
		feature = "stands for @nest and has a @context of its own"
	case hasContainer && slices.Contains(ld.Arrayify(scoped), nil):
		feature = "has a @container and a @context that is null"
	default:
		return nil
	}
	return at.Finalf("the term %s %s, which is not supported; convert the file to N-Quads", syntax.Quoted(reveal(term)), feature)
}
