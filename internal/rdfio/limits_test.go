package rdfio

import (
	"fmt"
	"io"
	"runtime"
	"strings"
	"testing"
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
	for _, c := range []struct{ start, repeated, want string }{
		{`<e:s> <e:p> "`, "text ", "1:13: the term that starts here is longer than the limit"},
		{"", "[ <e:p> ", "nested deeper than the limit"},
		{"", "(", "nested deeper than the limit"},
		{"@prefix : <e:" + strings.Repeat("x", 1<<20) + "> .", "[ :p ", "predicates of open brackets take more than the limit"},
		{"_:a", ".", `found ".", expected a predicate`},
	} {
		var last error
		for _, last = range Read(endlessDocument(c.start, c.repeated), Options{}) {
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
	var got []string
	for quad, err := range Read(strings.NewReader(`<e:s> <e:p> "`+text+`"@en .`), Options{Format: NTriples}) {
		if err != nil {
			t.Fatal(err)
		}
		got = append(got, quad.Object.Value())
	}
	if len(got) != 1 || got[0] != text {
		t.Errorf("got %d literals, or not the one written", len(got))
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
		format          Format
		start, repeated string
	}{
		{NTriples, "", `_:a <e:p> "one line" . `},
		{TriG, "<e:g> { ", "[] <e:p> [ <e:q> 1 ] . "},
		{Turtle, "<e:s> <e:p> ( ", "1 "},
	} {
		before, count := liveBytes(), 0
		for _, err := range Read(endlessDocument(c.start, c.repeated), Options{Format: c.format}) {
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
