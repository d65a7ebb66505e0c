package main

import (
	"fmt"
	"io"
	"slices"
	"strconv"
	"strings"

	"github.com/triplemesh/triplemesh/internal/httpapi"
	"github.com/triplemesh/triplemesh/internal/terminal"
	"github.com/triplemesh/triplemesh/node"
)

// printExplanation draws the plan as a tree, in which a body hangs under its step.
func printExplanation(to io.Writer, e *node.Explanation, prefixes map[string]string) {
	screen, names := terminal.Of(to), namesFor(to, prefixes)
	width := len(strconv.Itoa(len(e.Plan)))
	for _, step := range e.Plan {
		margin := strings.Repeat(strings.Repeat(" ", width+2)+"│ ", step.Depth)
		indent := margin + strings.Repeat(" ", width+2)
		screen.Hang(fmt.Sprintf("%s%*d. ", margin, width, step.Number), indent+"  ", terminal.Strong, strings.TrimSpace(step.Operator+" "+names.Shorten(step.Pattern)))
		for _, line := range details(step, e.Analysis) {
			screen.Hang(indent, indent+"  ", terminal.Plain, names.Shorten(line))
		}
	}
	printSources(to, e.Sources)
	printDocuments(to, e.Traversal)
	if s := e.Schema; s != nil {
		screen.Hang("", "", terminal.Plain, fmt.Sprintf("Reasoning: %s. Read %s first, in %.1f ms: %s, %s, %s, %s.", s.Reasoning, count(s.Mappings, "mapping"), s.Milliseconds,
			count(s.Queries, "query"), count(s.Messages, "message"), count(s.Hops, "hop"), count(s.Bytes, "byte")))
	}
	summary := "Routing: " + string(e.Routing)
	if e.Analysis != nil {
		summary += fmt.Sprintf(". %s in %.1f ms: %s, %s, %s, %s", count(e.Rows, "row"), e.Milliseconds,
			count(e.Peers, "peer"), count(e.Messages, "message"), count(e.Hops, "hop"), count(e.Bytes, "byte"))
		if e.Statistics.Messages > 0 {
			summary += fmt.Sprintf("; %s of the messages fetched statistics", number(e.Statistics.Messages))
		}
	}
	screen.Hang("", "", terminal.Plain, summary+".")
	printNotes(to, names.Legend())
	caveats := httpapi.Caveats{Completeness: 1, Sources: httpapi.CaveatsOfSources(e.Sources), Traversal: httpapi.CaveatsOfTraversal(e.Traversal)}
	if e.Analysis != nil {
		caveats.Stale, caveats.Completeness = e.Stale, e.Completeness
	}
	warn(to, caveats)
}

func printSources(to io.Writer, sources []node.Source) {
	if len(sources) == 0 {
		return
	}
	var rows [][]string
	for _, s := range sources {
		rows = append(rows, []string{s.URL, number(s.Requests), number(s.Probes), number(s.Rows), number(s.Bytes), fmt.Sprintf("%.1f", s.Milliseconds)})
	}
	fmt.Fprintln(to)
	_ = printTable(to, []string{"source", "requests", "probes", "rows", "bytes", "ms"}, rows) // the output keeps its error
	fmt.Fprintln(to)
}

func isOutward(step node.Step) bool { return step.Operator == "fetch" || step.Operator == "service" }

func describeSource(source node.StepSource) string {
	switch {
	case source.Skipped:
		return "skips " + source.URL + " as a duplicate"
	case source.NewTriples != nil:
		return "asks " + source.URL + ", with about " + count(*source.NewTriples, "new triple")
	default:
		return "asks " + source.URL
	}
}

func details(step node.Step, whole *node.Analysis) (lines []string) {
	lines = slices.Clone(step.Expansions)
	if isOutward(step) {
		lines = append(lines, step.Access)
	}
	for _, source := range step.Sources {
		lines = append(lines, describeSource(source))
	}
	for _, filter := range step.Filters {
		lines = append(lines, "filter "+filter)
	}
	if step.Reduces != "" {
		lines = append(lines, "each peer returns "+step.Reduces)
	}
	if step.StepWork == nil {
		lines = append(lines, expectedOf(step)...)
	} else {
		lines = append(lines, workOf(step, whole.Initiator)...)
	}
	if len(step.Next) > 0 && !slices.Equal(step.Next, []int{step.Number + 1}) {
		lines = append(lines, "on to "+strings.ReplaceAll(strings.Trim(fmt.Sprint(step.Next), "[]"), " ", " and "))
	}
	return lines
}

func expectedOf(step node.Step) (lines []string) {
	for _, choice := range step.Estimate.Choices {
		lines = append(lines, describeChoice(choice, step.Access))
	}
	size := "about " + count(step.Estimate.Rows, "row")
	switch {
	case step.Estimate.Matches != nil:
		size += "; the pattern alone has " + number(*step.Estimate.Matches)
	case step.Access != "":
		size += ", without statistics"
	}
	return append(lines, size)
}

func workOf(step node.Step, initiator string) (lines []string) {
	for _, choice := range step.Choices {
		line := describeChoice(choice, choice.Index+" index")
		if expected := step.Estimate.Choices; choice.Patterns == 0 && len(expected) > 0 && choice.Turn != expected[0].Turn {
			line = fmt.Sprintf("in turn %d, not %d: %s", choice.Turn, expected[0].Turn, line)
		}
		if choice.Times > 1 {
			line += fmt.Sprintf(" (%s batches)", number(choice.Times))
		}
		lines = append(lines, line)
	}
	var facts []string
	if len(step.Peers) > 0 {
		basis := "estimated"
		if step.Access != "" && step.Estimate.Matches == nil {
			basis = "guessed"
		}
		rows := fmt.Sprintf("%s (%s %s)", count(step.Rows, "row"), basis, number(step.Estimate.Rows))
		if step.Access != "" && !isOutward(step) {
			rows += " from " + count(step.Entries, "entry")
		}
		if facts = append(facts, rows); step.Operator != "return" {
			facts = append(facts, fmt.Sprintf("%.1f ms", step.Milliseconds))
		}
	} else {
		facts = append(facts, "no row came here")
	}
	if step.Messages > 0 {
		facts = append(facts, count(step.Messages, "message"), count(step.Bytes, "byte"))
	}
	if len(step.Peers) > 0 {
		facts = append(facts, "on "+namePeers(step.Peers, initiator))
	}
	return append(lines, strings.Join(facts, ", "))
}

// namePeers names the first few by the ends of their IDs, since the beginnings are all alike.
func namePeers(peers []string, initiator string) string {
	const named, letters = 3, 5
	var names []string
	for _, id := range peers {
		if id == initiator {
			names = slices.Insert(names, 0, "the initiator")
		} else {
			names = append(names, "…"+id[max(0, len(id)-letters):])
		}
	}
	if len(names) > named {
		names = append(names[:named-1], count(len(names)-named+1, "other peer"))
	}
	if last := len(names) - 1; last > 0 {
		return strings.Join(names[:last], ", ") + " and " + names[last]
	}
	return names[0]
}

func describeChoice(choice node.Choice, access string) string {
	if choice.Patterns > 0 {
		return fmt.Sprintf("%s with a branch of %s, giving %s", choice.Join, count(choice.Patterns, "pattern"), count(choice.Rows, "row"))
	}
	return fmt.Sprintf("%s, %s; %s, as %s", choice.Join, strings.TrimSuffix(access, ", lookup"), choice.Routing, choice.Why)
}
