package workload

import (
	"fmt"
	"strconv"

	"github.com/triplemesh/triplemesh/internal/vocabulary"
	"github.com/triplemesh/triplemesh/triples"
)

const (
	site         = "https://library.example.org/"
	xsdNamespace = "http://www.w3.org/2001/XMLSchema#"
)

// entity returns the IRI of the n-th of a kind, such as a person.
func entity(kind string, n int) triples.Term { return triples.IRI(site + kind + "/" + strconv.Itoa(n)) }

// lib returns the IRI of a class or property.
func lib(name string) triples.Term { return triples.IRI(site + "ontology#" + name) }

func integer(n int) triples.Term { return triples.Typed(strconv.Itoa(n), xsdNamespace+"integer") }

func money(cents int) triples.Term {
	return triples.Typed(fmt.Sprintf("%d.%02d", cents/100, cents%100), xsdNamespace+"decimal")
}

func (d dice) dayIn(year int) triples.Term {
	return triples.Typed(fmt.Sprintf("%d-%02d-%02d", year, d.between(1, 12), d.between(1, 28)), xsdNamespace+"date")
}

// A record collects triples, for one subject after another.
type record struct {
	subject triples.Term
	quads   []triples.Quad
}

func (r *record) begin(kind string, n int, class string) {
	r.subject = entity(kind, n)
	r.quads = append(r.quads, triples.Quad{Subject: r.subject, Predicate: vocabulary.Type, Object: lib(class)})
}

func (r *record) say(property string, object triples.Term) {
	r.quads = append(r.quads, triples.Quad{Subject: r.subject, Predicate: lib(property), Object: object})
}

func (r *record) link(property, kind string, targets ...int) {
	for _, n := range targets {
		r.say(property, entity(kind, n))
	}
}
