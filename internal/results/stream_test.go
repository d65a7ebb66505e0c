package results

import (
	"bytes"
	"errors"
	"fmt"
	"io"
	"slices"
	"strings"
	"testing"
	"testing/iotest"

	"github.com/triplemesh/triplemesh/triples"
)

func TestStreamLaysRowsOutAsAsked(t *testing.T) {
	const a, b = `{"value":"urn:a","type":"uri"}`, `{"type":"typed-literal","datatype":"urn:t","value":"\u00e9"}`
	for format, text := range map[Format]string{
		JSON: `{"results":{"bindings":[{"a":` + a + `,"b":` + b + `,"c":` + a + `}]},"head":{"vars":["c"]}}`,
		XML:  xmlOf(`<binding name="a"><uri>urn:a</uri></binding><binding name="b"><literal datatype="urn:t">é</literal></binding><binding name="d"><unbound/></binding>`),
	} {
		var got []triples.Term
		outline, err := Stream(iotest.OneByteReader(strings.NewReader(text)), format, []string{"b", "d", "a"}, func(row []triples.Term) error {
			got = append(got, row...)
			return nil
		})
		if want := []triples.Term{triples.Typed("é", "urn:t"), {}, triples.IRI("urn:a")}; err != nil || !slices.Equal(got, want) || len(outline.Variables) != 1 {
			t.Errorf("%s: got %v, %+v, error %v", format, got, outline, err)
		}
	}
}

func TestStreamVisitsRowsBeforeTheEnd(t *testing.T) {
	stop := errors.New("enough")
	for _, format := range []Format{JSON, XML} {
		whole := written(t, everyKind, format)
		start := io.MultiReader(strings.NewReader(strings.Split(whole, "chat")[0]), iotest.ErrReader(io.ErrClosedPipe))
		if _, err := Stream(start, format, nil, func([]triples.Term) error { return stop }); !errors.Is(err, stop) {
			t.Errorf("%s: got %v", format, err)
		}
	}
}

func TestServersWordsAreQuoted(t *testing.T) {
	const words = "Query timed out"
	for _, format := range []Format{JSON, XML} {
		whole := written(t, everyKind, format)
		for _, start := range []string{whole, strings.Split(whole, "chat")[0], whole[:strings.LastIndex(strings.TrimSpace(whole), "\n")]} {
			text := start + "\n" + words + strings.Repeat("\n\tat a.Method", 1000)
			if _, err := Read(strings.NewReader(text), format); err == nil || !strings.Contains(err.Error(), words) || len(err.Error()) > 400 {
				t.Errorf("after %s: got %v", start, err)
			}
		}
	}
}

func TestSniff(t *testing.T) {
	for start, want := range map[string]Format{
		"\uFEFF\n{": JSON, `<?xml version="1.0"?>`: XML, "<sparql><literal><![CDATA[<html>": XML,
		"": "", "?a\t?b": "", "<!DOCTYPE HTML>": "", `<?xml version="1.0"?><html>`: "",
	} {
		if got := Sniff([]byte(start)); got != want {
			t.Errorf("%q looks like %q", start, got)
		}
	}
}

func BenchmarkStream(b *testing.B) {
	answer := Answer{Variables: []string{"s", "o"}}
	for i := range 10_000 {
		answer.Rows = append(answer.Rows, []triples.Term{triples.IRI(fmt.Sprint("http://example.org/person/", i)), triples.String(fmt.Sprint("Name ", i))})
	}
	for _, format := range []Format{JSON, XML} {
		b.Run(string(format), func(b *testing.B) {
			document := []byte(written(b, answer, format))
			b.SetBytes(int64(len(document)))
			b.ReportAllocs()
			for b.Loop() {
				if _, err := Stream(bytes.NewReader(document), format, answer.Variables, func([]triples.Term) error { return nil }); err != nil {
					b.Fatal(err)
				}
			}
		})
	}
}
