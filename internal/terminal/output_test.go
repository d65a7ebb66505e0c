package terminal

import (
	"strings"
	"testing"
)

func TestATerminalIsSparedControlCharactersHoweverTheyAreCut(t *testing.T) {
	const text, escaped = "a\tZoë\x1b[2J\r\n\u009b\u202e\rb\x9b\n", "a\tZoë\\x1b[2J\n\\u009b\\u202e\\rb\ufffd\n"
	for isTerminal, want := range map[bool]string{true: escaped, false: text} {
		for cut := range len(text) {
			var shown strings.Builder
			to := NewOutput(&shown)
			to.escapes = isTerminal
			for _, piece := range []string{text[:cut], text[cut:]} {
				if n, err := to.Write([]byte(piece)); n != len(piece) || err != nil {
					t.Fatal(n, err)
				}
			}
			if shown.String() != want {
				t.Errorf("cut at %d: got %q, want %q", cut, &shown, want)
			}
		}
	}
}
