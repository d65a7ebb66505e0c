package replica

import (
	"bytes"
	"errors"
	"fmt"
	"os"
	"slices"

	"github.com/triplemesh/triplemesh/internal/block"
	"github.com/triplemesh/triplemesh/internal/keyspace"
	"github.com/triplemesh/triplemesh/internal/routing"
	"github.com/triplemesh/triplemesh/triples"
)

// SetAside appends quads to the file for those that are neither revived nor destroyed.
func (k *Keeper) SetAside(quads []triples.Quad) error {
	if len(quads) == 0 {
		return nil
	}
	var lines bytes.Buffer
	for _, quad := range quads {
		fmt.Fprintln(&lines, quad)
	}
	k.asideLock.Lock()
	defer k.asideLock.Unlock()
	file, err := os.OpenFile(k.AsideFile, os.O_WRONLY|os.O_CREATE|os.O_APPEND, 0o600)
	if err == nil {
		_, err = file.Write(lines.Bytes())
		err = errors.Join(err, file.Sync(), file.Close())
	}
	if err != nil {
		return fmt.Errorf("setting old quads aside: %w", err)
	}
	return nil
}

// expire takes the entries that holders have turned away for their age. Where
// this peer is about to become complete, they must then go from its own copy.
func (k *Keeper) expire(encoded [][]byte) error {
	var blocks []*block.Block
	var quads []triples.Quad
	stamps := map[keyspace.Key]block.Stamp{}
	for _, bytes := range encoded {
		b, err := block.Decode(bytes)
		if err != nil {
			return err
		}
		blocks = append(blocks, b)
		for _, entry := range b.Entries() {
			if _, isRepeat := stamps[entry.Key()]; !isRepeat {
				if stamps[entry.Key()] = entry.Stamp(); slices.Contains(keyspace.Indexes(), b.Index()) { // the others have no quads of users
					quads = append(quads, entry.Quad())
				}
			}
		}
	}
	if err := k.SetAside(quads); err != nil {
		return err
	}
	for _, b := range blocks {
		for _, record := range k.router.Table().Overlapping(b.Range()) {
			if record.Holder(k.self).State == routing.Complete {
				continue
			}
			if err := k.store.Remove(record.Range.Intersect(b.Range()), func(e block.Entry) bool { return stamps[e.Key()] == e.Stamp() }); err != nil {
				return err
			}
		}
	}
	return nil
}
