package main

import (
	"fmt"
	"io"
	"slices"
	"strings"
	"time"

	"github.com/spf13/cobra"

	"github.com/triplemesh/triplemesh/internal/client"
	"github.com/triplemesh/triplemesh/node"
)

func newStatusCommand() *cobra.Command {
	var asJSON bool
	command := withPeer(&cobra.Command{
		Use:     "status",
		Short:   "Show a running peer's data and the health of its replicas",
		Example: "  triplemesh status\n  triplemesh status --endpoint http://127.0.0.1:7879 --json",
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

func printLine(to io.Writer, label, text string) {
	fmt.Fprintf(to, "%-11s%s\n", label, printable(text))
}

func printStatus(to io.Writer, s node.Status) {
	line := func(label, text string) {
		if text != "" {
			printLine(to, label, text)
		}
	}
	line("Peer:", s.ID)
	line("Addresses:", strings.Join(s.Addresses, " "))
	line("Overlay:", fmt.Sprintf("%s known; %s of each shard", count(s.Peers, "live peer"), count(s.Replicas, "replica")))
	if s.Light {
		if line("Held here:", "nothing, as this is a light peer"); s.Peers == 1 {
			line("Data:", "UNREACHABLE: no member is within reach")
		}
	} else {
		line("Held here:", count(s.Entries, "entry")+" in "+count(s.Shards, "complete shard"))
		line("Data:", safety(s))
	}
	for _, index := range s.Indexes {
		line("Index:", describeIndex(index))
	}
	for i, silent := range s.SilentPeers {
		fate := "overdue"
		if left := s.RepairAfterSeconds - s.SilentSeconds[i]; left > 0 {
			fate = fmt.Sprint("to be replaced in ", seconds(left))
		}
		line("Silent:", fmt.Sprintf("%s, for %v; %s", silent, seconds(s.SilentSeconds[i]), fate))
	}
	if s.Repairs > 0 {
		line("Repair:", fmt.Sprintf("%s of %s done", number(s.Repaired), count(s.Repairs, "shard")))
	}
	line("Held up:", s.Obstacle)
	if s.Stale > s.Lacking {
		line("Answers:", "marked as possibly stale for "+count(s.Stale-s.Lacking, "shard")+", as this peer is cut off")
	}
	if line("Disk:", s.DiskFull); s.DamagedBlocks > 0 {
		line("Disk:", count(s.DamagedBlocks, "damaged block")+" that no co-holder could replace yet; see 'triplemesh check'")
	}
	for _, path := range s.DamagedJournals {
		line("Disk:", path+" is a damaged write, which may be stored in part: repeat it, and delete the file")
	}
	if s.SetAside != "" {
		line("Set aside:", s.SetAside+" has old quads that may have been deleted since: load those that you want, and delete the file")
	}
	switch {
	case s.Leaving:
		line("State:", "leaving, with "+count(s.HandOvers, "hand-over")+" to go")
	case s.Settled:
		line("State:", "settled")
	case s.Writes+s.HandOvers+len(s.SilentPeers) == 0 && slices.ContainsFunc(s.Indexes, func(index node.Index) bool { return !index.IsReady() }):
		line("State:", "not settled: an index is being built or dropped")
	default:
		line("State:", fmt.Sprintf("not settled: %s, %s, %s",
			count(s.Writes, "write"), count(s.HandOvers, "hand-over"), count(len(s.SilentPeers), "silent co-holder")))
	}
}

func seconds(s float64) time.Duration {
	return time.Duration(s * float64(time.Second)).Round(time.Second)
}

// safety says how the shards of one peer would fare if a disk were lost.
func safety(s node.Status) string {
	switch {
	case s.Unreachable > 0:
		return "UNREACHABLE: no complete copy is within reach for " + count(s.Unreachable, "shard")
	case s.Lacking > 0:
		return "INCOMPLETE: data may be missing from " + count(s.Lacking, "shard") + " after a loss, so run 'triplemesh check --repair'"
	case s.LastCopies > 0 && s.Replicas == 1:
		return "AT RISK: the overlay was founded with one copy of each shard, so keep exports"
	case s.LastCopies > 0 && len(s.SilentPeers) == 0 && s.HandOvers == 0:
		return "AT RISK: this is the only copy of " + count(s.LastCopies, "shard") + ", so let another peer join"
	case s.LastCopies > 0:
		return "AT RISK: only one complete copy is within reach for " + count(s.LastCopies, "shard")
	case s.UnderReplicated > 0:
		return fmt.Sprintf("safe from the loss of one disk, but under-replicated: fewer than %d copies are within reach for %s", s.Replicas, count(s.UnderReplicated, "shard"))
	case s.Shards == 0:
		return ""
	}
	return fmt.Sprintf("safe: each shard here has %d complete copies within reach", s.Replicas)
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
