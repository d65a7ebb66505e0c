package journal

import (
	"fmt"
	"math/rand/v2"
	"os"
	"slices"
	"testing"

	"github.com/triplemesh/triplemesh/internal/block"
	"github.com/triplemesh/triplemesh/internal/keyspace"
	"github.com/triplemesh/triplemesh/triples"
)

var (
	oneRun   = Options{RunSize: 1 << 30, Stride: 10}
	manyRuns = Options{RunSize: 50 << 10, Stride: 10}
)

func must(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

// randomChanges touches some of 1,500 quads, many of them more than once.
func randomChanges(count int) []Change {
	random := rand.New(rand.NewPCG(1, 2))
	term := func(among int) triples.Term { return triples.IRI(fmt.Sprint("urn:", random.IntN(among))) }
	changes := make([]Change, count)
	for i := range changes {
		changes[i] = Change{triples.Quad{Subject: term(50), Predicate: term(3), Object: term(10), Graph: term(1)}, random.IntN(2) == 0, random.IntN(3)}
	}
	return changes
}

func draftOf(t *testing.T, dir string, changes []Change, options Options) *Draft {
	t.Helper()
	draft, err := Write(dir, changes, options)
	must(t, err)
	t.Cleanup(draft.Close)
	return draft
}

func wantEmpty(t *testing.T, dir string) {
	t.Helper()
	if files, err := os.ReadDir(dir); err != nil || len(files) > 0 {
		t.Errorf("the folder holds %v, error %v", files, err)
	}
}

func TestDraftThatIsGivenUpHalfwayLeavesNothing(t *testing.T) {
	dir := t.TempDir()
	draft, err := Begin(dir, manyRuns)
	must(t, err)
	must(t, draft.Add(randomChanges(3000)...))
	must(t, draft.Remove())
	wantEmpty(t, dir)
}

func TestDraftThatIsGivenUpLeavesNothing(t *testing.T) {
	dir := t.TempDir()
	must(t, draftOf(t, dir, randomChanges(10), oneRun).Remove())
	wantEmpty(t, dir)
}

func TestDraftIsForgottenAfterACrash(t *testing.T) {
	dir := t.TempDir()
	draftOf(t, dir, randomChanges(10), oneRun).Close()
	if journals, err := Recover(dir); err != nil || len(journals) > 0 {
		t.Errorf("recovered %d journals, error %v", len(journals), err)
	}
	wantEmpty(t, dir)
}

func TestDraftDescribesItsEntriesBeforeItIsCommitted(t *testing.T) {
	draft := draftOf(t, t.TempDir(), randomChanges(3000), manyRuns)
	runs := len(draft.manifest.Runs[keyspace.SubjectIndex])
	if runs < 3 {
		t.Fatalf("%d runs: the memory was not bounded", runs)
	}
	entries, keys := 0, map[keyspace.Key]bool{}
	for _, index := range keyspace.Indexes() {
		for b, err := range draft.Unsorted(index) {
			must(t, err)
			for _, entry := range b.Entries() {
				entries++
				keys[entry.Key()] = true
			}
		}
	}
	if draft.Entries != entries || draft.Span != 2*block.Tick+block.Tombstone {
		t.Errorf("%d of %d entries, span %d", draft.Entries, entries, draft.Span)
	}
	if !slices.IsSorted(draft.Samples) || len(slices.Compact(slices.Clone(draft.Samples))) != len(draft.Samples) ||
		slices.ContainsFunc(draft.Samples, func(key keyspace.Key) bool { return !keys[key] }) {
		t.Error("the samples are not sorted, distinct keys of the draft")
	}
}

func TestSampleStandsForAStrideOfEntries(t *testing.T) {
	draft := draftOf(t, t.TempDir(), randomChanges(3000), oneRun)
	// Each index rounds by half a stride at most.
	if off := len(draft.Samples)*oneRun.Stride - draft.Entries; max(off, -off) > len(keyspace.Indexes())*oneRun.Stride/2 {
		t.Errorf("%d samples for %d entries", len(draft.Samples), draft.Entries)
	}
}
