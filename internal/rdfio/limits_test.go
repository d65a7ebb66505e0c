package rdfio_test

import (
	"errors"
	"fmt"
	"io"
	"io/fs"
	"runtime"
	"strings"
	"testing"

	"github.com/triplemesh/triplemesh/internal/rdfio"
)

// endless repeats a text for ever.
type endless struct {
	text   string
	offset int
}

func (e *endless) Read(buffer []byte) (int, error) {
	n := copy(buffer, e.text[e.offset:])
	e.offset = (e.offset + n) % len(e.text)
	return n, nil
}

func endlessDocument(start, repeated string) io.Reader {
	return io.MultiReader(strings.NewReader(start), &endless{text: strings.Repeat(repeated, 1000)})
}

func TestEndlessInputMeetsALimit(t *testing.T) {
	laughs := `<!DOCTYPE r [<!ENTITY e0 "">`
	for i := range 9 {
		laughs += fmt.Sprintf(`<!ENTITY e%d "%s">`, i+1, strings.Repeat(fmt.Sprintf("&e%d;", i), 10))
	}
	laughs += "]>"
	for _, c := range []struct{ start, repeated, want string }{
		{`<e:s> <e:p> "`, "text ", "1:13: the term that starts here is longer than the limit"},
		{"", "[ <e:p> ", "nested deeper than the limit"},
		{"", "(", "nested deeper than the limit"},
		{"@prefix : <e:" + strings.Repeat("x", 1<<20) + "> .", "[ :p ", "predicates of open brackets take more than the limit"},
		{xmlRoot + "<C><p>", "text ", "longer than the limit"},
		{xmlRoot, "<C><p>", "nested deeper than the limit"},
		{laughs + xmlRoot + "<C><p>&e9;", " ", "the entities expand to more than the limit"},
		{`<!DOCTYPE r [<!ENTITY e "` + strings.Repeat("x", 1<<20) + `">]>` + xmlRoot, `<C e:p="&e;"/>`, "the entities expand to more than the limit"},
		{`{"e:p": `, "[", "nested deeper than the limit"},
		{`{"e:p": [`, `"` + strings.Repeat("x", 1<<10) + `",`, "larger than the limit of 128 MiB"},
		{"_:a", ".", `found ".", expected a predicate`},
	} {
		var last error
		for _, last = range rdfio.Read(endlessDocument(c.start, c.repeated), rdfio.Options{}) {
			if last != nil {
				break
			}
		}
		if !strings.Contains(fmt.Sprint(last), c.want) {
			t.Errorf("endless %q: got %v, want %s", c.repeated, last, c.want)
		}
	}
}

func TestLiteralMayBeLongerThanTheWindow(t *testing.T) {
	text := strings.Repeat("é😀 x", 64<<10)
	for _, layout := range []string{`<e:s> <e:p> "%s"@en .`, xmlRoot + `<rdf:Description><p>%s</p></rdf:Description></rdf:RDF>`, `{"e:p": "%s"}`} {
		got, err := collect(strings.NewReader(fmt.Sprintf(layout, text)), rdfio.Options{})
		if err != nil || len(got) != 1 || got[0].Object.Value() != text {
			t.Errorf("%s: got %v and %d literals, or not the one written", layout, err, len(got))
		}
	}
}

// With the library's own way to quads, this takes minutes.
func TestJSONLDPropertyMayHaveManyValues(t *testing.T) {
	const values = 100_000
	var document strings.Builder
	for i := range values {
		fmt.Fprintf(&document, ",%d", i)
	}
	if got, err := collect(strings.NewReader(`{"e:p": [`+document.String()[1:]+"]}"), rdfio.Options{}); err != nil || len(got) != values {
		t.Errorf("got %d quads and %v", len(got), err)
	}
}

func TestRemoteContextsComeOnlyThroughFetch(t *testing.T) {
	const document = `{"@context": "http://e/c", "name": 1}`
	if _, err := collect(strings.NewReader(document), rdfio.Options{}); !strings.Contains(fmt.Sprint(err), "<http://e/c>: remote contexts are not fetched here") {
		t.Errorf("with no Fetch: got %v", err)
	}
	if _, err := collect(strings.NewReader(document), rdfio.Options{Fetch: fetchFrom(nil)}); !errors.Is(err, fs.ErrNotExist) {
		t.Errorf("got %v, want the error of Fetch", err)
	}
	for want, context := range map[string]func(url string) io.Reader{
		"limit of 64 remote contexts": func(url string) io.Reader { return strings.NewReader(`{"@context": "` + url + `x"}`) },
		"limit of 8 MiB":              func(string) io.Reader { return endlessDocument("{", " ") },
	} {
		fetch := func(url string) (io.ReadCloser, error) { return io.NopCloser(context(url)), nil }
		if _, err := collect(strings.NewReader(document), rdfio.Options{Fetch: fetch}); !strings.Contains(fmt.Sprint(err), want) {
			t.Errorf("got %v, want the %s", err, want)
		}
	}
}

func liveBytes() int {
	runtime.GC()
	var stats runtime.MemStats
	runtime.ReadMemStats(&stats)
	return int(stats.HeapAlloc)
}

func TestMemoryDoesNotGrowWithTheDocument(t *testing.T) {
	const quads, allowedGrowth = 200_000, 1 << 20
	for _, c := range []struct {
		format          rdfio.Format
		start, repeated string
	}{
		{rdfio.NTriples, "", `_:a <e:p> "one line" . `},
		{rdfio.TriG, "<e:g> { ", "[] <e:p> [ <e:q> 1 ] . "},
		{rdfio.Turtle, "<e:s> <e:p> ( ", "1 "},
		{rdfio.RDFXML, xmlRoot, `<C xmlns:x="e:" e:p="1"><x:q>text</x:q></C>`},
		{rdfio.JSONLD, "[", `{"e:p": [1, 2, 3, 4, 5, 6, 7, 8]},`},
	} {
		before, count := liveBytes(), 0
		for _, err := range rdfio.Read(endlessDocument(c.start, c.repeated), rdfio.Options{Format: c.format}) {
			if err != nil {
				t.Fatal(err)
			}
			if count++; count == quads {
				if growth := liveBytes() - before; growth > allowedGrowth {
					t.Errorf("%s: %d bytes are live after %d quads", c.format, growth, quads)
				}
				break
			}
		}
	}
}
