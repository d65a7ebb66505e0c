package main

import (
	"fmt"

	"github.com/spf13/cobra"

	"github.com/triplemesh/triplemesh/internal/client"
)

func newLeaveCommand() *cobra.Command {
	return withPeer(&cobra.Command{
		Use:   "leave",
		Short: "Hand a peer's shards to others, and stop it",
		Long: `Let a running peer finish its writes, hand its shards to others, and stop. Its folder
can then be deleted. If this command is interrupted, the peer stays.`,
		Example: "  triplemesh leave --endpoint http://127.0.0.1:7879",
		Args:    cobra.NoArgs,
	}, func(command *cobra.Command, _ []string, peer *client.Client) error {
		status, err := peer.Status(command.Context())
		if err != nil {
			return err
		}
		if err := peer.Leave(command.Context()); err != nil {
			return err
		}
		_, err = fmt.Fprintf(command.OutOrStdout(), "Peer %s has handed over %s, and has left the overlay.\n", printable(status.ID), count(status.Shards, "shard"))
		return err
	})
}

func newForgetCommand() *cobra.Command {
	var force bool
	command := withPeer(&cobra.Command{
		Use:   "forget PEER",
		Short: "Say that a silent peer is gone for good",
		Long: `Say that a silent peer is gone for good, so that its shards are repaired now.
'triplemesh status' names the silent peers. Never forget one that may be running out of reach.`,
		Example: "  triplemesh forget 12D3KooW...",
		Args:    cobra.ExactArgs(1),
	}, func(command *cobra.Command, args []string, peer *client.Client) error {
		forgotten, err := peer.Forget(command.Context(), args[0], force)
		if err != nil {
			return err
		}
		if forgotten.Orphans > 0 {
			printWarning(command.ErrOrStderr(), fmt.Sprintf("it had the last complete copy of %s, which may now lack data, and whose answers are marked. Once 'triplemesh status' says settled, "+
				"'triplemesh check --repair' fills in what the other indexes have.", count(forgotten.Orphans, "shard")))
		}
		_, err = fmt.Fprintf(command.OutOrStdout(), "Forgotten. It held %s; 'triplemesh status' shows the repair.\n", count(forgotten.Shards, "shard"))
		return err
	})
	command.Flags().BoolVar(&force, "force", false, "go on even if it had the last complete copy of a shard")
	return command
}
