package keyspace

import (
	"encoding/binary"
	"encoding/hex"
	"fmt"
	"unicode/utf8"

	"github.com/triplemesh/triplemesh/triples"
)

// A Position is one of the four places of a quad.
type Position uint8

// The positions, usable as indexes into a [4]T.
const (
	Subject Position = iota
	Predicate
	Object
	Graph
)

// An Index is one ordered key space. It is the first byte of its keys, so all
// indexes together form one order, with room for more.
type Index uint8

// Every quad has one entry in each of the first three.
const (
	SubjectIndex   Index = iota + 1 // subject, predicate, object, graph
	PredicateIndex                  // predicate, the object's Order, object, subject, graph
	ObjectIndex                     // object, predicate, subject, graph
	// GraphIndex has only the quads of named graphs, so that one can be found,
	// read or dropped without a scan of all others.
	GraphIndex // graph, subject, predicate, object
	// GramIndex has an entry for each few characters of an object, for the predicates
	// that are chosen. A [Keyed] term stands for those and the predicate together.
	GramIndex // gram, the object's length, object, subject, graph
	// ShelfIndex has the overlay's own values in the form of quads, and nothing of its users' data.
	ShelfIndex // item, piece, version, value
)

// Indexes lists, in key order, the indexes whose entries are the quads themselves.
func Indexes() []Index { return []Index{SubjectIndex, PredicateIndex, ObjectIndex, GraphIndex} }

// AllIndexes lists those, the gram index and the shelf.
func AllIndexes() []Index { return append(Indexes(), GramIndex, ShelfIndex) }

// Valid reports whether x is one of [AllIndexes].
func (x Index) Valid() bool { return x >= SubjectIndex && x <= ShelfIndex }

// HasOrder reports whether the keys of x have an order before the object.
func (x Index) HasOrder() bool { return x == PredicateIndex || x == GramIndex }

// Order returns that order: the object's [OrderOf], or in the gram index its characters.
func (x Index) Order(object triples.Term) uint64 {
	if x == GramIndex {
		return uint64(utf8.RuneCountInString(object.Value()))
	}
	return OrderOf(object)
}

func (x Index) String() string {
	if !x.Valid() {
		return fmt.Sprintf("index %d", uint8(x))
	}
	return [...]string{"subject", "predicate", "object", "graph", "gram", "shelf"}[x-SubjectIndex]
}

var layouts = [...][4]Position{
	SubjectIndex:   {Subject, Predicate, Object, Graph},
	PredicateIndex: {Predicate, Object, Subject, Graph},
	ObjectIndex:    {Object, Predicate, Subject, Graph},
	GraphIndex:     {Graph, Subject, Predicate, Object},
	GramIndex:      {Predicate, Object, Subject, Graph},
	ShelfIndex:     {Subject, Predicate, Object, Graph},
}

// Layout returns the positions in the order that x sorts by.
func (x Index) Layout() [4]Position { return layouts[x] }

// Range returns all the keys of x.
func (x Index) Range() Range { return Prefix([]byte{byte(x)}) }

// AppendKey appends the first terms terms of a quad's key, all of it for 4.
// The quad is indexed by Position, and order is its object's [Index.Order].
func (x Index) AppendKey(to []byte, quad *[4]ID, order uint64, terms int) []byte {
	to = append(to, byte(x))
	for _, position := range layouts[x][:terms] {
		if x.HasOrder() && position == Object {
			to = binary.BigEndian.AppendUint64(to, order)
		}
		to = quad[position].Append(to)
	}
	return to
}

// A Key is the key of an entry, or a prefix of one. Keys sort as strings.
type Key string

const (
	// LeadSize is the length of a key up to the end of its leading term.
	LeadSize = 1 + IDSize
	// MaxKeySize is the length of the longest key.
	MaxKeySize = 1 + 4*IDSize + 8
)

// Index returns the index that k belongs to.
func (k Key) Index() Index {
	if k == "" {
		return 0
	}
	return Index(k[0])
}

// String abbreviates k for messages.
func (k Key) String() string {
	if len(k) <= 1 {
		return k.Index().String()
	}
	return k.Index().String() + "/" + hex.EncodeToString([]byte(k[1:min(len(k), 9)]))
}

// A Range holds the keys from Start up to, but without, End.
type Range struct{ Start, End Key }

// Prefix returns the range of the keys that begin with prefix, which starts
// with an index.
func Prefix(prefix []byte) Range {
	last := len(prefix) - 1
	for prefix[last] == 0xff {
		last--
	}
	var buffer [2 * MaxKeySize]byte
	both := append(append(buffer[:0], prefix...), prefix[:last+1]...)
	both[len(both)-1]++
	keys := Key(both)
	return Range{keys[:len(prefix)], keys[len(prefix):]}
}

// ValueRange returns the keys of the predicate index for the objects of one
// predicate whose order lies between low and high, both included.
func ValueRange(predicate ID, low, high uint64) Range {
	lead := predicate.Append([]byte{byte(PredicateIndex)})
	start := Key(binary.BigEndian.AppendUint64(lead, low))
	return Range{start, Prefix(binary.BigEndian.AppendUint64(lead, high)).End}
}

// Empty reports whether r holds no key.
func (r Range) Empty() bool { return r.Start >= r.End }

// Valid reports whether r holds keys, all of one index.
func (r Range) Valid() bool {
	index := r.Start.Index()
	return index.Valid() && !r.Empty() && r.End <= index.Range().End &&
		len(r.Start) <= MaxKeySize+1 && len(r.End) <= MaxKeySize+1
}

// Contains reports whether key lies in r.
func (r Range) Contains(key Key) bool { return r.Start <= key && key < r.End }

// Intersect returns the keys that lie in both ranges.
func (r Range) Intersect(other Range) Range {
	return Range{max(r.Start, other.Start), min(r.End, other.End)}
}
