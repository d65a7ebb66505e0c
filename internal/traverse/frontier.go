package traverse

import (
	"cmp"
	"container/heap"
	"math"
	"strings"

	"github.com/triplemesh/triplemesh/internal/limits"
	"github.com/triplemesh/triplemesh/internal/web"
)

// A Via is what has led to a document.
type Via string

const (
	viaQuery   Via = "query"
	viaSeed    Via = "seed"
	viaOverlay Via = "overlay"
	viaSummary Via = "summary"
	viaLink    Via = "link"
	viaSeeAlso Via = "seeAlso"
	viaSameAs  Via = "sameAs"
	viaSchema  Via = "schema"
)

type state uint8

const (
	unread state = iota
	asked
	read
	failed
	redirected
)

// A document is a URL that a traversal knows of. The overlay is one too, without a URL and at depth 0.
type document struct {
	Visit
	state state
	// isLinked is set if anything but the summary leads to it, and isSelected while that does.
	isLinked, isSelected bool
	// isAside is set while only matches in the overlay lead to it. They may be very many, and join with nothing.
	isAside bool
	// links are those that are followed from it. They are kept, since it may turn out to be less deep.
	links []*document
	// target is where it redirects to, and redirects counts those that have led to it.
	target    *document
	redirects int

	// What it is expected to add to the results, by the summary and by the rows that wait for it.
	expected, awaited float64
	number            int // in the order of finding
	queue             *queue
	queued            int // its place there
}

// end returns the document that d leads to, as far as that is known.
func (d *document) end() *document {
	for d.target != nil {
		d = d.target
	}
	return d
}

// A frontier has the documents by URL, and gives out the best of those whose host has room.
type frontier struct {
	maxDepth int

	documents map[string]*document
	ready     queue
	hosts     map[string]*host // that have requests in flight, or documents that wait
	inFlight  int
	size      int
}

// A host keeps the documents that were next when it had no room.
type host struct {
	inFlight int
	waiting  queue
}

// find returns the document at a URL. A new one is not yet wanted.
func (f *frontier) find(url string, via Via) *document {
	d := f.documents[url]
	if d == nil {
		url = strings.Clone(url) // of a longer text
		d = &document{Visit: Visit{URL: url, Via: via, Depth: math.MaxInt}, number: len(f.documents)}
		f.documents[url] = d
		f.size += documentSize + len(url)
	}
	return d
}

// link makes a document wanted, one link beyond another.
func (f *frontier) link(from *document, url string, via Via) {
	to := f.find(url, via)
	to.isAside = via == viaOverlay && (to.isAside || !to.isLinked)
	if from.Depth > 1 && (len(from.links) == 0 || from.links[len(from.links)-1] != to) {
		from.links, f.size = append(from.links, to), f.size+8
	}
	to.isLinked = true
	f.approach(to, from.Depth+1)
}

// approach notes that a document lies no deeper than some depth, and so too what lies beyond it.
func (f *frontier) approach(d *document, depth int) {
	type step struct {
		*document
		depth int
	}
	for open := []step{{d, depth}}; len(open) > 0; open = open[1:] {
		d := open[0]
		if d.depth < d.Depth {
			if d.Depth = d.depth; d.target != nil {
				open = append(open, step{d.target, d.depth})
			}
			for _, next := range d.links {
				open = append(open, step{next, d.depth + 1})
			}
		}
		f.update(d.document)
	}
}

func (d *document) isWanted() bool { return d.state == unread && (d.isLinked || d.isSelected) }

// update puts a document where it belongs after a change.
func (f *frontier) update(d *document) {
	switch isDue := d.isWanted() && d.Depth <= f.maxDepth; {
	case isDue && d.queue == nil:
		heap.Push(&f.ready, d)
	case isDue:
		heap.Fix(d.queue, d.queued)
	case d.queue != nil:
		heap.Remove(d.queue, d.queued)
		f.release(web.Host(d.URL)) // it may have been the one that was let through
	}
}

// next returns the document to ask for now, or nil.
func (f *frontier) next() *document {
	for f.inFlight < limits.TraversalRequests && len(f.ready) > 0 {
		d := heap.Pop(&f.ready).(*document)
		name := web.Host(d.URL)
		if f.hosts[name] == nil {
			f.hosts[name] = new(host)
		}
		if h := f.hosts[name]; h.inFlight < limits.HostRequests {
			d.state = asked
			h.inFlight++
			f.inFlight++
			return d
		}
		heap.Push(&f.hosts[name].waiting, d)
	}
	return nil
}

// answered frees the room that a document has taken.
func (f *frontier) answered(d *document) {
	name := web.Host(d.URL)
	f.hosts[name].inFlight--
	f.inFlight--
	f.release(name)
}

// release lets the best of a host's waiting documents compete again.
func (f *frontier) release(name string) {
	switch h := f.hosts[name]; {
	case h == nil:
	case len(h.waiting) > 0:
		heap.Push(&f.ready, heap.Pop(&h.waiting))
	case h.inFlight == 0:
		delete(f.hosts, name)
	}
}

// byPromise puts the most promising first, then the nearest, then the first that was found.
func byPromise(a, b *document) int {
	return cmp.Or(cmp.Compare(b.expected+b.awaited, a.expected+a.awaited), cmp.Compare(a.distance(), b.distance()), cmp.Compare(a.number, b.number))
}

func (d *document) distance() int {
	if d.isAside {
		return math.MaxInt
	}
	return d.Depth
}

// A queue is a heap of documents.
type queue []*document

func (q queue) Len() int { return len(q) }

func (q queue) Less(i, j int) bool { return byPromise(q[i], q[j]) < 0 }

func (q queue) Swap(i, j int) {
	q[i], q[j] = q[j], q[i]
	q[i].queued, q[j].queued = i, j
}

func (q *queue) Push(item any) {
	d := item.(*document)
	d.queue, d.queued, *q = q, len(*q), append(*q, d)
}

func (q *queue) Pop() any {
	d := (*q)[len(*q)-1]
	d.queue, *q = nil, (*q)[:len(*q)-1]
	return d
}
