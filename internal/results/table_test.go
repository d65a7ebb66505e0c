package results

import (
	"slices"
	"strings"
	"testing"

	"github.com/triplemesh/triplemesh/internal/terminal"
	"github.com/triplemesh/triplemesh/triples"
)

func wantTable(t *testing.T, answer Answer, width int, want string) {
	t.Helper()
	var got strings.Builder
	if _, err := answer.WriteTable(terminal.Screen{Writer: &got, Width: width}, NewNames(nil, false)); err != nil || got.String() != strings.TrimPrefix(want, "\n") {
		t.Errorf("error %v, table\n%s", err, &got)
	}
}

func TestTableAlignsColumnsAsATerminalShowsThem(t *testing.T) {
	wantTable(t, Answer{Variables: []string{"name", "n"}, Rows: [][]triples.Term{
		{triples.Tagged("東京", "ja"), typed("1", "integer")},
		{{}, triples.Blank("b")},
		{triples.IRI("urn:a"), {}},
	}}, 0, `
name       n
---------  ---
"東京"@ja  1
           _:b
<urn:a>
`)
}

func TestAskIsOneWord(t *testing.T) {
	wantTable(t, yes, 80, "true\n")
	wantTable(t, no, 80, "false\n")
}

func TestCellsAreTurtle(t *testing.T) {
	for term, want := range map[triples.Term]string{
		typed("007", "integer"):       `007`,
		typed("1.0", "decimal"):       `1.0`,
		typed("1e0", "double"):        `1e0`,
		typed("true", "boolean"):      `true`,
		typed("1", "string"):          `"1"`,
		typed("1", "decimal"):         `"1"^^xsd:decimal`,
		typed("1.0", "double"):        `"1.0"^^xsd:double`,
		typed("1", "boolean"):         `"1"^^xsd:boolean`,
		typed("1\n", "integer"):       `"1\n"^^xsd:integer`,
		triples.Typed("1", "urn:own"): `"1"^^<urn:own>`,
	} {
		if got := NewNames(nil, false).term(term); got != want {
			t.Errorf("got %s, want %s", got, want)
		}
	}
}

func TestControlCharactersStayText(t *testing.T) {
	wantTable(t, Answer{Variables: []string{"x\a"}, Rows: [][]triples.Term{
		{triples.String("\x1b[2J\r\n")},
		{triples.String("\u009b\u202e\u2028")},
		{triples.IRI("urn:\x1b]0;\n")},
		{triples.Typed("", "urn:\b")},
		{triples.Blank("\x9b")},
	}}, 0, `
x\a
--------------------
"\u001B[2J\r\n"
"\u009b\u202e\u2028"
<urn:\x1b]0;\n>
""^^<urn:\b>
_:`+"\ufffd\n")
}

func TestAPrefixMeansWhatTheQueryOrTheLegendSays(t *testing.T) {
	const foaf, skos = "http://xmlns.com/foaf/0.1/", "http://www.w3.org/2004/02/skos/core#"
	declared := map[string]string{"": "urn:e/", "b": "urn:e/book", "foaf": "urn:mine/", "xsd": "urn:own/", "s": skos}
	names := NewNames(declared, true)
	for term, want := range map[triples.Term]string{
		triples.IRI("urn:e/Zoë"):                      ":Zoë",
		triples.IRI("urn:e/book1"):                    "b:1",
		triples.IRI("urn:e/book-1"):                   ":book-1",
		triples.IRI("urn:e/a/b"):                      "<urn:e/a/b>",
		triples.IRI("urn:e/a."):                       "<urn:e/a.>",
		triples.IRI("urn:mine/name"):                  "foaf:name",
		triples.IRI(foaf + "name"):                    "<" + foaf + "name>",
		triples.IRI(skos + "broader"):                 "s:broader",
		triples.IRI("http://purl.org/dc/terms/title"): "dcterms:title",
		triples.Typed("1", "urn:e/kg"):                `"1"^^:kg`,
		triples.String("urn:e/a"):                     `"urn:e/a"`,
		typed("2020", "gYear"):                        `"2020"^^<http://www.w3.org/2001/XMLSchema#gYear>`,
	} {
		if got := names.term(term); got != want {
			t.Errorf("got %s, want %s", got, want)
		}
	}
	if got := names.Legend(); !slices.Equal(got, []string{"PREFIX dcterms: <http://purl.org/dc/terms/>"}) {
		t.Errorf("the legend is %q", got)
	}
	if got := NewNames(nil, false).term(triples.IRI(foaf + "name")); got != "<"+foaf+"name>" {
		t.Errorf("with no legend, got %s", got)
	}
	if got := names.Shorten(`?a <urn:e/p> "\"<urn:e/p>"^^<urn:e/t> FILTER(?a < 1 && ?b > 2)`); got != `?a :p "\"<urn:e/p>"^^:t FILTER(?a < 1 && ?b > 2)` {
		t.Errorf("got %s", got)
	}
}
