package main

import (
	"encoding/json"
	"fmt"
	"io"
	"regexp"
	"strings"

	"golang.org/x/text/language"
	"golang.org/x/text/message"

	"github.com/triplemesh/triplemesh/internal/httpapi"
	"github.com/triplemesh/triplemesh/internal/results"
)

const staleWarning = "Warning: a holder that was read is cut off from its co-holders, so the answer may lack recent writes."

func warn(to io.Writer, caveats httpapi.Caveats) {
	if caveats.Stale {
		fmt.Fprintln(to, staleWarning)
	}
	if caveats.Completeness < 1 {
		// Rounded down, so that it never says 100%.
		fmt.Fprintf(to, "Warning: the answer is not whole. Only %d%% of the shards that it needs could be reached: rows may be missing, "+
			"and totals, top rows and a no from ASK hold only for the data that was read.\n", int(100*caveats.Completeness))
	}
}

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
