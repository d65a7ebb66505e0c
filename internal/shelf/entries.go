package shelf

import (
	"cmp"
	"context"
	"crypto/sha256"
	"encoding/binary"
	"math/rand/v2"
	"slices"
	"strings"
	"time"

	"github.com/triplemesh/triplemesh/internal/block"
	"github.com/triplemesh/triplemesh/internal/journal"
	"github.com/triplemesh/triplemesh/internal/keyspace"
	"github.com/triplemesh/triplemesh/triples"
)

// The entries, by the positions of a quad:
//
//	         subject            predicate      object   graph
//	a head   kind               item's name    version  number of pieces, label
//	a piece  kind, item's name  piece's name   version  bytes
//
// The ID of a value is a hash of the three terms before it. So a tombstone has its key without its bytes.

// The first byte of a subject's ID puts all heads before all pieces.
const (
	headMark byte = iota
	pieceMark
)

func (s Shelf) headLead() triples.Term             { return lead(headMark, s.Kind) }
func (s Shelf) pieceLead(name string) triples.Term { return lead(pieceMark, s.Kind+"\x00"+name) }

func lead(mark byte, text string) triples.Term {
	sum := sha256.Sum256([]byte(text))
	sum[0] = mark
	return keyspace.Keyed("", keyspace.ReadID(sum[:]))
}

func nameTerm(name string) triples.Term { return triples.String(name) }

func (s Shelf) headsOf(name string) keyspace.Range  { return keysOf(s.headLead(), nameTerm(name)) }
func (s Shelf) piecesOf(name string) keyspace.Range { return keysOf(s.pieceLead(name)) }

func keysOf(terms ...triples.Term) keyspace.Range { return keyspace.Prefix(keyPrefix(terms...)) }

func keyPrefix(terms ...triples.Term) []byte {
	prefix := []byte{byte(keyspace.ShelfIndex)}
	for _, term := range terms {
		prefix = keyspace.IDOf(term).Append(prefix)
	}
	return prefix
}

// versionAfter returns a version that is later than another, however slow this machine's clock is, and unlike any other peer's.
func versionAfter(other keyspace.ID) keyspace.ID {
	then, _ := other.Halves()
	now := max(uint64(time.Now().UnixNano()), then+1)
	return keyspace.ReadID(binary.BigEndian.AppendUint64(binary.BigEndian.AppendUint64(nil, now), rand.Uint64()))
}

func insertion(lead triples.Term, name string, version keyspace.ID, value string) journal.Change {
	quad := triples.Quad{Subject: lead, Predicate: nameTerm(name), Object: keyspace.Keyed("", version)}
	sum := sha256.Sum256(keyPrefix(quad.Subject, quad.Predicate, quad.Object))
	quad.Graph = keyspace.Keyed(value, keyspace.ReadID(sum[:]))
	return journal.Change{Quad: quad}
}

func encodeHead(item Item) string {
	return string(binary.AppendUvarint(nil, uint64(len(item.Pieces)))) + item.Label
}

type head struct {
	version keyspace.ID
	pieces  int
	label   string
}

// Findings are what one read has met.
type findings struct {
	live    []block.Entry
	newest  map[string]head                   // by the item's name
	pieces  map[keyspace.ID]map[string]string // by version
	isGoing map[keyspace.ID]bool              // versions of which some piece is deleted
}

func (s Shelf) read(ctx context.Context, ranges ...keyspace.Range) (*findings, error) {
	slices.SortFunc(ranges, func(a, b keyspace.Range) int { return cmp.Compare(a.Start, b.Start) })
	f := &findings{newest: map[string]head{}, pieces: map[keyspace.ID]map[string]string{}, isGoing: map[keyspace.ID]bool{}}
	heads := keyspace.IDOf(s.headLead())
	for b, err := range s.Read(ctx, slices.Compact(slices.Clone(ranges))) {
		if err != nil {
			return nil, err
		}
		for _, entry := range b.Entries() {
			f.add(entry, entry.ID(keyspace.Subject) == heads)
		}
	}
	return f, nil
}

// add takes entries in key order, which for one name is that of their versions.
func (f *findings) add(entry block.Entry, isHead bool) {
	name, version, value := entry.Term(keyspace.Predicate).Value(), entry.ID(keyspace.Object), entry.Term(keyspace.Graph).Value()
	switch {
	case entry.Stamp().Deleted():
		f.isGoing[version] = true
		return
	case isHead:
		if pieces, width := binary.Uvarint([]byte(value)); width > 0 {
			f.newest[strings.Clone(name)] = head{version, int(pieces), strings.Clone(value[width:])}
		}
	case f.pieces[version] == nil:
		f.pieces[version] = map[string]string{name: value}
	default:
		f.pieces[version][name] = value
	}
	f.live = append(f.live, entry)
}

// deletions returns the changes that delete what was found of some versions.
func (f *findings) deletions(isMeant func(version keyspace.ID) bool) (changes []journal.Change) {
	for _, entry := range f.live {
		if quad := entry.Quad(); isMeant(entry.ID(keyspace.Object)) {
			quad.Graph = keyspace.Keyed("", entry.ID(keyspace.Graph))
			changes = append(changes, journal.Change{Quad: quad, Delete: true})
		}
	}
	return changes
}
