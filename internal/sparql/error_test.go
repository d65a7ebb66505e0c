package sparql_test

import (
	"errors"
	"strings"
	"testing"

	"github.com/triplemesh/triplemesh/internal/sparql"
)

// These texts hold bytes that a golden file would not show or keep.
func TestErrorsInAwkwardText(t *testing.T) {
	for name, c := range map[string]struct {
		text         string
		line, column int
		cause, shown string
	}{
		"empty":           {"", 1, 1, "found the end of the text", "\n^"},
		"byte-order mark": {"\uFEFFASK 1", 1, 5, `found "1"`, "ASK 1\n    ^"},
		"CR LF":           {"ASK\r\n{\r\n  ?s }\r\n", 3, 6, `found "}"`, "  ?s }\n     ^"},
		"lone CR":         {"ASK # why\r{ ?s }", 2, 6, `found "}"`, "{ ?s }\n     ^"},
		"trailing lines":  {"ASK {\n\n# done\n", 1, 6, "found the end of the text", "ASK {\n     ^"},
		"tab":             {"ASK\t{\t?s }", 1, 10, `found "}"`, "ASK { ?s }\n         ^"},
		"wide characters": {"ASK { ?名前 }", 1, 11, `found "}"`, "ASK { ?名前 }\n            ^"},
		"invalid UTF-8":   {"ASK { 'é\xE9' }", 1, 9, "found the byte 0xE9, expected valid UTF-8", `ASK { 'é\xe9' }` + "\n        ^"},
		"control":         {"ASK { '\x1b' \x00 }", 1, 11, `found "\x00"`, `ASK { '\x1b' \x00 }` + "\n             ^"},
		"no-break space":  {"ASK\u00A0{}", 1, 4, `found "\u00a0"`, `ASK\u00a0{}` + "\n   ^"},
		"escaped newline": {`ASK\u000A{ ?s }`, 1, 15, `found "}"`, `ASK\u000A{ ?s }` + "\n              ^"},
	} {
		t.Run(name, func(t *testing.T) {
			_, err := sparql.ParseQuery(c.text, "")
			var syntax *sparql.SyntaxError
			if !errors.As(err, &syntax) {
				t.Fatalf("got %v, want a syntax error", err)
			}
			_, shown, _ := strings.Cut(err.Error(), "\n")
			if syntax.Line != c.line || syntax.Column != c.column || !strings.HasPrefix(syntax.Cause, c.cause) || shown != c.shown {
				t.Errorf("got\n%v\nwant\nline %d, column %d: %s...\n%s", err, c.line, c.column, c.cause, c.shown)
			}
		})
	}
}

func TestByteOrderMarkAndLineEndsAreAccepted(t *testing.T) {
	got, err := outline("query", "\uFEFFASK # why\r\n{ FILTER('''a\r\nb\uFFFD''') }\r\n", "")
	if want := "ask\n  where\n    filter \"a\\r\\nb\uFFFD\"\n"; err != nil || got != want {
		t.Errorf("got %q, %v; want %q", got, err, want)
	}
}

func TestErrorsNameWhatWasPasted(t *testing.T) {
	for text, want := range map[string]string{
		"ASK { ?s ?p “it's” }":          "typographic quotation mark",
		"ASK { FILTER(?a = ‘b’) }":      "typographic quotation mark",
		`ASK { ?s ?p "a” }`:             "a typographic quotation mark does not close it",
		"SELECT\u00A0?s {}":             "no-break space",
		"PREFIX\u00A0a: <a:> ASK {}":    "no-break space",
		"PREFIX a:\u00A0<a:> ASK {}":    "no-break space",
		"ASK {\n\u00A0 ?s ?p ?o }":      "no-break space",
		"ASK { ?s ?p ?o\u00A0}":         "no-break space",
		"ASK {} ORDER BY\u00A0?s":       "no-break space",
		"ASK {}\u00A0":                  "no-break space",
		"ASK {\u3000}":                  "U+3000 is a special space",
		"\u200BASK {}":                  "U+200B is an invisible character",
		"PREFIX a: <a:>\n\uFEFFASK {}":  "byte-order mark",
		"ASK { \uFEFFrdf:a ?p ?o }":     "byte-order mark",
		"ASK { FILTER(?a − 1) }":        "typographic dash",
		"ASK ｛}":                        `full-width character; write "{"`,
		"ASK { ?s &lt;a:b&gt; ?o }":     "HTML entity",
		"ASK%20%7B%7D":                  "percent-encoded",
		"<!DOCTYPE html>\n<html>":       "HTML page",
		"\xFF\xFEA\x00S\x00K\x00":       "UTF-16",
		"A\x00S\x00K\x00":               "UTF-16",
		"\x00A\x00S\x00K":               "UTF-16",
		"ASK { ?s ?p 'caf\xE9' }":       "Latin-1",
		"PREFIX a: <a:> insert data {}": "starts an update, expected a query",
		"ASK { ?s qudt:unit ?o }":       "PREFIX qudt: <http://qudt.org/schema/qudt/>",
		"ASK { ?s ?p 'a'@abcdefghi }":   "a language tag of BCP 47",
	} {
		if _, err := sparql.ParseQuery(text, ""); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%q: got %v, want %s", text, err, want)
		}
	}
}
