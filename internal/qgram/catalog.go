package qgram

import (
	"cmp"
	"encoding/binary"
	"errors"
	"fmt"
	"iter"
	"slices"

	"github.com/triplemesh/triplemesh/internal/keyspace"
	"github.com/triplemesh/triplemesh/triples"
)

// A catalog is in many holder records, and so in many messages. These keep it small.
const (
	// maxIndexes may be in use at once.
	maxIndexes = 32
	// maxCatalogSize is in bytes. The predicates of dropped indexes count too, since a catalog only grows.
	maxCatalogSize = 16 << 10
	// maxGeneration bounds the ranges that a holder keeps empty.
	maxGeneration = 1 << 12
)

// A State is how far one generation of an index has come.
type State uint8

// The states, in the order in which they replace each other.
const (
	Unlisted State = iota
	Building       // writes keep it up, and the data from before is being added
	Ready          // queries use it
	Closing        // writes keep it up, until all holders refuse to read it
	Dropped        // holders erase it
)

func (s State) String() string {
	return [...]string{"unlisted", "building", "ready", "closing", "dropped"}[s]
}

// IsKeptUp reports whether writes make entries for an index in this state.
func (s State) IsKeptUp() bool { return s != Unlisted && s != Dropped }

// IsPassing reports whether an index leaves this state by itself.
func (s State) IsPassing() bool { return s == Building || s == Closing }

// A Listing is the latest generation of one predicate's index.
type Listing struct {
	Index
	State State
}

// A Catalog lists the indexes of an overlay. It only grows, so catalogs merge without consensus.
// The zero value is empty, and catalogs that say the same are ==.
//
// For each listing, in the order of the predicates, it has the length of the
// encoded predicate, the generation and the state as varints, and then that predicate.
type Catalog string

func catalogOf(listings ...Listing) Catalog {
	var encoded []byte
	for _, l := range listings {
		for _, number := range [...]uint64{uint64(len(keyspace.Encoded(l.Predicate))), uint64(l.Generation), uint64(l.State)} {
			encoded = binary.AppendUvarint(encoded, number)
		}
		encoded = append(encoded, keyspace.Encoded(l.Predicate)...)
	}
	return Catalog(encoded)
}

// All yields the listings. That of all predicates comes first.
func (c Catalog) All() iter.Seq[Listing] {
	return func(yield func(Listing) bool) {
		for rest := string(c); rest != ""; {
			var numbers [3]uint64
			for i := range numbers {
				number, width := binary.Uvarint([]byte(rest[:min(len(rest), binary.MaxVarintLen32)]))
				numbers[i], rest = number, rest[max(0, width):]
			}
			length := min(numbers[0], uint64(len(rest)))
			l := Listing{Index{Predicate: keyspace.Unchecked(rest[:length]), Generation: uint32(numbers[1])}, State(numbers[2])}
			if rest = rest[length:]; l.State == Unlisted || !yield(l) {
				return
			}
		}
	}
}

// Check refuses a catalog that no peer could have made.
func (c Catalog) Check() error {
	listings := slices.Collect(c.All())
	isSound := catalogOf(listings...) == c
	for i, l := range listings {
		isSound = isSound && l.State <= Dropped && l.Generation >= 1 && l.Generation <= maxGeneration &&
			(l.Predicate.IsZero() || l.Predicate.Kind() == triples.KindIRI) && (i == 0 || byPredicate(listings[i-1], l) < 0)
	}
	if !isSound {
		return errors.New("the catalog of indexes is malformed")
	}
	return nil
}

func byPredicate(a, b Listing) int {
	return cmp.Compare(keyspace.Encoded(a.Predicate), keyspace.Encoded(b.Predicate))
}

// Merge returns a catalog with the later generation and state of each predicate.
func (c Catalog) Merge(other Catalog) Catalog {
	if c == other || c == "" || other == "" {
		return cmp.Or(c, other)
	}
	both := slices.AppendSeq(slices.Collect(c.All()), other.All())
	slices.SortFunc(both, func(a, b Listing) int {
		return cmp.Or(byPredicate(a, b), cmp.Compare(b.Generation, a.Generation), cmp.Compare(b.State, a.State))
	})
	return catalogOf(slices.CompactFunc(both, func(a, b Listing) bool { return a.Predicate == b.Predicate })...)
}

// With returns the catalog with an index moved on to a state, unless it is further.
func (c Catalog) With(index Index, state State) Catalog {
	return c.Merge(catalogOf(Listing{index, state}))
}

// WithNew returns the catalog with the next generation of a predicate's index, which is Building.
// The error says which limit stands in the way.
func (c Catalog) WithNew(predicate triples.Term) (Catalog, error) {
	index := Index{Predicate: predicate, Generation: c.Of(predicate).Generation + 1}
	next := c.With(index, Building)
	_, rival := c.At(index.Range().Start)
	switch {
	case len(next.Where(State.IsKeptUp)) > maxIndexes:
		return c, fmt.Errorf("an overlay has at most %d indexes: drop some, or index all predicates", maxIndexes)
	case len(next) > maxCatalogSize && !predicate.IsZero():
		return c, fmt.Errorf("the IRIs of all predicates that ever had an index may take %d KiB: index all predicates instead", maxCatalogSize>>10)
	case index.Generation > maxGeneration:
		return c, fmt.Errorf("an index can be made at most %d times", maxGeneration)
	case rival != Unlisted:
		return c, errors.New("by a rare chance, the index would have the keys of another: index all predicates instead")
	}
	return next, nil
}

// Of returns the listing of a predicate's own index, or for the zero Term that of all predicates.
func (c Catalog) Of(predicate triples.Term) Listing {
	for l := range c.All() {
		if l.Predicate == predicate {
			return l
		}
	}
	return Listing{Index: Index{Predicate: predicate}}
}

// Where returns the indexes whose state passes a test.
func (c Catalog) Where(test func(State) bool) (indexes []Index) {
	for l := range c.All() {
		if test(l.State) {
			indexes = append(indexes, l.Index)
		}
	}
	return indexes
}

// In returns the indexes that are in a state.
func (c Catalog) In(state State) []Index { return c.Where(func(s State) bool { return s == state }) }

// Ready returns the index that a query may use for a predicate: its own, or else
// that of all predicates. For the zero Term, only the latter will do.
func (c Catalog) Ready(predicate triples.Term) (Index, bool) {
	for _, l := range [...]Listing{c.Of(predicate), c.Of(triples.Term{})} {
		if l.State == Ready {
			return l.Index, true
		}
	}
	return Index{}, false
}

// Serves reports whether a holder with this catalog may read an index for one who knows it to be Ready.
func (c Catalog) Serves(index Index) bool {
	l := c.Of(index.Predicate)
	return l.Generation < index.Generation || l.Generation == index.Generation && l.State < Closing
}

// Ranges yields the keys and the state of every generation of every index.
func (c Catalog) Ranges() iter.Seq2[keyspace.Range, State] {
	return func(yield func(keyspace.Range, State) bool) {
		for l := range c.All() {
			for ; l.Generation > 0; l.Generation, l.State = l.Generation-1, Dropped {
				if !yield(l.Range(), l.State) {
					return
				}
			}
		}
	}
}

// At returns the keys and the state of the index that an entry's key belongs to.
func (c Catalog) At(key keyspace.Key) (keyspace.Range, State) {
	for keys, state := range c.Ranges() {
		if keys.Contains(key) {
			return keys, state
		}
	}
	return keyspace.Prefix([]byte(key[:1+indexEnd])), Unlisted
}
