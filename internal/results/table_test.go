package results

import (
	"errors"
	"io"
	"strings"
	"testing"

	"github.com/mattn/go-runewidth"

	"github.com/triplemesh/triplemesh/triples"
)

func wantTable(t *testing.T, answer Answer, width int, want string) {
	t.Helper()
	var got strings.Builder
	if err := answer.WriteTable(&got, width); err != nil || got.String() != strings.TrimPrefix(want, "\n") {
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
		if got := cell(term); got != want {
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

func TestWidestColumnIsShortenedToFit(t *testing.T) {
	answer := Answer{Variables: []string{"short", "long"}, Rows: [][]triples.Term{{triples.IRI("urn:abc"), triples.String(strings.Repeat("語", 200))}}}
	for width := 20; width < 130; width++ {
		var table strings.Builder
		if err := answer.WriteTable(&table, width); err != nil {
			t.Fatal(err)
		}
		row := strings.Split(table.String(), "\n")[2]
		if got := runewidth.StringWidth(row); got > width || got < width-1 || !strings.HasPrefix(row, "<urn:abc>  ") || !strings.HasSuffix(row, "…") {
			t.Fatalf("for a width of %d, a row of %d: %s", width, got, row)
		}
	}
}

func TestNothingIsShortenedWithoutAWidth(t *testing.T) {
	long := triples.String(strings.Repeat("x", 3*widestPadding))
	wantTable(t, Answer{Variables: []string{"a"}, Rows: [][]triples.Term{{long}}}, 0, "a\n"+strings.Repeat("-", widestPadding)+"\n"+long.String()+"\n")
}

func TestTableReportsAFailedWrite(t *testing.T) {
	reader, writer := io.Pipe()
	_ = reader.Close()
	if err := everyKind.WriteTable(writer, 0); !errors.Is(err, io.ErrClosedPipe) {
		t.Errorf("got %v", err)
	}
}
