package main

import (
	"cmp"
	"fmt"
	"io"
	"slices"

	"github.com/dustin/go-humanize"

	"github.com/triplemesh/triplemesh/internal/httpapi"
	"github.com/triplemesh/triplemesh/internal/terminal"
	"github.com/triplemesh/triplemesh/node"
)

// People are shown so many failures after an answer, and so many documents of each kind in an explanation.
const shownFailures, shownDocuments = 5, 15

// limitAdvice says what each limit is, and what raises it.
var limitAdvice = map[node.Limit]string{
	node.LimitDocuments:      "its limit of documents: raise --max-documents",
	node.LimitDepth:          "its limit of depth: raise --max-depth",
	node.LimitBytes:          "its limit of bytes: raise --max-bytes",
	node.LimitTime:           "its limit of time: raise --max-time, and any --timeout",
	node.LimitBest:           "its limit of the summary's best documents: raise --best, or leave it out",
	node.LimitMemory:         "its limit of memory: start the peer with more --query-memory",
	node.LimitOverlayMatches: "its limit of the overlay's matches whose links are followed: make the patterns narrower",
	node.LimitNames:          "its limit of the names that documents give one thing: leave out --reasoning sameas",
	node.LimitBusyHost:       "a host that was too busy to wait for: try again later",
	node.LimitDocumentSize:   "the limit of one document's size: 'triplemesh load URL' takes a larger one",
	node.LimitDocumentTime:   "the limit of one document's time: try again, or 'triplemesh load URL'",
}

// warnOfLimits reports whether there were any.
func warnOfLimits(to io.Writer, t node.Traversed) bool {
	if t.End != node.Limited {
		return false
	}
	for _, limit := range t.Limits {
		printWarning(to, "the traversal met "+cmp.Or(limitAdvice[limit], "the limit "+string(limit))+".")
	}
	return true
}

// describeCounts is given the words on contributors, which only a query has.
func describeCounts(t node.Traversed, contributors string) string {
	text := fmt.Sprintf("Read %s (%s) in %.1f s%s; %s failed", count(t.Read, "document"), humanize.IBytes(uint64(t.Bytes)), t.Milliseconds/1000, contributors, number(t.Failed))
	if t.Unread > 0 {
		text += ", " + number(t.Unread) + " left unread"
	}
	return text + "."
}

func describeTraversal(t node.Traversed) string {
	text := describeCounts(t, ", of which "+number(t.Contributed)+" contributed")
	switch {
	case t.End == node.Satisfied:
		text += " The query needed no more."
	case t.End == node.Limited:
	case t.Read+t.Failed == 0:
		text += " There was none to start from: give a --seed-url."
	default:
		text += " No link was left to follow."
	}
	return text
}

// printTraversal says what a query has read, if it had a traversal.
func printTraversal(to io.Writer, t *httpapi.TraversalCaveats) {
	if t != nil {
		terminal.Of(to).Hang("", "", terminal.Plain, describeTraversal(t.Traversed))
		printFailures(to, t, "--explain analyze --format json")
	}
}

func printFailures(to io.Writer, t *httpapi.TraversalCaveats, forAll string) {
	shown := t.Failures[:min(len(t.Failures), shownFailures)]
	for _, failure := range shown {
		terminal.Of(to).Hang("  ", "    ", terminal.Plain, failure.URL+": "+failure.Reason)
	}
	if more := t.Failed - len(shown); more > 0 {
		fmt.Fprintf(to, "  and %s more; %s lists all.\n", number(more), forAll)
	}
}

// printDocuments is the traversal's part of an explanation, if it had one.
func printDocuments(to io.Writer, t *node.Traversed) {
	if t == nil {
		return
	}
	header, rows := []string{"document", "via", "depth", "triples", "outcome"}, documentRows(t.Documents)
	summary := describeTraversal(*t) + fmt.Sprintf(" It took %s; %s came from the cache.", count(t.Requests, "request"), count(t.Cached, "document"))
	if t.End == "" {
		header, summary = header[:2], "It would start from "+count(len(t.Documents), "document")+"."
		for i := range rows {
			rows[i] = rows[i][:2]
		}
	}
	if t.Indexed > 0 {
		summary += fmt.Sprintf(" The summary points to %s of its %s.", number(t.Selected), count(t.Indexed, "document"))
	}
	if fmt.Fprintln(to); len(rows) > 0 {
		_ = printTable(to, header, rows) // the output keeps its error
		if more := len(t.Documents) - len(rows); more > 0 {
			printNotes(to, []string{"And " + number(more) + " more, which the JSON has."})
		}
		fmt.Fprintln(to)
	}
	terminal.Of(to).Hang("", "", terminal.Plain, fmt.Sprintf("Traversal: %s. %s", t.Strategy, summary))
}

// documentRows has the first that contributed, then the first that failed, then the first others.
func documentRows(visits []node.Visit) [][]string {
	var contributed, failed, others [][]string
	for _, v := range visits {
		kind, outcome := &others, "read"
		if v.Contributed {
			kind, outcome = &contributed, "contributed"
		} else if v.Failure != "" {
			kind, outcome = &failed, "failed: "+v.Failure
		}
		if len(*kind) < shownDocuments {
			*kind = append(*kind, []string{v.URL, v.Via, number(v.Depth), number(v.Triples), outcome})
		}
	}
	return slices.Concat(contributed, failed, others)
}
