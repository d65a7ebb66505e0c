// Command triplemesh runs a peer of a peer-to-peer RDF database, talks to one,
// or simulates many.
package main

import (
	"context"
	"errors"
	"fmt"
	"os"
	"regexp"
	"strings"

	"github.com/spf13/cobra"
	"github.com/spf13/pflag"

	"github.com/triplemesh/triplemesh/internal/httpapi"
	"github.com/triplemesh/triplemesh/internal/terminal"
)

const environmentPrefix = "TRIPLEMESH_"

func main() {
	ctx := watchSignals()
	setUpLogs()
	root, stdout := newRootCommand(), terminal.NewOutput(os.Stdout)
	stdout.GiveUpWith(ctx)
	root.SetOut(stdout)
	err := root.ExecuteContext(ctx)
	stopped, isStopped := errors.AsType[interruption](context.Cause(ctx))
	// A peer that stops as it is told has not failed, whoever read its first lines.
	if err == nil && (!isStopped || !errors.Is(stdout.Err(), terminal.ErrUnread)) {
		err = stdout.Err()
	}
	switch {
	case err == nil:
	case isStopped:
		if errors.Is(err, stopped) || errors.Is(err, context.Canceled) || errors.Is(err, terminal.ErrUnread) {
			err = stopped
		}
		printFailure(err)
		stopped.exit()
	case errors.Is(err, terminal.ErrUnread):
		os.Exit(exitUnread)
	default:
		printFailure(err)
		os.Exit(1)
	}
}

func printFailure(err error) {
	// Messages quote files and other peers, so they are made safe line by line.
	lines := strings.Split(withoutSecrets(httpapi.Message(err)), "\n")
	for i, line := range lines {
		lines[i] = printable(line)
	}
	fmt.Fprintln(os.Stderr, terminal.Of(os.Stderr).Paint(terminal.Failure, "triplemesh:"), strings.Join(lines, "\n"))
}

// secrets matches an invitation that was given in the place of something else,
// and the value in the message about -token=..., which has one dash too few.
var secrets = regexp.MustCompile(`(triplemesh\d+_)[\w-]{64,}|( in -token=)\S*[^\s:]`)

func withoutSecrets(message string) string { return secrets.ReplaceAllString(message, "$1$2...") }

func newRootCommand() *cobra.Command {
	root := asParent(&cobra.Command{
		Use:   "triplemesh",
		Short: "A peer-to-peer RDF database",
		Long: `triplemesh is a peer-to-peer RDF database. Each peer holds a share of the
triples, and any peer answers SPARQL over all of them. Peers that share their data are an overlay.

Every flag can also be set in the environment: --shard-size is ` + environmentPrefix + `SHARD_SIZE.`,
		Example: `  # Watch eight peers answer a query, with nothing to set up
  triplemesh simulate
  # Start a peer with your data; its console is at http://` + defaultHTTP + `
  triplemesh serve catalogue.ttl
  # In another terminal, ask it, and let others join
  triplemesh query 'SELECT * { ?s ?p ?o } LIMIT 10'
  triplemesh invite`,
		Version:           thisBuild().String(),
		SilenceErrors:     true,
		SilenceUsage:      true,
		PersistentPreRunE: func(command *cobra.Command, _ []string) error { return readEnvironment(command.Flags()) },
	})
	root.SetVersionTemplate("{{.Version}}")
	root.SetFlagErrorFunc(explainFlagError)
	addGroup(root, "Start and share", newServeCommand(), newInviteCommand(), newTokenCommand(), newSimulateCommand())
	addGroup(root, "Work with data", newLoadCommand(), newQueryCommand(), newUpdateCommand(), newExportCommand(), newIndexCommand(), newSourceCommand(), newWebCommand())
	addGroup(root, "Look after a peer", newOperatingCommands()...)
	help := newHelpCommand()
	addGroup(root, "About this program", newVersionCommand(), newCompletionCommand(), help)
	root.SetHelpCommand(help)
	root.SetHelpFunc(func(command *cobra.Command, _ []string) { printHelp(command) })
	for _, command := range commandsFrom(root) {
		explainArguments(command)
		addCompletions(command)
	}
	return root
}

// commandsFrom returns a command and all below it.
func commandsFrom(command *cobra.Command) []*cobra.Command {
	all := []*cobra.Command{command}
	for _, sub := range command.Commands() {
		all = append(all, commandsFrom(sub)...)
	}
	return all
}

// fromEnvironment annotates a flag that was not typed, and so gives way to one that was.
const fromEnvironment = "environment"

func isTyped(command *cobra.Command, name string) bool { return wasTyped(command.Flag(name)) }

func wasTyped(flag *pflag.Flag) bool { return flag.Changed && flag.Annotations[fromEnvironment] == nil }

// readEnvironment sets the flags that the command line has left out. TRIPLEMESH_VERSION is left to install scripts.
func readEnvironment(flags *pflag.FlagSet) (err error) {
	flags.VisitAll(func(flag *pflag.Flag) {
		name := environmentPrefix + strings.ToUpper(strings.ReplaceAll(flag.Name, "-", "_"))
		if value := os.Getenv(name); value != "" && !flag.Changed && flag.Name != "version" && err == nil {
			_ = flags.SetAnnotation(flag.Name, fromEnvironment, []string{name}) // the flag is there
			if err = flags.Set(flag.Name, value); err != nil {
				err = fmt.Errorf("%s: %w", name, err)
			}
		}
	})
	return err
}
