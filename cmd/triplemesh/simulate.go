package main

import (
	"bytes"
	"cmp"
	_ "embed"
	"errors"
	"fmt"
	"strings"

	"github.com/spf13/cobra"

	"github.com/triplemesh/triplemesh/internal/htmlreport"
	"github.com/triplemesh/triplemesh/internal/httpapi"
	"github.com/triplemesh/triplemesh/internal/terminal"
	"github.com/triplemesh/triplemesh/internal/workload"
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
	comparing
	churning
	config               simulate.Config
	query, file, routing string
	reasoning            string
	base                 string // of the query
	traversing           traversalFlags
	traversal            *node.Traversal
	web                  webFlags
	generate             int
	indexes              []string
	asJSON               bool
	report               string
}

func newSimulateCommand() *cobra.Command {
	var f simulateFlags
	command := &cobra.Command{
		Use:   "simulate [FILE|DIR|URL...]",
		Short: "Run many real peers in this process",
		Long: `Run many real peers on a network in memory. The files are loaded through the first
peer, and the last is asked the query. With no file, a small example is used.

--compare runs queries under auto, parallel and sequential routing, checks that the
answers agree, and shows what each took. The baseline is to fetch the matches of
every pattern. The data is then loaded without latency.

--churn lets peers crash for good while new ones join, asks the queries all the
while, and counts how many fail or are answered wrongly.`,
		Example: `  triplemesh simulate
  # Your data and query, with plots
  triplemesh simulate --peers 50 --latency 20ms data.ttl --report report.html \
    --query 'SELECT * { ?s a ?class } LIMIT 5'
  # Which way of routing is fastest?
  triplemesh simulate --peers 32 --latency 10ms --generate 100000 --compare
  triplemesh simulate --latency 10ms data.ttl --queries reports/
  # Do queries outlast crashes?
  triplemesh simulate --peers 50 --replicas 5 --generate 20000 --churn 0.1
  # Stay up, with the console
  triplemesh simulate --peers 20 data.ttl --http 127.0.0.1:7878`,
		RunE: f.run,
	}
	flags := command.Flags()
	flags.IntVar(&f.config.Peers, "peers", 8, "the `number` of peers")
	flags.DurationVar(&f.config.Latency, "latency", 0, "the time that a message takes one way, such as 20ms")
	flags.Uint64Var(&f.config.Seed, "seed", 1, "a `number` that determines the peers' identities, and so where the shards lie, and the generated data")
	flags.IntVar(&f.generate, "generate", 0, "load so many generated `triples` about a library, which comes with queries for --compare")
	flags.StringArrayVar(&f.indexes, "index", nil, "give the `PREDICATE` with this IRI, or all, a q-gram index; repeatable")
	flags.StringVar(&f.query, "query", "", "the `query` to ask")
	flags.StringVarP(&f.file, "file", "f", "", "read the query from a `file`")
	flags.StringVar(&f.routing, "routing", string(node.Auto), routingHelp)
	flags.StringVar(&f.reasoning, "reasoning", "", reasoningHelp)
	flags.BoolVar(&f.asJSON, "json", false, "print JSON")
	flags.StringVar(&f.report, "report", "", "write an HTML page with plots of balance, messages and latency to this `file`")
	f.web.addFlags(command, "stay up, and serve the first peer at `HOST:PORT`")
	addAllowFetchFlag(command, &f.config.AllowFetch)
	addHostRateFlag(command, &f.config.HostRate)
	f.traversing = newTraversalFlags()
	f.traversing.addHarvestFlags()
	f.traversing.addTo(command)
	f.founding.addFlags(command)
	f.comparing.addFlags(command)
	f.addFaultFlags(command)
	inSection(command, "Flags of experiments", "compare", "queries", "runs", "churn", "duration", "loss", "repair-after")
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
	if f.web.HTTP != "" {
		if server, err = f.web.start(command, webSettings{}); err != nil {
			return err
		}
		defer server.stop()
	}
	fmt.Fprintf(chatter(command), "Starting %s.\n", count(f.config.Peers, "peer"))
	config, measure := f.config, f.ask
	if f.compare {
		config.Latency, measure = 0, f.compareAll
	} else if f.churn > 0 && f.web.HTTP == "" {
		measure = f.endure
	}
	overlay, err := simulate.Start(command.Context(), config)
	if err != nil {
		return err
	}
	defer func() { err = errors.Join(err, overlay.Close()) }()

	found, err := measure(command, overlay, sources)
	if err != nil {
		return err
	}
	asked := found
	if f.query == surveyQuery { // which is for the report alone
		asked.Answer, asked.Explain = nil, nil
	}
	if f.asJSON {
		err = printJSON(command.OutOrStdout(), asked)
	} else {
		err = asked.print(command.Context(), command.OutOrStdout())
	}
	if f.report != "" && (err == nil || errors.Is(err, terminal.ErrUnread)) { // as with | head
		err = cmp.Or(f.writeReport(command, overlay, sources, found), err)
	}
	if err = cmp.Or(found.failure, err); err != nil || server == nil {
		return err
	}
	defer server.stop() // before the peers
	server.SetPeer(overlay.Peer(0))
	command.PrintErrf("Console: %s/\nSPARQL:  %[1]s/sparql\n", server.url())
	if server.settings.Token != "" && f.web.Token == "" && !f.web.ReadOnly {
		command.PrintErrln("Give --token to allow writes.")
	}
	if f.churn > 0 {
		defer f.churnBehind(command, overlay)()
	}
	return server.run(command, overlay.Peer(0))
}

func (f *simulateFlags) prepare(command *cobra.Command, paths []string) (err error) {
	if err := f.check(); err != nil {
		return err
	}
	f.config.Replicas, f.config.ShardSize = f.replicas, f.shardSize
	if f.config.Latency < 0 {
		return errors.New("--latency must not be negative")
	}
	if command.Flags().Changed("generate") && f.generate < workload.MinTriples {
		return fmt.Errorf("--generate needs at least %s", count(workload.MinTriples, "triple"))
	}
	for flag, value := range map[string]string{"query": f.query, "file": f.file, "queries": f.folder} {
		if command.Flags().Changed(flag) && value == "" {
			return fmt.Errorf("--%s is empty", flag)
		}
	}
	if f.file != "" {
		if f.query != "" {
			return errors.New("give --query or --file, not both")
		}
		if f.query, err = readText(command, nil, f.file); err != nil {
			return err
		}
		if f.query == "" {
			return fmt.Errorf("%s has no query", printable(f.file))
		}
		if f.file != standardInput {
			f.base = fileURL(f.file)
		}
	}
	if err := f.prepareTraversal(command); err != nil {
		return err
	}
	isExample := len(paths) == 0 && f.generate == 0 && f.traversal == nil
	if isExample && f.query == "" && f.folder == "" {
		f.query = exampleQuery
	}
	if isExample && !command.Flags().Changed("shard-size") {
		f.config.ShardSize = exampleShardSize
	}
	if err := f.prepareComparing(command); err != nil {
		return err
	}
	if f.reasoning != "" && (f.query == "" || f.compare || command.Flags().Changed("churn")) {
		return errors.New("--reasoning is for one --query or --file, without --compare or --churn; over HTTP, each request gives its own")
	}
	if err := f.prepareChurning(command); err != nil {
		return err
	}
	return f.prepareReport(command)
}

func (f *simulateFlags) prepareTraversal(command *cobra.Command) error {
	parameters, err := f.traversing.parameters()
	if err == nil {
		f.traversal, err = httpapi.ParseTraversal(parameters)
	}
	// The others would ask strangers' hosts the same many times over.
	if err == nil && f.traversal != nil && (f.query == "" || f.compare || f.folder != "" || f.report != "" || command.Flags().Changed("churn")) {
		return errors.New("--traverse is for one --query or --file, without --compare, --churn or --report; over HTTP, each request gives its own")
	}
	return err
}

func (f *simulateFlags) queryOptions() node.QueryOptions {
	return node.QueryOptions{Routing: node.Routing(f.routing), Reasoning: node.Reasoning(f.reasoning), Base: f.base, Traversal: f.traversal}
}

func (f *simulateFlags) ask(command *cobra.Command, overlay *simulate.Overlay, sources []source) (found outcome, err error) {
	ctx := command.Context()
	var query *node.Query
	if f.query != "" { // a mistake in it shows before the load
		if query, err = overlay.Peer(f.config.Peers-1).Query(f.query, f.queryOptions()); err != nil {
			return found, err
		}
	}
	if found.Peers, err = f.fill(command, overlay, sources); err != nil || query == nil {
		return found, err
	}
	err = found.ask(ctx, query)
	return found, err
}

// fill loads the data, and waits until all of it is in its place.
func (f *simulateFlags) fill(command *cobra.Command, overlay *simulate.Overlay, sources []source) (peers []htmlreport.Peer, err error) {
	for _, predicate := range f.indexes {
		if predicate = strings.Trim(predicate, "<>"); predicate == "all" {
			predicate = ""
		}
		if err := overlay.Peer(0).AddIndex(command.Context(), predicate); err != nil {
			return nil, err
		}
	}
	if _, err := overlay.Settle(command.Context()); err != nil {
		return nil, err
	}
	if err := f.load(command, overlay.Peer(0), sources); err != nil {
		return nil, err
	}
	statuses, err := overlay.Settle(command.Context())
	for _, status := range statuses {
		peers = append(peers, peerOfStatus(status))
	}
	return peers, err
}

func (f *simulateFlags) load(command *cobra.Command, peer *node.Node, sources []source) error {
	if f.generate > 0 {
		fmt.Fprintf(chatter(command), "Loading %s about a library.\n", count(f.generate, "generated triple"))
		if _, err := peer.Load(command.Context(), workload.NTriples(f.config.Seed, f.generate), node.LoadOptions{Format: "ntriples"}); err != nil {
			return err
		}
	} else if len(sources) == 0 {
		if f.traversal != nil { // the Web is its data
			return nil
		}
		loaded, err := peer.Load(command.Context(), bytes.NewReader(exampleData), node.LoadOptions{Format: "turtle"})
		if err == nil {
			fmt.Fprintf(chatter(command), "Loaded the example: %s about moons.\n", count(loaded.Quads, "triple"))
		}
		if err == nil && f.query == exampleQuery {
			fmt.Fprintf(chatter(command), "\n%s\n", exampleQuery)
		}
		return err
	}
	loading := newLoading(command, peer.LoadAll)
	if err := loading.loadAll(sources); err != nil {
		return err
	}
	loading.summarize(chatter(command))
	return nil
}
