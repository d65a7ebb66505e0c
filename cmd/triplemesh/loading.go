package main

import (
	"context"
	"errors"
	"fmt"
	"io"
	"iter"
	"path/filepath"
	"time"

	"github.com/spf13/cobra"

	"github.com/triplemesh/triplemesh/internal/client"
	"github.com/triplemesh/triplemesh/internal/terminal"
	"github.com/triplemesh/triplemesh/node"
)

// readingShare of a file's bar is for reading it, and the rest for storing it.
const readingShare = 0.3

type loadFunc func(context.Context, iter.Seq2[node.Document, error], node.WriteOptions) (node.Loaded, error)

// A loading makes writes one by one, with a progress bar on a terminal.
type loading struct {
	command *cobra.Command
	send    loadFunc

	start                 time.Time
	files, quads, skipped int
	unsettled             int // files of the write that was interrupted
}

func newLoading(command *cobra.Command, send loadFunc) *loading {
	return &loading{command: command, send: send, start: time.Now()}
}

// load makes one write of the sources.
func (l *loading) load(sources ...source) error {
	loaded, err := l.write(sources)
	if stopped, ok := errors.AsType[client.Interrupted](err); ok {
		l.unsettled = len(sources)
		return explainInterruption(stopped, nameOf(sources))
	}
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
	if showsBars(l.command) && sources[0].name != inputName { // whose length is not known, and which may be typed
		bar := terminal.Of(l.command.ErrOrStderr()).NewBar()
		defer bar.End()
		show := func(share float64) { bar.Show(filepath.Base(nameOf(sources)), share) }
		show(0)
		reading = func(share float64) { show(share * readingShare) }
		options.Progress = func(share float64) { show(readingShare + share*(1-readingShare)) }
	}
	return l.send(l.command.Context(), documentsOf(sources, reading), options)
}

func nameOf(sources []source) string {
	if len(sources) > 1 {
		return count(len(sources), "file")
	}
	return sources[0].name
}

// explainInterruption says what became of a write.
func explainInterruption(stopped client.Interrupted, what string) error {
	switch stopped.Fate {
	case client.Dropped:
		return fmt.Errorf("interrupted: nothing of %s was stored", what)
	case client.Accepted:
		return fmt.Errorf("interrupted, but the peer had accepted %s, and will store all of it: 'triplemesh status' then says settled", what)
	case client.Split:
		return fmt.Errorf("%s was interrupted: %s", what, stopped.Detail)
	default:
		return fmt.Errorf("interrupted after %s had been sent, and the peer did not say what it stored: look with a query once 'triplemesh status' says settled", what)
	}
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

// failure says what was loaded before an error, and after an interruption what was never tried.
func (l *loading) failure(err error, all []source) error {
	if untried := all[l.files+l.unsettled:]; l.unsettled > 0 && len(untried) > 0 {
		err = fmt.Errorf("%w\nNot loaded: %s, from %s on.", err, count(len(untried), "file"), untried[0].name) //nolint:revive,staticcheck // a whole sentence for the user
	}
	if l.files == 0 {
		return err
	}
	return fmt.Errorf("%w\nWhat was loaded before that stays: %s from %s.", err, count(l.quads, "triple"), count(l.files, "file")) //nolint:revive,staticcheck // as above
}

func (l *loading) summarize(to io.Writer) {
	if l.files == 0 {
		return
	}
	elapsed := time.Since(l.start)
	took := fmt.Sprintf("%d ms", elapsed.Milliseconds())
	if elapsed >= time.Second { // the rate of a shorter load says nothing
		took = fmt.Sprintf("%.1f s (%s a second)", elapsed.Seconds(), number(int(float64(l.quads)/elapsed.Seconds())))
	}
	fmt.Fprintf(to, "Loaded %s from %s in %s.", count(l.quads, "triple"), count(l.files, "file"), took)
	if l.skipped > 0 {
		fmt.Fprintf(to, " Skipped %s.", count(l.skipped, "bad statement"))
	}
	fmt.Fprintln(to)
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
