package httpapi

import (
	"strings"

	"github.com/triplemesh/triplemesh/internal/terminal"
	"github.com/triplemesh/triplemesh/node"
)

// SourceCaveats name the outside endpoints whose data may be missing from an answer.
type SourceCaveats struct {
	Failed     []Caveat `json:"failed,omitempty"`
	Incomplete []Caveat `json:"incomplete,omitempty"`
	Skipped    []Caveat `json:"skipped,omitempty"`
	// Unlisted counts further ones, for which there was no room.
	Unlisted int `json:"unlisted,omitempty"`
}

// CaveatsOfSources returns all those of a run's sources.
func CaveatsOfSources(sources []node.Source) (c SourceCaveats) {
	for _, source := range sources {
		note := func(list *[]Caveat, reason string) {
			if reason != "" {
				*list = append(*list, Caveat{source.URL, reason})
			}
		}
		note(&c.Failed, strings.TrimPrefix(source.Failure, "the endpoint "+source.URL+" failed: "))
		note(&c.Incomplete, source.Incomplete)
		note(&c.Skipped, strings.Join(source.Skipped, " . "))
	}
	return c
}

func (c SourceCaveats) listed() int { return len(c.Failed) + len(c.Incomplete) + len(c.Skipped) }

// fitted returns as much as there is room for. Names matter most, so the reasons give way first.
func (c SourceCaveats) fitted(room int) SourceCaveats {
	const longestReason, shortestReason, leastBytesOfOne = 512, 32, len(`{"url":"http://a"},`)
	most, reasonBytes := min(c.listed(), room/leastBytesOfOne), longestReason
	for {
		switch part := c.part(most, reasonBytes); {
		case len(forHeader(part)) <= room:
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
	part := SourceCaveats{Unlisted: c.listed() - most}
	take := func(all []Caveat) (taken []Caveat) {
		for _, one := range all[:min(most, len(all))] {
			taken = append(taken, Caveat{terminal.Clip(one.URL, longestURL), terminal.Clip(one.Reason, reasonBytes)})
		}
		most -= len(taken)
		return taken
	}
	part.Failed = take(c.Failed)
	part.Incomplete = take(c.Incomplete)
	part.Skipped = take(c.Skipped)
	return part
}
