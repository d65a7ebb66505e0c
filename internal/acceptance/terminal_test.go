//go:build linux

package acceptance

import (
	"bytes"
	"io"
	"os"
	"os/exec"
	"regexp"
	"strings"
	"sync"
	"syscall"
	"testing"
	"time"

	"github.com/creack/pty"
)

// patience turns a hang into a failure. No test depends on its length.
const patience = 8 * time.Minute

// A terminal has one command running in it, since the manual shows what a terminal does.
type terminal struct {
	keyboard *os.File
	ended    chan struct{}
	err      error // of the command, once it has ended

	mu      sync.Mutex
	printed bytes.Buffer
}

func openTerminal(t *testing.T, cmd *exec.Cmd) *terminal {
	t.Helper()
	device, err := pty.StartWithSize(cmd, &pty.Winsize{Rows: 50, Cols: 120})
	if err != nil {
		t.Fatal(err)
	}
	term := &terminal{keyboard: device, ended: make(chan struct{})}
	go func() {
		defer close(term.ended)
		_, _ = io.Copy(term, device) // fails when the last process has left the terminal
		term.err = cmd.Wait()
	}()
	t.Cleanup(func() {
		if !term.hasEnded() {
			_ = syscall.Kill(-cmd.Process.Pid, syscall.SIGKILL) // it may have ended since
		}
		<-term.ended
		device.Close()
	})
	return term
}

func (term *terminal) Write(text []byte) (int, error) {
	term.mu.Lock()
	defer term.mu.Unlock()
	return term.printed.Write(text)
}

func (term *terminal) hasEnded() bool {
	select {
	case <-term.ended:
		return true
	default:
		return false
	}
}

func (term *terminal) await(t *testing.T, condition func() bool) {
	t.Helper()
	for deadline := time.Now().Add(patience); !condition(); time.Sleep(10 * time.Millisecond) {
		if time.Now().After(deadline) {
			t.Fatalf("waited in vain, with this on the screen:\n%s", term.screen())
		}
	}
}

var (
	escapeSequence = regexp.MustCompile(`\x1b\[[0-9;?]*[A-Za-z]`)
	lineEnd        = regexp.MustCompile(` *\r+\n`)
	overwritten    = regexp.MustCompile(`.*\r`)
)

// screen returns what is left to see, without colours and lines of progress.
func (term *terminal) screen() string {
	term.mu.Lock()
	defer term.mu.Unlock()
	text := lineEnd.ReplaceAllString(escapeSequence.ReplaceAllString(term.printed.String(), ""), "\n")
	return overwritten.ReplaceAllString(text, "")
}

// fits says whether a screen is as a page shows it. There, … stands for any
// text within a line, or, on a line of its own, for any lines.
func fits(screen, shown string) bool {
	var pattern strings.Builder
	for line := range strings.Lines(shown) {
		if line == "…\n" {
			pattern.WriteString(`(?:.*\n)*`)
		} else {
			pattern.WriteString(strings.ReplaceAll(regexp.QuoteMeta(line), "…", ".*"))
		}
	}
	return regexp.MustCompile(`^` + pattern.String() + `$`).MatchString(strings.TrimSuffix(screen, "\n") + "\n")
}

func TestOnlyAnEllipsisStandsForOtherText(t *testing.T) {
	for shown, want := range map[string]bool{
		"in 0.1 s\ntwo\nthree\n": true, "in … s\n…\n": true, "…\nthree\n…\n": true,
		"in … s\n": false, "in …\nthree\n": false, "in 0.. s\n…\n": false, "two\nthree\n": false, "": false,
	} {
		if fits("in 0.1 s\ntwo\nthree\n", shown) != want {
			t.Errorf("%q: want %v", shown, want)
		}
	}
}
