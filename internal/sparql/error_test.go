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
