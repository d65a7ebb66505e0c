package main

import (
	"errors"
	"fmt"
	"net/url"
	"slices"
	"strings"

	"github.com/spf13/cobra"
	"github.com/spf13/pflag"

	"github.com/triplemesh/triplemesh/internal/client"
	"github.com/triplemesh/triplemesh/internal/terminal"
	"github.com/triplemesh/triplemesh/node"
)

const (
	routingHelp   = "the `way` that the plan travels: auto, parallel or sequential; never changes the answer"
	reasoningHelp = "add the answers that these `rules` entail: rdfs, sameas or rdfs,sameas"
	formatChoices = "table, json, xml, csv or tsv for SELECT and ASK; ttl, nt, nq, trig, xml or json for CONSTRUCT and DESCRIBE"
)

// requestOptions are flags that go to the peer as parameters of the same name.
type requestOptions struct {
	*pflag.FlagSet
	traversal traversalFlags
}

// newRequestOptions has those that queries and updates share.
func newRequestOptions() requestOptions {
	flags := pflag.NewFlagSet("", pflag.ContinueOnError)
	flags.String("routing", string(node.Auto), routingHelp)
	flags.String("reasoning", "", reasoningHelp)
	flags.String("timeout", "", "stop after this many `seconds`")
	flags.String("base", "", "the `IRI` for resolving relative ones (default: the file's URL, else the endpoint's)")
	flags.Bool("union-default-graph", false, "make the default graph the merge of all graphs")
	flags.StringArray("source", nil, "the `URL` of a SPARQL endpoint to read as one graph with the overlay; repeatable")
	return requestOptions{flags, newTraversalFlags()}
}

func (o requestOptions) addTo(command *cobra.Command) {
	command.Flags().AddFlagSet(o.FlagSet)
	o.traversal.addTo(command)
}

// parameters gives a file the base that load would, so that their relative IRIs agree.
func (o requestOptions) parameters(file string) (url.Values, error) {
	parameters, err := o.traversal.parameters()
	if err != nil {
		return nil, err
	}
	if file != "" && file != standardInput {
		parameters.Set("base", fileURL(file))
	}
	return parameters, addParameters(parameters, o.FlagSet)
}

// addParameters adds the flags that are set, under their names.
func addParameters(parameters url.Values, flags *pflag.FlagSet) (err error) {
	flags.VisitAll(func(flag *pflag.Flag) {
		list, isList := flag.Value.(pflag.SliceValue)
		switch {
		case !flag.Changed:
		case !isList:
			parameters.Set(flag.Name, flag.Value.String())
		case flag.Annotations[fromEnvironment] != nil && valueOf(flag) == "URL":
			// The environment has one value for all. Commas may be a URL's own.
			parameters[flag.Name] = strings.Fields(list.GetSlice()[0])
		case slices.Contains(list.GetSlice(), "") && valueOf(flag) == "URL": // the peer would take it for a form's empty field
			err = fmt.Errorf("--%s is empty: give the URL", flag.Name)
		default:
			parameters[flag.Name] = list.GetSlice()
		}
	})
	return err
}

func newQueryCommand() *cobra.Command {
	var file, format string
	options := newRequestOptions()
	options.traversal.addHarvestFlags()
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
  # Live from the Web, by following the links of the query's IRIs
  triplemesh query --traverse 'SELECT * { <https://example.org/people/ada#me> ?p ?o }'
  triplemesh query -f report.rq --seed-url https://example.org/people/ --max-documents 500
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
		view := display{command.Context(), command.OutOrStdout(), text, parameters.Get("base"), parameters.Has("traverse")}
		accept, show, err := view.choose(strings.ToLower(format), *explain != "")
		if err != nil {
			return formatError(err)
		}
		caveats, err := peer.Query(command.Context(), text, parameters, accept, show)
		if isUnread := errors.Is(err, terminal.ErrUnread); err == nil || isUnread {
			printTraversal(command.ErrOrStderr(), caveats.Traversal)
			warn(command.ErrOrStderr(), caveats)
			if mayLack := *partial || *skips || (parameters.Has("source") || parameters.Has("traverse")) && !isUnread; mayLack && *explain == "" && caveats.IsUntold {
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
	options.addTo(command)
	return command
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
	options.addTo(command)
	return command
}
