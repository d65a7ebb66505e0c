package main

import (
	"bytes"
	"context"
	"encoding/json"
	"errors"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/triplemesh/triplemesh/internal/client"
	"github.com/triplemesh/triplemesh/node"
)

// These tests run the command as users do, in processes of its own: the test
// binary stands in for it when this variable is set.
const asCommand = "RUN_AS_TRIPLEMESH"

const staleWarning = warningLabel + " " + staleness

const loopback = "/ip4/127.0.0.1/tcp/0"

// patience turns a hang into a failure. No test depends on its length, and a long trial raises it.
var patience = 6 * time.Minute

func TestMain(m *testing.M) {
	if os.Getenv(asCommand) != "" {
		main()
		return
	}
	os.Exit(m.Run())
}

func command(t testing.TB, args ...string) *exec.Cmd {
	ctx, cancel := context.WithTimeout(context.Background(), patience)
	t.Cleanup(cancel)
	cmd := exec.CommandContext(ctx, os.Args[0], args...)
	for _, setting := range os.Environ() {
		if !strings.HasPrefix(setting, environmentPrefix) {
			cmd.Env = append(cmd.Env, setting)
		}
	}
	cmd.Env = append(cmd.Env, asCommand+"=1", environmentPrefix+"ALLOW_FETCH=127.0.0.0/8")
	return cmd
}

// output runs a command that must succeed, and returns its standard output.
func output(t testing.TB, cmd *exec.Cmd) string {
	t.Helper()
	var stderr bytes.Buffer
	cmd.Stderr = &stderr
	stdout, err := cmd.Output()
	if err != nil {
		t.Fatalf("%v: %v\n%s%s", cmd.Args, err, stdout, &stderr)
	}
	return string(stdout)
}

func run(t testing.TB, args ...string) string {
	t.Helper()
	return output(t, command(t, args...))
}

// refused runs a command that must fail with one line that has the given text.
func refused(t testing.TB, want string, args ...string) {
	t.Helper()
	var stderr bytes.Buffer
	cmd := command(t, args...)
	cmd.Stderr = &stderr
	stdout, _ := cmd.Output()
	message := stderr.String()
	if cmd.ProcessState.ExitCode() != 1 || len(stdout) > 0 || strings.Count(message, "\n") != 1 || !strings.Contains(message, want) {
		t.Errorf("%v: %v, want one line with %q\n%s%s", args, cmd.ProcessState, want, stdout, message)
	}
}

func await(t testing.TB, what string, condition func() bool) {
	t.Helper()
	for deadline := time.Now().Add(patience); !condition(); time.Sleep(10 * time.Millisecond) {
		if time.Now().After(deadline) {
			t.Fatalf("waited in vain for %s", what)
		}
	}
}

// atLeisure makes a condition rest after each look in vain, so that a long wait leaves the processors to the work.
func atLeisure(condition func() bool) func() bool {
	const restPerLook, longestRest = 9, time.Second
	return func() bool {
		start := time.Now()
		if condition() {
			return true
		}
		time.Sleep(min(restPerLook*time.Since(start), longestRest))
		return false
	}
}

func writeFile(t testing.TB, name, content string) string {
	t.Helper()
	path := filepath.Join(t.TempDir(), name)
	if err := os.WriteFile(path, []byte(content), 0o600); err != nil {
		t.Fatal(err)
	}
	return path
}

// A process is a command that stays up.
type process struct {
	t        testing.TB
	dir      string
	endpoint string
	cmd      *exec.Cmd
	ended    chan struct{}

	mu      sync.Mutex
	printed bytes.Buffer
}

func (p *process) Write(text []byte) (int, error) {
	p.mu.Lock()
	defer p.mu.Unlock()
	return p.printed.Write(text)
}

func (p *process) log() string {
	p.mu.Lock()
	defer p.mu.Unlock()
	return p.printed.String()
}

var endpointLine = regexp.MustCompile(`SPARQL: +(https?://\S+)/sparql`)

// start runs a command, and waits until it is ready.
func start(t testing.TB, args ...string) *process {
	t.Helper()
	p := launch(t, command(t, args...), "Ready.")
	p.endpoint = endpointLine.FindStringSubmatch(p.log())[1]
	return p
}

// launch runs any program for the length of a test, and waits until it prints some words.
func launch(t testing.TB, cmd *exec.Cmd, ready string) *process {
	t.Helper()
	p, args := &process{t: t, cmd: cmd, ended: make(chan struct{})}, cmd.Args[1:]
	p.cmd.Stdout, p.cmd.Stderr = p, p
	if err := p.cmd.Start(); err != nil {
		t.Fatal(err)
	}
	go func() {
		_ = p.cmd.Wait() // the tests look at ProcessState
		close(p.ended)
	}()
	t.Cleanup(func() {
		if p.stop(os.Kill); t.Failed() {
			t.Logf("%v:\n%s", args[0], p.log())
		}
	})
	await(t, ready, func() bool {
		select {
		case <-p.ended:
			t.Fatalf("%v: %v\n%s", args, p.cmd.ProcessState, p.log())
		default:
		}
		return strings.Contains(p.log(), ready)
	})
	return p
}

// serve starts a peer on a new folder.
func serve(t testing.TB, args ...string) *process {
	t.Helper()
	return serveOn(t, t.TempDir(), append(args, "--listen", loopback)...)
}

// serveOn asks for a free HTTP port each time, since another test may take the last one.
func serveOn(t testing.TB, dir string, args ...string) *process {
	t.Helper()
	p := start(t, append([]string{"serve", "--data", dir, "--http", "127.0.0.1:0"}, args...)...)
	p.dir = dir
	return p
}

// stop returns the exit code.
func (p *process) stop(signal os.Signal) int {
	if err := p.cmd.Process.Signal(signal); err != nil && !errors.Is(err, os.ErrProcessDone) {
		p.t.Error(err)
	}
	<-p.ended
	return p.cmd.ProcessState.ExitCode()
}

func (p *process) invitation() string {
	p.t.Helper()
	return strings.TrimSuffix(run(p.t, "invite", "--data", p.dir), "\n")
}

// run runs a command that talks to the peer.
func (p *process) run(args ...string) string {
	p.t.Helper()
	return run(p.t, append(args, "--endpoint", p.endpoint)...)
}

func (p *process) status() node.Status {
	p.t.Helper()
	peer, err := client.New(p.endpoint, "")
	if err != nil {
		p.t.Fatal(err)
	}
	status, err := peer.Status(p.t.Context())
	if err != nil {
		p.t.Fatal(err)
	}
	return status
}

// rows returns the number of rows in the answer to a query.
func (p *process) rows(query string) int {
	p.t.Helper()
	return len(decode[struct{ Results struct{ Bindings []struct{} } }](p.t, p.run("query", "--format", "json", query)).Results.Bindings)
}

func decode[T any](t testing.TB, text string) (value T) {
	t.Helper()
	if err := json.Unmarshal([]byte(text), &value); err != nil {
		t.Fatalf("%v\n%s", err, text)
	}
	return value
}

// settledEntries waits for two rounds in which all peers are settled and the
// same, since work could hide from one, and returns the entries of each.
func settledEntries(t testing.TB, peers int, status func(i int) node.Status) (entries []int) {
	t.Helper()
	entries = make([]int, peers)
	quiet := 0
	await(t, "the peers to settle", atLeisure(func() bool {
		for i := range entries {
			s := status(i)
			if quiet++; !s.Settled || s.Entries != entries[i] {
				quiet, entries[i] = 0, s.Entries
			}
			if !s.Settled {
				return false
			}
		}
		return quiet >= peers
	}))
	return entries
}
