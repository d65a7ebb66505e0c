package node

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"time"

	"github.com/dustin/go-humanize"

	"github.com/triplemesh/triplemesh/internal/limits"
	"github.com/triplemesh/triplemesh/internal/traverse"
	"github.com/triplemesh/triplemesh/internal/websummary"
)

// A WebSummary describes the overlay's summary of the Web, by which traversals on all peers choose their documents.
type WebSummary struct {
	Documents int `json:"documents"`
	Triples   int `json:"triples"`
	// Bytes are those of the summary, and DataBytes about those of its documents.
	Bytes     int       `json:"bytes"`
	DataBytes int64     `json:"dataBytes"`
	Changed   time.Time `json:"changed,omitzero"`
}

// WebIndexOptions say which documents are summarised. All are optional.
type WebIndexOptions struct {
	// Crawl also follows every IRI in the documents.
	Crawl bool
	// The limits are like those of a [Traversal], with larger defaults.
	MaxDocuments, MaxDepth int
	MaxBytes               int64
	MaxTime                time.Duration
	// Size bounds the bytes of the summary, from now on. The default is 4% of its documents'.
	Size int
}

// WebIndexed tells what has been read for the summary, and what that is like now.
type WebIndexed struct {
	Summary   WebSummary `json:"summary"`
	Traversal Traversed  `json:"traversal"`
}

// IndexWeb reads the documents at some URLs, and puts them in the overlay's summary, in place of what that
// had of them. One that is gone is taken out, and one that fails otherwise stays as it was. Neither is an error.
func (n *Node) IndexWeb(ctx context.Context, urls []string, options WebIndexOptions) (WebIndexed, error) {
	if len(urls) == 0 {
		return WebIndexed{}, invalid{errors.New("name at least one document")}
	}
	return n.indexWeb(ctx, urls, options)
}

// RefreshWeb is [Node.IndexWeb] for all documents that the summary has.
func (n *Node) RefreshWeb(ctx context.Context, options WebIndexOptions) (WebIndexed, error) {
	return n.indexWeb(ctx, nil, options)
}

func (n *Node) indexWeb(ctx context.Context, urls []string, given WebIndexOptions) (indexed WebIndexed, _ error) {
	if given.Size < 0 || given.Size > limits.WebSummaryBytes {
		return indexed, invalid{fmt.Errorf("the size of a summary is at most %s", humanize.IBytes(limits.WebSummaryBytes))}
	}
	ctx, done, err := n.begin(ctx)
	if err != nil {
		return indexed, err
	}
	defer done()
	before, err := n.webSummary.Read(ctx) // which fails sooner than the write would
	if err != nil {
		return indexed, err
	}
	if urls == nil {
		urls = before.URLs()
	}
	crawl := Traversal{
		Strategy: TopDown, Seeds: urls, MaxDocuments: cmp.Or(given.MaxDocuments, max(limits.CrawlDocuments, len(urls))), MaxDepth: given.MaxDepth,
		MaxBytes: cmp.Or(given.MaxBytes, limits.CrawlBytes), MaxTime: cmp.Or(given.MaxTime, limits.CrawlTime),
	}
	if given.Crawl {
		crawl.Strategy = BottomUp
	}
	options, err := crawl.resolved()
	if err != nil {
		return indexed, err
	}
	changes := websummary.NewChanges()
	options.Revalidate, options.Visit = true, func(page traverse.Page) (held int) {
		if page.IsRead {
			return changes.Put(page.URL, page.Quads, page.Bytes)
		}
		if page.IsGone && before.Has(page.URL) {
			changes.Remove(page.URL)
		}
		return 0
	}
	budget, leave := n.engine.Budget()
	defer leave()
	t := n.newTraversal(ctx, budget, options)
	t.Start(ctx)
	err = t.Wait(ctx)
	indexed.Traversal = *traversedOf(crawl.Strategy, len(before.URLs()), t.Close())
	if err == nil && (!changes.IsEmpty() || given.Size > 0) {
		err = n.changeWebSummary(ctx, changes, given.Size)
	}
	if err == nil {
		indexed.Summary, err = n.WebSummary(ctx)
	}
	return indexed, err
}

func (n *Node) changeWebSummary(ctx context.Context, changes *websummary.Changes, size int) error {
	err := n.webSummary.Apply(ctx, changes, size)
	if errors.Is(err, ErrPending) { // the journal has only one of several writes
		return fmt.Errorf("%w: the summary of the Web may lack the new documents, so add them again", ErrUnavailable)
	}
	return err
}

// WebSummary asks the overlay for its summary of the Web. Where there is none, it is zero.
func (n *Node) WebSummary(ctx context.Context) (described WebSummary, _ error) {
	ctx, done, err := n.begin(ctx)
	if err != nil {
		return described, err
	}
	defer done()
	summary, err := n.webSummary.Read(ctx)
	if err != nil || len(summary) == 0 {
		return described, err
	}
	l := summary.Label()
	return WebSummary{len(summary.URLs()), l.Triples, l.Bytes, l.DataBytes, time.Unix(l.Changed, 0).UTC()}, nil
}

// DropWebSummary deletes the overlay's summary of the Web, and reports whether there was one.
func (n *Node) DropWebSummary(ctx context.Context) (bool, error) {
	ctx, done, err := n.begin(ctx)
	if err != nil {
		return false, err
	}
	defer done()
	return n.webSummary.Drop(ctx)
}
