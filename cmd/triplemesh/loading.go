package main

import (
	"cmp"
	"context"
	"fmt"
	"io"
	"net/url"
	"os"
	"path/filepath"
	"strings"
	"time"

	"github.com/schollz/progressbar/v3"
	"github.com/spf13/cobra"

	"github.com/triplemesh/triplemesh/node"
)

const (
	barSteps = 1000
	// readingShare of a file's bar is for reading it, and the rest for storing it.
	readingShare = 0.3
)

type loadFunc func(context.Context, io.Reader, node.LoadOptions) (node.Loaded, error)

// A loading loads files one by one, with a progress bar on a terminal.
type loading struct {
	command *cobra.Command
	send    loadFunc

	start        time.Time
	files, quads int
}

func newLoading(command *cobra.Command, send loadFunc) *loading {
	return &loading{command: command, send: send, start: time.Now()}
}

func (l *loading) loadAll(paths []string, options node.LoadOptions) error {
	for _, path := range paths {
		if err := l.load(path, options); err != nil {
			return err
		}
	}
	return nil
}

func (l *loading) load(path string, options node.LoadOptions) error {
	document, size := l.command.InOrStdin(), int64(0)
	options.Name, options.Base = "standard input", cmp.Or(options.Base, options.Graph)
	if path != standardInput {
		file, err := os.Open(path)
		if err != nil {
			return l.failure(err)
		}
		defer file.Close()
		if info, err := file.Stat(); err == nil {
			size = info.Size()
		}
		document, options.Name, options.Base = file, path, cmp.Or(options.Base, fileURL(path))
	}
	if stderr := l.command.ErrOrStderr(); terminalWidth(stderr) > 0 {
		bar := newBar(stderr, filepath.Base(options.Name))
		defer bar.Clear() //nolint:errcheck // a terminal that is gone needs no clearing
		show := func(share float64) { _ = bar.Set(min(int(share*barSteps), barSteps-1)) }
		document = &watchedReader{Reader: document, size: size, progress: func(share float64) { show(share * readingShare) }}
		options.Progress = func(share float64) { show(readingShare + share*(1-readingShare)) }
	}
	loaded, err := l.send(l.command.Context(), document, options)
	if err != nil {
		return l.failure(err)
	}
	l.files, l.quads = l.files+1, l.quads+loaded.Quads
	return nil
}

// failure says what was loaded before an error.
func (l *loading) failure(err error) error {
	if l.files == 0 {
		return err
	}
	return fmt.Errorf("%w\nBefore that, %s from %s were loaded, and those stay.", err, count(l.quads, "triple"), count(l.files, "file")) //nolint:revive,staticcheck // a whole sentence for the user
}

func (l *loading) summarize(to io.Writer) {
	if l.files == 0 {
		return
	}
	seconds := time.Since(l.start).Seconds()
	fmt.Fprintf(to, "Loaded %s from %s in %.1f s (%s a second).\n",
		count(l.quads, "triple"), count(l.files, "file"), seconds, number(int(float64(l.quads)/seconds)))
}

func newBar(to io.Writer, name string) *progressbar.ProgressBar {
	return progressbar.NewOptions(barSteps,
		progressbar.OptionSetWriter(to),
		progressbar.OptionSetDescription(printable(name)),
		progressbar.OptionSetRenderBlankState(true),
		progressbar.OptionSetPredictTime(false),
		progressbar.OptionSetWidth(30),
		progressbar.OptionThrottle(50*time.Millisecond))
}

// fileURL is the base that RFC 3986 gives a document that declares none.
func fileURL(path string) string {
	absolute, err := filepath.Abs(path)
	if err != nil {
		return ""
	}
	return (&url.URL{Scheme: "file", Path: "/" + strings.TrimPrefix(filepath.ToSlash(absolute), "/")}).String()
}

type watchedReader struct {
	io.Reader
	read, size int64
	progress   func(share float64)
}

func (r *watchedReader) Read(into []byte) (int, error) {
	n, err := r.Reader.Read(into)
	if r.read += int64(n); r.size > 0 {
		r.progress(float64(r.read) / float64(r.size))
	}
	return n, err
}
