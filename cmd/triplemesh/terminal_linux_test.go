package main

import (
	"bytes"
	"fmt"
	"io"
	"os"
	"os/exec"
	"strings"
	"syscall"
	"testing"

	"golang.org/x/sys/unix"
)

// onTerminal runs a command with a pseudo-terminal for the outputs that it lacks, and returns what that was sent.
func onTerminal(t *testing.T, cmd *exec.Cmd, columns uint16, environment ...string) string {
	t.Helper()
	must := func(err error) {
		t.Helper()
		if err != nil {
			t.Fatal(err)
		}
	}
	screen, err := os.OpenFile("/dev/ptmx", os.O_RDWR|unix.O_NOCTTY, 0)
	must(err)
	defer screen.Close()
	must(unix.IoctlSetPointerInt(int(screen.Fd()), unix.TIOCSPTLCK, 0))
	must(unix.IoctlSetWinsize(int(screen.Fd()), unix.TIOCSWINSZ, &unix.Winsize{Row: 24, Col: columns}))
	number, err := unix.IoctlGetInt(int(screen.Fd()), unix.TIOCGPTN)
	must(err)
	line, err := os.OpenFile(fmt.Sprint("/dev/pts/", number), os.O_RDWR|unix.O_NOCTTY, 0)
	must(err)
	if cmd.Stderr = line; cmd.Stdout == nil {
		cmd.Stdout = line
	}
	cmd.Env = append(append(cmd.Env, "TERM=xterm", "NO_COLOR=", "LC_ALL=C.UTF-8"), environment...)
	must(cmd.Start())
	must(line.Close())
	shown, _ := io.ReadAll(screen) // it ends with EIO
	if err := cmd.Wait(); err != nil {
		t.Fatalf("%v: %v\n%s", cmd.Args, err, shown)
	}
	return strings.ReplaceAll(string(shown), "\r\n", "\n")
}

func TestATerminalGetsWhatAPipeIsSpared(t *testing.T) {
	file := writeFile(t, "a.ttl", `<https://example.org/catalogue/books/17> <http://purl.org/dc/terms/title> "東京\u202e" .`)
	peer := serve(t, file)
	ask := func(args ...string) *exec.Cmd { return command(t, append(args, "--endpoint", peer.endpoint)...) }
	const fitted = `s                      p              o
---------------------  -------------  ------------
<…catalogue/books/17>  dcterms:title  "東京\u202e"
1 row. Cells with … are cut to fit; --format tsv
shows them whole.
PREFIX dcterms: <http://purl.org/dc/terms/>
`
	for _, setting := range []string{"NO_COLOR=1", "TERM=dumb"} {
		if got := onTerminal(t, ask("query", everything), 50, setting); got != fitted {
			t.Errorf("with %s:\n%s", setting, got)
		}
	}
	if got := onTerminal(t, ask("query", everything), 50); !strings.HasPrefix(got, "\x1b[1ms ") {
		t.Errorf("no colour in %q", got)
	}
	if got := onTerminal(t, ask("query", everything, "--format", "csv"), 50); !strings.HasSuffix(got, ",東京\\u202e\n") {
		t.Errorf("got %q", got)
	}
	if got := output(t, ask("query", everything)); !strings.HasSuffix(got, `<https://example.org/catalogue/books/17>  <http://purl.org/dc/terms/title>  "東京\u202e"`+"\n") {
		t.Errorf("a pipe got %q", got)
	}

	if got := onTerminal(t, ask("load", file), 50); !strings.Contains(got, "% |") {
		t.Errorf("no bar in %q", got)
	}
	if got := onTerminal(t, ask("load", file), 50, "TERM=dumb"); !strings.HasPrefix(got, "Loaded") {
		t.Errorf("a dumb terminal got %q", got)
	}
	if got := onTerminal(t, command(t, "simulate", "--peers", "1"), 80); !strings.HasPrefix(got, "Starting 1 peer.") {
		t.Errorf("got %q", got)
	}
	for _, piped := range []*exec.Cmd{ask("load", file), command(t, "simulate", "--peers", "1")} {
		piped.Stdout = io.Discard
		if got := onTerminal(t, piped, 80); got != "" {
			t.Errorf("%v in a pipe showed %q", piped.Args, got)
		}
	}
}

func TestAClosedPipeEndsACommandSilentlyAndAFullDiskDoesNot(t *testing.T) {
	reader, closed, err := os.Pipe()
	if err != nil {
		t.Fatal(err)
	}
	defer closed.Close()
	_ = reader.Close()
	scratch, cmd := t.TempDir(), command(t, "simulate", "--peers", "1")
	var said bytes.Buffer
	cmd.Stdout, cmd.Stderr, cmd.Env = closed, &said, append(cmd.Env, "TMPDIR="+scratch)
	_ = cmd.Run()
	if left, _ := os.ReadDir(scratch); cmd.ProcessState.ExitCode() != exitUnread || said.Len() > 0 || len(left) > 0 {
		t.Errorf("%v, left %v, said %q", cmd.ProcessState, left, &said)
	}

	full, err := os.OpenFile("/dev/full", os.O_WRONLY, 0)
	if err != nil {
		t.Fatal(err)
	}
	defer full.Close()
	cmd = command(t, "help")
	cmd.Stdout, cmd.Stderr = full, &said
	if err := cmd.Run(); err == nil || !strings.Contains(said.String(), "no space left") {
		t.Errorf("%v, said %q", err, &said)
	}
}

func TestCtrlCStopsTheWorkAndSaysWhatWasStored(t *testing.T) {
	var data strings.Builder
	for i := range 200 {
		fmt.Fprintf(&data, "<e:%d> <e:p> %[1]d .\n", i)
	}
	peer := serve(t, writeFile(t, "a.ttl", data.String()))
	const endless = "{ ?a ?p ?b . ?c ?q ?d . ?e ?r ?f . ?g ?s ?h . ?i ?t ?j FILTER(?b + ?d + ?f + ?h + ?j < 0) }"
	first, last := writeFile(t, "first.nt", "<e:first> <e:p> <e:o> ."), writeFile(t, "last.nt", "<e:last> <e:p> <e:o> .")
	for _, c := range []struct {
		args  []string
		said  string
		added int
	}{
		{[]string{"query", "ASK " + endless}, "interrupted\n", 0},
		{[]string{"query", "-f", "-"}, "interrupted\n", 0},
		{[]string{"update", "INSERT { ?a <e:q> 1 } WHERE " + endless}, "interrupted: nothing of the update was stored\n", 0},
		{[]string{"load", first, "-", last}, "interrupted: nothing of standard input was stored\nNot loaded: 1 file, from " + last +
			" on.\nWhat was loaded before that stays: 1 triple from 1 file.\n", 1},
	} {
		before, cmd := peer.rows(everything), command(t, append(c.args, "--endpoint", peer.endpoint)...)
		var said bytes.Buffer
		cmd.Stdout, cmd.Stderr = &said, &said
		stdin, _ := cmd.StdinPipe() // it fails only after the start
		if err := cmd.Start(); err != nil {
			t.Fatal(err)
		}
		if strings.HasSuffix(c.args[1], endless) {
			await(t, "the work to begin", func() bool { return peer.status().Plans > 0 })
		} else if _, err := io.WriteString(stdin, strings.Repeat("<e:typed> <e:p> <e:o> .\n", 10_000)); err != nil { // more than a pipe holds
			t.Fatal(err)
		}
		if err := cmd.Process.Signal(os.Interrupt); err != nil {
			t.Fatal(err)
		}
		_ = cmd.Wait()
		// A process that was started with the signal ignored can only say so in its code.
		status, _ := cmd.ProcessState.Sys().(syscall.WaitStatus)
		if status.Signal() != syscall.SIGINT && status.ExitStatus() != 130 || said.String() != "triplemesh: "+c.said {
			t.Errorf("%s: %v, said %q", c.args[0], cmd.ProcessState, &said)
		}
		await(t, "the work to stop", func() bool { s := peer.status(); return s.Plans == 0 && s.Settled })
		if added := peer.rows(everything) - before; added != c.added {
			t.Errorf("%s added %d triples, want %d", c.args[0], added, c.added)
		}
	}
}
