package main

import (
	"context"
	"errors"
	"fmt"
	"strings"

	"github.com/spf13/cobra"

	"github.com/triplemesh/triplemesh/internal/client"
)

func newIndexCommand() *cobra.Command {
	command := asParent(&cobra.Command{
		Use:   "index",
		Short: "Manage the indexes that speed up edist, CONTAINS and REGEX",
		Long: `A q-gram index finds the values of a predicate by a few of their characters. It is
spread over the overlay like the data, and never changes an answer.`,
		Example: `  triplemesh index add http://www.w3.org/2000/01/rdf-schema#label
  triplemesh index list`,
	})
	command.AddCommand(newIndexAddCommand(), newIndexListCommand(), newIndexDropCommand())
	return command
}

func newIndexAddCommand() *cobra.Command {
	return withIndexes(&cobra.Command{
		Use:   "add PREDICATE... | --all",
		Short: "Index the values of some predicates, or of all",
		Long: `Index the values of some predicates, given as whole IRIs, and wait until queries use them.
The overlay builds the indexes, and goes on if this command is interrupted.`,
		Example: "  triplemesh index add http://www.w3.org/2000/01/rdf-schema#label\n  triplemesh index add --all --no-wait",
	}, addIndexes)
}

func addIndexes(ctx context.Context, w indexWatch, predicates []string) error {
	for i, predicate := range predicates {
		if err := w.peer.AddIndex(ctx, predicate); err != nil && i > 0 {
			return fmt.Errorf("%w; only the predicates before it were added", err)
		} else if err != nil {
			return err
		}
	}
	for _, predicate := range predicates {
		index, isListed, err := w.follow(ctx, predicate, "")
		switch {
		case err != nil:
			return err
		case !isListed:
			return fmt.Errorf("the index of %s has been dropped meanwhile: add it again", indexName(predicate))
		case index.Predicate != predicate:
			w.tell(predicate, "in the index of "+describeIndex(index))
		default:
			w.tell(predicate, stateOf(index))
		}
	}
	return nil
}

func newIndexDropCommand() *cobra.Command {
	return withIndexes(&cobra.Command{
		Use:     "drop PREDICATE... | --all",
		Short:   "Erase the indexes of some predicates, or that of all",
		Example: "  triplemesh index drop http://www.w3.org/2000/01/rdf-schema#label",
	}, dropIndexes)
}

func dropIndexes(ctx context.Context, w indexWatch, predicates []string) error {
	before, err := w.peer.Indexes(ctx)
	if err != nil {
		return err
	}
	for _, predicate := range predicates {
		if _, isListed := indexOf(before, predicate); !isListed {
			return fmt.Errorf("there is no index of %s: 'triplemesh index list' shows those that there are", indexName(predicate))
		}
	}
	for _, predicate := range predicates {
		if err := w.peer.DropIndex(ctx, predicate); err != nil {
			return err
		}
		switch index, isListed, err := w.follow(ctx, predicate); {
		case err != nil:
			return err
		case isListed:
			w.tell(predicate, stateOf(index))
		default:
			w.tell(predicate, "dropped")
		}
	}
	return nil
}

// withIndexes gives a command the flags and arguments that name indexes.
func withIndexes(command *cobra.Command, run func(context.Context, indexWatch, []string) error) *cobra.Command {
	isAll := command.Flags().Bool("all", false, "the one index of all predicates")
	noWait := command.Flags().Bool("no-wait", false, "return as soon as the overlay has taken the work on")
	return withPeer(command, func(command *cobra.Command, args []string, peer *client.Client) error {
		predicates, err := indexedPredicates(args, *isAll)
		if err != nil {
			return fmt.Errorf("%w: see '%s --help'", err, command.CommandPath())
		}
		return run(command.Context(), indexWatch{command, peer, !*noWait}, predicates)
	})
}

// indexedPredicates returns "" for all. An IRI may stand in angle brackets.
func indexedPredicates(args []string, isAll bool) (predicates []string, _ error) {
	if isAll == (len(args) > 0) {
		return nil, errors.New("give either the IRIs of predicates, or --all")
	}
	if isAll {
		return []string{""}, nil
	}
	for _, arg := range args {
		if strings.HasPrefix(arg, "<") && strings.HasSuffix(arg, ">") {
			arg = arg[1 : len(arg)-1]
		}
		if predicates = append(predicates, arg); arg == "" {
			return nil, errors.New("the IRI of a predicate is empty")
		}
	}
	return predicates, nil
}

func newIndexListCommand() *cobra.Command {
	var asJSON bool
	command := withPeer(&cobra.Command{
		Use:     "list",
		Short:   "Show the overlay's indexes and their state",
		Example: "  triplemesh index list --json",
		Args:    cobra.NoArgs,
	}, func(command *cobra.Command, _ []string, peer *client.Client) error {
		indexes, err := peer.Indexes(command.Context())
		switch {
		case err != nil:
			return err
		case asJSON:
			return printJSON(command.OutOrStdout(), indexes)
		case len(indexes) == 0:
			fmt.Fprintln(chatter(command), "There is no index: 'triplemesh index add' makes one.")
		}
		for _, index := range indexes {
			fmt.Fprintln(command.OutOrStdout(), printable(describeIndex(index)))
		}
		return nil
	})
	command.Flags().BoolVar(&asJSON, "json", false, "print JSON")
	return command
}
