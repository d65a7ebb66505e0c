package rdfio_test

import (
	"errors"
	"fmt"
	"io"
	"os"
	"strings"
	"testing"
	"testing/iotest"

	"golang.org/x/text/encoding"
	"golang.org/x/text/encoding/unicode"
	"golang.org/x/text/encoding/unicode/utf32"

	"github.com/triplemesh/triplemesh/internal/rdfio"
	"github.com/triplemesh/triplemesh/internal/testenv"
	"github.com/triplemesh/triplemesh/triples"
)

func ExampleRead() {
	document := strings.NewReader(`<#zoe> <name> "Zoë"@nl ; <age> ?`)
	for quad, err := range rdfio.Read(document, rdfio.Options{Name: "people.ttl", Base: "http://example.org/"}) {
		if err != nil {
			fmt.Println(err)
			break
		}
		fmt.Println(quad)
	}
	// Output:
	// <http://example.org/#zoe> <http://example.org/name> "Zoë"@nl .
	// people.ttl:1:32: found "?", expected an object (an IRI, a prefixed name, a blank node or a literal)
}

// sample is valid in every format, and prints as it is written.
const sample = `<e:s> <e:p> "Zoë 😀"@nl .
<e:s> <e:p> <e:日本> .
`

func encoded(t *testing.T, as encoding.Encoding, text string) string {
	t.Helper()
	text, err := as.NewEncoder().String(text)
	if err != nil {
		t.Fatal(err)
	}
	return text
}

func TestSavedFormsReadLikeTheCleanFile(t *testing.T) {
	commented := "# é\n" + sample
	for form, document := range map[string]string{
		"marks":               "\uFEFF" + strings.ReplaceAll(commented, "\n", "\n\uFEFF"),
		"CR LF":               strings.ReplaceAll(commented, "\n", "\r\n"),
		"CR":                  strings.ReplaceAll(commented, "\n", "\r"),
		"no last newline":     strings.TrimSpace(sample),
		"one line":            strings.ReplaceAll(sample, "\n", " "),
		"UTF-16LE":            encoded(t, unicode.UTF16(unicode.LittleEndian, unicode.IgnoreBOM), sample),
		"UTF-16BE":            encoded(t, unicode.UTF16(unicode.BigEndian, unicode.IgnoreBOM), sample),
		"UTF-16LE with mark":  encoded(t, unicode.UTF16(unicode.LittleEndian, unicode.UseBOM), sample),
		"UTF-16BE with mark":  encoded(t, unicode.UTF16(unicode.BigEndian, unicode.UseBOM), sample),
		"UTF-32LE with mark":  encoded(t, utf32.UTF32(utf32.LittleEndian, utf32.UseBOM), sample),
		"gzip":                gzipped(t, sample),
		"gzip twice":          gzipped(t, gzipped(t, sample)),
		"gzip members":        gzipped(t, sample[:9]) + gzipped(t, "") + gzipped(t, sample[9:]),
		"gzip padded":         gzipped(t, sample) + "\x00\x00\x00",
		"gzip of UTF-16 text": gzipped(t, encoded(t, unicode.UTF16(unicode.LittleEndian, unicode.UseBOM), sample)),
	} {
		t.Run(form, func(t *testing.T) {
			for _, name := range []string{"a.nt", "a.nq.gz", "A.TTL", "a.n3", "a.trig", "a", "a.txt"} {
				if got := lines(mustRead(t, document, rdfio.Options{Name: name})); got != sample {
					t.Errorf("%s: got\n%s", name, got)
				}
			}
		})
	}
}

func TestEmptyFileHoldsNoQuads(t *testing.T) {
	for _, document := range []string{"", "\uFEFF", "\xff\xfe", "# nothing", gzipped(t, "")} {
		for _, name := range []string{"a.nt", "a.ttl", ""} {
			if got := mustRead(t, document, rdfio.Options{Name: name}); len(got) > 0 {
				t.Errorf("%q as %q: got %v", document, name, got)
			}
		}
	}
}

func TestBrokenUTF16IsNotReplaced(t *testing.T) {
	start := encoded(t, unicode.UTF16(unicode.LittleEndian, unicode.UseBOM), `<e:s> <e:p> "a`)
	for _, end := range []string{"\x00\xd8\"\x00.\x00", "\x00\xdc\"\x00.\x00", "\x00\xd8", "b"} {
		_, err := readBothWays(t, start+end, rdfio.Options{})
		if want := "input:1:15: found a character that is not valid UTF-16"; fmt.Sprint(err) != want {
			t.Errorf("%q: got %v, want %s", end, err, want)
		}
	}
}

func TestReaderErrorIsFoundAndCutsNoTermShort(t *testing.T) {
	document := strings.Repeat("# padding\n", 500) + "@prefix : <e:> . :s :p :object, 1234, 'é'@en-GB ."
	whole := lines(mustRead(t, document, rdfio.Options{}))
	for _, failure := range []error{errors.New("disk failed"), io.ErrUnexpectedEOF, fmt.Errorf("peer left: %w", io.EOF)} {
		for _, saved := range []string{document, gzipped(t, document)} {
			for missing := range 50 {
				reader := io.MultiReader(strings.NewReader(saved[:len(saved)-missing]), iotest.ErrReader(failure))
				got, err := collect(reader, rdfio.Options{Name: "a"})
				if !errors.Is(err, failure) || err.Error() != "a: "+failure.Error() || !strings.HasPrefix(whole, lines(got)) {
					t.Fatalf("%v with %d bytes missing: got\n%s%v", failure, missing, lines(got), err)
				}
			}
		}
	}
}

func TestCallerMayStopAtAnyQuad(t *testing.T) {
	for _, document := range []string{sample, "<e:g> { [ <e:p> (1 [ <e:q> 2 ]) ] <e:r> 3, 4 }"} {
		for wanted := range mustRead(t, document, rdfio.Options{}) {
			calls := 0
			rdfio.Read(strings.NewReader(document), rdfio.Options{})(func(triples.Quad, error) bool {
				calls++
				return calls <= wanted
			})
			if calls != wanted+1 {
				t.Errorf("stopped at call %d, got %d calls", wanted+1, calls)
			}
		}
	}
}

func readShared(t *testing.T, name string) ([]triples.Quad, error) {
	t.Helper()
	file, err := os.Open(testenv.Shared(t, "data", name))
	if err != nil {
		t.Fatal(err)
	}
	defer file.Close()
	return collect(file, rdfio.Options{Name: name})
}

// The counts are Oxigraph's, from the SOURCES.md beside the files.
func TestRealFilesHaveTheirKnownCounts(t *testing.T) {
	for name, want := range map[string]int{
		"npg/NPGConAltNames2.nt.gz":               22139,
		"qudt/VOCAB_QUDT-UNITS-ALL.ttl.gz":        60475,
		"timescale/isc2020.ttl.gz":                13270,
		"schemaorg/schemaorg-current-https.nq.gz": 17949,
		"brick/soda_brick.ttl.gz":                 3774,
	} {
		quads, err := readShared(t, name)
		distinct := map[triples.Quad]bool{}
		for _, quad := range quads {
			distinct[quad] = true
		}
		if err != nil || len(distinct) != want {
			t.Errorf("%s: got %d quads and %v, want %d", name, len(distinct), err, want)
		}
	}
}

func TestRealFileWithMalformedTagIsRefused(t *testing.T) {
	_, err := readShared(t, "invalid/chart.ttl.gz")
	if syntax, ok := errors.AsType[*rdfio.SyntaxError](err); !ok || syntax.Line != 27 || !strings.Contains(syntax.Cause, `tag "es-a"`) {
		t.Errorf("got %v, want the tag es-a refused at line 27", err)
	}
}
