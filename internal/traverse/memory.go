package traverse

import (
	"github.com/triplemesh/triplemesh/internal/keyspace"
	"github.com/triplemesh/triplemesh/triples"
)

// What things take in memory, about, besides their text.
const (
	tripleSize   = 150 // in two or three hash tables
	termSize     = 100
	originSize   = 40
	documentSize = 300
	ruleSize     = 100 // and a lookup
	knownSize    = 200 // a triple in the guide and its selectors
	waitingSize  = 80  // a key with rows that wait
	cellSize     = 8   // of such a row, with the room that a slice grows by

	// keptSize is for a triple with two new terms, and followedSize for one whose terms each lead to a new document.
	keptSize     = tripleSize + 2*termSize
	followedSize = keptSize + knownSize + 2*(documentSize+3*ruleSize)
)

func (t *Traversal) size() int {
	size := t.graph.bytes() + t.frontier.size + (len(t.rules)+len(t.lookups))*ruleSize + t.heldByVisit
	if t.guide != nil {
		size += len(t.guide.known) * knownSize
	}
	return size
}

// account claims the memory that has been taken since it was last called.
func (t *Traversal) account() error { return t.memory.Need(t.size() - t.memory.Held()) }

// sizeAtWorst returns what a document may add. It is taken whole or not at all.
func (t *Traversal) sizeAtWorst(quads []triples.Quad) (size int) {
	for _, quad := range quads {
		terms := termsOfQuad(quad)
		text := len(keyspace.Encoded(quad.Subject)) + len(keyspace.Encoded(quad.Object))
		switch {
		case t.scope == nil && t.Strategy != TopDown || t.hasRule(t.graph.known(terms)):
			size += followedSize + 2*text
		case t.Visit != nil || t.keeps(terms):
			size += keptSize + text
		}
	}
	return size
}
