package main

import (
	"context"
	"errors"
	"fmt"
	"iter"

	"github.com/spf13/cobra"

	"github.com/triplemesh/triplemesh/internal/client"
	"github.com/triplemesh/triplemesh/internal/fetch"
	"github.com/triplemesh/triplemesh/internal/rdfio"
	"github.com/triplemesh/triplemesh/node"
)

func newLoadCommand() *cobra.Command {
	var options client.LoadOptions
	command := withPeer(&cobra.Command{
		Use:   "load FILE|DIR|URL|-...",
		Short: "Load RDF through a running peer",
		Long: `Load N-Triples, N-Quads, Turtle, TriG, RDF/XML or JSON-LD, plain or packed with
gzip, bzip2, xz or zstd. A folder stands for the RDF files below it. Each file is
loaded whole or not at all; the first that has an error ends the command. With
--replace, all files are one write, and an error in any changes nothing.`,
		Example: `  triplemesh load catalogue.ttl people.nt.gz
  # Replace one graph by the files of a folder
  triplemesh load --graph https://example.org/2024 --replace ./dump
  # From the web, without the statements that have errors
  triplemesh load --lenient https://example.org/crawl.nq.zst
  # From another program
  cat catalogue.nt | triplemesh load --format nt -`,
	}, func(command *cobra.Command, paths []string, peer *client.Client) error {
		return load(command, paths, peer, options)
	})
	flags := command.Flags()
	flags.StringVar(&options.Graph, "graph", "", "the `IRI` of the graph for triples that name none")
	flags.BoolVar(&options.Replace, "replace", false, "replace what --graph holds")
	flags.StringVar(&options.Format, "format", "", "the `format`: nt, nq, ttl, trig, rdfxml or jsonld (default: by extension, media type or content)")
	flags.StringVar(&options.Base, "base", "", "the `IRI` for resolving relative ones (default: the file's URL)")
	flags.BoolVar(&options.Lenient, "lenient", false, "skip bad statements, and load the rest")
	return command
}

func load(command *cobra.Command, paths []string, peer *client.Client, options client.LoadOptions) error {
	switch _, err := rdfio.ParseFormat(options.Format); {
	case len(paths) == 0:
		return errors.New("name the files, folders or URLs to load, or - for standard input")
	case options.Replace && options.Graph == "":
		return errors.New("--replace needs --graph, the graph to replace")
	case options.Format != "" && err != nil:
		return formatError(err)
	}
	fetcher := fetch.New(fetch.Anywhere, fetch.Limits{})
	defer fetcher.Close()
	sources, err := findSources(command, fetcher, paths)
	if err != nil {
		return err
	}
	loading := newLoading(command, func(ctx context.Context, documents iter.Seq2[node.Document, error], write node.WriteOptions) (node.Loaded, error) {
		options.Progress = write.Progress
		return peer.Load(ctx, documents, options)
	})
	if options.Replace {
		err = loading.load(sources...)
	} else {
		err = loading.loadAll(sources)
	}
	if err == nil {
		loading.summarize(command.OutOrStdout())
	}
	return err
}

// formatError names the variable too, since it sets the --format of every command.
func formatError(err error) error {
	return fmt.Errorf("--format or %sFORMAT: %w", environmentPrefix, err)
}
