package rdfio_test

import (
	"fmt"
	"maps"
	"strings"
	"testing"

	"golang.org/x/text/encoding"
	"golang.org/x/text/encoding/charmap"
	"golang.org/x/text/encoding/japanese"
	"golang.org/x/text/encoding/simplifiedchinese"
	"golang.org/x/text/encoding/unicode"
	"golang.org/x/text/encoding/unicode/utf32"

	"github.com/triplemesh/triplemesh/internal/rdfio"
)

// sample is valid in Turtle and its relatives, and prints as it is written.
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

// samples hold the quads of sample, each under the names that it may have.
var samples = map[string]string{
	"a.nt a.nq.gz A.TTL a.n3 a.trig a.owl a a.txt": "# é\n" + sample,
	"a.rdf a.OWL a.xml a.ttl a": `<?xml version="1.0" encoding="UTF-8"?>` + "\n" + xmlRoot + `<rdf:Description
		rdf:about="e:s"><p xml:lang="nl">Zoë 😀</p><p rdf:resource="e:日本"/></rdf:Description></rdf:RDF>` + "\n",
	"a.jsonld a.json a.rdf a": `{"@id": "e:s",
		"e:p": [{"@value": "Zoë 😀", "@language": "nl"}, {"@id": "e:日本"}]}` + "\n",
}

func textForms(t *testing.T, clean string) map[string]string {
	return map[string]string{
		"mark":               "\uFEFF" + clean,
		"blank lines first":  "\n\n" + clean,
		"CR LF":              strings.ReplaceAll(clean, "\n", "\r\n"),
		"CR":                 strings.ReplaceAll(clean, "\n", "\r"),
		"no last newline":    strings.TrimSpace(clean),
		"UTF-16LE":           encoded(t, unicode.UTF16(unicode.LittleEndian, unicode.IgnoreBOM), clean),
		"UTF-16BE":           encoded(t, unicode.UTF16(unicode.BigEndian, unicode.IgnoreBOM), clean),
		"UTF-16LE with mark": encoded(t, unicode.UTF16(unicode.LittleEndian, unicode.UseBOM), clean),
		"UTF-16BE with mark": encoded(t, unicode.UTF16(unicode.BigEndian, unicode.UseBOM), clean),
		"UTF-32LE with mark": encoded(t, utf32.UTF32(utf32.LittleEndian, utf32.UseBOM), clean),
	}
}

func packedForms(t *testing.T, clean string) map[string]string {
	forms := map[string]string{
		"gzip padded":         gzipped(t, clean) + "\x00\x00\x00",
		"gzip of UTF-16 text": gzipped(t, textForms(t, clean)["UTF-16LE with mark"]),
	}
	for kind, pack := range packers {
		forms[kind] = pack(t, clean)
		forms[kind+" in gzip"] = gzipped(t, pack(t, clean))
		forms[kind+" members"] = pack(t, clean[:9]) + pack(t, "") + pack(t, clean[9:])
	}
	return forms
}

func TestSavedFormsReadLikeTheCleanFile(t *testing.T) {
	for names, clean := range samples {
		forms := textForms(t, clean)
		maps.Copy(forms, packedForms(t, clean))
		for form, document := range forms {
			for name := range strings.FieldsSeq(names) {
				if got, err := readBothWays(t, document, rdfio.Options{Name: name}); lines(got) != sample || err != nil {
					t.Errorf("%s as %s: got\n%s%v", form, name, lines(got), err)
				}
			}
			joined := document + document
			if strings.HasSuffix(form, "mark") || strings.HasPrefix(form, "no last") || packers[form] != nil {
				if got, err := readBothWays(t, joined, rdfio.Options{}); lines(got) != sample+sample || err != nil {
					t.Errorf("%s, joined, as %s: got\n%s%v", form, names, lines(got), err)
				}
			}
		}
	}
}

func TestStatementsMayShareALineOrFollowMarks(t *testing.T) {
	for _, between := range []string{" ", "\n\uFEFF"} {
		for _, name := range []string{"a.nt", "a.nq", "a.ttl", "a.trig", "a"} {
			if got := lines(mustRead(t, strings.ReplaceAll(sample, "\n", between), rdfio.Options{Name: name})); got != sample {
				t.Errorf("%q in %s: got\n%s", between, name, got)
			}
		}
	}
}

func TestDeclaredEncodingIsRead(t *testing.T) {
	for _, c := range []struct {
		name     string
		encoding encoding.Encoding
		text     string
	}{
		{"ISO-8859-1", charmap.ISO8859_1, "Ã© ÿ"},
		{"cp1252", charmap.Windows1252, "€ “é”"},
		{"koi8-r", charmap.KOI8R, "Жук"},
		{"Shift_JIS", japanese.ShiftJIS, "表ソ ｱ"},
		{"GB18030", simplifiedchinese.GB18030, "中文😀"},
		{"UTF-16", encoding.Nop, "saved as UTF-8 after all: é"},
		{"ISO-8859-1", unicode.UTF8BOM, "the mark wins: é"},
	} {
		document := fmt.Sprintf(`<?xml version="1.0" encoding='%s'?>%s<rdf:Description e:p="%s"/></rdf:RDF>`, c.name, xmlRoot, c.text)
		if got := mustRead(t, encoded(t, c.encoding, document), rdfio.Options{}); len(got) != 1 || got[0].Object.Value() != c.text {
			t.Errorf("%s: got %v, want %s", c.name, got, c.text)
		}
	}
}

func TestReadText(t *testing.T) {
	const query = "ASK { ?s ?p 'Zoë 😀\uFEFF' }"
	for form, saved := range textForms(t, query) {
		if got, err := rdfio.ReadText(strings.NewReader(saved)); strings.TrimSpace(got) != query || err != nil {
			t.Errorf("%s: got %q, %v", form, got, err)
		}
	}
	_, err := rdfio.ReadText(strings.NewReader("\uFEFFASK {\r\n ?s ?p 'caf\xE9' }"))
	if want := "line 2, column 12: found the byte 0xE9, which is not UTF-8; save the file as UTF-8"; fmt.Sprint(err) != want {
		t.Errorf("got %v, want %s", err, want)
	}
}

func TestEmptyFileHoldsNoQuads(t *testing.T) {
	for _, document := range []string{"", "\uFEFF", "\xff\xfe", "# nothing", " \n", gzipped(t, "")} {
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
