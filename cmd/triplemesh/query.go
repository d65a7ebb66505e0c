package main

import (
	"fmt"
	"io"
	"net/url"

	"github.com/spf13/cobra"

	"github.com/triplemesh/triplemesh/internal/client"
	"github.com/triplemesh/triplemesh/internal/results"
	"github.com/triplemesh/triplemesh/node"
)

const routingHelp = "auto, parallel or sequential; never changes the answer"

func newQueryCommand() *cobra.Command {
	var file, format, routing, explain, timeout string
	command := withPeer(&cobra.Command{
		Use:   "query QUERY | -f FILE",
		Short: "Ask a running peer a SPARQL query",
		Example: `  triplemesh query 'SELECT * { ?s ?p ?o } LIMIT 10'
  triplemesh query -f report.rq --explain analyze`,
	}, func(command *cobra.Command, args []string, peer *client.Client) error {
		text, err := readText(command, args, file)
		if err != nil {
			return err
		}
		show, err := chooseDisplay(command.OutOrStdout(), format, explain != "")
		if err != nil {
			return err
		}
		stale, err := peer.Query(command.Context(), text, url.Values{"routing": {routing}, "explain": {explain}, "timeout": {timeout}}, show)
		if stale {
			command.PrintErrln(staleWarning)
		}
		return err
	})
	flags := command.Flags()
	flags.StringVarP(&file, "file", "f", "", "read the query from a `file`; - is standard input")
	flags.StringVar(&format, "format", "", "table or json (default: a table; for --explain, JSON off a terminal)")
	flags.StringVar(&routing, "routing", string(node.Auto), routingHelp)
	flags.StringVar(&explain, "explain", "", "plan, or analyze to run it and count the work")
	flags.StringVar(&timeout, "timeout", "", "stop after this many `seconds`")
	return command
}

// chooseDisplay returns the function that prints a response.
func chooseDisplay(out io.Writer, format string, isExplanation bool) (func(io.Reader) error, error) {
	switch {
	case format == "json" || format == "" && isExplanation && terminalWidth(out) == 0:
		return func(body io.Reader) error {
			_, err := io.Copy(out, body)
			return err
		}, nil
	case format != "" && format != "table":
		return nil, fmt.Errorf("--format or %sFORMAT: this version writes table or json, not %s", environmentPrefix, format)
	case isExplanation:
		return func(body io.Reader) error {
			var explanation node.Explanation
			if err := client.DecodeJSON(&explanation)(body); err != nil {
				return err
			}
			printExplanation(out, &explanation)
			return nil
		}, nil
	default:
		return func(body io.Reader) error {
			answer, err := results.ReadJSON(body)
			if err != nil {
				return fmt.Errorf("reading the answer: %w", err)
			}
			return answer.WriteTable(out, terminalWidth(out))
		}, nil
	}
}

func newUpdateCommand() *cobra.Command {
	var file string
	command := withPeer(&cobra.Command{
		Use:     "update UPDATE | -f FILE",
		Short:   "Insert or delete data through a running peer",
		Example: `  triplemesh update 'DELETE DATA { <urn:book:1> <urn:title> "Typo" }'`,
	}, func(command *cobra.Command, args []string, peer *client.Client) error {
		text, err := readText(command, args, file)
		if err != nil {
			return err
		}
		return peer.Update(command.Context(), text)
	})
	command.Flags().StringVarP(&file, "file", "f", "", "read the update from a `file`; - is standard input")
	return command
}
