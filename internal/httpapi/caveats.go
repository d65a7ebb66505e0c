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
	// source, or if a source's blank nodes could not be joined.
	CompletenessTrailer = "Triplemesh-Completeness"
	// SourcesTrailer has the [SourceCaveats] as JSON, if there are any.
	SourcesTrailer = "Triplemesh-Sources"

	trailers = StaleTrailer + ", " + CompletenessTrailer + ", " + SourcesTrailer
)

// Caveats say, after its last row, how far an answer can be trusted.
type Caveats struct {
	Stale        bool          `json:"stale,omitempty"`
	Completeness float64       `json:"completeness"`
	Sources      SourceCaveats `json:"sources,omitzero"`
	// IsUntold marks a response without them, as from a proxy that drops trailers.
	IsUntold bool `json:"-"`
}

// SourceCaveats name the outside endpoints whose data may be missing from an answer.
type SourceCaveats struct {
	Failed     []SourceCaveat `json:"failed,omitempty"`
	Incomplete []SourceCaveat `json:"incomplete,omitempty"`
	Skipped    []SourceCaveat `json:"skipped,omitempty"`
	// Unlisted counts further ones, for which there was no room.
	Unlisted int `json:"unlisted,omitempty"`
}

// A SourceCaveat has as its reason, for a skipped source, the patterns that it was not asked.
type SourceCaveat struct {
	URL    string `json:"url"`
	Reason string `json:"reason,omitempty"`
}

func caveatsOf(q *node.Query) Caveats {
	return Caveats{Stale: q.Stale(), Completeness: q.Completeness(), Sources: CaveatsOfSources(q.Sources()).fitted()}
}

// CaveatsOfSources returns all those of a run's sources.
func CaveatsOfSources(sources []node.Source) (c SourceCaveats) {
	for _, source := range sources {
		note := func(list *[]SourceCaveat, reason string) {
			if reason != "" {
				*list = append(*list, SourceCaveat{source.URL, reason})
			}
		}
		note(&c.Failed, strings.TrimPrefix(source.Failure, "the endpoint "+source.URL+" failed: "))
		note(&c.Incomplete, source.Incomplete)
		note(&c.Skipped, strings.Join(source.Skipped, " . "))
	}
	return c
}

func (c SourceCaveats) listed() int { return len(c.Failed) + len(c.Incomplete) + len(c.Skipped) }

// fitted returns as much as a trailer holds. Names matter most, so the reasons give way first.
func (c SourceCaveats) fitted() SourceCaveats {
	const longestReason, shortestReason, leastBytesOfOne = 512, 32, len(`{"url":"http://a"},`)
	most, reasonBytes := min(c.listed(), limits.SourcesTrailerBytes/leastBytesOfOne), longestReason
	for {
		switch part := c.part(most, reasonBytes); {
		case len(part.encode()) <= limits.SourcesTrailerBytes:
			return part
		case reasonBytes > shortestReason:
			reasonBytes /= 2
		case reasonBytes > 0:
			reasonBytes = 0
		default:
			most--
		}
	}
}

// part keeps the first so many, the gravest first.
func (c SourceCaveats) part(most, reasonBytes int) SourceCaveats {
	const longestURL = 256
	part := SourceCaveats{Unlisted: c.listed() - most}
	take := func(all []SourceCaveat) (taken []SourceCaveat) {
		for _, one := range all[:min(most, len(all))] {
			taken = append(taken, SourceCaveat{clip(one.URL, longestURL), clip(one.Reason, reasonBytes)})
		}
		most -= len(taken)
		return taken
	}
	part.Failed = take(c.Failed)
	part.Incomplete = take(c.Incomplete)
	part.Skipped = take(c.Skipped)
	return part
}

func clip(text string, bytes int) string {
	switch {
	case len(text) <= bytes:
		return text
	case bytes == 0:
		return ""
	}
	return strings.ToValidUTF8(text[:bytes], "") + "…"
}

// encode returns JSON in printable ASCII, which alone is safe in a header.
func (c SourceCaveats) encode() string {
	var plain, escaped strings.Builder
	encoder := json.NewEncoder(&plain)
	encoder.SetEscapeHTML(false)
	_ = encoder.Encode(c) // strings and a number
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
		header.Set(SourcesTrailer, c.Sources.encode())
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
	if sources := get(SourcesTrailer); sources != "" && json.Unmarshal([]byte(sources), &c.Sources) != nil {
		c.IsUntold = true
	}
	return c
}
