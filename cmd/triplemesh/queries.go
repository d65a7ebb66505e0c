package main

import (
	"context"
	"errors"
	"fmt"
	"io"
	"regexp"
	"strings"

	"github.com/spf13/cobra"

	"github.com/triplemesh/triplemesh/internal/client"
	"github.com/triplemesh/triplemesh/internal/httpapi"
)

func newQueriesCommand() *cobra.Command {
	var asJSON bool
	command := withPeer(&cobra.Command{
		Use:   "queries",
		Short: "List the queries and updates that a peer is running, or cancel one",
		Long: `List the queries, updates, loads and exports that clients have sent to one peer, the oldest first.
Their texts are private, so this needs the peer's token, if it has one.`,
		Example: "  triplemesh queries\n  triplemesh queries --json\n  triplemesh queries cancel k3q7zd2m",
		Args:    refuseUnknownCommand,
	}, func(command *cobra.Command, _ []string, peer *client.Client) error {
		running, err := peer.Queries(command.Context())
		switch {
		case err != nil:
			return err
		case asJSON:
			return printJSON(command.OutOrStdout(), running)
		case len(running) == 0:
			fmt.Fprintln(chatter(command), "No query is running.")
			return nil
		}
		return printQueries(command.OutOrStdout(), running)
	})
	command.Flags().BoolVar(&asJSON, "json", false, "print JSON, with the texts as they were sent")
	command.AddCommand(newCancelCommand())
	return command
}

// declarations open most queries, and would fill a line with what they have in common.
var declarations = regexp.MustCompile(`(?i)^(\s*(#.*|(BASE|PREFIX\s+\S*?:)\s*<[^>]*>))*`)

func printQueries(to io.Writer, running []httpapi.RunningQuery) error {
	var rows [][]string
	for _, q := range running {
		text := strings.Join(strings.Fields(declarations.ReplaceAllString(q.Text, "")), " ")
		if q.IsTruncated {
			text += "…"
		}
		rows = append(rows, []string{q.ID, q.Kind, seconds(q.Seconds).String(), q.Client, text})
	}
	return printTable(to, []string{"id", "kind", "time", "client", "text"}, rows)
}

func newCancelCommand() *cobra.Command {
	return withPeer(&cobra.Command{
		Use:   "cancel ID",
		Short: "Stop a running query or update, on every peer",
		Long: `Stop a running query or update, on every peer. Its client gets an error.
A write that the peer has already accepted is finished all the same, and this command then fails.`,
		Example: "  triplemesh queries cancel k3q7zd2m",
		Args:    cobra.ExactArgs(1),
		ValidArgsFunction: askPeer(func(ctx context.Context, peer *client.Client) (ids []string) {
			running, _ := peer.Queries(ctx) // with no peer there is nothing to offer
			for _, q := range running {
				ids = append(ids, q.ID)
			}
			return ids
		}),
	}, func(command *cobra.Command, args []string, peer *client.Client) error {
		if strings.Trim(args[0], "./") == "" { // it would name another route
			return fmt.Errorf("%q is not an ID: 'triplemesh queries' lists them", args[0])
		}
		q, err := peer.Cancel(command.Context(), args[0])
		switch {
		case err != nil:
			return err
		case q.Outcome == "":
			return errors.New("it is cancelled, but has not ended yet: see 'triplemesh queries'")
		case q.Outcome == "pending":
			return errors.New("too late: the peer had accepted the write, and will finish it")
		case q.Outcome == "split":
			return errors.New("it is stopped, but its first operations had already taken effect")
		case q.Outcome != "cancelled":
			return fmt.Errorf("too late: it has ended by itself, with the outcome %q", q.Outcome)
		}
		_, err = fmt.Fprintf(command.OutOrStdout(), "Cancelled after %v.\n", seconds(q.Seconds))
		return err
	})
}
