package traverse

import (
	"context"
	"errors"
	"fmt"
	"strconv"

	"github.com/triplemesh/triplemesh/internal/limits"
	"github.com/triplemesh/triplemesh/internal/vocabulary"
	"github.com/triplemesh/triplemesh/internal/web"
	"github.com/triplemesh/triplemesh/triples"
)

// mayAsk counts what is in flight as documents, until it turns out to be redirects.
func (t *Traversal) mayAsk() bool {
	return len(t.visited)+t.inFlight < t.MaxDocuments && t.asked/limits.RequestsPerDocument < t.MaxDocuments
}

// ask requests the best documents that there is room for.
func (t *Traversal) ask(ctx context.Context) {
	t.heed()
	for t.mayAsk() {
		d := t.next()
		if d == nil {
			return
		}
		if d.isSelected {
			t.selected++
		}
		if !d.isLinked {
			t.guide.asked++
		}
		url, options := d.URL, web.Options{BlankPrefix: t.BlankPrefix + "d" + strconv.Itoa(t.asked) + "x", Revalidate: t.Revalidate}
		t.asked++
		t.meanwhile(func() event {
			page, err := t.client.Get(ctx, url, options)
			return func() error {
				t.answered(d)
				t.requests, t.bytes = t.requests+page.Requests, t.bytes+page.Bytes
				if ctx.Err() != nil {
					d.state = unread
				} else {
					t.arrive(d, page, err)
				}
				return nil
			}
		})
	}
}

// arrive takes the answer to a request.
func (t *Traversal) arrive(d *document, page web.Page, failure error) {
	if failure == nil && page.Location != "" {
		failure = t.redirect(d, t.find(page.Location, d.Via))
	} else if failure == nil && t.size()+t.sizeAtWorst(page.Quads) > t.MaxMemory {
		failure = errNoRoom
	}
	if d.state != redirected {
		d.Bytes, d.IsCached, t.visited = page.Bytes, page.IsCached, append(t.visited, d)
	}
	switch {
	case failure != nil:
		t.fail(d, failure)
	case d.state == redirected:
	case t.scope == nil:
		d.state, d.Triples = read, len(page.Quads)
		t.followAll(d, page.Quads)
	default:
		d.state, d.Triples = read, len(page.Quads)
		t.takeAll(d, page.Quads)
	}
	if t.guide != nil {
		t.guide.done = append(t.guide.done, d.URL)
	}
	if t.Visit != nil {
		t.heldByVisit += t.Visit(Page{d.URL, page.Quads, page.Bytes, d.state == read, d.state == redirected || errors.Is(failure, web.ErrGone)})
	}
}

var errNoRoom = errors.New("its triples and links may not fit in the query's memory")

// The failures that are the peer's own doing, and so leave an answer incomplete.
var limitsOfFailures = map[error]Limit{web.ErrTooLarge: LimitDocumentSize, web.ErrTooSlow: LimitDocumentTime, web.ErrBusy: LimitBusyHost, errNoRoom: LimitMemory}

func (t *Traversal) fail(d *document, failure error) {
	d.state, d.Failure = failed, failure.Error()
	for kind, limit := range limitsOfFailures {
		if errors.Is(failure, kind) {
			t.meet(limit)
		}
	}
}

// takeAll merges all graphs of a document.
func (t *Traversal) takeAll(d *document, quads []triples.Quad) {
	for _, quad := range quads {
		t.take(termsOfQuad(quad), d)
	}
	if t.Strategy != TopDown && !t.SkipSeeAlso {
		t.demand(triple{t.graph.number(triples.IRI(d.URL)), t.graph.number(vocabulary.SeeAlso), 0}, viaSeeAlso)
	}
	t.followMatches()
}

// followAll is for a crawl, which keeps no triples.
func (t *Traversal) followAll(d *document, quads []triples.Quad) {
	if t.Strategy == TopDown {
		return
	}
	isFollowed := map[triples.Term]bool{}
	for _, quad := range quads {
		for _, term := range termsOfQuad(quad) {
			if isFollowed[term] {
				continue
			}
			isFollowed[term] = true
			if url, ok := locate(term); ok {
				t.link(d, url, viaLink)
			}
		}
	}
}

// redirect lets a document stand for another, and keep its place among those that wait.
func (t *Traversal) redirect(d, target *document) error {
	switch {
	case target.end() == d:
		return errors.New("its redirects go round in a loop")
	case d.redirects >= limits.FetchRedirects:
		return fmt.Errorf("it is redirected more than %d times", limits.FetchRedirects)
	}
	if !target.isLinked && !target.isSelected {
		target.redirects = d.redirects + 1
	}
	d.state, d.target = redirected, target
	target.isAside = d.isAside && (target.isAside || !target.isLinked)
	target.isLinked = true
	if end := target.end(); end.state == unread {
		end.awaited, end.number = end.awaited+d.expected+d.awaited, min(end.number, d.number)
		t.update(end)
	}
	t.approach(target, d.Depth)
	return nil
}
