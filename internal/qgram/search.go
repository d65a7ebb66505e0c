package qgram

import (
	"encoding/binary"
	"iter"
	"math"
	"slices"
	"unicode/utf8"

	"github.com/triplemesh/triplemesh/internal/edit"
	"github.com/triplemesh/triplemesh/internal/keyspace"
	"github.com/triplemesh/triplemesh/triples"
)

// MaxDistance bounds a search, whose probes grow with the square of the distance.
const MaxDistance = 8

// A Casing is what a query does to an object before it compares it.
type Casing uint8

// The casings.
const (
	AsWritten Casing = iota
	Upper
	Lower
)

// A Search says which objects are wanted for a text. It may find more, never fewer.
type Search struct {
	_     struct{} `cbor:",toarray"`
	Index Index
	// Predicate is the zero Term for any.
	Predicate triples.Term
	Casing    Casing

	// Distance is the most edits, unless IsPart says that objects contain the text, perhaps at one of their ends.
	Distance               int
	IsPart, AtStart, AtEnd bool
	// OnlyStrings leaves out IRIs, numbers and the like. WithFailures finds all of those
	// after all, and all blank nodes: the objects for which the comparison is an error.
	OnlyStrings, WithFailures bool
}

// Valid reports whether a search, as from another peer, can be made.
func (s *Search) Valid() bool {
	return s.Distance >= 0 && s.Distance <= MaxDistance && s.Casing <= Lower
}

// MostProbes is about the most that one text makes.
func (s *Search) MostProbes() int {
	const lists = 5
	if s.IsPart && !s.OnlyStrings {
		return int(lastUnsplit-unsplit) + lists
	}
	return (s.Distance+1)*(s.Distance+3) + lists
}

// A Needle is a search for one text.
type Needle struct {
	*Search
	Text   string
	length int
	// runes are those that grams are taken from. A text that no split object can match has none.
	runes []rune
	lead  lead
}

// For returns the needle for a text, and whether that is long enough. One that is not needs a scan.
func (s *Search) For(text string) (_ Needle, ok bool) {
	n := Needle{Search: s, Text: text, length: utf8.RuneCountInString(text), lead: s.Index.lead(s.Predicate)}
	if n.length-s.Distance > MaxSplit {
		return n, true
	}
	n.runes = padded(nil, text)
	if s.IsPart && !s.AtEnd {
		n.runes = n.runes[:len(n.runes)-(q-1)]
	}
	if s.IsPart && !s.AtStart {
		n.runes = n.runes[q-1:]
	}
	return n, n.length > 0 && len(n.runes) >= q*(s.Distance+1)
}

func (n Needle) grams() int { return max(0, len(n.runes)-q+1) }

// Grams yields the entries that have each gram of the needle, at any position.
func (n Needle) Grams() iter.Seq[keyspace.Range] {
	return func(yield func(keyspace.Range) bool) {
		for at := range n.grams() {
			if !yield(n.keysOf(codeAt(n.runes, at))) {
				return
			}
		}
	}
}

func (n Needle) keysOf(c code) keyspace.Range {
	if n.Predicate.IsZero() {
		return keyspace.Prefix(n.lead.with(c, 0).prefix(codeEnd))
	}
	return keyspace.Prefix(n.lead.with(c, 0).prefix(predicateEnd))
}

// A Sample is the places in a needle of Distance+1 grams that do not overlap.
// The edits cannot touch all of them, so each match has at least one.
type Sample []byte

// Sample returns the one with the fewest entries. It is given how many a range of Grams has.
func (n Needle) Sample(entries func(keyspace.Range) int) Sample {
	if n.runes == nil {
		return nil
	}
	weights := make([]int, 0, n.grams())
	for keys := range n.Grams() {
		weight := 1 + entries(keys)
		// Of a gram in the middle, most entries are at other positions.
		if at := len(weights); !n.IsPart && (n.runes[at] == padding || n.runes[at+q-1] == padding) {
			weight *= q
		}
		weights = append(weights, weight)
	}
	// least[k][at] is the weight of the best k grams from a place on.
	least := make([][]int, n.Distance+2)
	for k := range least {
		least[k] = make([]int, len(weights)+q)
		for at := len(least[k]) - 1; at >= 0 && k > 0; at-- {
			if least[k][at] = math.MaxInt / 2; at < len(weights) {
				least[k][at] = min(least[k][at+1], weights[at]+least[k-1][at+q])
			}
		}
	}
	var sample Sample
	for at, k := 0, n.Distance+1; k > 0; at++ {
		if least[k][at] == weights[at]+least[k-1][at+q] {
			sample, at, k = append(sample, byte(at)), at+q-1, k-1
		}
	}
	return sample
}

// A Probe asks for the entries of one gram or list, within bounds on their position and length.
type Probe struct {
	code                        code
	firstPosition, lastPosition int
	shortest, longest           int
}

const anyLength = math.MaxInt32

// Probes returns those that together find all matches.
func (n Needle) Probes(sample Sample) (probes []Probe) {
	shortest, longest := max(0, n.length-n.Distance), n.length+n.Distance
	if n.IsPart {
		longest = anyLength
	}
	for i, place := range sample {
		at := int(place)
		switch {
		case at >= n.grams() || i > n.Distance:
		case n.IsPart && n.AtStart:
			probes = append(probes, Probe{codeAt(n.runes, at), at, at, shortest, longest})
		case n.IsPart:
			probes = append(probes, Probe{codeAt(n.runes, at), 0, math.MaxUint8, shortest, longest})
		default:
			// Some gram is whole with just as many edits before it as grams. That
			// bounds how far it has moved, and by how much the rest has changed in length.
			for shift := max(-i, -at); shift <= i; shift++ {
				length, after := n.length+shift, n.Distance-i
				probes = append(probes, Probe{codeAt(n.runes, at), at + shift, at + shift, max(0, length-after), length + after})
			}
		}
	}
	return n.appendLists(probes, shortest, longest)
}

func (n Needle) appendLists(probes []Probe, shortest, longest int) []Probe {
	add := func(list code) { probes = append(probes, Probe{code: list, shortest: shortest, longest: longest}) }
	if n.Casing != AsWritten {
		const mostGrowth = 3 // characters for one
		shortest /= mostGrowth
		add(map[Casing]code{Upper: growInUpper, Lower: growInLower}[n.Casing])
	}
	if add(inBulk); longest > MaxSplit {
		add(longStrings)
	}
	for list := unsplitOf(shortest); list <= unsplitOf(longest) && !n.OnlyStrings; list++ {
		add(list)
	}
	if shortest, longest = 0, anyLength; n.WithFailures {
		add(blanks)
		for list := unsplit; list <= lastUnsplit && n.OnlyStrings; list++ {
			add(list)
		}
	}
	return probes
}

// Keys returns a range with all the entries that a probe asks for.
func (n Needle) Keys(p Probe) keyspace.Range {
	if n.Predicate.IsZero() {
		return n.keysOf(p.code)
	}
	key := func(position, length int) keyspace.Key {
		return keyspace.Key(binary.BigEndian.AppendUint64(n.lead.with(p.code, position).prefix(keyspace.IDSize), uint64(length)))
	}
	return keyspace.Range{Start: key(p.firstPosition, p.shortest), End: key(p.lastPosition, p.longest+1)}
}

// A Hit is where an object was found.
type Hit struct {
	code             code
	position, length int
}

// HitOf takes the ID of an entry's gram, and the length in its key.
func HitOf(gram keyspace.ID, length uint64) Hit {
	high, low := gram.Halves()
	return Hit{code(high), int(byte(low)), int(min(length, anyLength))}
}

// Asks reports whether the probe wants a hit.
func (p Probe) Asks(h Hit) bool {
	return h.length >= p.shortest && h.length <= p.longest && h.position >= p.firstPosition && h.position <= p.lastPosition && h.code == p.code
}

// Takes reports whether an object may be a match, and this is the first of the hits
// that the probes have for it. Its holders thus agree on one, without a word between them.
func (n Needle) Takes(object triples.Term, h Hit, probes []Probe) bool {
	isChecked := !n.IsPart && n.Casing == AsWritten && !n.OnlyStrings && h.code != blanks && h.length <= MaxSplit
	if isChecked && !edit.Within(n.Text, object.Value(), n.Distance) {
		return false
	}
	for position, c := range codesOf(object, h.code == inBulk) {
		if other := (Hit{c, position, h.length}); slices.ContainsFunc(probes, func(p Probe) bool { return p.Asks(other) }) {
			return other == h
		}
	}
	return false
}
