package traverse

import (
	"slices"
	"sync"

	"github.com/triplemesh/triplemesh/internal/keyspace"
	"github.com/triplemesh/triplemesh/internal/spill"
	"github.com/triplemesh/triplemesh/triples"
)

// A term is the number of one. Zero stands for any.
type term int32

// A triple with zeros is a key, or a pattern.
type triple [3]term

// A shape has a bit for each position of a key that is not zero.
type shape uint8

const shapes = 8

func (t triple) shape() (s shape) {
	for i, at := range t {
		if at != 0 {
			s |= 1 << i
		}
	}
	return s
}

// key keeps the positions of a shape.
func (t triple) key(s shape) triple {
	for i := range t {
		if s&(1<<i) == 0 {
			t[i] = 0
		}
	}
	return t
}

// A place is the number of a triple in its table, from 1, in the order of arrival.
type place int32

// A graph has the triples that a traversal has met. They are only added to, by one goroutine, while others read.
type graph struct {
	mu      sync.Mutex
	terms   []triples.Term
	numbers map[triples.Term]term
	text    spill.Arena
	// implied has each equivalence as two mappings, which may have different authors.
	stated, implied table
	size            int

	// shown is the last of the stated triples that joins may see. grown is closed when it moves on.
	shown   place
	grown   chan struct{}
	isFinal bool
}

// A table is triples, with a hash table for each shape of key that was asked for.
type table struct {
	triples []triple
	notes   []note
	indexes [shapes]index
	// more has the further documents of triples that are in several.
	more map[place][]*document
}

type note struct {
	origin *document // the first
	trust  trust
	isUsed bool
}

// An index chains the places with one key, from the latest back.
type index struct {
	latest  map[triple]place
	earlier []place
}

func newGraph() *graph {
	return &graph{terms: make([]triples.Term, 1), numbers: map[triples.Term]term{{}: 0}, grown: make(chan struct{}), stated: newTable(), implied: newTable()}
}

func newTable() table {
	return table{triples: make([]triple, 1), notes: make([]note, 1), more: map[place][]*document{}}
}

// number gives a term one if it has none.
func (g *graph) number(t triples.Term) term {
	g.mu.Lock()
	defer g.mu.Unlock()
	n, isKnown := g.numbers[t]
	if !isKnown {
		n, t = term(len(g.terms)), g.text.Copy(t)
		g.terms, g.numbers[t] = append(g.terms, t), n
		g.size += termSize + len(keyspace.Encoded(t))
	}
	return n
}

func (g *graph) numbered(terms [3]triples.Term) triple {
	return triple{g.number(terms[0]), g.number(terms[1]), g.number(terms[2])}
}

// unknown is the number of a term that has none, and so is in no triple.
const unknown term = -1

// known is numbered for terms that may not be worth keeping.
func (g *graph) known(terms [3]triples.Term) (t triple) {
	g.mu.Lock()
	defer g.mu.Unlock()
	for i := range terms {
		var isKnown bool
		if t[i], isKnown = g.numbers[terms[i]]; !isKnown {
			t[i] = unknown
		}
	}
	return t
}

func (g *graph) term(n term) triples.Term {
	g.mu.Lock()
	defer g.mu.Unlock()
	return g.terms[n]
}

func (g *graph) spelled(t triple) [3]triples.Term {
	return [3]triples.Term{g.term(t[0]), g.term(t[1]), g.term(t[2])}
}

// add returns the place of a triple, or 0 if the document is known to have it.
func (g *graph) add(to *table, t triple, origin *document) place {
	g.mu.Lock()
	defer g.mu.Unlock()
	at := to.index(shapes - 1).latest[t]
	switch others := to.more[at]; {
	case at == 0:
		to.triples, to.notes = append(to.triples, t), append(to.notes, note{origin: origin})
		g.size += tripleSize
		return place(len(to.triples) - 1)
	case to.notes[at].origin == origin || len(others) > 0 && others[len(others)-1] == origin:
		return 0
	}
	to.more[at] = append(to.more[at], origin)
	g.size += originSize
	return at
}

// index returns one that has all triples. The caller has the mutex.
func (t *table) index(s shape) *index {
	x := &t.indexes[s]
	if x.latest == nil {
		x.latest, x.earlier = map[triple]place{}, make([]place, 1)
	}
	for at := len(x.earlier); at < len(t.triples); at++ {
		key := t.triples[at].key(s)
		x.earlier, x.latest[key] = append(x.earlier, x.latest[key]), place(at)
	}
	return x
}

// origins is for the goroutine that adds.
func (t *table) origins(at place) []*document {
	return append([]*document{t.notes[at].origin}, t.more[at]...)
}

func (t *table) isIn(at place, d *document) bool {
	return t.notes[at].origin == d || slices.Contains(t.more[at], d)
}

// A view is the triples of a table that have at least some trust.
type view struct {
	*table
	least trust
}

// find appends the places up to last that have a key.
func (g *graph) find(found []place, in view, key triple, last place) []place {
	g.mu.Lock()
	defer g.mu.Unlock()
	x := in.index(key.shape())
	for at := x.latest[key]; at != 0; at = x.earlier[at] {
		if at <= last && in.notes[at].trust >= in.least {
			found = append(found, at)
		}
	}
	return found
}

// show lets joins see what has been added.
func (g *graph) show(isFinal bool) {
	g.mu.Lock()
	defer g.mu.Unlock()
	if last := place(len(g.stated.triples) - 1); last > g.shown || isFinal {
		close(g.grown)
		g.shown, g.grown, g.isFinal = last, make(chan struct{}), isFinal
	}
}

// A snapshot is a table at one time. It is read without the mutex.
type snapshot struct {
	terms   []triples.Term
	triples []triple
	grown   <-chan struct{} // nil if it will not
}

func (s snapshot) last() place { return place(len(s.triples) - 1) }

func (g *graph) snapshot(of *table) snapshot {
	g.mu.Lock()
	defer g.mu.Unlock()
	s := snapshot{terms: g.terms, triples: of.triples}
	if of == &g.stated {
		s.triples = s.triples[:g.shown+1]
	}
	if !g.isFinal {
		s.grown = g.grown
	}
	return s
}

func (g *graph) markUsed(places []place) {
	g.mu.Lock()
	defer g.mu.Unlock()
	for _, at := range places {
		g.stated.notes[at].isUsed = true
	}
}

// setTrust is given that of each place.
func (g *graph) setTrust(in *table, trusts []trust) {
	g.mu.Lock()
	defer g.mu.Unlock()
	for at := range trusts {
		in.notes[at].trust = trusts[at]
	}
}

func (g *graph) bytes() int {
	g.mu.Lock()
	defer g.mu.Unlock()
	return g.size
}
