// Bench measures triplemesh beside Virtuoso, and prints a report in Markdown.
// It knows both only as users do: by their commands and over HTTP. The method
// is in docs/performance.md.
//
//	go run ./internal/bench -sets generated -sizes 200k -parts query -queries star
package main

import (
	"context"
	"errors"
	"flag"
	"fmt"
	"io"
	"log"
	"os"
	"os/signal"
	"syscall"
)

func main() {
	log.SetFlags(log.Ltime)
	// With SIGPIPE, the engines are also ended when the reader of the output goes.
	ctx, stop := signal.NotifyContext(context.Background(), os.Interrupt, syscall.SIGTERM, syscall.SIGHUP, syscall.SIGPIPE)
	err := run(ctx, os.Args[1:], os.Stdout)
	if ctx.Err() != nil {
		err = errors.New("interrupted")
	}
	stop()
	if err != nil && !errors.Is(err, flag.ErrHelp) {
		fmt.Fprintln(os.Stderr, "bench:", err)
		os.Exit(1)
	}
}

// run prints what was measured even after a failure, but changes the docs only after none.
func run(ctx context.Context, args []string, stdout io.Writer) error {
	o, err := parseOptions(args)
	if err != nil {
		return err
	}
	if o.docs != "" {
		if _, _, err := readDocs(o.docs); err != nil { // better now than after the whole run
			return err
		}
	}
	r, err := measure(ctx, o)
	if len(r.sets) > 0 || len(r.updates) > 0 || r.replace != nil {
		fmt.Fprint(stdout, r.markdown(false))
	}
	if err = errors.Join(err, r.failures()); err != nil || o.docs == "" {
		return err
	}
	return writeDocs(o.docs, r)
}
