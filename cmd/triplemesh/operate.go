package main

import "github.com/spf13/cobra"

// newOperatingCommands returns those that look after a running peer.
func newOperatingCommands() []*cobra.Command {
	return []*cobra.Command{newStatusCommand(), newHealthCommand(), newQueriesCommand(), newCheckCommand(), newLeaveCommand(), newForgetCommand()}
}
