package main

import (
	"errors"
	"fmt"
	"io"
	"strings"

	"github.com/spf13/cobra"

	"github.com/triplemesh/triplemesh/internal/client"
	"github.com/triplemesh/triplemesh/node"
)

// maxShardsNamed keeps a line short. The JSON has all.
const maxShardsNamed = 3

func newCheckCommand() *cobra.Command {
	var repair, asJSON bool
	command := withPeer(&cobra.Command{
		Use:   "check",
		Short: "Compare all replicas and indexes with each other",
		Long: `Have every holder in the overlay read its copies from the disk, and compare the copies
and the indexes with each other. A write that is under way shows as a difference.`,
		Example: "  triplemesh check\n  triplemesh check --repair",
		Args:    cobra.NoArgs,
	}, func(command *cobra.Command, _ []string, peer *client.Client) error {
		found, err := peer.Check(command.Context(), repair)
		if err == nil && asJSON {
			err = printJSON(command.OutOrStdout(), found)
		} else if err == nil {
			printFindings(command.OutOrStdout(), found)
		}
		switch {
		case err != nil || found.IsSound():
			return err
		case len(found.Unreachable) > 0 || !found.IndexesCompared && len(found.Damaged) == 0:
			return errors.New("not everything could be compared: start the silent peers again, or 'triplemesh forget' those that are gone for good")
		case repair:
			return errors.New("differences remain: if no write is under way, run the repair again")
		}
		return errors.New("there are differences: if no write is under way, 'triplemesh check --repair' mends them")
	})
	command.Flags().BoolVar(&repair, "repair", false, "mend what differs, and check again")
	command.Flags().BoolVar(&asJSON, "json", false, "print JSON")
	return command
}

func printFindings(to io.Writer, f node.Findings) {
	if f.Before != nil {
		printFindings(to, *f.Before)
		fmt.Fprintln(to, "\nAfter the repair:")
	}
	shards := func(label string, names []string, what string) {
		if named := names[:min(len(names), maxShardsNamed)]; len(named) > 0 {
			printLine(to, label, fmt.Sprintf("%s %s, such as %s", count(len(names), "shard"), what, strings.Join(named, ", ")))
		}
	}
	shards("Missing:", f.Unreachable, "with no complete copy within reach")
	shards("Damaged:", f.Damaged, "with a block that a holder cannot read")
	shards("Lacking:", f.Lacking, "made anew after a loss, and not filled in yet")
	if shards("Replicas:", f.Differing, "with copies that differ"); len(f.Differing) == 0 {
		printLine(to, "Replicas:", "the same in "+count(f.Shards-len(f.Unreachable)-len(f.Damaged), "shard"))
	}
	if f.UnderReplicated > 0 {
		printLine(to, "", "a holder is silent or incomplete in "+count(f.UnderReplicated, "shard"))
	}
	for _, silent := range f.SilentPeers {
		printLine(to, "Silent:", silent)
	}
	switch {
	case !f.IndexesCompared:
		printLine(to, "Indexes:", "not compared")
	case f.Mismatches == 0:
		printLine(to, "Indexes:", "agree on "+count(f.Quads, "quad"))
	default:
		printLine(to, "Indexes:", "disagree on "+count(f.Mismatches, "quad")+", such as")
	}
	for _, quad := range f.Examples {
		printLine(to, "", quad)
	}
}
