package rdfout

import (
	"maps"
	"slices"
	"strings"

	"github.com/triplemesh/triplemesh/internal/spell"
	"github.com/triplemesh/triplemesh/internal/vocabulary"
	"github.com/triplemesh/triplemesh/triples"
)

// syntaxNames, in the RDF namespace, would not be read as properties of that name.
var syntaxNames = []string{
	"RDF", "Description", "ID", "about", "parseType", "resource", "nodeID", "datatype", "li",
	"aboutEach", "aboutEachPrefix", "bagID",
}

type rdfXML struct {
	*spell.Output
	namespaces namespaces
}

func newRDFXML(out *spell.Output, given map[string]string) rdfXML {
	prefixes := map[string]string{}
	maps.Copy(prefixes, given)
	maps.DeleteFunc(prefixes, func(_, namespace string) bool { return namespace == vocabulary.RDF })
	prefixes["rdf"] = vocabulary.RDF

	out.Put(`<?xml version="1.0" encoding="UTF-8"?>`, "\n<rdf:RDF")
	defer out.Put(">\n")
	return rdfXML{out, declareNamespaces(prefixes, func(prefix, namespace string) bool {
		if !isName(prefix) || strings.HasPrefix(strings.ToLower(prefix), "xml") || !isXMLNamespace(namespace) {
			return false
		}
		out.Put("\n", indent, "xmlns:", prefix)
		out.Quoted("=", namespace, spell.XMLAttribute)
		return true
	})}
}

// isXMLNamespace leaves out those that XML and RDF/XML reserve or cannot hold.
func isXMLNamespace(namespace string) bool {
	return namespace != "http://www.w3.org/XML/1998/namespace" && namespace != "http://www.w3.org/2000/xmlns/" &&
		(namespace == vocabulary.RDF || !strings.HasPrefix(namespace, vocabulary.RDF)) &&
		!strings.ContainsAny(namespace, "\uFFFE\uFFFF")
}

func (x rdfXML) quad(last, q triples.Quad) {
	if q.Subject != last.Subject {
		x.endDescription(last)
		x.Put("  <rdf:Description")
		x.resource(" rdf:about=", q.Subject)
		x.Put(">\n")
	}
	prefix, colon, local := x.startProperty(q.Predicate.Value())
	if isResource(q.Object) {
		x.resource(" rdf:resource=", q.Object)
		x.Put("/>\n")
		return
	}
	// An rdf:XMLLiteral is text like any other: a reader would normalise it under parseType="Literal".
	x.Qualifier(q.Object, " xml:lang=", " rdf:datatype=", spell.XMLAttribute)
	x.Put(">")
	x.Text(q.Object.Value(), spell.XMLText)
	x.Put("</", prefix, colon, local, ">\n")
}

// startProperty leaves the start tag open, and returns the element's name in parts.
func (x rdfXML) startProperty(predicate string) (prefix, colon, local string) {
	if name, inRDF := strings.CutPrefix(predicate, vocabulary.RDF); inRDF && slices.Contains(syntaxNames, name) {
		x.Refuse("RDF/XML reserves rdf:%s, which is a predicate here", name)
	}
	if prefix, local, ok := x.namespaces.shorten(predicate, isName); ok {
		x.Put(indent, "<", prefix, ":", local)
		return prefix, ":", local
	}
	tail := predicate[len(strings.TrimRightFunc(predicate, continuesName)):]
	local = strings.TrimLeftFunc(tail, func(r rune) bool { return !startsName(r) })
	namespace := predicate[:len(predicate)-len(local)]
	if local == "" || !isXMLNamespace(namespace) {
		x.Refuse("RDF/XML cannot split the predicate %.200q into a namespace and an XML name", predicate)
	}
	x.Put(indent, "<", local)
	x.Quoted(" xmlns=", namespace, spell.XMLAttribute)
	return "", "", local
}

func (x rdfXML) resource(attribute string, term triples.Term) {
	if term.Kind() == triples.KindBlank {
		x.Put(` rdf:nodeID="b`, spell.Label(term), `"`) // a label may start with a digit, and a name may not
	} else {
		x.Quoted(attribute, term.Value(), spell.XMLAttribute)
	}
}

func (x rdfXML) endDescription(last triples.Quad) {
	if !last.Subject.IsZero() {
		x.Put("  </rdf:Description>\n")
	}
}

func (x rdfXML) end(last triples.Quad) {
	x.endDescription(last)
	x.Put("</rdf:RDF>\n")
}
