package node

import (
	"time"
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
	// TopDown reads only the seeds, and what the summary points to.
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
	// MaxDocuments counts those that are asked for, also in vain. MaxDepth is that of [Visit.Depth].
	MaxDocuments, MaxDepth int
	MaxBytes               int64
	MaxTime                time.Duration

	// Keep stores each document that was read in the overlay, in place of the named graph that has its URL.
	// Learn adds them to the overlay's summary. Both write when the rows have ended, and an update refuses them.
	Keep, Learn bool
}

// A Limit is something that kept a traversal from a document.
type Limit string

// The limits. The last two hold for one document, and the others are fields of [Traversal].
const (
	LimitDocuments    Limit = "max-documents"
	LimitDepth        Limit = "max-depth"
	LimitBytes        Limit = "max-bytes"
	LimitTime         Limit = "max-time"
	LimitBest         Limit = "best"
	LimitDocumentSize Limit = "document-size"
	LimitDocumentTime Limit = "document-time"
)

// An Ending says why a traversal has ended.
type Ending string

// The endings.
const (
	// Exhausted means that it ran out of links.
	Exhausted Ending = "exhausted"
	// Limited means that it met a limit, and so the answer may not be whole.
	Limited Ending = "limit"
	// Satisfied means that the query needed no more, as with ASK or LIMIT.
	Satisfied Ending = "satisfied"
)

// Traversed tells what one run has read of the Web.
type Traversed struct {
	Strategy Strategy `json:"strategy"`
	// End is empty for a plan that was not run.
	End    Ending  `json:"end,omitempty"`
	Limits []Limit `json:"limits,omitempty"`

	// Read, Failed and Unread count the documents that it knew of. Contributed are some of those read.
	Read        int `json:"read"`
	Contributed int `json:"contributed"`
	Failed      int `json:"failed"`
	Unread      int `json:"unread"`
	// Indexed are the documents in the overlay's summary, and Selected those of them that it did not rule out.
	Indexed  int `json:"indexed"`
	Selected int `json:"selected"`

	// Requests include redirects and robots.txt. Cached are the documents whose content the peer had already.
	Requests     int     `json:"requests"`
	Cached       int     `json:"cached"`
	Bytes        int64   `json:"bytes"`
	Milliseconds float64 `json:"milliseconds"`

	// Documents are those that were read or failed, in that order of time. For
	// a plan that was not run, they are those that it would start from.
	Documents []Visit `json:"documents,omitempty"`
}

// A Visit is one document of a traversal.
type Visit struct {
	// URL is that after redirects.
	URL string `json:"url"`
	// Via says what first led to it: query, seed, overlay, summary, link, seeAlso, sameAs or schema.
	Via string `json:"via"`
	// Depth is 1 for a document to start from, and one more for each link.
	Depth   int   `json:"depth"`
	Triples int   `json:"triples"`
	Bytes   int64 `json:"bytes"`
	Cached  bool  `json:"cached,omitempty"`
	// Contributed is set if one of its triples is in a solution of one of the query's joins.
	Contributed bool `json:"contributed,omitempty"`
	// Failure says why it was not read.
	Failure string `json:"failure,omitempty"`
}

// Traversed returns, after a run with [QueryOptions.Traversal], what it has read; else nil.
func (q *Query) Traversed() *Traversed { return q.traversed }
