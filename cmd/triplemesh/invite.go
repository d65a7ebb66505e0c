package main

import (
	"fmt"

	"github.com/spf13/cobra"

	"github.com/triplemesh/triplemesh/internal/folder"
)

func newInviteCommand() *cobra.Command {
	var dir string
	command := &cobra.Command{
		Use:   "invite",
		Short: "Print the invitation to a running peer's overlay",
		Long: `Print one line with the running peer's addresses and the overlay's secret.
Whoever has it can read and write everything, so pass it on like a password.`,
		Example: `  # Print it, to send to a colleague
  triplemesh invite --data ./first
  # Start a second peer on this machine
  triplemesh serve --data ./second --http 127.0.0.1:7879 \
    --join "$(triplemesh invite --data ./first)"`,
		Args: cobra.NoArgs,
		RunE: func(command *cobra.Command, _ []string) error {
			data := folder.Folder(dir)
			if !data.InUse() {
				return fmt.Errorf("no peer is running on the folder %s: start it with 'triplemesh serve --data %s'", dir, shellWord(dir))
			}
			var invitation string
			if found, err := data.Read(folder.Invitation, &invitation); err != nil {
				return err
			} else if !found {
				return fmt.Errorf("the peer on the folder %s is still starting: try again in a moment", dir)
			}
			_, err := fmt.Fprintln(command.OutOrStdout(), invitation)
			return err
		},
	}
	addDataFlag(command, &dir)
	return command
}

func newTokenCommand() *cobra.Command {
	var dir string
	command := &cobra.Command{
		Use:     "token",
		Short:   "Print the token that writes to a peer need",
		Example: `  export TRIPLEMESH_TOKEN="$(triplemesh token --data ./first)"`,
		Args:    cobra.NoArgs,
		RunE: func(command *cobra.Command, _ []string) error {
			var kept serving
			switch found, err := folder.Folder(dir).Read(folder.Serving, &kept); {
			case err != nil:
				return err
			case !found:
				return fmt.Errorf("no peer has run on the folder %s: check --data", dir)
			case kept.Token == "" && kept.ReadOnly:
				return fmt.Errorf("the peer on the folder %s is read-only, and has no token: start it with --token", dir)
			case kept.Token == "":
				return fmt.Errorf("the peer on the folder %s has no token: it takes writes from this machine without one", dir)
			}
			_, err := fmt.Fprintln(command.OutOrStdout(), kept.Token)
			return err
		},
	}
	addDataFlag(command, &dir)
	return command
}
