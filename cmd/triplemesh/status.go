package main

import (
	"fmt"
	"io"
	"strings"

	"github.com/spf13/cobra"

	"github.com/triplemesh/triplemesh/internal/client"
	"github.com/triplemesh/triplemesh/node"
)

func newStatusCommand() *cobra.Command {
	var asJSON bool
	command := withPeer(&cobra.Command{
		Use:     "status",
		Short:   "Show a running peer's data and the health of its replicas",
		Example: "  triplemesh status --endpoint http://127.0.0.1:7879 --json",
		Args:    cobra.NoArgs,
	}, func(command *cobra.Command, _ []string, peer *client.Client) error {
		status, err := peer.Status(command.Context())
		if err != nil {
			return err
		}
		if asJSON {
			return printJSON(command.OutOrStdout(), status)
		}
		printStatus(command.OutOrStdout(), status)
		return nil
	})
	command.Flags().BoolVar(&asJSON, "json", false, "print JSON")
	return command
}

func printStatus(to io.Writer, s node.Status) {
	line := func(label, text string) { fmt.Fprintf(to, "%-11s%s\n", label, printable(text)) }
	line("Peer:", s.ID)
	line("Addresses:", strings.Join(s.Addresses, " "))
	line("Overlay:", fmt.Sprintf("%s known; %s of each shard", count(s.Peers, "live peer"), count(s.Replicas, "replica")))
	line("Held here:", count(s.Entries, "entry")+" in "+count(s.Shards, "shard"))
	if s.UnderReplicated == 0 {
		line("Copies:", "all within reach")
	} else {
		line("Copies:", fmt.Sprintf("fewer than %d within reach for %s", s.Replicas, count(s.UnderReplicated, "shard")))
	}
	for _, silent := range s.SilentPeers {
		line("Silent:", silent)
	}
	if s.Settled {
		line("State:", "settled")
	} else {
		line("State:", fmt.Sprintf("not settled: %s, %s, %s",
			count(s.Writes, "write"), count(s.HandOvers, "hand-over"), count(len(s.SilentPeers), "silent co-holder")))
	}
}

func newHealthCommand() *cobra.Command {
	return withPeer(&cobra.Command{
		Use:     "health",
		Short:   "Succeed if a peer is ready to answer",
		Example: "  until triplemesh health; do sleep 1; done",
		Args:    cobra.NoArgs,
	}, func(command *cobra.Command, _ []string, peer *client.Client) error {
		return peer.Healthy(command.Context())
	})
}
