package main

import (
	"errors"
	"fmt"

	"github.com/spf13/cobra"

	"github.com/triplemesh/triplemesh/internal/client"
	"github.com/triplemesh/triplemesh/internal/rdfio"
	"github.com/triplemesh/triplemesh/internal/terminal"
)

func newExportCommand() *cobra.Command {
	var graph, formatName string
	command := withPeer(&cobra.Command{
		Use:   "export",
		Short: "Write the whole overlay, or one graph, as N-Quads",
		Long: `Write the whole overlay, or one graph, to standard output. Loaded into an empty
overlay, it gives the same dataset. An export that breaks off fails, and says so.`,
		Example: `  # Back everything up
  triplemesh export > backup.nq
  # One graph, as Turtle
  triplemesh export --graph https://example.org/2024 --format ttl`,
		Args: cobra.NoArgs,
	}, func(command *cobra.Command, _ []string, peer *client.Client) error {
		format, err := rdfio.ParseFormat(formatName)
		if err != nil {
			return formatError(err)
		}
		caveats, err := peer.Export(command.Context(), graph, format, command.OutOrStdout())
		if err == nil || errors.Is(err, terminal.ErrUnread) {
			warn(command.ErrOrStderr(), caveats)
		}
		switch {
		case errors.Is(err, client.ErrNotOffered):
			return formatError(fmt.Errorf("%s cannot hold named graphs: choose nq, trig or jsonld, or give --graph", formatName))
		case err != nil && command.Context().Err() != nil:
			return errors.New("interrupted: the export is not whole, so discard it")
		case errors.Is(err, client.ErrBrokenOff):
			return errors.New("the export broke off and is not whole: discard it, check 'triplemesh status', and export again")
		}
		return err
	})
	command.Flags().StringVar(&graph, "graph", "", "the `IRI` of the one graph to write")
	command.Flags().StringVar(&formatName, "format", "nq", "the `format`: nq, trig or jsonld; with --graph also ttl, nt or rdfxml")
	return command
}
