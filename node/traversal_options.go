package node

import (
	"cmp"
	"errors"
	"fmt"
	"time"

	"github.com/triplemesh/triplemesh/internal/fetch"
	"github.com/triplemesh/triplemesh/internal/limits"
	"github.com/triplemesh/triplemesh/internal/traverse"
	"github.com/triplemesh/triplemesh/internal/web"
)

// A Strategy says how a traversal finds its documents.
type Strategy string

// The strategies.
const (
	// Mixed, the default, follows links and also reads what the overlay's summary of the Web
	// points to. It reads first what is likeliest to give results, and ranks anew as it learns more.
	Mixed Strategy = "mixed"
	// BottomUp only follows links, the nearest first.
	BottomUp Strategy = "bottom-up"
	// TopDown reads only the seeds, and what the summary points to; under [RDFS] also the documents of their properties and classes.
	TopDown Strategy = "top-down"
)

// Traversal makes a query read the Linked Data Web too. The triples of the documents
// that it reaches are merged into the query's default graph. All fields are optional.
type Traversal struct {
	Strategy Strategy
	// Seeds are the URLs of documents to start from, besides the query's IRIs and its matches in the overlay.
	Seeds []string
	// Best, for [TopDown], reads only so many of the summary's documents: those with the most expected results.
	Best int
	// SkipSeeAlso leaves the links of rdfs:seeAlso alone.
	SkipSeeAlso bool

	// The limits; docs/limits.md has their defaults, for which zero stands. Meeting one is no error.
	//
	// MaxDocuments counts those that are read or fail, and allows 20 redirects for each. MaxDepth is that of [Visit.Depth].
	MaxDocuments, MaxDepth int
	MaxBytes               int64
	MaxTime                time.Duration

	// Keep stores each document that was read in the overlay, in place of the named graph that has its URL.
	// Learn adds them to the overlay's summary. Both write when the rows have ended, and an update refuses them.
	Keep, Learn bool
}

var strategies = map[Strategy]traverse.Strategy{"": traverse.Mixed, Mixed: traverse.Mixed, BottomUp: traverse.BottomUp, TopDown: traverse.TopDown}

// resolved checks the options, and puts the defaults in.
func (t Traversal) resolved() (options traverse.Options, err error) {
	strategy, isKnown := strategies[t.Strategy]
	switch {
	case !isKnown:
		return options, invalid{fmt.Errorf("the strategy is mixed, bottom-up or top-down, not %q", t.Strategy)}
	case min(int64(t.Best), int64(t.MaxDocuments), int64(t.MaxDepth), t.MaxBytes, int64(t.MaxTime)) < 0:
		return options, invalid{errors.New("a limit of a traversal must not be negative")}
	case t.Best > 0 && t.Strategy != TopDown:
		return options, invalid{errors.New("best is for the strategy top-down; max-documents bounds the others")}
	case len(t.Seeds) > limits.Seeds:
		return options, fmt.Errorf("%w: there are more than %d documents to start from", ErrTooLarge, limits.Seeds)
	}
	options = traverse.Options{
		Strategy: strategy, Best: t.Best, SkipSeeAlso: t.SkipSeeAlso,
		MaxDocuments: cmp.Or(t.MaxDocuments, limits.TraversalDocuments), MaxDepth: cmp.Or(t.MaxDepth, limits.TraversalDepth),
		MaxBytes: cmp.Or(t.MaxBytes, limits.TraversalBytes), MaxTime: cmp.Or(t.MaxTime, limits.TraversalTime),
	}
	for _, seed := range t.Seeds {
		url, ok := web.Locate(seed)
		if !ok {
			return options, invalid{fmt.Errorf("a document is named by an http or https URL without a user or password, not %q", fetch.Redact(seed))}
		}
		options.Seeds = append(options.Seeds, url)
	}
	return options, nil
}
