package main

import (
	"cmp"
	"fmt"
	"path"
	"runtime"
	"runtime/debug"
	"strconv"
	"strings"

	"github.com/spf13/cobra"

	"github.com/triplemesh/triplemesh/internal/folder"
	"github.com/triplemesh/triplemesh/internal/rpc"
)

// version is set in a release, by -ldflags "-X main.version=v1.2.3".
var version string

// A build says what a binary was made from, and which data folders and peers it works with.
type build struct {
	Version      string `json:"version"`
	Commit       string `json:"commit,omitempty"`
	Modified     bool   `json:"modified,omitempty"` // since that commit
	Go           string `json:"go"`
	Platform     string `json:"platform"`
	DataFolder   int    `json:"data_folder"`
	PeerProtocol int    `json:"peer_protocol"`
}

func thisBuild() build {
	info, _ := debug.ReadBuildInfo()
	return describeBuild(version, cmp.Or(info, &debug.BuildInfo{}))
}

func describeBuild(release string, info *debug.BuildInfo) build {
	b := build{
		Version: cmp.Or(release, strings.Trim(info.Main.Version, "()"), "devel"),
		Go:      runtime.Version(), Platform: runtime.GOOS + "/" + runtime.GOARCH,
		DataFolder: folder.Format,
	}
	b.PeerProtocol, _ = strconv.Atoi(path.Base(string(rpc.Protocol))) // a constant, which a test reads
	for _, setting := range info.Settings {
		switch setting.Key {
		case "vcs.revision":
			b.Commit = setting.Value
		case "vcs.modified":
			b.Modified = setting.Value == "true"
		}
	}
	return b
}

func (b build) String() string {
	commit := cmp.Or(b.Commit, "not recorded")
	if b.Modified {
		commit += ", with changes"
	}
	return fmt.Sprintf(`triplemesh %s
Commit:         %s
Go:             %s
Platform:       %s
Data folder:    version %d
Peer protocol:  version %d
`, b.Version, commit, b.Go, b.Platform, b.DataFolder, b.PeerProtocol)
}

func newVersionCommand() *cobra.Command {
	var asJSON bool
	command := &cobra.Command{
		Use:   "version",
		Short: "Print the version of this program and of its formats",
		Long: `Print the version of this program, what it was built from, and the versions of
its data folder and its peer protocol. Peers work together if their protocol is
the same.`,
		Example: `  triplemesh version
  triplemesh version --json`,
		Args: cobra.NoArgs,
		RunE: func(command *cobra.Command, _ []string) error {
			if asJSON {
				return printJSON(command.OutOrStdout(), thisBuild())
			}
			_, err := fmt.Fprint(command.OutOrStdout(), thisBuild())
			return err
		},
	}
	command.Flags().BoolVar(&asJSON, "json", false, "print JSON")
	return command
}
