package main

import (
	"bytes"
	"context"
	"fmt"
	"io/fs"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/triplemesh/triplemesh/internal/sleep"
)

// command leaves out the user's settings, which could make a peer join a real overlay.
func command(ctx context.Context, program string, args ...string) *exec.Cmd {
	cmd := exec.CommandContext(ctx, program, args...)
	cmd.Env = slices.DeleteFunc(os.Environ(), func(setting string) bool { return strings.HasPrefix(setting, "TRIPLEMESH_") })
	cmd.SysProcAttr = endWithParent()
	return cmd
}

// output runs a command to its end.
func output(ctx context.Context, program string, args ...string) (string, error) {
	var stderr bytes.Buffer
	cmd := command(ctx, program, args...)
	cmd.Stderr = &stderr
	stdout, err := cmd.Output()
	if err != nil {
		return "", fmt.Errorf("%s %s: %w\n%s", filepath.Base(program), args[0], err, lastLines(stderr.String()))
	}
	return strings.TrimSpace(string(stdout)), nil
}

func lastLines(text string) string {
	lines := strings.Split(strings.TrimSpace(text), "\n")
	return strings.Join(lines[max(0, len(lines)-15):], "\n")
}

// A process is a server that keeps its data in dir.
type process struct {
	dir   string
	cmd   *exec.Cmd
	ended chan struct{}
}

// start runs a server until it has printed ready. Its log lies beside dir, so as not to count as data.
func (b *bench) start(ctx context.Context, dir, ready, program string, args ...string) (*process, error) {
	file, err := os.Create(dir + ".log")
	if err != nil {
		return nil, err
	}
	defer file.Close()
	p := &process{dir: dir, cmd: command(ctx, program, args...), ended: make(chan struct{})}
	p.cmd.Dir, p.cmd.Stdout, p.cmd.Stderr = dir, file, file
	if err := p.cmd.Start(); err != nil {
		return nil, err
	}
	b.processes = append(b.processes, p)
	go func() {
		_ = p.cmd.Wait() // the outcome is in ProcessState
		close(p.ended)
	}()
	return p, await(ctx, b.timeout, filepath.Base(program)+" to start", func() (bool, error) {
		select {
		case <-p.ended:
			return false, p.failure()
		default:
			return strings.Contains(p.log(), ready), nil
		}
	})
}

func (p *process) log() string {
	text, _ := os.ReadFile(p.dir + ".log") // an empty log says as much
	return string(text)
}

func (p *process) failure() error {
	return fmt.Errorf("%s ended with %v:\n%s", filepath.Base(p.cmd.Path), p.cmd.ProcessState, lastLines(p.log()))
}

// awaitEnd waits for a clean stop that has been asked for.
func (p *process) awaitEnd(patience time.Duration) error {
	select {
	case <-p.ended:
	case <-time.After(patience):
		return fmt.Errorf("%s did not stop within %v", filepath.Base(p.cmd.Path), patience)
	}
	if !p.cmd.ProcessState.Success() {
		return p.failure()
	}
	return nil
}

// discard ends the process, if it still runs, and removes its data.
func (p *process) discard() {
	_ = p.cmd.Process.Kill() // fails only if it has ended
	<-p.ended
	_ = os.RemoveAll(p.dir) // tried again with the whole temporary folder
}

// memory returns a line of Linux's status of the process, such as VmRSS, in bytes.
func (p *process) memory(field string) (float64, error) {
	status, err := os.ReadFile(fmt.Sprintf("/proc/%d/status", p.cmd.Process.Pid))
	if err != nil {
		return 0, fmt.Errorf("the part memory needs Linux: %w", err)
	}
	kib, err := strconv.ParseFloat(strings.TrimSuffix(valueOf(string(status), field), " kB"), 64)
	return kib * 1024, err
}

// valueOf finds the first line of the form "name: value".
func valueOf(text, name string) string {
	for line := range strings.Lines(text) {
		if key, value, _ := strings.Cut(line, ":"); strings.TrimSpace(key) == name {
			return strings.TrimSpace(value)
		}
	}
	return ""
}

// folderSize adds up the lengths of all files below dir.
func folderSize(dir string) (bytes float64, err error) {
	err = filepath.Walk(dir, func(_ string, info fs.FileInfo, err error) error {
		if err == nil && info.Mode().IsRegular() {
			bytes += float64(info.Size())
		}
		return err
	})
	return bytes, err
}

func await(ctx context.Context, patience time.Duration, what string, done func() (bool, error)) error {
	for deadline := time.Now().Add(patience); time.Now().Before(deadline); {
		if isDone, err := done(); isDone || err != nil {
			return err
		}
		if err := sleep.For(ctx, 50*time.Millisecond); err != nil {
			return err
		}
	}
	return fmt.Errorf("waited %v in vain for %s", patience, what)
}
