package main

import (
	"context"
	"fmt"
	"io"
	"iter"
	"path/filepath"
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

type loadFunc func(context.Context, iter.Seq2[node.Document, error], node.WriteOptions) (node.Loaded, error)

// A loading makes writes one by one, with a progress bar on a terminal.
type loading struct {
	command *cobra.Command
	send    loadFunc

	start                 time.Time
	files, quads, skipped int
}

func newLoading(command *cobra.Command, send loadFunc) *loading {
	return &loading{command: command, send: send, start: time.Now()}
}

// load makes one write of the sources.
func (l *loading) load(sources ...source) error {
	loaded, err := l.write(sources)
	if err != nil {
		return err
	}
	for _, problem := range loaded.Problems {
		l.command.PrintErrf("Skipped %s\n", printable(problem))
	}
	if more := loaded.Skipped - len(loaded.Problems); more > 0 {
		l.command.PrintErrf("Skipped %s more.\n", number(more))
	}
	l.files, l.quads, l.skipped = l.files+len(sources), l.quads+loaded.Quads, l.skipped+loaded.Skipped
	return nil
}

func (l *loading) write(sources []source) (node.Loaded, error) {
	var options node.WriteOptions
	reading := func(float64) {}
	if stderr := l.command.ErrOrStderr(); terminalWidth(stderr) > 0 {
		name := filepath.Base(sources[0].name)
		if len(sources) > 1 {
			name = count(len(sources), "file")
		}
		bar := newBar(stderr, name)
		defer bar.Clear() //nolint:errcheck // a terminal that is gone needs no clearing
		show := func(share float64) { _ = bar.Set(min(int(share*barSteps), barSteps-1)) }
		reading = func(share float64) { show(share * readingShare) }
		options.Progress = func(share float64) { show(readingShare + share*(1-readingShare)) }
	}
	return l.send(l.command.Context(), documentsOf(sources, reading), options)
}

// documentsOf opens one source at a time, and tells progress what share of all has been read.
func documentsOf(sources []source, progress func(float64)) iter.Seq2[node.Document, error] {
	return func(yield func(node.Document, error) bool) {
		for i, s := range sources {
			d, err := s.open()
			if err != nil {
				yield(node.Document{}, unopened{err})
				return
			}
			d.options.Scope = s.scope
			watched := &watchedReader{Reader: d, size: d.size, progress: func(share float64) {
				progress((float64(i) + share) / float64(len(sources)))
			}}
			more := yield(node.Document{Reader: watched, LoadOptions: d.options}, nil)
			_ = d.Close() // it was only read
			if !more {
				return
			}
		}
	}
}

// failure says what was loaded before an error.
func (l *loading) failure(err error) error {
	if l.files == 0 {
		return err
	}
	return fmt.Errorf("%w\nWhat was loaded before that stays: %s from %s.", err, count(l.quads, "triple"), count(l.files, "file")) //nolint:revive,staticcheck // a whole sentence for the user
}

func (l *loading) summarize(to io.Writer) {
	if l.files == 0 {
		return
	}
	seconds := time.Since(l.start).Seconds()
	fmt.Fprintf(to, "Loaded %s from %s in %.1f s (%s a second).",
		count(l.quads, "triple"), count(l.files, "file"), seconds, number(int(float64(l.quads)/seconds)))
	if l.skipped > 0 {
		fmt.Fprintf(to, " Skipped %s.", count(l.skipped, "bad statement"))
	}
	fmt.Fprintln(to)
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
