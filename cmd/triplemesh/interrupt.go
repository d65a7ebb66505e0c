package main

import (
	"context"
	"fmt"
	"io"
	"os"
	"os/signal"
	"syscall"
	"time"

	"github.com/triplemesh/triplemesh/internal/sleep"
	"github.com/triplemesh/triplemesh/internal/terminal"
)

const (
	// A shell reports the end by a signal as signalled and its number.
	signalled  = 128
	exitUnread = signalled + int(syscall.SIGPIPE)
	// signalDelay is ample for a signal that has been sent to arrive.
	signalDelay = 50 * time.Millisecond
)

// An interruption is why a command's context has ended.
type interruption struct{ signal syscall.Signal }

func (interruption) Error() string { return "interrupted" }

// watchSignals returns a context that the first signal ends. A second ends the process at once.
func watchSignals() context.Context {
	signal.Ignore(syscall.SIGPIPE) // so that a command whose reader has gone still cleans up
	ctx, cancel := context.WithCancelCause(context.Background())
	signals := make(chan os.Signal, 1)
	signal.Notify(signals, os.Interrupt, syscall.SIGTERM)
	go func() {
		received, _ := (<-signals).(syscall.Signal)
		signal.Stop(signals)
		if screen := terminal.Of(os.Stderr); received == syscall.SIGINT && screen.Width > 0 {
			fmt.Fprint(screen, screen.FreshLine()) // after the echo of ^C
		}
		cancel(interruption{received})
	}()
	return ctx
}

// exit ends the process by the signal itself, since only that stops a shell's loop around it.
func (i interruption) exit() {
	if self, err := os.FindProcess(os.Getpid()); err == nil && self.Signal(i.signal) == nil {
		time.Sleep(signalDelay)
	}
	os.Exit(signalled + int(i.signal))
}

// interruptible reads what may keep its reader waiting, such as a terminal or a pipe, until ctx ends.
func interruptible(ctx context.Context, open func() (io.ReadCloser, error)) io.ReadCloser {
	from, into := io.Pipe()
	stop := context.AfterFunc(ctx, func() { into.CloseWithError(context.Cause(ctx)) })
	go func() { // not waited for, since nothing can end its read
		defer stop()
		stream, err := open()
		if err == nil {
			defer stream.Close()
			_, err = io.Copy(into, stream)
		}
		if err == nil {
			// Ctrl-C also ends the program that fills a pipe, and what that leaves must not pass for the whole.
			err = sleep.For(ctx, signalDelay)
		}
		into.CloseWithError(err)
	}()
	return from
}

// A stoppable writer takes nothing once its context has ended.
type stoppable struct {
	io.Writer
	ctx context.Context
}

func (s stoppable) Write(text []byte) (int, error) {
	if s.ctx.Err() != nil {
		return 0, context.Cause(s.ctx)
	}
	return s.Writer.Write(text)
}
