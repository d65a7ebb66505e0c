package main

import (
	"errors"
	"fmt"
	"os"

	"github.com/spf13/cobra"

	"github.com/triplemesh/triplemesh/internal/client"
	"github.com/triplemesh/triplemesh/internal/fetch"
	"github.com/triplemesh/triplemesh/internal/rdfio"
	"github.com/triplemesh/triplemesh/node"
)

const (
	defaultData = "triplemesh-data"
	defaultHTTP = "127.0.0.1:7878"
)

func addDataFlag(command *cobra.Command, dir *string) {
	command.Flags().StringVar(dir, "data", defaultData, "the peer's data `folder`")
}

// withPeer gives a command the flags that name a running peer, and a client for it.
func withPeer(command *cobra.Command, run func(*cobra.Command, []string, *client.Client) error) *cobra.Command {
	command.Flags().String("endpoint", "http://"+defaultHTTP, "the `URL` of a running peer")
	command.Flags().String("token", "", "the peer's `token`, for writing")
	command.Flags().String("tls-ca", "", "trust only the certificates in this PEM `file`, and use HTTPS")
	inSection(command, "Flags that name the peer", "endpoint", "token", "tls-ca")
	command.RunE = func(command *cobra.Command, args []string) error {
		peer, err := peerOf(command)
		if err != nil {
			return err
		}
		return run(command, args, peer)
	}
	return command
}

func peerOf(command *cobra.Command) (*client.Client, error) {
	value := func(flag string) string { return command.Flag(flag).Value.String() }
	trusted, err := readCertificates(value("tls-ca"))
	if err != nil {
		return nil, fmt.Errorf("--tls-ca: %w", err)
	}
	endpoint := value("endpoint")
	if len(trusted) > 0 && !command.Flags().Changed("endpoint") {
		endpoint = "https://" + defaultHTTP
	}
	return client.New(endpoint, value("token"), trusted...)
}

// founding holds the settings that are fixed when an overlay is founded.
type founding struct{ replicas, shardSize int }

func (f *founding) addFlags(command *cobra.Command) {
	command.Flags().IntVar(&f.replicas, "replicas", node.DefaultReplicas, "the `number` of holders of each shard, in a new overlay")
	command.Flags().IntVar(&f.shardSize, "shard-size", node.DefaultShardSize, "`entries` beyond which a shard is cut, in a new overlay")
}

func (f *founding) check() error {
	if f.replicas < 1 || f.shardSize < 1 {
		return errors.New("--replicas and --shard-size must be above zero")
	}
	return nil
}

func addAllowFetchFlag(command *cobra.Command, allowed *[]string) {
	command.Flags().StringSliceVar(allowed, "allow-fetch", nil, "all that the peer may fetch from: a `CIDR`, an address or public; repeatable (default public)")
}

// newFetcher returns one that reaches what --allow-fetch allows.
func newFetcher(allowed []string) (*fetch.Fetcher, error) {
	policy, err := fetch.ParsePolicy(allowed)
	if err != nil {
		return nil, err
	}
	return fetch.New(policy, fetch.Limits{}), nil
}

// readText returns SPARQL that is given directly, or in a file; "-" is standard input.
func readText(command *cobra.Command, direct []string, file string) (string, error) {
	if len(direct) > 1 || (len(direct) == 1) == (file != "") {
		return "", fmt.Errorf("give the text in quotes, or its file with -f: see '%s --help'", command.CommandPath())
	}
	if file == "" {
		return direct[0], nil
	}
	from := inputSource(command)
	if file != standardInput {
		info, err := os.Stat(file)
		if err != nil || info.Mode().IsRegular() {
			return readTextFile(file)
		}
		from = fileSource(command.Context(), file, info)
	}
	stream, err := from.open()
	if err != nil {
		return "", err
	}
	defer stream.Close()
	return rdfio.ReadText(stream)
}

func readTextFile(path string) (string, error) {
	file, err := os.Open(path)
	if err != nil {
		return "", err
	}
	defer file.Close()
	text, err := rdfio.ReadText(file)
	if err != nil {
		return "", fmt.Errorf("%s: %w", path, err)
	}
	return text, nil
}
