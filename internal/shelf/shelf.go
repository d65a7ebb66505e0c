// Package shelf keeps the overlay's own values, in a key space that no query reads.
// They are journaled, replicated and repaired like quads. It knows nothing of what they mean.
//
// A write to several shards does not show all at once, so an item is replaced in three: the
// pieces of a new version, then its head, and then tombstones for the older versions. A reader
// comes to the heads first. So the version that it finds has all its pieces, or tombstones for them.
package shelf

import (
	"context"
	"fmt"
	"iter"
	"maps"
	"slices"

	"github.com/triplemesh/triplemesh/internal/block"
	"github.com/triplemesh/triplemesh/internal/journal"
	"github.com/triplemesh/triplemesh/internal/keyspace"
	"github.com/triplemesh/triplemesh/internal/routing"
)

// An Item is stored and replaced as a whole, and may be read in part. Its strings are any bytes.
type Item struct {
	// Label comes with every read and every listing, so it should be short.
	Label string
	// Pieces are by name. Each should have kilobytes at most, since shards are cut by their number of entries.
	Pieces map[string]string
}

// A Shelf has the items of one kind, by name.
type Shelf struct {
	Kind string
	// Read yields entries in key order, tombstones included. If it may miss acknowledged
	// writes, the shelf is only for Get, which may then miss some of the pieces that it names.
	Read func(context.Context, routing.Ranges) iter.Seq2[*block.Block, error]
	// Write returns once its changes to [keyspace.ShelfIndex] are acknowledged.
	Write func(context.Context, []journal.Change) error
}

// Put stores an item in place of any with its name. After an error, readers get the old one or the new one.
func (s Shelf) Put(ctx context.Context, name string, item Item) error {
	before, err := s.read(ctx, s.headsOf(name))
	if err != nil {
		return err
	}
	version := versionAfter(before.newest[name].version)
	var pieces []journal.Change
	for piece, value := range item.Pieces {
		pieces = append(pieces, insertion(s.pieceLead(name), piece, version, value))
	}
	if err := s.write(ctx, pieces); err != nil {
		return err
	}
	if err := s.write(ctx, []journal.Change{insertion(s.headLead(), name, version, encodeHead(item))}); err != nil {
		return err
	}
	return s.tidy(ctx, name)
}

// Delete removes an item, and reports whether it was there.
func (s Shelf) Delete(ctx context.Context, name string) (bool, error) {
	found, err := s.read(ctx, s.headsOf(name), s.piecesOf(name))
	if err != nil {
		return false, err
	}
	if err := s.write(ctx, found.deletions(func(keyspace.ID) bool { return true })); err != nil {
		return false, err
	}
	return len(found.newest) > 0, s.tidy(ctx, name) // a Put under way may have lost its pieces
}

// tidy deletes the versions that no reader will get. Pieces newer than all heads stay, since a Put may be under way.
func (s Shelf) tidy(ctx context.Context, name string) error {
	found, err := s.read(ctx, s.headsOf(name), s.piecesOf(name))
	if err != nil {
		return err
	}
	newest := found.newest[name]
	isWhole := len(found.pieces[newest.version]) == newest.pieces
	return s.write(ctx, found.deletions(func(version keyspace.ID) bool {
		return version.Compare(newest.version) < 0 || version == newest.version && !isWhole
	}))
}

func (s Shelf) write(ctx context.Context, changes []journal.Change) error {
	if len(changes) == 0 {
		return nil
	}
	return s.Write(ctx, changes)
}

// List returns the label of each item, by name.
func (s Shelf) List(ctx context.Context) (map[string]string, error) {
	found, err := s.read(ctx, keysOf(s.headLead()))
	if err != nil {
		return nil, err
	}
	labels := map[string]string{}
	for name, h := range found.newest {
		labels[name] = h.label
	}
	return labels, nil
}

// Get returns the item of each name, or nil where there is none. It has those of the
// given pieces that exist, or for nil all. That takes one call for each shard with any of them.
func (s Shelf) Get(ctx context.Context, names, pieces []string) ([]*Item, error) {
	var ranges []keyspace.Range
	for _, name := range names {
		if ranges = append(ranges, s.headsOf(name)); pieces == nil {
			ranges = append(ranges, s.piecesOf(name))
		}
		for _, piece := range pieces {
			ranges = append(ranges, keysOf(s.pieceLead(name), nameTerm(piece)))
		}
	}
	found, err := s.readSteady(ctx, ranges)
	if err != nil {
		return nil, err
	}
	items := make([]*Item, len(names))
	for i, name := range names {
		h, isThere := found.newest[name]
		if !isThere || found.isGoing[h.version] {
			continue
		}
		if items[i] = (&Item{h.label, found.pieces[h.version]}); pieces == nil && len(items[i].Pieces) != h.pieces {
			return nil, fmt.Errorf("%w: a part of the %s %q was lost with its shard, so make that anew", routing.ErrUnavailable, s.Kind, name)
		}
	}
	return items, nil
}

// readSteady reads again while versions are replaced under it. One that is going and has no successor is being deleted.
func (s Shelf) readSteady(ctx context.Context, ranges []keyspace.Range) (*findings, error) {
	wasGoing := map[keyspace.ID]bool{}
	for {
		found, err := s.read(ctx, ranges...)
		if err != nil || !slices.ContainsFunc(slices.Collect(maps.Values(found.newest)), func(h head) bool {
			return found.isGoing[h.version] && !wasGoing[h.version]
		}) {
			return found, err
		}
		wasGoing = found.isGoing
	}
}
