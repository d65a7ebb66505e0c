package results

import (
	"errors"
	"io"
	"slices"
	"strings"
	"testing"

	"github.com/triplemesh/triplemesh/triples"
)

var formats = []Format{JSON, XML, CSV, Spreadsheet, TSV}

func equal(a, b Answer) bool {
	return a.IsAsk == b.IsAsk && slices.Equal(a.Variables, b.Variables) && slices.EqualFunc(a.Rows, b.Rows, slices.Equal)
}

func column(terms ...triples.Term) Answer {
	answer := Answer{Variables: []string{"a"}}
	for _, term := range terms {
		answer.Rows = append(answer.Rows, []triples.Term{term})
	}
	return answer
}

func written(t interface{ Fatal(...any) }, answer Answer, format Format) string {
	var text strings.Builder
	if err := answer.Write(&text, format); err != nil {
		t.Fatal(err)
	}
	return text.String()
}

func TestLayouts(t *testing.T) {
	for _, c := range []struct {
		format Format
		answer Answer
		want   string
	}{
		{XML, everyKind, `<?xml version="1.0" encoding="UTF-8"?>
<sparql xmlns="http://www.w3.org/2005/sparql-results#">
<head><variable name="a"/><variable name="b"/></head>
<results>
<result><binding name="a"><uri>urn:a</uri></binding><binding name="b"><bnode>b</bnode></binding></result>
<result><binding name="b"><literal xml:lang="fr">chat</literal></binding></result>
<result><binding name="a"><literal>{</literal></binding><binding name="b"><literal datatype="http://www.w3.org/2001/XMLSchema#integer">007</literal></binding></result>
<result></result>
</results>
</sparql>
`},
		{XML, yes, xmlStart + "<head/>\n<boolean>true</boolean>\n</sparql>\n"},
		{CSV, everyKind, "a,b\r\nurn:a,_:b\r\n,chat\r\n{,007\r\n,\r\n"},
		{CSV, column(triples.String(`a"b`), triples.IRI("urn:a,b"), triples.String("a\nb"), triples.String(" a\t"), triples.Term{}),
			"a\r\n\"a\"\"b\"\r\n\"urn:a,b\"\r\n\"a\nb\"\r\n a\t\r\n\"\"\r\n"},
		{CSV, no, "false\r\n"},
		{TSV, everyKind, "?a\t?b\n<urn:a>\t_:b\n\t\"chat\"@fr\n\"{\"\t007\n\t\n"},
		{TSV, column(typed("1", "decimal"), typed("1.e0", "double"), triples.String("\t\x1b"), triples.Blank("\t")),
			"?a\n\"1\"^^<http://www.w3.org/2001/XMLSchema#decimal>\n1.e0\n\"\\t\\u001B\"\n_:x--09\n"},
		{TSV, yes, "true\n"},
	} {
		if got := written(t, c.answer, c.format); got != c.want {
			t.Errorf("%s: got\n%q, want\n%q", c.format, got, c.want)
		}
	}
}

func TestSpreadsheetRunsNoFormulaAndCSVChangesNoText(t *testing.T) {
	formulas := []triples.Term{
		triples.String("=1+1"), triples.String("+49 30"), triples.String("-1"), triples.String("@SUM(A1)"),
		triples.Tagged("-ing", "en"), typed("=1+1", "integer"), typed("-1+1", "integer"), typed("-1+E1", "double"),
		typed("-2020-01-01+A1", "date"), typed("=1", "token"), triples.Typed("-A1", "urn:own"), triples.IRI("=1"),
		typed("-INF", "double"), typed("-0044-03-15", "date"), typed("--12-25", "gMonthDay"), typed("-P1DT2H", "duration"),
		triples.String(" =1"), triples.String("\u200b\x00=1"), triples.String("＝1"),
	}
	harmless := []triples.Term{
		triples.String("a=1"), triples.String("'a"), typed("-1", "integer"), typed("+1.", "decimal"), typed("-1.5E-3", "float"),
		typed("2020-03-15T12:00:00+01:00", "dateTime"), triples.String("a - b"), triples.Typed("-40", "urn:celsius"),
	}
	for lead, terms := range map[string][]triples.Term{"'": formulas, "": harmless} {
		for _, term := range terms {
			if got := written(t, column(term), Spreadsheet); got != "\uFEFFa\r\n"+lead+term.Value()+"\r\n" {
				t.Errorf("%s became %q", term, got)
			}
			if got := written(t, column(term), CSV); got != "a\r\n"+term.Value()+"\r\n" {
				t.Errorf("%s became %q in CSV", term, got)
			}
		}
	}
	for text, field := range map[string]string{
		"\r=A(1,2)": "'\r'=A(1,2)", "\t=1": "'\t'=1", "a;=1;b; +2": "a;'=1;b;' +2", "a\n\"=1": "a\n'\"\"=1", "1, -2": "1, -2",
	} {
		if got := written(t, column(triples.String(text)), Spreadsheet); got != "\uFEFFa\r\n\""+field+"\"\r\n" {
			t.Errorf("%q is not one quoted field: %q", text, got)
		}
	}
}

func TestWhatAFormatCannotExpressIsRefused(t *testing.T) {
	for format, terms := range map[Format][]triples.Term{
		XML: {triples.String("\x00"), triples.IRI("urn:\x1b"), triples.Typed("", "urn:\uFFFF")},
		TSV: {triples.IRI("urn:a\tb"), triples.Typed("", "urn:>"), triples.Tagged("", "a\nb")},
	} {
		for _, term := range terms {
			var text strings.Builder
			w := NewWriter(&text, format, []string{"a"}, false)
			for _, err := range []error{w.Write([]triples.Term{term}), w.Close()} {
				if !errors.Is(err, ErrUnwritable) || !strings.Contains(err.Error(), "JSON") || text.Len() > 0 {
					t.Errorf("%s, %q: error %v, document %q", format, term, err, &text)
				}
			}
		}
	}
}

func TestMisuseIsAnError(t *testing.T) {
	if yes.Write(io.Discard, "yaml") == nil || NewWriter(io.Discard, JSON, nil, false).Write(everyKind.Rows[0]) == nil {
		t.Error("an unknown format or a row that is too long was written")
	}
}

var usualRow = []triples.Term{
	triples.IRI("http://e.example/resource/Ganymede"), triples.Tagged("Ganymède, the \"largest\" moon", "fr"), typed("-2634.1", "decimal"), triples.Blank("d1_b"),
}

func TestWritingAllocatesNothing(t *testing.T) {
	for _, format := range formats {
		w := NewWriter(io.Discard, format, []string{"a", "b", "c", "d"}, false)
		if allocations := testing.AllocsPerRun(1, func() {
			for range 5000 {
				if err := w.Write(usualRow); err != nil {
					t.Fatal(err)
				}
			}
		}); allocations > 10 {
			t.Errorf("%s: %v allocations", format, allocations)
		}
	}
}

func BenchmarkWrite(b *testing.B) {
	for _, format := range formats {
		b.Run(string(format), func(b *testing.B) {
			w := NewWriter(io.Discard, format, []string{"a", "b", "c", "d"}, false)
			for b.Loop() {
				if err := w.Write(usualRow); err != nil {
					b.Fatal(err)
				}
			}
		})
	}
}
