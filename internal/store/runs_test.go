package store

import (
	"errors"
	"slices"
	"testing"

	"github.com/triplemesh/triplemesh/internal/block"
	"github.com/triplemesh/triplemesh/internal/keyspace"
)

type countedRun struct {
	shared      keyspace.Key // but for the index, which a run without an entry does not tell
	live, named int
}

func naiveRuns(entries []block.Entry, keyLength int) (runs []countedRun) {
	var last keyspace.Key
	for _, e := range entries {
		if e.Stamp().Deleted() {
			continue
		}
		key := e.Key()
		if key = key[:min(len(key), keyLength)]; key != last {
			runs, last = append(runs, countedRun{shared: key[1:]}), key
		}
		run := &runs[len(runs)-1]
		if run.live++; !e.ID(keyspace.Graph).IsZero() {
			run.named++
		}
	}
	return runs
}

func (f *fixture) checkRuns(r keyspace.Range, entries []block.Entry, keyLength int) (decoded int) {
	f.t.Helper()
	var got []countedRun
	decoded, err := f.current.Runs(r, keyLength, func(run Run) error {
		counted := countedRun{live: run.Live, named: run.Named}
		if keyLength > 1 {
			key := run.Entry.Key()
			counted.shared = key[1:min(len(key), keyLength)]
		}
		got = append(got, counted)
		return nil
	})
	if want := naiveRuns(entries, keyLength); err != nil || !slices.Equal(got, want) {
		f.t.Fatalf("%v by %d bytes: the %d runs are not the %d wanted, error %v", r, keyLength, len(got), len(want), err)
	}
	return decoded
}

func TestRunsAgreeWithAScan(t *testing.T) {
	throughChanges(t, func(f *fixture, r keyspace.Range, entries []block.Entry) {
		// The ends of terms in each index, and places within them.
		for _, keyLength := range []int{1, 2, 17, 19, 25, 33, 41, 49, 57, 65, keyspace.MaxKeySize} {
			f.checkRuns(r, entries, keyLength)
		}
	})
}

func TestRunsCountInnerBlocksFromTheirSlots(t *testing.T) {
	f, r, inner := onePredicate(t)
	f.loseBlocks(inner)
	all := keyspace.PredicateIndex.Range()
	for _, c := range []struct {
		r                  keyspace.Range
		keyLength, decoded int
	}{
		{all, 1, 0},
		{all, keyspace.LeadSize, block.MaxEntries},
		{r, 1, 2 * (block.MaxEntries - 10)},
		{r, keyspace.LeadSize, 2 * (block.MaxEntries - 10)},
	} {
		entries, _ := f.model.within(c.r)
		if decoded := f.checkRuns(c.r, entries, c.keyLength); decoded != c.decoded {
			t.Errorf("%v by %d bytes: %d entries decoded, want %d", c.r, c.keyLength, decoded, c.decoded)
		}
	}
	if _, err := f.current.Runs(r, keyspace.MaxKeySize, func(Run) error { return nil }); err == nil {
		t.Error("a lost block that is needed goes unnoticed")
	}
}

func TestTinyRunsDoNotAllocate(t *testing.T) {
	f, _, inner := onePredicate(t)
	for _, keyLength := range []int{25, 41} {
		if allocations := testing.AllocsPerRun(5, func() {
			_, _ = f.current.Runs(inner[0].keys, keyLength, func(Run) error { return nil })
		}); allocations > 2 {
			t.Errorf("%v allocations for one cached block, by %d bytes", allocations, keyLength)
		}
	}
}

func TestRunsEndWithTheVisitorsError(t *testing.T) {
	f, r, _ := onePredicate(t)
	enough := errors.New("enough")
	for _, keyLength := range []int{1, keyspace.MaxKeySize} {
		visits := 0
		_, err := f.current.Runs(r, keyLength, func(Run) error {
			visits++
			return enough
		})
		if !errors.Is(err, enough) || visits != 1 {
			t.Errorf("by %d bytes: got %v after %d visits", keyLength, err, visits)
		}
	}
}
