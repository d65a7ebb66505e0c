package main

import (
	"context"
	"fmt"
	"time"

	"github.com/dustin/go-humanize"
	"github.com/spf13/cobra"

	"github.com/triplemesh/triplemesh/internal/client"
	"github.com/triplemesh/triplemesh/internal/remote"
)

func newSourceCommand() *cobra.Command {
	command := asParent(&cobra.Command{
		Use:   "source",
		Short: "Manage the summaries by which outside endpoints are ranked",
		Long: `A summary has counts and a sample of hashes for each predicate of a SPARQL endpoint.
It is kept in the overlay, and tells queries on every peer which sources repeat others.`,
		Example: `  triplemesh source summarize https://a.example/sparql
  triplemesh source list`,
	})
	command.AddCommand(newSummarizeCommand(), newSourceListCommand(), newSourceDropCommand())
	return command
}

func newSummarizeCommand() *cobra.Command {
	return withSources(&cobra.Command{
		Use:   "summarize URL...",
		Short: "Read all triples of some endpoints, and store their summaries",
		Long: `Have the peer read all triples of some SPARQL endpoints, and store a summary of each.
It replaces an earlier one, unless the endpoint fails. Run it again when the data has changed.`,
		Example: "  triplemesh source summarize https://a.example/sparql https://b.example/sparql",
	}, func(command *cobra.Command, source string, peer *client.Client) (string, error) {
		fmt.Fprintf(chatter(command), "Reading %s\n", remote.Name(source))
		made, err := peer.Summarize(command.Context(), source)
		return fmt.Sprintf("%s of %s, summarized in %s", count(made.Triples, "triple"), count(made.Predicates, "predicate"), humanize.IBytes(uint64(made.Bytes))), err
	})
}

func newSourceDropCommand() *cobra.Command {
	return withSources(&cobra.Command{
		Use:     "drop URL...",
		Short:   "Delete the summaries of some endpoints",
		Example: "  triplemesh source drop https://a.example/sparql",
		ValidArgsFunction: askPeer(func(ctx context.Context, peer *client.Client) (urls []string) {
			summaries, _ := peer.Summaries(ctx) // with no peer there is nothing to offer
			for _, s := range summaries {
				urls = append(urls, s.URL)
			}
			return urls
		}),
	}, func(command *cobra.Command, source string, peer *client.Client) (string, error) {
		return "dropped", peer.DropSummary(command.Context(), source)
	})
}

// withSources checks all arguments before it runs a command for the first, and prints the outcome for each.
func withSources(command *cobra.Command, run func(*cobra.Command, string, *client.Client) (outcome string, _ error)) *cobra.Command {
	return withPeer(command, func(command *cobra.Command, sources []string, peer *client.Client) error {
		if len(sources) == 0 {
			return fmt.Errorf("give the URL of an endpoint: see '%s --help'", command.CommandPath())
		}
		for _, source := range sources {
			if err := remote.Check(source); err != nil {
				return err
			}
		}
		for i, source := range sources {
			outcome, err := run(command, source, peer)
			if err != nil && i < len(sources)-1 {
				return fmt.Errorf("%w; the sources after it were not tried", err)
			} else if err != nil {
				return err
			}
			fmt.Fprintf(command.OutOrStdout(), "%s: %s\n", remote.Name(source), outcome)
		}
		return nil
	})
}

func newSourceListCommand() *cobra.Command {
	var asJSON bool
	command := withPeer(&cobra.Command{
		Use:     "list",
		Short:   "Show the overlay's summaries",
		Example: "  triplemesh source list --json",
		Args:    cobra.NoArgs,
	}, func(command *cobra.Command, _ []string, peer *client.Client) error {
		summaries, err := peer.Summaries(command.Context())
		switch {
		case err != nil:
			return err
		case asJSON:
			return printJSON(command.OutOrStdout(), summaries)
		case len(summaries) == 0:
			fmt.Fprintln(chatter(command), "There is no summary: 'triplemesh source summarize' makes one.")
			return nil
		}
		var rows [][]string
		for _, s := range summaries {
			rows = append(rows, []string{s.URL, number(s.Triples), number(s.Predicates), humanize.IBytes(uint64(s.Bytes)), s.Made.Format(time.RFC3339)})
		}
		return printTable(command.OutOrStdout(), []string{"source", "triples", "predicates", "size", "made"}, rows)
	})
	command.Flags().BoolVar(&asJSON, "json", false, "print JSON")
	return command
}
