package triples_test

import (
	"fmt"

	"github.com/triplemesh/triplemesh/triples"
)

func ExampleTerm() {
	for _, term := range []triples.Term{
		triples.IRI("https://example.org/io"),
		triples.Tagged("Jupitermond", "de"),
		triples.Typed("1610", "http://www.w3.org/2001/XMLSchema#gYear"),
		{},
	} {
		switch {
		case term.IsZero():
			fmt.Println("unbound")
		case term.Kind() == triples.KindIRI:
			fmt.Println("the IRI", term.Value())
		case term.Language() != "":
			fmt.Println(term.Value(), "in", term.Language())
		default:
			fmt.Println(term.Value(), "of type", term.Datatype())
		}
	}
	// Output:
	// the IRI https://example.org/io
	// Jupitermond in de
	// 1610 of type http://www.w3.org/2001/XMLSchema#gYear
	// unbound
}

// A user's text goes into a query as a literal, whatever it holds.
func ExampleString() {
	title := `Say "when" }`
	fmt.Printf("SELECT ?book { ?book <urn:title> %v }\n", triples.String(title))
	// Output: SELECT ?book { ?book <urn:title> "Say \"when\" }" }
}

func ExampleQuad_String() {
	quad := triples.Quad{Subject: triples.IRI("urn:io"), Predicate: triples.IRI("urn:name"), Object: triples.String("Io")}
	fmt.Println(quad)
	quad.Graph = triples.IRI("urn:moons")
	fmt.Println(quad)
	// Output:
	// <urn:io> <urn:name> "Io" .
	// <urn:io> <urn:name> "Io" <urn:moons> .
}
