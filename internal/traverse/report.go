package traverse

import (
	"maps"
	"slices"
	"time"
)

// A Limit is something that has kept a traversal from a document.
type Limit string

// The limits.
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

func (l Limit) Error() string { return "the traversal has met its limit " + string(l) }

// A Visit is a document that was read, or has failed.
type Visit struct {
	URL            string
	Via            Via
	Depth, Triples int
	Bytes          int64
	IsCached       bool
	// HasContributed is set if one of its triples was in a solution of a request.
	HasContributed bool
	Failure        string
}

// A Report tells what a traversal has done.
type Report struct {
	// IsRun is unset if it was only prepared. Visits are then the documents that it would start from, the best first.
	IsRun bool
	// IsSatisfied is set if the answer did not depend on documents that were left unread.
	IsSatisfied bool
	Limits      []Limit
	// Visits are in the order of their ends.
	Visits                     []Visit
	Unread, Selected, Requests int
	Bytes                      int64
	Time                       time.Duration
}

// A tally is what is counted on the way.
type tally struct {
	visited                   []*document
	asked, selected, requests int
	bytes                     int64
	limits                    []Limit
	wasClosed                 bool // before it had ended
	took                      time.Duration
}

func (t *Traversal) sumUp() Report {
	left := slices.DeleteFunc(slices.Collect(maps.Values(t.documents)), func(d *document) bool { return !d.isWanted() })
	r := Report{IsRun: t.ended != nil, Unread: len(left), Selected: t.selected, Requests: t.requests, Bytes: t.bytes, Time: t.took}
	for _, d := range left {
		if d.isSelected {
			r.Selected++
		}
		if d.Depth > t.MaxDepth {
			t.meet(LimitDepth)
		} else if !t.mayAsk() {
			t.meet(LimitDocuments)
		}
	}
	if t.guide != nil && t.guide.withheld > 0 {
		r.Unread, r.Selected = r.Unread+t.guide.withheld, r.Selected+t.guide.withheld
		t.meet(LimitBest)
	}
	listed := t.visited
	if !r.IsRun {
		listed = left
		slices.SortFunc(listed, byPromise)
	}
	t.credit()
	for _, d := range listed {
		r.Visits = append(r.Visits, d.Visit)
	}
	r.IsSatisfied = r.IsRun && (t.wasClosed || len(t.limits) > 0 && !t.isAwaited.Load())
	if !r.IsSatisfied {
		r.Limits = t.limits
	}
	return r
}

// credit marks the documents that have the triples of solutions.
func (t *Traversal) credit() {
	t.graph.mu.Lock()
	defer t.graph.mu.Unlock()
	for at, note := range t.graph.stated.notes {
		if note.isUsed {
			for _, d := range t.graph.stated.origins(place(at)) {
				d.HasContributed = true
			}
		}
	}
}
