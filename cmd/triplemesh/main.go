// Command triplemesh runs a peer of a peer-to-peer RDF database, talks to one,
// or simulates many.
package main

import (
	"context"
	"errors"
	"fmt"
	"os"
	"os/signal"
	"regexp"
	"strings"
	"syscall"

	"github.com/spf13/cobra"
	"github.com/spf13/pflag"

	"github.com/triplemesh/triplemesh/internal/httpapi"
)

const environmentPrefix = "TRIPLEMESH_"

func main() {
	ctx, stop := signal.NotifyContext(context.Background(), os.Interrupt, syscall.SIGTERM)
	context.AfterFunc(ctx, stop) // a second signal ends the process at once
	setUpLogs()
	root := newRootCommand()
	if terminalWidth(os.Stdout) > 0 {
		root.SetOut(&terminal{to: os.Stdout})
	}
	if err := root.ExecuteContext(ctx); err != nil {
		if ctx.Err() != nil && errors.Is(err, context.Cause(ctx)) {
			err = errors.New("interrupted")
		}
		// Messages quote files and other peers, so they are made safe line by line.
		lines := strings.Split(withoutSecrets(httpapi.Message(err)), "\n")
		for i, line := range lines {
			lines[i] = printable(line)
		}
		fmt.Fprintln(os.Stderr, "triplemesh:", strings.Join(lines, "\n"))
		os.Exit(1)
	}
}

// secrets matches an invitation that was given in the place of something else,
// and the value in the message about -token=..., which has one dash too few.
var secrets = regexp.MustCompile(`(triplemesh\d+_)[\w-]{64,}|( in -token=)\S*[^\s:]`)

func withoutSecrets(message string) string { return secrets.ReplaceAllString(message, "$1$2...") }

func newRootCommand() *cobra.Command {
	root := &cobra.Command{
		Use:   "triplemesh",
		Short: "A peer-to-peer RDF database",
		Long: `triplemesh is a peer-to-peer RDF database. Each peer holds a share of the
triples, and any peer answers SPARQL over all of them.

Every flag can also be set in the environment: --shard-size is ` + environmentPrefix + `SHARD_SIZE.`,
		Version:           thisBuild().String(),
		SilenceErrors:     true,
		SilenceUsage:      true,
		PersistentPreRunE: func(command *cobra.Command, _ []string) error { return readEnvironment(command.Flags()) },
	}
	root.SetVersionTemplate("{{.Version}}")
	root.SetFlagErrorFunc(func(command *cobra.Command, err error) error {
		return fmt.Errorf("%w: see '%s --help'", err, command.CommandPath())
	})
	root.AddCommand(
		newServeCommand(), newInviteCommand(), newTokenCommand(),
		newLoadCommand(), newQueryCommand(), newUpdateCommand(), newExportCommand(), newIndexCommand(),
		newSimulateCommand(), newVersionCommand())
	root.AddCommand(newOperatingCommands()...)
	return root
}

// readEnvironment sets the flags that the command line has left out.
func readEnvironment(flags *pflag.FlagSet) (err error) {
	flags.VisitAll(func(flag *pflag.Flag) {
		name := environmentPrefix + strings.ToUpper(strings.ReplaceAll(flag.Name, "-", "_"))
		if value := os.Getenv(name); value != "" && !flag.Changed && err == nil {
			if err = flags.Set(flag.Name, value); err != nil {
				err = fmt.Errorf("%s: %w", name, err)
			}
		}
	})
	return err
}
