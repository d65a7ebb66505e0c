package rdfxml

import (
	"bytes"
	"cmp"
	"slices"
	"strings"

	"github.com/triplemesh/triplemesh/internal/rdfio/syntax"
	"github.com/triplemesh/triplemesh/internal/vocabulary"
	"github.com/triplemesh/triplemesh/triples"
)

var (
	textEscapes  = strings.NewReplacer("&", "&amp;", "<", "&lt;", ">", "&gt;", "\r", "&#xD;")
	valueEscapes = strings.NewReplacer("&", "&amp;", "<", "&lt;", `"`, "&quot;", "\t", "&#x9;", "\n", "&#xA;", "\r", "&#xD;")
)

// A canonicalWriter writes Exclusive XML Canonicalization with comments.
type canonicalWriter struct {
	strings.Builder
	declared map[string]string // the namespaces in force in what is written
	shadowed [][]binding       // for each open element
}

// xmlLiteral reads the content of an element with rdf:parseType="Literal".
func (p *parser) xmlLiteral(e *element) (triples.Term, error) {
	w := canonicalWriter{declared: map[string]string{"xml": xmlNamespace}}
	for spoiled := false; ; {
		if err := cmp.Or(p.advance(), e.at.CheckSize(w.Len())); err != nil {
			return syntax.Spoiled, err
		}
		spoiled = spoiled || p.spoiled ||
			p.kind == startTag && slices.ContainsFunc(p.element.attributes, func(a attribute) bool { return a.spoiled })
		switch {
		case p.kind != endTag || p.element != e:
			w.write(p.event)
		case spoiled:
			return syntax.Spoiled, nil
		default:
			return triples.Typed(w.String(), vocabulary.RDF+"XMLLiteral"), nil
		}
	}
}

func (w *canonicalWriter) write(next event) {
	switch next.kind {
	case startTag:
		w.writeStart(next.element)
	case endTag:
		w.WriteString("</" + next.element.written + ">")
		for _, earlier := range w.shadowed[len(w.shadowed)-1] {
			w.declared[earlier.prefix] = earlier.namespace
		}
		w.shadowed = w.shadowed[:len(w.shadowed)-1]
	case comment:
		w.WriteString("<!--" + string(next.text) + "-->")
	case instruction:
		target, data := next.text, ""
		if space := bytes.IndexFunc(target, syntax.IsSpace); space >= 0 {
			target, data = target[:space], strings.TrimLeftFunc(string(target[space:]), syntax.IsSpace)
		}
		if data != "" {
			data = " " + data
		}
		w.WriteString("<?" + string(target) + data + "?>")
	default:
		w.WriteString(textEscapes.Replace(string(next.text)))
	}
}

// writeStart declares just the namespaces that the tag uses and that are not yet in force.
func (w *canonicalWriter) writeStart(e *element) {
	used := []name{e.name}
	for _, a := range e.attributes {
		if a.prefix != "" {
			used = append(used, a.name)
		}
	}
	slices.SortFunc(used, func(a, b name) int { return cmp.Compare(a.prefix, b.prefix) })
	w.WriteString("<" + e.written)
	var shadowed []binding
	for _, n := range used {
		if earlier := w.declared[n.prefix]; earlier != n.namespace {
			shadowed, w.declared[n.prefix] = append(shadowed, binding{n.prefix, earlier}), n.namespace
			w.writeAttribute(strings.TrimSuffix("xmlns:"+n.prefix, ":"), n.namespace)
		}
	}
	w.shadowed = append(w.shadowed, shadowed)
	slices.SortFunc(e.attributes, func(a, b attribute) int {
		return cmp.Or(cmp.Compare(a.namespace, b.namespace), cmp.Compare(a.local, b.local))
	})
	for _, a := range e.attributes {
		w.writeAttribute(a.written, a.value)
	}
	w.WriteString(">")
}

func (w *canonicalWriter) writeAttribute(written, value string) {
	w.WriteString(" " + written + `="` + valueEscapes.Replace(value) + `"`)
}
