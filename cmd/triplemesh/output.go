package main

import (
	"encoding/json"
	"fmt"
	"io"
	"regexp"
	"strings"

	"github.com/spf13/cobra"
	"golang.org/x/text/language"
	"golang.org/x/text/message"

	"github.com/triplemesh/triplemesh/internal/httpapi"
	"github.com/triplemesh/triplemesh/internal/terminal"
)

const (
	warningLabel = "Warning:"
	staleness    = "a peer that was read is cut off from others that hold the same data, so the answer may lack recent writes."
)

// printWarning stays when the output is piped.
func printWarning(to io.Writer, text string) {
	screen := terminal.Of(to)
	fmt.Fprintln(screen, screen.Paint(terminal.Warning, warningLabel), printable(text))
}

func warn(to io.Writer, caveats httpapi.Caveats) {
	if caveats.Stale {
		printWarning(to, staleness)
	}
	warnOfSources(to, caveats.Sources)
	isLimited := caveats.Traversal != nil && warnOfLimits(to, caveats.Traversal.Traversed)
	if caveats.Completeness < 1 {
		verdict := "the answer is not whole. Only %d%% of the shards that it needs could be reached"
		if len(caveats.Sources.Failed)+len(caveats.Sources.Incomplete) > 0 || isLimited {
			verdict = "the answer may not be whole. Its completeness is %d%%"
		}
		// Rounded down, so that it never says 100%.
		printWarning(to, fmt.Sprintf(verdict, int(100*caveats.Completeness))+
			": rows may be missing, and totals, top rows and a no from ASK hold only for the data that was read.")
	}
}

func warnOfSources(to io.Writer, sources httpapi.SourceCaveats) {
	tell := func(all []httpapi.Caveat, what, beforeReason string) {
		for _, source := range all {
			text := fmt.Sprintf(what, source.URL)
			if source.Reason != "" {
				text += beforeReason + source.Reason
			}
			printWarning(to, text)
		}
	}
	tell(sources.Failed, "the query went on without %s, which failed", ": ")
	tell(sources.Incomplete, "the answer may lack some of what %s has", ": ")
	tell(sources.Skipped, "%s was skipped as a duplicate", " for ")
	if sources.Unlisted > 0 {
		printWarning(to, fmt.Sprintf("%s failed, may be incomplete or got skipped: --explain analyze names all.", count(sources.Unlisted, "more source")))
	}
}

// isWatched reports whether a person sees standard error, with no other program's output in between.
func isWatched(command *cobra.Command) bool {
	stdout, isOurs := command.OutOrStdout().(*terminal.Output)
	return terminalWidth(command.ErrOrStderr()) > 0 && (!isOurs || !stdout.IsPipe())
}

// chatter is where a command says how it is getting on.
func chatter(command *cobra.Command) io.Writer {
	if isWatched(command) {
		return command.ErrOrStderr()
	}
	return io.Discard
}

func showsBars(command *cobra.Command) bool { return terminal.Of(chatter(command)).Redraws }

// terminalWidth returns 0 for what is not a terminal.
func terminalWidth(to io.Writer) int { return terminal.Of(to).Width }

func printable(text string) string { return terminal.Printable(text) }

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
