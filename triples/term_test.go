package triples

import (
	"strings"
	"testing"

	"github.com/triplemesh/triplemesh/internal/termcode"
)

func xsdLiteral(lexical, name string) Term { return Typed(lexical, xsdNamespace+name) }

func TestTermKeepsItsParts(t *testing.T) {
	long := "http://example.org/" + strings.Repeat("t", 200) // its length takes two bytes
	for _, c := range []struct {
		term                      Term
		kind                      Kind
		value, datatype, language string
	}{
		{Term{}, KindNone, "", "", ""},
		{Blank("b"), KindBlank, "b", "", ""},
		{IRI("http://example.org/a"), KindIRI, "http://example.org/a", "", ""},
		{String(""), KindLiteral, "", xsdNamespace + "string", ""},
		{Tagged("chat", "fr"), KindLiteral, "chat", rdfLangString, "fr"},
		{xsdLiteral("007", "integer"), KindLiteral, "007", xsdNamespace + "integer", ""},
		{xsdLiteral("seven", "double"), KindLiteral, "seven", xsdNamespace + "double", ""},
		{Typed("\x00\xff", long), KindLiteral, "\x00\xff", long, ""},
	} {
		term := c.term
		if term.Kind() != c.kind || term.Value() != c.value || term.Datatype() != c.datatype || term.Language() != c.language {
			t.Errorf("%v: kind %d, value %q, datatype %q, language %q", term, term.Kind(), term.Value(), term.Datatype(), term.Language())
		}
		var back Term
		encoded, err := term.MarshalBinary()
		if err != nil {
			t.Fatal(err)
		}
		if err := back.UnmarshalBinary(encoded); err != nil || back != term {
			t.Errorf("%v came back as %v, %v", term, back, err)
		}
	}
}

func TestSimpleLiteralIsAnXSDString(t *testing.T) {
	if String("a") != xsdLiteral("a", "string") {
		t.Error("they are two terms")
	}
}

func TestLanguageTagsDoNotDifferByCase(t *testing.T) {
	for _, want := range []string{"en", "en-GB", "zh-Hant-TW", "de-CH-1996", "es-419", "en-CA-x-ca", "x-ab-cdef"} {
		for _, written := range []string{want, strings.ToUpper(want), strings.ToLower(want)} {
			if got := Tagged("a", written).Language(); got != want {
				t.Errorf("%s became %s, want %s", written, got, want)
			}
		}
	}
}

func TestTermsPrintAsNTriples(t *testing.T) {
	for term, want := range map[Term]string{
		{}:                           ``,
		Blank("b"):                   `_:b`,
		IRI("urn:a"):                 `<urn:a>`,
		Tagged("é", "fr"):            `"é"@fr`,
		xsdLiteral("1", "integer"):   `"1"^^<http://www.w3.org/2001/XMLSchema#integer>`,
		String("\"\\\n\r\t\x1b\x7f"): `"\"\\\n\r\t\u001B\u007F"`,
	} {
		if got := term.String(); got != want {
			t.Errorf("got %s, want %s", got, want)
		}
	}
}

func TestQuadNamesItsGraphUnlessItIsTheDefault(t *testing.T) {
	quad := Quad{Subject: Blank("s"), Predicate: IRI("urn:p"), Object: String("o")}
	if got := quad.String(); got != `_:s <urn:p> "o" .` {
		t.Error(got)
	}
	quad.Graph = IRI("urn:g")
	if got := quad.String(); got != `_:s <urn:p> "o" <urn:g> .` {
		t.Error(got)
	}
}

func TestDamagedTermsAreRefused(t *testing.T) {
	for name, encoded := range map[string]string{
		"no tag":                   "\x00a",
		"unknown tag":              string(termcode.End) + "a",
		"no length":                string(termcode.Typed),
		"unfinished length":        string(termcode.Typed) + "\x80",
		"length over 64 bits":      string(termcode.Typed) + strings.Repeat("\xff", 11),
		"qualifier beyond the end": string(termcode.Language) + "\x03en",
	} {
		if term := new(Term); term.UnmarshalBinary([]byte(encoded)) == nil {
			t.Errorf("%s: decoded as %v", name, term)
		}
	}
}
