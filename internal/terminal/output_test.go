package terminal

import (
	"context"
	"errors"
	"os"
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

func TestAWriteToAFullPipeEndsWithItsContext(t *testing.T) {
	unread, pipe, err := os.Pipe()
	if err != nil {
		t.Fatal(err)
	}
	defer pipe.Close()
	defer unread.Close()
	ctx, stop := context.WithCancel(t.Context())
	to := NewOutput(pipe)
	to.GiveUpWith(ctx)
	stop()
	if _, err := to.Write(make([]byte, 8<<20)); !errors.Is(err, context.Canceled) || !errors.Is(to.Err(), context.Canceled) {
		t.Errorf("got %v, and then %v", err, to.Err())
	}
}

func TestClipSplitsNoCharacter(t *testing.T) {
	for bytes, want := range []string{"", "a…", "a…", "aé…", "aéb"} {
		if got := Clip("aéb", bytes); got != want {
			t.Errorf("to %d bytes: got %q, want %q", bytes, got, want)
		}
	}
}
