package results

import (
	"bytes"
	"math/rand/v2"
	"slices"
	"testing"
	"unicode"
	"unicode/utf8"

	"github.com/triplemesh/triplemesh/triples"
)

func typed(lexical, name string) triples.Term {
	return triples.Typed(lexical, "http://www.w3.org/2001/XMLSchema#"+name)
}

var (
	yes, no   = Answer{IsAsk: true, Rows: [][]triples.Term{{}}}, Answer{IsAsk: true}
	everyKind = Answer{Variables: []string{"a", "b"}, Rows: [][]triples.Term{
		{triples.IRI("urn:a"), triples.Blank("b")},
		{{}, triples.Tagged("chat", "fr")},
		{triples.String("{"), typed("007", "integer")},
		{{}, {}},
	}}
)

func marshal(t *testing.T, answer Answer) []byte {
	t.Helper()
	encoded, err := answer.MarshalJSON()
	if err != nil {
		t.Fatal(err)
	}
	return encoded
}

func TestJSONHasARowToALine(t *testing.T) {
	const want = `{"head":{"vars":["a","b"]},"results":{"bindings":[
{"a":{"type":"uri","value":"urn:a"},"b":{"type":"bnode","value":"b"}},
{"b":{"type":"literal","xml:lang":"fr","value":"chat"}},
{"a":{"type":"literal","value":"{"},"b":{"type":"literal","datatype":"http://www.w3.org/2001/XMLSchema#integer","value":"007"}},
{}
]}}
{"head":{},"boolean":true}
{"head":{},"boolean":false}
`
	if got := slices.Concat(marshal(t, everyKind), marshal(t, yes), marshal(t, no)); string(got) != want {
		t.Errorf("got\n%s", got)
	}
}

func TestAnswersSurviveJSON(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 2))
	alphabet := []rune("a{}\"\\/\n\r\t\x00\x1b\x7f\u0085\u009b\u00a0é\u2028\ufffd😀")
	text := func() string {
		runes := make([]rune, random.IntN(6))
		for i := range runes {
			runes[i] = alphabet[random.IntN(len(alphabet))]
		}
		return string(runes)
	}
	awkward := Answer{Variables: []string{"x", "X", "é"}}
	for range 300 {
		terms := []triples.Term{{}, triples.IRI(text()), triples.String(text()), triples.Tagged(text(), "en-GB"), triples.Typed(text(), "urn:"+text())}
		random.Shuffle(len(terms), func(i, j int) { terms[i], terms[j] = terms[j], terms[i] })
		awkward.Rows = append(awkward.Rows, terms[:3])
	}
	noRows, noVariables := Answer{Variables: []string{"a"}}, Answer{Rows: [][]triples.Term{{}, {}}}
	for _, want := range []Answer{yes, no, everyKind, noRows, noVariables, awkward} {
		encoded := marshal(t, want)
		got, err := Read(bytes.NewReader(encoded), JSON)
		if err != nil || !equal(got, want) {
			t.Errorf("%v came back as %v, error %v", want, got, err)
		}
		if bytes.ContainsFunc(encoded, func(r rune) bool { return r != '\n' && unicode.IsControl(r) }) {
			t.Errorf("a raw control character in %q", encoded)
		}
	}
}

func TestJSONIsAlwaysUTF8(t *testing.T) {
	// Alone, the byte 0x9b starts an escape sequence on some terminals.
	if encoded := marshal(t, Answer{Variables: []string{"a"}, Rows: [][]triples.Term{{triples.String("a\x9b2J")}}}); !utf8.Valid(encoded) {
		t.Errorf("got %q", encoded)
	}
}
