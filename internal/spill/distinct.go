package spill

import (
	"cmp"
	"context"
	"slices"

	"github.com/triplemesh/triplemesh/internal/idset"
	"github.com/triplemesh/triplemesh/internal/keyspace"
)

// keyOverhead is what a deferred key takes besides its IDs.
const keyOverhead = 48

// A Distinct finds the first item for each key, and keeps their order. While its
// keys fit in memory it answers at once. Then it defers each item with another
// key, and finds the repeats among those by sorting.
type Distinct[T any] struct {
	claim    Claim
	format   Format[T]
	seen     idset.Set
	deferred *Sorter[keyed[T]] // nil until memory is full
	arrivals int
}

type keyed[T any] struct {
	key     []keyspace.ID
	arrival int
	item    T
}

// NewDistinct returns one that has seen nothing.
func NewDistinct[T any](b *Budget, format Format[T]) *Distinct[T] {
	return &Distinct[T]{claim: b.Claim(), format: format}
}

// Add reports whether a key is known to be new. Where that is open, it makes the
// item, for Drain. All keys have the same length.
func (d *Distinct[T]) Add(key []keyspace.ID, item func() T) (isNew bool, _ error) {
	if d.deferred != nil {
		if _, isRepeat := d.seen.Find(key...); isRepeat {
			return false, nil
		}
		d.arrivals++
		return false, d.deferred.Add(keyed[T]{slices.Clone(key), d.arrivals, item()})
	}
	if _, isNew := d.seen.Add(key...); !isNew {
		return false, nil
	}
	isFull, err := d.claim.GrowTo(d.seen.Len() * idset.KeySize(len(key)))
	if isFull {
		d.deferred = d.newSorter(func(a, b keyed[T]) int {
			return cmp.Or(slices.CompareFunc(a.key, b.key, keyspace.ID.Compare), cmp.Compare(a.arrival, b.arrival))
		})
	}
	return err == nil, err
}

func (d *Distinct[T]) newSorter(compare func(a, b keyed[T]) int) *Sorter[keyed[T]] {
	return NewSorter(d.claim.budget, Format[keyed[T]]{
		Size: func(k keyed[T]) int { return len(k.key)*keyspace.IDSize + keyOverhead + d.format.Size(k.item) },
		Append: func(record []byte, k keyed[T]) []byte {
			return d.format.Append(AppendNumber(AppendIDs(record, k.key), k.arrival), k.item)
		},
		Read: func(r *Record) keyed[T] { return keyed[T]{r.IDs(), r.Number(), d.format.Read(r)} },
	}, compare)
}

// Drain hands over the deferred items that were new, in the order in which they
// came, until use fails. Nothing may be added after it.
func (d *Distinct[T]) Drain(ctx context.Context, use func(T) error) error {
	d.seen = idset.Set{}
	if d.claim.Release(); d.deferred == nil {
		return nil
	}
	firsts := d.newSorter(func(a, b keyed[T]) int { return cmp.Compare(a.arrival, b.arrival) })
	defer firsts.Reset()
	var last *[]keyspace.ID
	err := d.deferred.Drain(ctx, func(k keyed[T]) error {
		if last != nil && slices.Equal(k.key, *last) {
			return nil
		}
		last = new(k.key)
		return firsts.Add(keyed[T]{arrival: k.arrival, item: k.item})
	})
	if err != nil {
		return err
	}
	return firsts.Drain(ctx, func(k keyed[T]) error { return use(k.item) })
}

// Release gives up a Distinct that may not have been drained.
func (d *Distinct[T]) Release() {
	if d.claim.Release(); d.deferred != nil {
		d.deferred.Reset()
	}
}
