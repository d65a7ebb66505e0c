package spell

import (
	"errors"
	"io"
	"regexp"
	"strings"
	"testing"

	"github.com/triplemesh/triplemesh/triples"
)

// allStrings returns every string of at most the given length.
func allStrings(alphabet string, length int) []string {
	all := []string{""}
	for i := 0; len(all[i]) < length; i++ {
		for _, r := range alphabet {
			all = append(all, all[i]+string(r))
		}
	}
	return all
}

func TestBareTypeFollowsTheTurtleGrammar(t *testing.T) {
	grammar := map[string]*regexp.Regexp{
		"integer": regexp.MustCompile(`^[+-]?\d+$`),
		"decimal": regexp.MustCompile(`^[+-]?\d*\.\d+$`),
		"double":  regexp.MustCompile(`^[+-]?(\d+\.\d*|\.\d+|\d+)[eE][+-]?\d+$`),
	}
	for _, text := range allStrings("1+-.eE ", 6) {
		want := ""
		for name, rule := range grammar {
			if rule.MatchString(text) {
				want = name
			}
		}
		if got := BareType(text); got != want {
			t.Errorf("%q: got %q, want %q", text, got, want)
		}
	}
}

func TestLabelsStayApart(t *testing.T) {
	plain, labelled := regexp.MustCompile(`^\w[\w-]*$`), map[string]string{}
	for _, odd := range allStrings("x-2e.", 5) {
		label := Label(triples.Blank(odd))
		if other, taken := labelled[label]; taken || !plain.MatchString(label) {
			t.Fatalf("%q became %q, as did %q", odd, label, other)
		}
		labelled[label] = odd
	}
}

func TestOutputStreamsAndStopsAtAFailure(t *testing.T) {
	var sent strings.Builder
	out := NewOutput(&sent, "ask again")
	out.Put(strings.Repeat("a", pieceBytes-1))
	if err := out.Send(); err != nil || sent.Len() != 0 {
		t.Fatalf("%d bytes were sent early, error %v", sent.Len(), err)
	}
	out.Put("a")
	if err := out.Send(); err != nil || sent.Len() != pieceBytes {
		t.Fatalf("%d bytes of a piece were sent, error %v", sent.Len(), err)
	}
	out.Text("\x00", XMLText)
	out.Put("the end")
	if err := out.Close(); !errors.Is(err, ErrUnwritable) || !strings.HasSuffix(err.Error(), "ask again") || sent.Len() != pieceBytes {
		t.Errorf("%d bytes were sent, error %v", sent.Len(), err)
	}
}

func TestOutputReportsAFailedWrite(t *testing.T) {
	reader, writer := io.Pipe()
	_ = reader.Close()
	out := NewOutput(writer, "")
	out.Put("a")
	if err := out.Close(); !errors.Is(err, io.ErrClosedPipe) {
		t.Errorf("got %v", err)
	}
}

func TestOutputClosesOnce(t *testing.T) {
	var sent strings.Builder
	out := NewOutput(&sent, "")
	for range 2 {
		out.Put("end")
		if err := out.Close(); err != nil || sent.String() != "end" || out.Send() == nil {
			t.Errorf("sent %q, error %v", &sent, err)
		}
	}
}
