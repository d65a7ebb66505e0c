package main

import (
	"context"
	"errors"
	"fmt"
	"io"
	"net/url"
	"slices"
	"strings"

	"github.com/spf13/cobra"
	"github.com/spf13/pflag"

	"github.com/triplemesh/triplemesh/internal/client"
	"github.com/triplemesh/triplemesh/internal/rdfio"
	"github.com/triplemesh/triplemesh/internal/results"
	"github.com/triplemesh/triplemesh/internal/sparql"
	"github.com/triplemesh/triplemesh/internal/terminal"
	"github.com/triplemesh/triplemesh/node"
)

const (
	routingHelp   = "the `way` that the plan travels: auto, parallel or sequential; never changes the answer"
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
	flags.StringArray("source", nil, "the `URL` of a SPARQL endpoint to read as one graph with the overlay; repeatable")
	return requestOptions{flags}
}

// parameters gives a file the base that load would, so that their relative IRIs agree.
func (o requestOptions) parameters(file string) (url.Values, error) {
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
	// The environment has one value for all. Commas may be a URL's own.
	if o.Lookup("source").Annotations[fromEnvironment] != nil {
		parameters["source"] = strings.Fields(parameters.Get("source"))
	}
	if slices.Contains(parameters["source"], "") { // the peer would take it for a form's empty field
		return nil, errors.New("--source is empty: give the URL of a SPARQL endpoint")
	}
	return parameters, nil
}

func newQueryCommand() *cobra.Command {
	var file, format string
	options := newRequestOptions()
	explain := options.String("explain", "", "show `how` it is answered: plan for the estimates, or analyze to run it and count the work")
	options.StringArray("default-graph-uri", nil, "the `IRI` of a graph to merge into the default graph, as FROM does; repeatable")
	options.StringArray("named-graph-uri", nil, "the `IRI` of a named graph, as FROM NAMED does; repeatable")
	partial := options.Bool("partial", false, "accept an answer from the shards and sources that can be reached, with a warning if those are not all")
	skips := options.Bool("skip-duplicates", false, "leave out a --source whose summary shows that it adds nothing, with a warning")
	forSpreadsheet := options.Bool("spreadsheet", false, "write CSV in which no cell becomes a formula")
	command := withPeer(&cobra.Command{
		Use:   "query QUERY | -f FILE",
		Short: "Ask a running peer a SPARQL query",
		Long: `Ask a running peer a SPARQL query, which it answers over the data of all peers.
SELECT gives a table, and CONSTRUCT and DESCRIBE give Turtle. For another program, choose a --format.`,
		Example: `  triplemesh query 'SELECT * { ?s ?p ?o } LIMIT 10'
  triplemesh query --format jsonld 'DESCRIBE <urn:book:1>'
  # For Excel or LibreOffice
  triplemesh query -f report.rq --spreadsheet > report.csv
  # Together with an outside endpoint
  triplemesh query -f report.rq --source https://example.org/sparql
  # Why is it slow?
  triplemesh query -f report.rq --explain analyze`,
	}, func(command *cobra.Command, args []string, peer *client.Client) error {
		text, err := readText(command, args, file)
		if err != nil {
			return err
		}
		switch {
		case !*forSpreadsheet:
		case !isTyped(command, "format") || strings.EqualFold(format, "csv"):
			format = "csv"
		case isTyped(command, "spreadsheet"):
			return formatError(fmt.Errorf("--spreadsheet writes csv, not %s", format))
		default:
			*forSpreadsheet = false
		}
		parameters, err := options.parameters(file)
		if err != nil {
			return err
		}
		view := display{command.Context(), command.OutOrStdout(), text, parameters.Get("base")}
		accept, show, err := view.choose(strings.ToLower(format), *explain != "")
		if err != nil {
			return formatError(err)
		}
		caveats, err := peer.Query(command.Context(), text, parameters, accept, show)
		if isUnread := errors.Is(err, terminal.ErrUnread); err == nil || isUnread {
			warn(command.ErrOrStderr(), caveats)
			if mayLack := *partial || *skips || len(parameters["source"]) > 0 && !isUnread; mayLack && *explain == "" && caveats.IsUntold {
				why := "was lost on the way, as a proxy that drops HTTP trailers would do."
				if isUnread {
					why = "comes at its end, which was not read."
				}
				printWarning(command.ErrOrStderr(), "the answer may not be whole. Its completeness "+why)
			}
		}
		if errors.Is(err, client.ErrNotOffered) && *forSpreadsheet {
			return errors.New("--spreadsheet is for SELECT and ASK: leave it out, or select the triples")
		} else if errors.Is(err, client.ErrNotOffered) {
			return formatError(fmt.Errorf("%s does not fit this query; choose %s", format, formatChoices))
		}
		return err
	})
	command.Flags().StringVarP(&file, "file", "f", "", "read the query from a `file`; - is standard input")
	command.Flags().StringVar(&format, "format", "", "the `format`: table, json, xml, csv or tsv; for a graph ttl, nt, nq, trig, rdfxml or jsonld (default: table or ttl)")
	command.Flags().AddFlagSet(options.FlagSet)
	return command
}

// A display prints the response to a query.
type display struct {
	ctx         context.Context
	out         io.Writer
	query, base string
}

// choose returns the media types to ask for, and the function that prints the response.
func (d display) choose(format string, isExplanation bool) (accept []string, show func(client.Answer) error, err error) {
	isForPeople := format == "" || format == "table"
	switch {
	case !isExplanation:
	case format == "json" || format == "" && terminalWidth(d.out) == 0:
		return nil, client.CopyTo(d.out), nil
	case isForPeople:
		return nil, d.showExplanation, nil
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
			return d.showTable(body)
		}
		return client.CopyTo(d.out)(body)
	}, nil
}

func (d display) showExplanation(body client.Answer) error {
	var explanation node.Explanation
	if err := client.DecodeJSON(&explanation)(body); err != nil {
		return err
	}
	printExplanation(d.out, &explanation, d.prefixes())
	return nil
}

func (d display) showTable(body io.Reader) error {
	answer, err := results.Read(body, results.JSON)
	if err == nil {
		_, err = io.Copy(io.Discard, body) // up to the trailers, whose warnings also hold for a table that is read in part
	}
	if err != nil {
		return fmt.Errorf("reading the answer: %w", err)
	}
	return printAnswer(d.ctx, d.out, answer, d.prefixes(), "--format tsv")
}

// prefixes returns none for a query that only the peer can read.
func (d display) prefixes() map[string]string {
	query, err := sparql.ParseQuery(d.query, d.base)
	if err != nil {
		return nil
	}
	return query.Prefixes
}

func newUpdateCommand() *cobra.Command {
	var file string
	options := newRequestOptions()
	options.StringArray("using-graph-uri", nil, "the `IRI` of a graph that WHERE reads, as USING does; repeatable")
	options.StringArray("using-named-graph-uri", nil, "the `IRI` of a named graph that WHERE reads, as USING NAMED does; repeatable")
	command := withPeer(&cobra.Command{
		Use:   "update UPDATE | -f FILE",
		Short: "Run a SPARQL update through a running peer",
		Long:  "Run a SPARQL update through a running peer. Once the command has succeeded, a query on any peer sees the change.",
		Example: `  triplemesh update 'INSERT DATA { <urn:book:1> <urn:title> "Emma" }'
  triplemesh update 'DELETE WHERE { <urn:book:1> <urn:title> ?title }'
  triplemesh update -f migration.ru`,
	}, func(command *cobra.Command, args []string, peer *client.Client) error {
		text, err := readText(command, args, file)
		if err != nil {
			return err
		}
		parameters, err := options.parameters(file)
		if err != nil {
			return err
		}
		err = peer.Update(command.Context(), text, parameters)
		if stopped, ok := errors.AsType[client.Interrupted](err); ok {
			return explainInterruption(stopped, "the update")
		}
		return err
	})
	command.Flags().StringVarP(&file, "file", "f", "", "read the update from a `file`; - is standard input")
	command.Flags().AddFlagSet(options.FlagSet)
	return command
}
