package main

import (
	"context"
	"fmt"
	"slices"
	"time"

	"github.com/spf13/cobra"

	"github.com/triplemesh/triplemesh/internal/client"
	"github.com/triplemesh/triplemesh/internal/sleep"
	"github.com/triplemesh/triplemesh/internal/terminal"
	"github.com/triplemesh/triplemesh/node"
)

// The peer is asked at growing intervals.
const firstIndexPoll, lastIndexPoll = 10 * time.Millisecond, 500 * time.Millisecond

// An indexWatch follows the overlay's work on indexes.
type indexWatch struct {
	command *cobra.Command
	peer    *client.Client
	waits   bool
}

func (w indexWatch) tell(predicate, text string) {
	fmt.Fprintln(w.command.OutOrStdout(), printable(indexName(predicate)+": "+text))
}

// follow returns the index of the first of the predicates that has one, once it is ready or gone.
func (w indexWatch) follow(ctx context.Context, predicates ...string) (index node.Index, isListed bool, _ error) {
	show, end := w.display()
	defer end()
	for wait := firstIndexPoll; ; wait = min(2*wait, lastIndexPoll) {
		indexes, err := w.peer.Indexes(ctx)
		if index, isListed = indexOf(indexes, predicates...); err == nil && (!isListed || index.IsReady() || !w.waits) {
			return index, isListed, nil
		}
		if err == nil {
			show(index)
			if sleep.For(ctx, wait) == nil {
				continue
			}
		}
		reason := "interrupted"
		if ctx.Err() == nil {
			reason = err.Error()
		}
		return index, false, fmt.Errorf("%s; the overlay goes on with the work, and 'triplemesh index list' shows it", reason)
	}
}

// display shows progress as a bar to whoever watches, and says in any case what holds the work up.
func (w indexWatch) display() (show func(node.Index), end func()) {
	screen, obstacle := terminal.Of(w.command.ErrOrStderr()), ""
	bar, showsBar := screen.NewBar(), showsBars(w.command)
	end = func() {
		if showsBar {
			bar.End()
		}
	}
	return func(index node.Index) {
		if index.Obstacle != obstacle {
			end()
			fmt.Fprintln(screen, printable(describeIndex(index)))
			bar, obstacle = screen.NewBar(), index.Obstacle
		}
		switch {
		case !showsBar:
		case index.Entries == 0:
			bar.Show(count(index.QuadsRead, "triple")+" read", 0)
		default:
			bar.Show("storing "+count(index.Entries, "entry"), float64(index.EntriesStored)/float64(index.Entries))
		}
	}, end
}

func describeIndex(index node.Index) string {
	return indexName(index.Predicate) + ": " + stateOf(index)
}

func indexName(predicate string) string {
	if predicate == "" {
		return "all predicates"
	}
	return "<" + predicate + ">"
}

func stateOf(index node.Index) string {
	text := index.State
	if index.Entries > 0 {
		text += fmt.Sprintf(", %s of %s stored", number(index.EntriesStored), count(index.Entries, "entry"))
	} else if index.QuadsRead > 0 {
		text += ", " + count(index.QuadsRead, "triple") + " read"
	}
	if index.Obstacle != "" {
		text += "; held up: " + index.Obstacle
	}
	return text
}

// indexOf returns the index of the first of the predicates that has one.
func indexOf(indexes []node.Index, predicates ...string) (_ node.Index, isListed bool) {
	for _, predicate := range predicates {
		if place := slices.IndexFunc(indexes, func(index node.Index) bool { return index.Predicate == predicate }); place >= 0 {
			return indexes[place], true
		}
	}
	return node.Index{}, false
}
