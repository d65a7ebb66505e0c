package main

import (
	"cmp"
	"context"
	"crypto/sha256"
	"encoding/hex"
	"errors"
	"fmt"
	"io"
	"os"
	"slices"

	"github.com/spf13/cobra"

	"github.com/triplemesh/triplemesh/internal/durable"
	"github.com/triplemesh/triplemesh/internal/folder"
	"github.com/triplemesh/triplemesh/node"
)

type serveFlags struct {
	founding
	config               node.Config
	http, token          string
	joinFile, inviteFile string
}

// serving is what serve keeps in the data folder, so that a restart needs no flags.
type serving struct {
	HTTP   string
	Token  string
	Loaded []string // the SHA-256 of each file loaded at a start
}

func newServeCommand() *cobra.Command {
	var f serveFlags
	command := &cobra.Command{
		Use:   "serve [FILE|DIR...]",
		Short: "Run a peer",
		Long: `Run a peer. On an empty folder it founds a new overlay, or with --join enters one.
The folder keeps --http, --listen, --announce and --token for later starts.
Files are loaded unless their content was loaded at an earlier start.`,
		Example: `  triplemesh serve --data ./library catalogue.ttl
  triplemesh serve --data ./lab --join triplemesh1_...`,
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
	flags.StringVar(&f.joinFile, "join-file", "", "read the invitation from a `file`")
	flags.StringVar(&f.inviteFile, "invite-file", "", "write this peer's invitation to a `file`")
	flags.StringVar(&f.http, "http", "", "the `HOST:PORT` for HTTP (default "+defaultHTTP+")")
	flags.StringVar(&f.token, "token", "", "the token that writes over HTTP need (one is made if --http is not loopback)")
	flags.StringSliceVar(&f.config.Listen, "listen", nil, "the `multiaddr` for other peers (default: all interfaces, a free port)")
	flags.StringSliceVar(&f.config.Announce, "announce", nil, "the `multiaddr` that other peers should dial, if it differs")
	f.addFlags(command)
	return command
}

func (f *serveFlags) serve(command *cobra.Command, paths []string) (err error) {
	data := folder.Folder(f.config.Dir)
	kept, err := f.prepare(data)
	if err != nil {
		return err
	}
	documents, err := findDocuments(paths)
	if err != nil {
		return err
	}
	// The port comes first: a peer that joined and then failed would be missed.
	server, err := startServer(cmp.Or(f.http, kept.HTTP, defaultHTTP), cmp.Or(f.token, kept.Token))
	if err != nil {
		return err
	}
	defer server.stop()
	peer, err := node.Open(command.Context(), f.config)
	if err != nil {
		return err
	}
	defer func() {
		server.stop()
		err = errors.Join(err, peer.Close())
	}()

	kept.HTTP, kept.Token = server.address, server.token
	if err := data.Write(folder.Serving, kept); err != nil {
		return err
	}
	server.SetPeer(peer)
	if err := f.introduce(command, peer, server); err != nil {
		return err
	}
	if err := loadOnce(command, peer, documents, data, kept); err != nil {
		return err
	}
	return server.run(command)
}

// prepare checks the flags and the folder, and reads what an earlier start kept.
func (f *serveFlags) prepare(data folder.Folder) (kept serving, err error) {
	if err := f.check(); err != nil {
		return kept, err
	}
	f.config.Replicas, f.config.ShardSize = f.replicas, f.shardSize
	if f.joinFile != "" && f.config.Join == "" {
		file, err := os.Open(f.joinFile)
		if err != nil {
			return kept, fmt.Errorf("reading the invitation: %w", err)
		}
		defer file.Close()
		if f.config.Join, err = decodeText(file); err != nil || f.config.Join == "" {
			return kept, errors.Join(fmt.Errorf("%s holds no invitation", f.joinFile), err)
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
func (f *serveFlags) introduce(command *cobra.Command, peer *node.Node, server *server) error {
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
			command.PrintErrf("Warning: --%s %d is ignored, since the overlay was founded with %d.\n", name, given, actual)
		}
	}
	out, dir := command.OutOrStdout(), shellWord(f.config.Dir)
	fmt.Fprintf(out, "Peer:           %s (%s known)\n", status.ID, count(status.Peers, "peer"))
	fmt.Fprintf(out, "SPARQL:         %s/sparql\n", server.url())
	fmt.Fprintf(out, "Invite others:  triplemesh invite --data %s\n", dir)
	if server.token != "" {
		fmt.Fprintf(out, "Write token:    triplemesh token --data %s\n", dir)
	}
	return nil
}

// loadOnce loads the documents whose content no earlier start has loaded.
func loadOnce(command *cobra.Command, peer *node.Node, documents []string, data folder.Folder, kept serving) error {
	loading := newLoading(command, peer.Load)
	for _, path := range documents {
		digest, err := digestOf(path)
		if err != nil {
			return err
		}
		if slices.Contains(kept.Loaded, digest) {
			command.PrintErrf("%s was loaded before.\n", printable(path))
			continue
		}
		// With the scope, a crash before the digest is kept doubles no blank node.
		if err := loading.load(path, node.LoadOptions{Scope: digest}); err != nil {
			return err
		}
		kept.Loaded = append(kept.Loaded, digest)
		if err := data.Write(folder.Serving, kept); err != nil {
			return err
		}
	}
	loading.summarize(command.ErrOrStderr())
	return nil
}

func digestOf(path string) (string, error) {
	if info, err := os.Stat(path); path == standardInput || err == nil && !info.Mode().IsRegular() {
		return "", fmt.Errorf("serve reads its files twice, so %s will not do: use 'triplemesh load' for a pipe", path)
	}
	file, err := os.Open(path)
	if err != nil {
		return "", err
	}
	defer file.Close()
	hash := sha256.New()
	_, err = io.Copy(hash, file)
	return hex.EncodeToString(hash.Sum(nil)), err
}
