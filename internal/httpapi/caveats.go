package httpapi

import (
	"cmp"
	"encoding/json"
	"fmt"
	"net/http"
	"strconv"
	"strings"
	"unicode"
	"unicode/utf16"

	"github.com/triplemesh/triplemesh/internal/limits"
	"github.com/triplemesh/triplemesh/node"
)

const (
	// StaleTrailer is "true" after an answer that may lack recent writes.
	StaleTrailer = "Triplemesh-Stale"
	// CompletenessTrailer is below 1 if partial=true did without a shard or a
	// source, if a source's blank nodes could not be joined, or if a traversal met a limit.
	CompletenessTrailer = "Triplemesh-Completeness"
	// SourcesTrailer has the [SourceCaveats] as JSON, if there are any.
	SourcesTrailer = "Triplemesh-Sources"
	// TraversalTrailer has the [TraversalCaveats] as JSON, after a traversal.
	TraversalTrailer = "Triplemesh-Traversal"

	trailers = StaleTrailer + ", " + CompletenessTrailer + ", " + SourcesTrailer + ", " + TraversalTrailer

	// longestURL is what a trailer has of one.
	longestURL = 256
)

// Caveats say, after its last row, how far an answer can be trusted.
type Caveats struct {
	Stale        bool              `json:"stale,omitempty"`
	Completeness float64           `json:"completeness"`
	Sources      SourceCaveats     `json:"sources,omitzero"`
	Traversal    *TraversalCaveats `json:"traversal,omitempty"`
	// IsUntold marks a response without them, as from a proxy that drops trailers.
	IsUntold bool `json:"-"`
}

// A Caveat is about one source or document. The reason of a skipped source is the patterns that it was not asked.
type Caveat struct {
	URL    string `json:"url"`
	Reason string `json:"reason,omitempty"`
}

func caveatsOf(q *node.Query) Caveats {
	return Caveats{Stale: q.Stale(), Completeness: q.Completeness(), Sources: CaveatsOfSources(q.Sources()), Traversal: CaveatsOfTraversal(q.Traversed())}.fitted()
}

// fitted returns as much as the trailers hold. The sources come first, but leave a traversal half of the room.
func (c Caveats) fitted() Caveats {
	if c.Traversal == nil {
		c.Sources = c.Sources.fitted(limits.TrailerBytes)
	} else {
		c.Sources = c.Sources.fitted(limits.TrailerBytes / 2)
		c.Traversal = c.Traversal.fitted(limits.TrailerBytes - len(forHeader(c.Sources)))
	}
	return c
}

// forHeader returns JSON in printable ASCII, which alone is safe in a header.
func forHeader(value any) string {
	var plain, escaped strings.Builder
	encoder := json.NewEncoder(&plain)
	encoder.SetEscapeHTML(false)
	_ = encoder.Encode(value) // strings and numbers
	for _, unit := range utf16.Encode([]rune(strings.TrimSpace(plain.String()))) {
		if unit < unicode.MaxASCII {
			escaped.WriteByte(byte(unit))
		} else {
			fmt.Fprintf(&escaped, `\u%04x`, unit)
		}
	}
	return escaped.String()
}

func (c Caveats) write(header http.Header) {
	header.Set(CompletenessTrailer, strconv.FormatFloat(c.Completeness, 'f', -1, 64))
	if c.Stale {
		header.Set(StaleTrailer, "true")
	}
	if c.Sources.listed()+c.Sources.Unlisted > 0 {
		header.Set(SourcesTrailer, forHeader(c.Sources))
	}
	if c.Traversal != nil {
		header.Set(TraversalTrailer, forHeader(c.Traversal))
	}
}

// ReadCaveats returns those in the trailer or the header of a response.
func ReadCaveats(header, trailer http.Header) Caveats {
	get := func(name string) string { return cmp.Or(trailer.Get(name), header.Get(name)) }
	completeness, err := strconv.ParseFloat(get(CompletenessTrailer), 64)
	c := Caveats{Stale: get(StaleTrailer) == "true", Completeness: completeness}
	if err != nil {
		c.Completeness, c.IsUntold = 1, true
	}
	for name, into := range map[string]any{SourcesTrailer: &c.Sources, TraversalTrailer: &c.Traversal} {
		if text := get(name); text != "" && json.Unmarshal([]byte(text), into) != nil {
			c.IsUntold = true
		}
	}
	return c
}
