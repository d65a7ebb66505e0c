package main

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"runtime/debug"
	"strings"
	"time"

	"github.com/spf13/cobra"

	"github.com/triplemesh/triplemesh/internal/durable"
	"github.com/triplemesh/triplemesh/internal/folder"
	"github.com/triplemesh/triplemesh/internal/pacer"
	"github.com/triplemesh/triplemesh/node"
)

type serveFlags struct {
	founding
	config               node.Config
	web                  webFlags
	joinFile, inviteFile string
	credentialsFile      string
	slowQuery            time.Duration
}

// serving is what serve keeps in the data folder, so that a restart needs no flags.
type serving struct {
	webSettings
	RepairAfter time.Duration `json:",omitempty"`
	Loaded      []string      // the SHA-256 of each file loaded at a start
	URLs        []string      // that such a file came from
}

func newServeCommand() *cobra.Command {
	var f serveFlags
	command := &cobra.Command{
		Use:   "serve [FILE|DIR|URL...]",
		Short: "Run a peer",
		Long: `Run a peer, and print the address of its console for your web browser.
On an empty folder it founds a new overlay, or with --join enters one.
The folder keeps --listen, --announce, --light, --repair-after, --http and the other settings of HTTP for later starts.
Files are loaded unless their content was loaded at an earlier start, also with --read-only.`,
		Example: `  triplemesh serve --data ./library catalogue.ttl
  triplemesh serve --data ./lab --join triplemesh1_...
  triplemesh serve --log-format json --log-level warn,replica=info --slow-query 5s`,
		RunE: func(command *cobra.Command, paths []string) error {
			err := f.serve(command, paths)
			if stopped := context.Cause(command.Context()); stopped != nil && errors.Is(err, stopped) {
				return nil
			}
			return err
		},
	}
	addDataFlag(command, &f.config.Dir)
	flags := command.Flags()
	flags.StringVar(&f.config.Join, "join", "", "an `invitation` to an overlay")
	flags.StringVar(&f.joinFile, "join-file", "", "read the invitation from a `file`, or try each in a folder")
	flags.StringVar(&f.inviteFile, "invite-file", "", "write this peer's invitation to a `file`")
	f.web.addFlags(command, "the `HOST:PORT` for HTTP (default "+defaultHTTP+")")
	flags.StringSliceVar(&f.config.Listen, "listen", nil, "the `multiaddr` for other peers (default: all interfaces, a free port)")
	flags.StringSliceVar(&f.config.Announce, "announce", nil, "the `multiaddr` that other peers should dial, if it differs")
	flags.BoolVar(&f.config.Light, "light", false, "query and load, but store no shards; such a peer need not be dialled")
	flags.DurationVar(&f.config.RepairAfter, "repair-after", node.DefaultRepairAfter, "how long a co-holder may be silent before it is replaced")
	flags.DurationVar(&f.config.TombstoneGrace, "tombstone-grace", node.DefaultTombstoneGrace, "advanced: how long deletes are remembered; a write or an absence must not take longer")
	flags.DurationVar(&f.slowQuery, "slow-query", 0, "log each query or update that takes this long, with its text")
	addLimitFlags(command, &f.config)
	addAllowFetchFlag(command, &f.config.AllowFetch)
	addHostRateFlag(command, &f.config.HostRate)
	flags.StringVar(&f.credentialsFile, "credentials", "", "a `file` of logins for outside endpoints, in lines of "+credentialForms)
	f.addFlags(command)
	return withLogFlags(command)
}

func (f *serveFlags) serve(command *cobra.Command, paths []string) (err error) {
	data := folder.Folder(f.config.Dir)
	kept, err := f.prepare(data)
	if err != nil {
		return err
	}
	if command.Flags().Changed("repair-after") {
		kept.RepairAfter = f.config.RepairAfter
	}
	f.config.RepairAfter = kept.RepairAfter
	invitations, err := f.invitations()
	if err != nil {
		return err
	}
	if f.config.Credentials, err = readCredentials(f.credentialsFile); err != nil {
		return fmt.Errorf("--credentials: %w", err)
	}
	warnIfExposed(command, f.joinFile)
	warnIfExposed(command, f.credentialsFile)
	// All that can fail comes first: a peer that joined and then ended would be missed.
	files := startFiles{command: command}
	defer files.removeCopies()
	if err := files.check(paths, f.config.AllowFetch, kept); err != nil {
		return err
	}
	server, err := f.web.start(command, kept.webSettings)
	if err != nil {
		return err
	}
	defer server.stop()
	defer pacer.Start(cmp.Or(f.config.Memory, node.DefaultMemory))()
	peer, err := f.open(command.Context(), invitations)
	if err != nil {
		return err
	}
	defer func() {
		server.stop()
		err = errors.Join(err, peer.Close())
	}()

	debug.FreeOSMemory() // of reading the store's directory

	isRestart := kept.HTTP != ""
	kept.webSettings = server.settings
	if err := data.Write(folder.Serving, kept); err != nil {
		return err
	}
	server.LogSlowQueries(f.slowQuery)
	server.SetPeer(peer)
	if err := f.introduce(command, peer, server, isRestart); err != nil {
		return err
	}
	if err := files.load(peer, data, kept); err != nil {
		return err
	}
	return server.run(command, peer)
}

// prepare checks the flags and the folder, and reads what an earlier start kept.
func (f *serveFlags) prepare(data folder.Folder) (kept serving, err error) {
	if err := f.check(); err != nil {
		return kept, err
	}
	if f.config.RepairAfter <= 0 {
		return kept, errors.New("--repair-after must be above zero")
	}
	if f.config.TombstoneGrace <= 0 {
		return kept, errors.New("--tombstone-grace must be above zero")
	}
	if f.slowQuery < 0 {
		return kept, errors.New("--slow-query must not be negative")
	}
	f.config.Replicas, f.config.ShardSize = f.replicas, f.shardSize
	if f.inviteFile != "" {
		trial, err := os.CreateTemp(filepath.Dir(f.inviteFile), ".triplemesh-*")
		if err != nil {
			return kept, fmt.Errorf("cannot write the invitation to %s: %w", f.inviteFile, errors.Unwrap(err))
		}
		if err := errors.Join(trial.Close(), os.Remove(trial.Name())); err != nil {
			return kept, err
		}
	}
	if data.InUse() {
		return kept, data.ErrInUse()
	}
	if _, err := data.Check(); err != nil {
		return kept, err
	}
	_, err = data.Read(folder.Serving, &kept)
	return kept, err
}

// introduce says where the peer is, and how others join it.
func (f *serveFlags) introduce(command *cobra.Command, peer *node.Node, server *server, isRestart bool) error {
	status, err := peer.Status()
	if err != nil {
		return err
	}
	if f.inviteFile != "" {
		invitation, err := peer.Invitation()
		if err == nil {
			err = durable.WriteFile(f.inviteFile, []byte(invitation+"\n"))
		}
		if err != nil {
			return fmt.Errorf("writing the invitation: %w", err)
		}
	}
	for name, actual := range map[string]int{"replicas": status.Replicas, "shard-size": status.ShardSize} {
		if given, _ := command.Flags().GetInt(name); command.Flags().Changed(name) && given != actual {
			printWarning(command.ErrOrStderr(), fmt.Sprintf("--%s %d is ignored, since the overlay was founded with %d.", name, given, actual))
		}
	}
	out, dir := command.OutOrStdout(), shellWord(f.config.Dir)
	overlay := "founded just now"
	if isRestart {
		overlay = "as at the last start"
	} else if f.config.Join != "" {
		overlay = "joined"
	}
	fmt.Fprintf(out, "Console:        %s/  (open this in a web browser to load, search and explore data)\n", server.url())
	fmt.Fprintf(out, "SPARQL:         %s/sparql\n", server.url())
	fmt.Fprintf(out, "Peer:           %s\n", status.ID)
	fmt.Fprintf(out, "Overlay:        %s, with %s known\n", overlay, count(status.Peers, "live peer"))
	fmt.Fprintf(out, "Invite others:  triplemesh invite --data %s\n", dir)
	if server.settings.ReadOnly {
		fmt.Fprintln(out, "Writes:         refused, until a start with --read-only=false")
	}
	if origins := server.settings.CORS; len(origins) > 0 {
		fmt.Fprintf(out, "Pages may read: %s\n", strings.Join(origins, " "))
	}
	if known := len(f.config.Credentials); known > 0 {
		fmt.Fprintf(out, "Credentials:    for %s; whoever can query this peer can use them\n", count(known, "outside endpoint"))
	}
	if server.settings.Token != "" {
		fmt.Fprintf(out, "Write token:    triplemesh token --data %s\n", dir)
	}
	return nil
}
