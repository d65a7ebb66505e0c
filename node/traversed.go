package node

import "github.com/triplemesh/triplemesh/internal/traverse"

// A Limit is something that kept a traversal from a document.
type Limit string

// The limits. The first five are fields of [Traversal]; docs/traversal.md has all.
const (
	LimitDocuments      Limit = "max-documents"
	LimitDepth          Limit = "max-depth"
	LimitBytes          Limit = "max-bytes"
	LimitTime           Limit = "max-time"
	LimitBest           Limit = "best"
	LimitMemory         Limit = "memory"
	LimitOverlayMatches Limit = "overlay-matches"
	LimitNames          Limit = "names"
	LimitBusyHost       Limit = "busy-host"
	LimitDocumentSize   Limit = "document-size"
	LimitDocumentTime   Limit = "document-time"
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
	// Stopped means that the query has failed, or was cancelled.
	Stopped Ending = "stopped"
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

func traversedOf(strategy Strategy, indexed int, r traverse.Report) *Traversed {
	t := &Traversed{
		Strategy: strategy, End: Exhausted, Unread: r.Unread, Indexed: indexed, Selected: r.Selected,
		Requests: r.Requests, Bytes: r.Bytes, Milliseconds: milliseconds(r.Time),
	}
	for _, limit := range r.Limits {
		t.End, t.Limits = Limited, append(t.Limits, Limit(limit))
	}
	if r.IsSatisfied {
		t.End = Satisfied
	}
	count := func(total *int, is bool) {
		if is && r.IsRun {
			*total++
		}
	}
	for _, v := range r.Visits {
		t.Documents = append(t.Documents, Visit{v.URL, string(v.Via), v.Depth, v.Triples, v.Bytes, v.IsCached, v.HasContributed, v.Failure})
		count(&t.Read, v.Failure == "")
		count(&t.Failed, v.Failure != "")
		count(&t.Contributed, v.HasContributed)
		count(&t.Cached, v.IsCached)
	}
	if !r.IsRun {
		t.End, t.Limits = "", nil
	}
	return t
}

// completeness is the share of the known documents that no limit has kept the traversal from. At least one counts as missed.
func (t *Traversed) completeness() float64 {
	if t.End != Limited {
		return 1
	}
	return float64(t.Read) / float64(t.Read+max(1, t.Unread))
}
