package main

import (
	"bytes"
	_ "embed"
	"errors"

	"github.com/spf13/cobra"

	"github.com/triplemesh/triplemesh/node"
	"github.com/triplemesh/triplemesh/simulate"
)

var (
	//go:embed example/moons.ttl
	exampleData []byte
	//go:embed example/moons.rq
	exampleQuery string
)

// exampleShardSize spreads even the small example over all peers.
const exampleShardSize = 24

type simulateFlags struct {
	founding
	config               simulate.Config
	query, file, routing string
	http, token          string
	asJSON               bool
}

func newSimulateCommand() *cobra.Command {
	var f simulateFlags
	command := &cobra.Command{
		Use:   "simulate [FILE|DIR|URL...]",
		Short: "Run many real peers in this process",
		Long: `Run many real peers on a network in memory. The files are loaded through the first
peer, and the last is asked the query. With no file, a small example is used.`,
		Example: `  triplemesh simulate
  triplemesh simulate --peers 50 --latency 20ms data.ttl --query 'SELECT * { ?s a ?class } LIMIT 5'
  triplemesh simulate --peers 20 data.ttl --http 127.0.0.1:7878`,
		RunE: f.run,
	}
	flags := command.Flags()
	flags.IntVar(&f.config.Peers, "peers", 8, "the number of peers")
	flags.DurationVar(&f.config.Latency, "latency", 0, "the time that a message takes one way, such as 20ms")
	flags.Uint64Var(&f.config.Seed, "seed", 1, "determines the peers' identities, and so where the shards lie")
	flags.StringVar(&f.query, "query", "", "the query to ask")
	flags.StringVarP(&f.file, "file", "f", "", "read the query from a `file`")
	flags.StringVar(&f.routing, "routing", string(node.Auto), routingHelp)
	flags.BoolVar(&f.asJSON, "json", false, "print JSON")
	flags.StringVar(&f.http, "http", "", "stay up, and serve the first peer at `HOST:PORT`")
	flags.StringVar(&f.token, "token", "", "the token that writes over HTTP need")
	addAllowFetchFlag(command, &f.config.AllowFetch)
	f.addFlags(command)
	return command
}

func (f *simulateFlags) run(command *cobra.Command, paths []string) (err error) {
	if err := f.prepare(command, paths); err != nil {
		return err
	}
	fetcher, err := newFetcher(f.config.AllowFetch)
	if err != nil {
		return err
	}
	defer fetcher.Close()
	sources, err := findSources(command, fetcher, paths)
	if err != nil {
		return err
	}
	var server *server
	if f.http != "" {
		if server, err = startServer(f.http, f.token); err != nil {
			return err
		}
		defer server.stop()
	}
	command.PrintErrf("Starting %s.\n", count(f.config.Peers, "peer"))
	overlay, err := simulate.Start(command.Context(), f.config)
	if err != nil {
		return err
	}
	defer func() { err = errors.Join(err, overlay.Close()) }()

	outcome, err := f.measure(command, overlay, sources)
	if err != nil {
		return err
	}
	if f.asJSON {
		err = printJSON(command.OutOrStdout(), outcome)
	} else {
		err = outcome.print(command.OutOrStdout())
	}
	if err != nil || server == nil {
		return err
	}
	defer server.stop() // before the peers
	server.SetPeer(overlay.Peer(0))
	command.PrintErrf("SPARQL: %s/sparql\n", server.url())
	if server.token != f.token {
		command.PrintErrln("Give --token to allow writes.")
	}
	return server.run(command)
}

func (f *simulateFlags) prepare(command *cobra.Command, paths []string) (err error) {
	if err := f.check(); err != nil {
		return err
	}
	f.config.Replicas, f.config.ShardSize = f.replicas, f.shardSize
	if f.file != "" {
		if f.query != "" {
			return errors.New("give --query or --file, not both")
		}
		if f.query, err = readText(command, nil, f.file); err != nil {
			return err
		}
	}
	if len(paths) == 0 && f.query == "" {
		f.query = exampleQuery
	}
	if len(paths) == 0 && !command.Flags().Changed("shard-size") {
		f.config.ShardSize = exampleShardSize
	}
	return nil
}

func (f *simulateFlags) measure(command *cobra.Command, overlay *simulate.Overlay, sources []source) (outcome report, err error) {
	ctx := command.Context()
	var query *node.Query
	if f.query != "" { // a mistake in it shows before the load
		if query, err = overlay.Peer(f.config.Peers-1).Query(f.query, node.QueryOptions{Routing: node.Routing(f.routing)}); err != nil {
			return outcome, err
		}
	}
	if _, err := overlay.Settle(ctx); err != nil {
		return outcome, err
	}
	if err := f.load(command, overlay.Peer(0), sources); err != nil {
		return outcome, err
	}
	statuses, err := overlay.Settle(ctx)
	for _, status := range statuses {
		outcome.Peers = append(outcome.Peers, peerReport{status.ID, status.Shards, status.Entries})
	}
	if err != nil || query == nil {
		return outcome, err
	}
	err = outcome.ask(ctx, query)
	return outcome, err
}

func (f *simulateFlags) load(command *cobra.Command, peer *node.Node, sources []source) error {
	if len(sources) == 0 {
		loaded, err := peer.Load(command.Context(), bytes.NewReader(exampleData), node.LoadOptions{Format: "turtle"})
		if err == nil {
			command.PrintErrf("Loaded the example: %s about moons.\n", count(loaded.Quads, "triple"))
		}
		if err == nil && f.query == exampleQuery {
			command.PrintErrf("\n%s\n", exampleQuery)
		}
		return err
	}
	loading := newLoading(command, peer.LoadAll)
	if err := loading.loadEach(sources); err != nil {
		return err
	}
	loading.summarize(command.ErrOrStderr())
	return nil
}
