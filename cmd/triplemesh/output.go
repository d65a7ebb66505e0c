package main

import (
	"encoding/json"
	"fmt"
	"io"
	"regexp"
	"slices"
	"strings"

	"golang.org/x/text/language"
	"golang.org/x/text/message"

	"github.com/triplemesh/triplemesh/internal/results"
	"github.com/triplemesh/triplemesh/node"
)

const staleWarning = "Warning: a holder that was read is cut off from its co-holders, so the answer may lack recent writes."

func printable(text string) string { return results.Printable(text) }

func number[N int | int64](n N) string { return message.NewPrinter(language.English).Sprint(n) }

func count[N int | int64](n N, noun string) string {
	switch {
	case n == 1:
	case strings.HasSuffix(noun, "y"):
		noun = strings.TrimSuffix(noun, "y") + "ies"
	default:
		noun += "s"
	}
	return number(n) + " " + noun
}

var plainWord = regexp.MustCompile(`^[\w./:@%+=-]+$`)

// shellWord quotes a path for a command that the user may copy.
func shellWord(path string) string {
	if plainWord.MatchString(path) {
		return path
	}
	return "'" + strings.ReplaceAll(printable(path), "'", `'\''`) + "'"
}

func printJSON(to io.Writer, value any) error {
	encoder := json.NewEncoder(to)
	encoder.SetIndent("", "  ")
	encoder.SetEscapeHTML(false)
	return encoder.Encode(value)
}

func printExplanation(to io.Writer, e *node.Explanation) {
	for _, step := range e.Plan {
		fmt.Fprintf(to, "%2d. %s\n", step.Number, printable(strings.TrimSpace(step.Operator+" "+step.Pattern)))
		if step.Access != "" {
			fmt.Fprintf(to, "    %s\n", printable(step.Access))
		}
		for _, filter := range step.Filters {
			fmt.Fprintf(to, "    filter %s\n", printable(filter))
		}
		if work := step.StepWork; work != nil && step.Access != "" {
			fmt.Fprintf(to, "    %s from %s, on %s\n", count(work.Rows, "row"), count(work.Entries, "entry"), count(len(work.Peers), "peer"))
		} else if work != nil && len(work.Peers) > 0 {
			fmt.Fprintf(to, "    %s, on %s\n", count(work.Rows, "row"), count(len(work.Peers), "peer"))
		}
		if len(step.Next) > 0 && !slices.Equal(step.Next, []int{step.Number + 1}) {
			fmt.Fprintf(to, "    on to %s\n", strings.ReplaceAll(strings.Trim(fmt.Sprint(step.Next), "[]"), " ", " and "))
		}
	}
	fmt.Fprintf(to, "Routing: %s", e.Routing)
	if e.Analysis != nil {
		fmt.Fprintf(to, ". %s in %.1f ms: %s, %s, %s, %s", count(e.Rows, "row"), e.Milliseconds,
			count(e.Peers, "peer"), count(e.Messages, "message"), count(e.Hops, "hop"), count(e.Bytes, "byte"))
	}
	fmt.Fprintln(to, ".")
}
