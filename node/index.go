package node

import (
	"context"
	"fmt"
	"strings"

	"github.com/triplemesh/triplemesh/internal/indexer"
	"github.com/triplemesh/triplemesh/internal/iri"
	"github.com/triplemesh/triplemesh/internal/qgram"
	"github.com/triplemesh/triplemesh/triples"
)

// An Index finds the objects of a predicate by a few of their characters, for edist, CONTAINS and REGEX.
type Index struct {
	// Predicate is an IRI, or "" for the index of all predicates.
	Predicate string `json:"predicate"`
	// State is building, ready or closing. Queries use only one that is ready.
	State string `json:"state"`

	// While it is being built, QuadsRead grows first. Then Entries is set, and EntriesStored grows up to that.
	QuadsRead     int `json:"quads_read,omitempty"`
	Entries       int `json:"entries,omitempty"`
	EntriesStored int `json:"entries_stored,omitempty"`
	// Obstacle says what holds up its build or its drop.
	Obstacle string `json:"obstacle,omitempty"`
}

// IsReady reports whether queries use the index.
func (x Index) IsReady() bool { return x.State == qgram.Ready.String() }

// AddIndex switches on an index for the predicate with an IRI, or for "" for all
// predicates. The overlay then builds it, whatever becomes of this peer. For a
// predicate that an index covers already, it does nothing.
func (n *Node) AddIndex(ctx context.Context, predicate string) error {
	return n.switchIndex(ctx, predicate, n.indexer.Add)
}

// DropIndex switches off the index of a predicate, or for "" that of all, if
// there is one. The overlay then erases it.
func (n *Node) DropIndex(ctx context.Context, predicate string) error {
	return n.switchIndex(ctx, predicate, n.indexer.Drop)
}

func (n *Node) switchIndex(ctx context.Context, predicate string, change func(context.Context, triples.Term) error) error {
	term, err := indexedPredicate(predicate)
	if err != nil {
		return invalid{err}
	}
	ctx, done, err := n.begin(ctx)
	if err != nil {
		return err
	}
	defer done()
	return change(ctx, term)
}

// opaqueSchemes begin IRIs that look like prefixed names.
var opaqueSchemes = map[string]bool{"urn": true, "tag": true, "mailto": true, "did": true, "info": true}

func indexedPredicate(text string) (triples.Term, error) {
	switch scheme, rest, _ := strings.Cut(text, ":"); {
	case text == "":
		return triples.Term{}, nil
	case strings.Contains(text, ":") && !strings.ContainsAny(rest, "/:#") && !opaqueSchemes[strings.ToLower(scheme)]:
		return triples.Term{}, fmt.Errorf("%q looks like a prefixed name: give the predicate's whole IRI, such as http://www.w3.org/2000/01/rdf-schema#label", text)
	case !iri.IsValid(text):
		return triples.Term{}, fmt.Errorf("the predicate %q is not an absolute IRI", text)
	}
	return triples.IRI(text), nil
}

// AwaitIndexes waits until no index is being built or dropped. Queries on any peer then use those that there are.
func (n *Node) AwaitIndexes(ctx context.Context) error {
	ctx, done, err := n.begin(ctx)
	if err != nil {
		return err
	}
	defer done()
	return n.indexer.Await(ctx)
}

// Indexes asks the overlay for its indexes. That of all predicates comes first, and the others by their IRIs.
func (n *Node) Indexes(ctx context.Context) ([]Index, error) {
	ctx, done, err := n.begin(ctx)
	if err != nil {
		return nil, err
	}
	defer done()
	catalog, progress, err := n.indexer.List(ctx)
	if err != nil {
		return nil, err
	}
	return indexesOf(catalog, progress), nil
}

func indexesOf(catalog qgram.Catalog, progress indexer.Progress) []Index {
	indexes := []Index{}
	for listing := range catalog.All() {
		index := Index{Predicate: listing.Predicate.Value(), State: listing.State.String()}
		if listing.State.IsPassing() {
			index.Obstacle = progress.Obstacle
		}
		if listing.State == qgram.Building && listing.Index == progress.Index {
			index.QuadsRead, index.Entries, index.EntriesStored = progress.Read, progress.Entries, progress.Stored
		}
		if listing.State.IsKeptUp() {
			indexes = append(indexes, index)
		}
	}
	return indexes
}
