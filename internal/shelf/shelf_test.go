package shelf

import (
	"context"
	"errors"
	"fmt"
	"iter"
	"maps"
	"math/rand/v2"
	"reflect"
	"slices"
	"strings"
	"testing"

	"github.com/triplemesh/triplemesh/internal/block"
	"github.com/triplemesh/triplemesh/internal/journal"
	"github.com/triplemesh/triplemesh/internal/keyspace"
	"github.com/triplemesh/triplemesh/internal/routing"
)

func must[T any](value T, err error) T {
	if err != nil {
		panic(err)
	}
	return value
}

// A space has each entry in a shard of its own, and calls step before it reads or writes one.
type space map[keyspace.Key]*block.Block

func (entries space) shelf(kind string, step func() error) Shelf {
	read := func(_ context.Context, ranges routing.Ranges) iter.Seq2[*block.Block, error] {
		return func(yield func(*block.Block, error) bool) {
			for len(ranges) > 0 {
				if err := step(); err != nil || !ranges.Valid() {
					yield(nil, errors.Join(err, errors.New("no read")))
					return
				}
				keys := slices.Sorted(maps.Keys(entries))
				if at := slices.IndexFunc(keys, ranges[0].Contains); at < 0 {
					ranges = ranges[1:]
				} else if ranges = ranges.From(keys[at] + "\x00"); !yield(entries[keys[at]], nil) {
					return
				}
			}
		}
	}
	write := func(_ context.Context, changes []journal.Change) error {
		for _, change := range changes {
			if err := step(); err != nil {
				return err
			}
			var sorter block.Sorter
			sorter.Add(change.Quad, change.Stamp())
			for b := range sorter.Blocks(keyspace.ShelfIndex) {
				entries[b.At(0).Key()] = b
			}
		}
		return nil
	}
	return Shelf{kind, read, write}
}

func (entries space) live() (count int) {
	for _, b := range entries {
		if !b.At(0).Stamp().Deleted() {
			count++
		}
	}
	return count
}

func freely() error { return nil }

func itemOf(label string) Item {
	return Item{label, map[string]string{"a": label + "\xff", "b": "", label: label}}
}

func TestItemsAreKeptByKindAndName(t *testing.T) {
	entries, ctx := space{}, t.Context()
	s, other := entries.shelf("kind", freely), entries.shelf("other", freely)
	if err := errors.Join(s.Put(ctx, "x", itemOf("old")), s.Put(ctx, "x", itemOf("new")), s.Put(ctx, "y", Item{Label: "bare"}), other.Put(ctx, "x", itemOf("other"))); err != nil {
		t.Fatal(err)
	}
	if got := must(s.List(ctx)); !maps.Equal(got, map[string]string{"x": "new", "y": "bare"}) {
		t.Errorf("listed %v", got)
	}
	some := &Item{"new", map[string]string{"a": "new\xff"}}
	if got := must(s.Get(ctx, []string{"x", "z", "y", "x"}, []string{"a", "old", "a"})); !reflect.DeepEqual(got, []*Item{some, nil, {Label: "bare"}, some}) {
		t.Errorf("got %v", got)
	}
	if !must(s.Delete(ctx, "x")) || !must(s.Delete(ctx, "y")) || must(s.Delete(ctx, "x")) || entries.live() != 4 {
		t.Errorf("%d entries are left", entries.live())
	}
	for key, b := range entries {
		if b.At(0).Term(keyspace.Predicate).Value() == "other" {
			delete(entries, key)
		} else if b.At(0).Stamp().Deleted() && b.At(0).Term(keyspace.Graph).Value() != "" {
			t.Error("a tombstone has kept its bytes")
		}
	}
	if _, err := other.Get(ctx, []string{"x"}, nil); err == nil || !strings.Contains(err.Error(), "lost") {
		t.Errorf("with a piece lost: %v", err)
	}
}

// Writers and readers take turns entry by entry, and some writers crash.
func TestNoItemIsSeenHalfDone(t *testing.T) {
	errCrashed := errors.New("crashed")
	for seed := range uint64(400) {
		random, entries, ctx := rand.New(rand.NewPCG(seed, 0)), space{}, t.Context()
		if err := entries.shelf("kind", freely).Put(ctx, "x", itemOf("first")); err != nil {
			t.Fatal(err)
		}
		deletes, crashes := seed%2 == 0, seed%4 < 2
		get := func(pieces ...string) func(Shelf) error {
			return func(s Shelf) error {
				items, err := s.Get(ctx, []string{"x"}, pieces)
				if err != nil || items[0] == nil && deletes {
					return err
				}
				if items[0] == nil || items[0].Pieces["a"] != items[0].Label+"\xff" || pieces == nil && !reflect.DeepEqual(*items[0], itemOf(items[0].Label)) {
					return fmt.Errorf("got %v", items[0])
				}
				return nil
			}
		}
		put := func(label string) func(Shelf) error {
			return func(s Shelf) error { return s.Put(ctx, "x", itemOf(label)) }
		}
		work := []func(Shelf) error{put("second"), put("third"), get(), get("a"), get("a", "b")}
		if deletes {
			work = append(work, func(s Shelf) error { _, err := s.Delete(ctx, "x"); return err })
		}

		var turns []func() (struct{}, bool)
		for _, do := range work {
			next, _ := iter.Pull(func(pause func(struct{}) bool) {
				err := do(entries.shelf("kind", func() error {
					if pause(struct{}{}); crashes && random.IntN(40) == 0 {
						return errCrashed
					}
					return nil
				}))
				if err != nil && !errors.Is(err, errCrashed) {
					t.Errorf("seed %d: %v", seed, err)
				}
			})
			turns = append(turns, next)
		}
		for len(turns) > 0 {
			at, goesOn := random.IntN(len(turns)), true
			for burst := 1 << random.IntN(5); burst > 0 && goesOn; burst-- {
				_, goesOn = turns[at]()
			}
			if !goesOn {
				turns = slices.Delete(turns, at, at+1)
			}
		}

		s := entries.shelf("kind", freely)
		if left := entries.live(); !crashes && left != 4*len(must(s.List(ctx))) {
			t.Errorf("seed %d: %d entries are left", seed, left)
		}
		if err := errors.Join(get()(s), put("last")(s)); err != nil || entries.live() != 4 {
			t.Errorf("seed %d: %d entries after the last write, error %v", seed, entries.live(), err)
		}
	}
}
