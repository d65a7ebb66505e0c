package main

import (
	"errors"
	"fmt"
	"net/url"
	"strings"
	"time"

	"github.com/dustin/go-humanize"
	"github.com/spf13/cobra"
	"github.com/spf13/pflag"

	"github.com/triplemesh/triplemesh/internal/client"
	"github.com/triplemesh/triplemesh/internal/httpapi"
	"github.com/triplemesh/triplemesh/internal/limits"
	"github.com/triplemesh/triplemesh/node"
)

func newWebCommand() *cobra.Command {
	command := asParent(&cobra.Command{
		Use:   "web",
		Short: "Manage the summary by which traversals find documents",
		Long: `The summary of the Web says roughly which triples each indexed document has. It is kept in the
overlay, and tells 'query --traverse' on every peer what to read, also where no link leads.`,
		Example: `  triplemesh web index --crawl https://example.org/people/
  triplemesh web show`,
	})
	command.AddCommand(newWebIndexCommand(), newWebRefreshCommand(), newWebShowCommand(), newWebDropCommand())
	return command
}

func newWebIndexCommand() *cobra.Command {
	var file string
	options := newIndexingFlags()
	options.Bool("crawl", false, "also follow every IRI in the documents, to any host")
	command := withIndexing(&cobra.Command{
		Use:   "index URL... | -f FILE",
		Short: "Read some documents, and add them to the summary",
		Long: `Have the peer read some documents, and put them in the summary in place of what it had of them.
Their triples are not stored. One that fails is listed, and the command fails only if all do.`,
		Example: `  triplemesh web index https://example.org/people/ada https://example.org/people/alan
  triplemesh web index -f documents.txt --size 1MB
  triplemesh web index --crawl --max-depth 3 https://example.org/people/`,
	}, options, func(command *cobra.Command, args []string, peer *client.Client, parameters url.Values) (node.WebIndexed, error) {
		urls, err := listedDocuments(command, args, file)
		if err != nil {
			return node.WebIndexed{}, err
		}
		fmt.Fprintf(chatter(command), "Reading from %s.\n", count(len(urls), "URL"))
		return peer.IndexWeb(command.Context(), urls, parameters)
	})
	command.Flags().StringVarP(&file, "file", "f", "", "read URLs from a `file`, one a line; - is standard input")
	return command
}

func listedDocuments(command *cobra.Command, args []string, file string) (urls []string, _ error) {
	for _, arg := range args {
		url := strings.Trim(arg, "<>")
		if err := httpapi.CheckDocument(url); err != nil {
			return nil, fmt.Errorf("%w; a file of URLs is given with -f", err)
		}
		urls = append(urls, url)
	}
	if file != "" {
		list, err := readText(command, nil, file)
		if err != nil {
			return nil, err
		}
		listed, err := httpapi.ParseDocuments(list)
		if file == standardInput {
			file = inputName
		}
		if err != nil {
			return nil, fmt.Errorf("%s, %w", file, err)
		} else if urls = append(urls, listed...); len(urls) == 0 {
			return nil, fmt.Errorf("%s has no URL: write one on each line", file)
		}
	}
	if len(urls) == 0 {
		return nil, fmt.Errorf("give the URL of a document, or a file of them with -f: see '%s --help'", command.CommandPath())
	}
	return urls, nil
}

func newWebRefreshCommand() *cobra.Command {
	return withIndexing(&cobra.Command{
		Use:     "refresh",
		Short:   "Read all documents of the summary again",
		Long:    "Have the peer read all documents of the summary again. One that is gone is taken out, and one that fails otherwise stays as it was.",
		Example: "  triplemesh web refresh",
		Args:    cobra.NoArgs,
	}, newIndexingFlags(), func(command *cobra.Command, _ []string, peer *client.Client, parameters url.Values) (node.WebIndexed, error) {
		fmt.Fprintln(chatter(command), "Reading the summary's documents.")
		return peer.RefreshWeb(command.Context(), parameters)
	})
}

func newIndexingFlags() *pflag.FlagSet {
	flags := pflag.NewFlagSet("", pflag.ContinueOnError)
	flags.String("size", "", "the largest `size` of the summary, from now on (default: 4% of its documents, or 64 KiB if that is more)")
	addTraversalLimits(flags, limits.CrawlDocuments, limits.CrawlBytes, limits.CrawlTime)
	return flags
}

// withIndexing runs a command that reads documents for the summary, and prints what came of it.
func withIndexing(command *cobra.Command, options *pflag.FlagSet, read func(*cobra.Command, []string, *client.Client, url.Values) (node.WebIndexed, error)) *cobra.Command {
	command.Flags().AddFlagSet(options)
	asJSON := command.Flags().Bool("json", false, "print JSON, with every document")
	return withPeer(command, func(command *cobra.Command, args []string, peer *client.Client) error {
		parameters := url.Values{}
		if err := addParameters(parameters, options); err != nil {
			return err
		}
		indexed, err := read(command, args, peer, parameters)
		if err != nil {
			return err
		}
		if to := command.OutOrStdout(); *asJSON {
			err = printJSON(to, indexed)
		} else {
			fmt.Fprintln(to, describeCounts(indexed.Traversal, ""))
			printFailures(to, httpapi.CaveatsOfTraversal(&indexed.Traversal), "--json")
			fmt.Fprintln(to, describeWebSummary(indexed.Summary))
		}
		if warnOfLimits(command.ErrOrStderr(), indexed.Traversal); indexed.Traversal.Read == 0 {
			return errors.New("no document could be read: check the URLs, and that the peer's --allow-fetch covers their hosts")
		}
		return err
	})
}

func describeWebSummary(s node.WebSummary) string {
	if s.Documents == 0 {
		return "The overlay has no summary of the Web."
	}
	return fmt.Sprintf("The summary has %s with %s. It takes %s, which is %.1f%% of their %s.", count(s.Documents, "document"), count(s.Triples, "triple"),
		humanize.IBytes(uint64(s.Bytes)), 100*float64(s.Bytes)/float64(max(1, s.DataBytes)), humanize.IBytes(uint64(s.DataBytes)))
}

func newWebShowCommand() *cobra.Command {
	var asJSON bool
	command := withPeer(&cobra.Command{
		Use:     "show",
		Short:   "Say what the summary covers, and how large it is",
		Example: "  triplemesh web show --json",
		Args:    cobra.NoArgs,
	}, func(command *cobra.Command, _ []string, peer *client.Client) error {
		summary, err := peer.WebSummary(command.Context())
		switch to := command.OutOrStdout(); {
		case err != nil:
			return err
		case asJSON:
			return printJSON(to, summary)
		case summary.Documents == 0:
			fmt.Fprintln(to, describeWebSummary(summary), "'triplemesh web index' makes one.")
		default:
			fmt.Fprintf(to, "%s\nIt last changed at %s.\n", describeWebSummary(summary), summary.Changed.Format(time.RFC3339))
		}
		return nil
	})
	command.Flags().BoolVar(&asJSON, "json", false, "print JSON")
	return command
}

func newWebDropCommand() *cobra.Command {
	return withPeer(&cobra.Command{
		Use:     "drop",
		Short:   "Delete the summary, for all peers",
		Example: "  triplemesh web drop",
		Args:    cobra.NoArgs,
	}, func(command *cobra.Command, _ []string, peer *client.Client) error {
		err := peer.DropWebSummary(command.Context())
		if err == nil {
			fmt.Fprintln(command.OutOrStdout(), "Dropped the summary of the Web.")
		}
		return err
	})
}
