// Package spelltest makes terms that are well-formed and hard to write. Only tests import it.
package spelltest

import (
	"flag"
	"strings"

	"pgregory.net/rapid"

	"github.com/triplemesh/triplemesh/internal/xsd"
	"github.com/triplemesh/triplemesh/triples"
)

const rdf = "http://www.w3.org/1999/02/22-rdf-syntax-ns#"

// Seed makes every run draw the same cases, unless -rapid.seed gives others. Call it in TestMain.
func Seed() {
	for name, value := range map[string]string{"rapid.seed": "1", "rapid.nofailfile": "true", "rapid.checks": "500"} {
		if err := flag.Set(name, value); err != nil {
			panic(err)
		}
	}
}

func joined(most int, pieces ...string) *rapid.Generator[string] {
	return rapid.Map(rapid.SliceOfN(rapid.SampledFrom(pieces), 0, most), func(drawn []string) string { return strings.Join(drawn, "") })
}

// The parts of terms.
var (
	Namespace = rapid.SampledFrom([]string{
		"http://e.example/", "http://e.example/a", "http://e.example/a/../#", "HTTP://É.example:80/?a&b=", "urn:x:", "e:", rdf, xsd.Namespace,
	})
	Name = joined(3, "a", "e", "type", "1", "_", "-", ".", "é", "名", "·", "\u0301", "true", "xml", "rdf", "nil", "first", "li", "x--", "61")

	local = rapid.OneOf(Name, Name, joined(4, "a", ".", ":", "/", "%41", "&", "'", "(", ",", ";", "~", "@", "😀", "\u00a0", "\u2028", "\uFEFF", "ሀ"))
	text  = rapid.OneOf(
		joined(5, "a", " ", `"`, `"""`, "'", `\`, `\u0041`, "\n", "\r", "\r\n", "\t", "<b>", "]]>", "&amp;", ",", "=", "@", "#", "{", "é", "😀", "\u0085", "\u2028", "\uFEFF", "\uFFFD"),
		joined(4, "0", "1", "+", "-", ".", "e", "E", " "),
		rapid.SampledFrom([]string{"true", "TRUE", "INF", `{"b": 1.0, "a": []}`, `<a  b='c'/>`}),
	)
	// anyText is mostly beyond XML.
	anyText  = rapid.OneOf(rapid.String(), joined(3, "\x00", "\x1b", "\b", "\f", "\x7f", "\uFFFE", "\uFFFF"))
	language = rapid.SampledFrom([]string{"en", "en-GB", "zh-Hant-TW", "de-1996", "x-own", "i-klingon"})
	datatype = rapid.SampledFrom([]string{
		xsd.Namespace + "string", xsd.Namespace + "integer", xsd.Namespace + "decimal", xsd.Namespace + "double",
		xsd.Namespace + "boolean", xsd.Namespace + "date", rdf + "XMLLiteral", rdf + "JSON", "urn:x:a&b",
	})
)

// Terms of each kind.
var (
	IRI = rapid.Custom(func(t *rapid.T) triples.Term {
		return triples.IRI(Namespace.Draw(t, "namespace") + local.Draw(t, "local"))
	})
	Blank   = rapid.Map(rapid.OneOf(Name, text), triples.Blank)
	Literal = rapid.Custom(func(t *rapid.T) triples.Term {
		lexical := rapid.OneOf(text, text, text, text, text, text, text, anyText).Draw(t, "text")
		if rapid.IntRange(0, 3).Draw(t, "sort") == 3 {
			return triples.Tagged(lexical, language.Draw(t, "language"))
		}
		return triples.Typed(lexical, datatype.Draw(t, "datatype"))
	})
)

// OutsideXML reports whether a term has a character that XML 1.0 does not.
func OutsideXML(term triples.Term) bool {
	return strings.ContainsFunc(term.Value(), func(r rune) bool {
		return r < ' ' && r != '\t' && r != '\n' && r != '\r' || r == 0xFFFE || r == 0xFFFF
	})
}
