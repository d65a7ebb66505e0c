package main

import (
	"cmp"
	"errors"
	"fmt"
	"io"
	"net/url"
	"strings"

	"github.com/spf13/cobra"
	"github.com/spf13/pflag"

	"github.com/triplemesh/triplemesh/internal/client"
	"github.com/triplemesh/triplemesh/internal/rdfio"
	"github.com/triplemesh/triplemesh/internal/results"
	"github.com/triplemesh/triplemesh/node"
)

const (
	routingHelp   = "auto, parallel or sequential; never changes the answer"
	reasoningHelp = "add the answers that these `rules` entail: rdfs, sameas or rdfs,sameas"
	formatChoices = "table, json, xml, csv or tsv for SELECT and ASK; ttl, nt, nq, trig, xml or json for CONSTRUCT and DESCRIBE"
)

// answerTypes are what --format asks the peer for. The query's form decides among several.
var answerTypes = map[string][]string{
	"":      {results.JSON.MediaType(), rdfio.Turtle.MediaType()},
	"table": {results.JSON.MediaType()},
	"json":  {results.JSON.MediaType(), rdfio.JSONLD.MediaType()},
	"xml":   {results.XML.MediaType(), rdfio.RDFXML.MediaType()},
	"csv":   {results.CSV.MediaType()},
	"tsv":   {results.TSV.MediaType()},
}

// requestOptions are flags that go to the peer as parameters of the same name.
type requestOptions struct{ *pflag.FlagSet }

// newRequestOptions has those that queries and updates share.
func newRequestOptions() requestOptions {
	flags := pflag.NewFlagSet("", pflag.ContinueOnError)
	flags.String("routing", string(node.Auto), routingHelp)
	flags.String("reasoning", "", reasoningHelp)
	flags.String("timeout", "", "stop after this many `seconds`")
	flags.String("base", "", "the `IRI` for resolving relative ones (default: the file's URL, else the endpoint's)")
	flags.Bool("union-default-graph", false, "make the default graph the merge of all graphs")
	return requestOptions{flags}
}

// parameters gives a file the base that load would, so that their relative IRIs agree.
func (o requestOptions) parameters(file string) url.Values {
	parameters := url.Values{}
	if file != "" && file != standardInput {
		parameters.Set("base", fileURL(file))
	}
	o.VisitAll(func(flag *pflag.Flag) {
		if list, ok := flag.Value.(pflag.SliceValue); ok {
			parameters[flag.Name] = list.GetSlice()
		} else if flag.Changed {
			parameters.Set(flag.Name, flag.Value.String())
		}
	})
	return parameters
}

func newQueryCommand() *cobra.Command {
	var file, format string
	options := newRequestOptions()
	explain := options.String("explain", "", "plan for the estimates, or analyze to run it and count the work")
	options.StringArray("default-graph-uri", nil, "the `IRI` of a graph to merge into the default graph, as FROM does; repeatable")
	options.StringArray("named-graph-uri", nil, "the `IRI` of a named graph, as FROM NAMED does; repeatable")
	partial := options.Bool("partial", false, "accept an answer from the shards that can be reached, with a warning if those are not all")
	forSpreadsheet := options.Bool("spreadsheet", false, "write CSV in which no cell becomes a formula")
	command := withPeer(&cobra.Command{
		Use:   "query QUERY | -f FILE",
		Short: "Ask a running peer a SPARQL query",
		Example: `  triplemesh query 'SELECT * { ?s ?p ?o } LIMIT 10'
  triplemesh query --format jsonld 'DESCRIBE <urn:book:1>'
  triplemesh query -f report.rq --explain analyze`,
	}, func(command *cobra.Command, args []string, peer *client.Client) error {
		text, err := readText(command, args, file)
		if err != nil {
			return err
		}
		if *forSpreadsheet {
			if format = cmp.Or(format, "csv"); !strings.EqualFold(format, "csv") {
				return formatError(fmt.Errorf("--spreadsheet writes csv, not %s", format))
			}
		}
		accept, show, err := chooseDisplay(command.OutOrStdout(), strings.ToLower(format), *explain != "")
		if err != nil {
			return formatError(err)
		}
		caveats, err := peer.Query(command.Context(), text, options.parameters(file), accept, show)
		if err == nil {
			warn(command.ErrOrStderr(), caveats)
		}
		if err == nil && *partial && *explain == "" && caveats.IsUntold {
			command.PrintErrln("Warning: the answer may not be whole. Its completeness was lost on the way, as a proxy that drops HTTP trailers would do.")
		}
		if errors.Is(err, client.ErrNotOffered) {
			return formatError(fmt.Errorf("%s does not fit this query; choose %s", format, formatChoices))
		}
		return err
	})
	command.Flags().StringVarP(&file, "file", "f", "", "read the query from a `file`; - is standard input")
	command.Flags().StringVar(&format, "format", "", "table, json, xml, csv or tsv; for a graph ttl, nt, nq, trig, rdfxml or jsonld (default: table or ttl)")
	command.Flags().AddFlagSet(options.FlagSet)
	return command
}

// chooseDisplay returns the media types to ask for, and the function that prints the response.
func chooseDisplay(out io.Writer, format string, isExplanation bool) (accept []string, show func(client.Answer) error, err error) {
	isForPeople := format == "" || format == "table"
	switch {
	case !isExplanation:
	case format == "json" || format == "" && terminalWidth(out) == 0:
		return nil, client.CopyTo(out), nil
	case isForPeople:
		return nil, func(body client.Answer) error { return showExplanation(out, body) }, nil
	default:
		return nil, nil, fmt.Errorf("--explain writes table or json, not %s", format)
	}
	if accept = answerTypes[format]; accept == nil {
		syntax, err := rdfio.ParseFormat(format)
		if err != nil {
			return nil, nil, fmt.Errorf("unknown format %q; choose %s", format, formatChoices)
		}
		accept = []string{syntax.MediaType()}
	}
	return accept, func(body client.Answer) error {
		if isForPeople && body.MediaType == results.JSON.MediaType() {
			return showTable(out, body)
		}
		return client.CopyTo(out)(body)
	}, nil
}

func showExplanation(out io.Writer, body client.Answer) error {
	var explanation node.Explanation
	if err := client.DecodeJSON(&explanation)(body); err != nil {
		return err
	}
	printExplanation(out, &explanation)
	return nil
}

func showTable(out io.Writer, body io.Reader) error {
	answer, err := results.Read(body, results.JSON)
	if err != nil {
		return fmt.Errorf("reading the answer: %w", err)
	}
	return answer.WriteTable(out, terminalWidth(out))
}

func newUpdateCommand() *cobra.Command {
	var file string
	options := newRequestOptions()
	options.StringArray("using-graph-uri", nil, "the `IRI` of a graph that WHERE reads, as USING does; repeatable")
	options.StringArray("using-named-graph-uri", nil, "the `IRI` of a named graph that WHERE reads, as USING NAMED does; repeatable")
	command := withPeer(&cobra.Command{
		Use:   "update UPDATE | -f FILE",
		Short: "Run a SPARQL update through a running peer",
		Example: `  triplemesh update 'DELETE WHERE { <urn:book:1> <urn:title> ?title }'
  triplemesh update -f migration.ru`,
	}, func(command *cobra.Command, args []string, peer *client.Client) error {
		text, err := readText(command, args, file)
		if err != nil {
			return err
		}
		return peer.Update(command.Context(), text, options.parameters(file))
	})
	command.Flags().StringVarP(&file, "file", "f", "", "read the update from a `file`; - is standard input")
	command.Flags().AddFlagSet(options.FlagSet)
	return command
}
