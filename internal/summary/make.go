package summary

import (
	"cmp"
	"context"
	"crypto/sha256"
	"encoding/binary"
	"errors"
	"fmt"
	"unsafe"

	"github.com/triplemesh/triplemesh/internal/keyspace"
	"github.com/triplemesh/triplemesh/internal/limits"
	"github.com/triplemesh/triplemesh/internal/spill"
	"github.com/triplemesh/triplemesh/triples"
)

// ErrNoTriple marks a row that cannot be part of any graph.
var ErrNoTriple = errors.New("a row is not a triple")

var errTooLarge = fmt.Errorf("%w: the source has so many predicates that its summary would take more than %d MiB", limits.ErrTooLarge, limits.SummaryBytes>>20)

// A Scan hands over the subject, predicate and object of each triple of a source, in any order and any number of times.
type Scan func(visit func(row []triples.Term) error) error

// Describe returns the predicates of a source. It sorts three hashes for each triple, on
// disk if the budget requires, so its counts and digests are exact though triples come twice.
func Describe(ctx context.Context, budget *spill.Budget, scan Scan) (map[triples.Term]Predicate, error) {
	d := description{numbers: map[triples.Term]uint32{}, marks: spill.NewSorter(budget, markFormat, mark.compare), memory: budget.Claim()}
	defer d.memory.Release()
	defer d.marks.Reset()
	if err := scan(d.add); err != nil {
		return nil, err
	}
	counted, last := make([]Predicate, len(d.numbers)), mark{}
	err := d.marks.Drain(ctx, func(m mark) error {
		if m == last {
			return nil
		}
		last = m
		return d.count(&counted[m.predicate], m)
	})
	if err != nil {
		return nil, err
	}
	predicates := make(map[triples.Term]Predicate, len(counted))
	for term, number := range d.numbers {
		predicates[term] = counted[number]
	}
	return predicates, nil
}

type description struct {
	numbers map[triples.Term]uint32
	marks   *spill.Sorter[mark]
	memory  spill.Claim
	size    int // of the summary so far
}

// A mark is the hash of something that is counted for a predicate.
type mark struct {
	predicate uint32
	of        counter
	hash      uint64
}

type counter uint8

const (
	groundTriple counter = iota + 1
	blankTriple
	subject
	object
)

func (m mark) compare(other mark) int {
	if m.predicate != other.predicate || m.of != other.of {
		return cmp.Or(cmp.Compare(m.predicate, other.predicate), cmp.Compare(m.of, other.of))
	}
	return cmp.Compare(m.hash, other.hash)
}

var markFormat = spill.Format[mark]{
	Size: func(mark) int { return int(unsafe.Sizeof(mark{})) },
	Append: func(record []byte, m mark) []byte {
		for _, number := range [...]int{int(m.predicate), int(m.of), int(m.hash >> 32), int(uint32(m.hash))} {
			record = spill.AppendNumber(record, number)
		}
		return record
	},
	Read: func(r *spill.Record) mark {
		return mark{uint32(r.Number()), counter(r.Number()), uint64(r.Number())<<32 | uint64(r.Number())}
	},
}

func (d *description) add(row []triples.Term) error {
	s, p, o := row[0], row[1], row[2]
	if s.IsZero() || p.Kind() != triples.KindIRI || o.IsZero() {
		return ErrNoTriple
	}
	number, isKnown := d.numbers[p]
	if !isKnown {
		if err := d.grow(len(p.Value()) + pieceHeadSize); err != nil {
			return err
		}
		number = uint32(len(d.numbers))
		d.numbers[spill.Detached(p)] = number
	}
	kind := groundTriple
	if s.Kind() == triples.KindBlank || o.Kind() == triples.KindBlank {
		kind = blankTriple
	}
	sID, oID := keyspace.IDOf(s), keyspace.IDOf(o)
	for _, m := range [...]mark{{number, kind, hashOf(sID, oID)}, {number, subject, hashOf(sID, keyspace.ID{})}, {number, object, hashOf(keyspace.ID{}, oID)}} {
		if err := d.marks.Add(m); err != nil {
			return err
		}
	}
	return nil
}

// hashOf is part of the format, like the IDs: summaries are compared whenever and wherever they were made.
func hashOf(subject, object keyspace.ID) uint64 {
	var both [2 * keyspace.IDSize]byte
	sum := sha256.Sum256(object.Append(subject.Append(both[:0])))
	return binary.BigEndian.Uint64(sum[:])
}

func (d *description) count(p *Predicate, m mark) error {
	switch m.of {
	case subject:
		p.Subjects++
	case object:
		p.Objects++
	case blankTriple:
		p.Triples++
	case groundTriple:
		p.Triples++
		if p.Sketch.add(m.hash); p.Sketch.isWhole() {
			return d.grow(hashSize)
		}
	}
	return nil
}

func (d *description) grow(bytes int) error {
	const slack = 3 // maps and slices have room to spare
	if d.size += bytes; d.size > limits.SummaryBytes {
		return errTooLarge
	}
	return d.memory.Need(slack * bytes)
}
