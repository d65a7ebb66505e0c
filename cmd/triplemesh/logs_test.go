//go:build unix

package main

import (
	"bufio"
	"bytes"
	"os"
	"strings"
	"testing"
)

type logEntry struct{ Level, TS, Logger, Msg string }

func decodeEntry(t *testing.T, line string) logEntry {
	t.Helper()
	entry := decode[logEntry](t, line)
	if entry.Level == "" || entry.TS == "" || entry.Logger == "" {
		t.Errorf("a field is missing from %s", line)
	}
	return entry
}

func TestWithJSONLogsEachLineOfStandardErrorIsJSON(t *testing.T) {
	first := serve(t)
	cmd := command(t, "serve", "--data", t.TempDir(), "--http", "127.0.0.1:0", "--listen", loopback, "--join", first.invitation(), "--replicas", "5",
		"--log-format", "json", "--log-level", "fatal,badger=info,libp2p=debug", writeFile(t, "data.nt", "<e:s> <e:p> <e:o> .\n"))
	stderr, err := cmd.StderrPipe()
	if err == nil {
		err = cmd.Start()
	}
	if err != nil {
		t.Fatal(err)
	}
	heard := map[string]bool{}
	for lines := bufio.NewScanner(stderr); lines.Scan(); {
		entry := decodeEntry(t, lines.Text())
		heard[entry.Logger+" "+entry.Level] = true
		if strings.HasPrefix(entry.Msg, "Ready.") {
			_ = cmd.Process.Signal(os.Interrupt) // Wait tells
		}
	}
	if err := cmd.Wait(); err != nil {
		t.Error(err)
	}
	// swarm2 speaks through slog, and the warning is of --replicas.
	if !heard["serve info"] || !heard["serve warn"] || !heard["badger info"] || !heard["swarm2 debug"] || heard["badger debug"] {
		t.Errorf("heard %v", heard)
	}
}

func TestAFailureToStartIsJSONToo(t *testing.T) {
	for _, c := range []struct{ setting, flag, want string }{
		{"TRIPLEMESH_LOG_FORMAT=json", "--unheard-of", "unknown flag"},
		{"TRIPLEMESH_LOG_FORMAT=json", "--log-level=replika=info", `no subsystem "replika"`},
		{"TRIPLEMESH_REPLICAS=many", "--log-format=json", "TRIPLEMESH_REPLICAS"},
		{"GOLOG_LOG_FMT=json", "--slow-query=-1s", "must not be negative"},
	} {
		var stderr bytes.Buffer
		cmd := command(t, "serve", "--data", t.TempDir(), "--http", "127.0.0.1:0", "--listen", loopback, c.flag)
		cmd.Env, cmd.Stderr = append(cmd.Env, c.setting), &stderr
		err := cmd.Run()
		if entry := decodeEntry(t, stderr.String()); err == nil || entry.Level != "error" || !strings.Contains(entry.Msg, c.want) {
			t.Errorf("%+v: %v, %+v", c, err, entry)
		}
	}
	refused(t, "text or json", "serve", "--data", t.TempDir(), "--http", "127.0.0.1:0", "--listen", loopback, "--log-format", "xml")
}
