package results

import (
	"errors"
	"io"
	"strings"
	"testing"
	"testing/iotest"

	"github.com/triplemesh/triplemesh/triples"
)

var readable = []Format{JSON, XML, TSV}

func jsonOf(bindings string) string {
	return `{"head":{"vars":["a"]},"results":{"bindings":[` + bindings + `]}}`
}

func xmlOf(bindings string) string {
	return `<sparql><head><variable name="a"/></head><results><result>` + bindings + `</result></results></sparql>`
}

var otherEngines = []struct {
	format Format
	text   string
	want   Answer
}{
	{JSON, "\uFEFF" + jsonOf(`{"a":{"type":"typed-literal","datatype":"urn:t","value":""}}`), column(triples.Typed("", "urn:t"))},
	{JSON, `{"results":{"ordered":true,"bindings":[{}]},"head":{"link":[],"vars":["a"]}}`, column(triples.Term{})},
	{XML, `<?xml version="1.0" encoding="ISO-8859-1"?>` + xmlOf("<binding name='a'>\n <literal> \xe9<![CDATA[<]]></literal>\n</binding>") + "<!-- end -->\n", column(triples.String(" é<"))},
	{XML, "\uFEFF" + `<r:sparql xmlns:r="http://www.w3.org/2005/sparql-results#"><r:head/><r:boolean> true </r:boolean></r:sparql>`, yes},
	{TSV, "\uFEFF$a\r\n'\\'\"\\U0001F600'@EN\r\n\r\n<urn:\\u00E9>\r\ntrue", column(triples.Tagged("'\"😀", "en"), triples.Term{}, triples.IRI("urn:é"), typed("true", "boolean"))},
	{TSV, "false", no},
}

func TestReadsWhatOtherEnginesWrite(t *testing.T) {
	for _, c := range otherEngines {
		if got, err := Read(strings.NewReader(c.text), c.format); err != nil || !equal(got, c.want) {
			t.Errorf("%q was read as %v, error %v", c.text, got, err)
		}
	}
}

func TestOtherTextIsNotAnAnswer(t *testing.T) {
	const uri = `<binding name="a"><uri>urn:a</uri></binding>`
	for format, texts := range map[Format][]string{
		JSON: {
			``, `null`, `{}`, `[]`, `{"error":"no"}`, `{"head":{"vars":["a"]}}`, `{"results":{}}`, `<html>`, jsonOf("") + "Error",
			jsonOf(`{"b":{"type":"uri","value":"urn:b"}}`), jsonOf(`{"a":{"type":"uri"}}`), jsonOf(`{"a":{"type":"triple","value":""}}`),
			jsonOf("{\"a\":{\"type\":\"literal\",\"value\":\"\xe9\"}}"),
		},
		XML: {
			``, `<sparql/>`, `<html><results/></html>`, `<sparql><boolean/></sparql>`, xmlOf(uri) + "<error/>", xmlOf(uri) + "Error", xmlOf(uri + uri),
			xmlOf(`<binding name="a"/>`), xmlOf(`<binding name="b"><uri/></binding>`), xmlOf(`<binding name="a"><triple/></binding>`),
			xmlOf(`<binding name="a"><literal>a<b>c</b></literal></binding>`), `<?xml version="1.0" encoding="none"?>` + xmlOf(uri),
		},
		TSV: {``, `<html>`, "a\n1", "?a\t$a\n1\t2", "?a\n1\t2", "?a\t?b\n1", "?a\nword", "?a\n\"cut", "?a\n<urn:cut", "?a\n\"\\x41\"", "?a\n\"\\uD800\"", "?a\n<a\\>", "\n1"},
		CSV: {"a\r\n1\r\n"},
	} {
		for _, text := range texts {
			if got, err := Read(strings.NewReader(text), format); err == nil {
				t.Errorf("%s: %q was read as %v", format, text, got)
			}
		}
	}
}

func TestCutOffAnswerIsAnError(t *testing.T) {
	for _, format := range readable {
		for _, answer := range []Answer{everyKind, yes} {
			whole := strings.TrimSpace(written(t, answer, format))
			broken := io.MultiReader(strings.NewReader(whole), iotest.ErrReader(io.ErrUnexpectedEOF))
			if _, err := Read(broken, format); !errors.Is(err, io.ErrUnexpectedEOF) {
				t.Errorf("%s: got %v", format, err)
			}
			for length := 0; length < len(whole) && format != TSV; length++ { // TSV has no end to miss
				if got, err := Read(strings.NewReader(whole[:length]), format); err == nil {
					t.Fatalf("%s was read as %v", whole[:length], got)
				}
			}
		}
	}
}

func TestSparseAnswerCannotExhaustMemory(t *testing.T) {
	text := `{"head":{"vars":["a"` + strings.Repeat(`,"a"`, 10_000) + `]},"results":{"bindings":[{}` + strings.Repeat(",{}", 10_000) + `]}}`
	if _, err := Read(strings.NewReader(text), JSON); err == nil || !strings.Contains(err.Error(), "limit") {
		t.Errorf("got %v", err)
	}
}

func FuzzJSON(f *testing.F) { fuzzRead(f, JSON) }
func FuzzXML(f *testing.F)  { fuzzRead(f, XML) }
func FuzzTSV(f *testing.F)  { fuzzRead(f, TSV) }

// fuzzRead checks that whatever is read is a well-shaped answer.
func fuzzRead(f *testing.F, format Format) {
	f.Add(written(f, everyKind, format))
	for _, c := range otherEngines {
		if c.format == format {
			f.Add(c.text)
		}
	}
	f.Fuzz(func(t *testing.T, text string) {
		want, err := Read(strings.NewReader(text), format)
		if err != nil {
			return
		}
		if got, err := Read(strings.NewReader(written(t, want, JSON)), JSON); err != nil || !equal(got, want) {
			t.Errorf("%v came back as %v, error %v", want, got, err)
		}
	})
}
