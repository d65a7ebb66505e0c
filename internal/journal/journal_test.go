package journal

import (
	"bytes"
	"errors"
	"maps"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/triplemesh/triplemesh/internal/block"
	"github.com/triplemesh/triplemesh/internal/keyspace"
	"github.com/triplemesh/triplemesh/triples"
)

const stamp = 1000 * block.Tick

// outcome is what changes amount to: the later step wins, and within a step the delete.
func outcome(changes []Change) map[triples.Quad]block.Stamp {
	stamps := map[triples.Quad]block.Stamp{}
	for _, change := range changes {
		own := stamp + block.Stamp(change.Step)*block.Tick
		if change.Delete {
			own += block.Tombstone
		}
		stamps[change.Quad] = max(stamps[change.Quad], own)
	}
	return stamps
}

// shardStart divides an index by the first byte of its leading term.
func shardStart(key keyspace.Key) keyspace.Key { return key[:2] }

// replay returns the first error in reading j. Without one, each index must hold the changes.
func replay(t *testing.T, j *Journal, changes []Change) error {
	t.Helper()
	for _, index := range keyspace.Indexes() {
		got := map[triples.Quad]block.Stamp{}
		var before keyspace.Key
		for b, err := range j.Sorted(index, shardStart) {
			if err != nil {
				return err
			}
			for _, e := range b.Entries() {
				if e.Key() <= before || b.Index() != index {
					t.Fatalf("%v index: %v follows %v", index, e.Key(), before)
				}
				before = e.Key()
				got[triples.Quad{Subject: e.Term(0), Predicate: e.Term(1), Object: e.Term(2), Graph: e.Term(3)}] = e.Stamp()
			}
		}
		if want := outcome(changes); !maps.Equal(got, want) {
			t.Fatalf("%v index: the %d entries are not the %d written", index, len(got), len(want))
		}
	}
	return nil
}

func TestCommittedJournalLastsUntilItIsRemoved(t *testing.T) {
	for name, c := range map[string]struct {
		changes []Change
		options Options
	}{
		"no changes":     {nil, oneRun},
		"one run":        {randomChanges(3000), oneRun},
		"many runs":      {randomChanges(3000), manyRuns},
		"a run a change": {randomChanges(20), Options{RunSize: 1, Stride: 1}},
	} {
		t.Run(name, func(t *testing.T) {
			dir := t.TempDir()
			j := draftOf(t, dir, c.changes, c.options).Journal
			must(t, j.Commit(stamp))
			for range 2 {
				must(t, replay(t, j, c.changes))
				j.Close()
				journals, err := Recover(dir)
				if err != nil || len(journals) != 1 {
					t.Fatalf("recovered %d journals, error %v", len(journals), err)
				}
				j = journals[0]
			}
			must(t, j.Remove())
			wantEmpty(t, dir)
		})
	}
}

func TestRecoverMakesTheFolder(t *testing.T) {
	dir := filepath.Join(t.TempDir(), "journal")
	_, err := Recover(dir)
	must(t, err)
	wantEmpty(t, dir)
}

func TestFailedCommitCanBeCleanedUp(t *testing.T) {
	dir := t.TempDir()
	draft := draftOf(t, dir, randomChanges(3), oneRun)
	obstacle := strings.TrimSuffix(draft.path, draftSuffix) + committedSuffix
	must(t, os.MkdirAll(filepath.Join(obstacle, "full"), 0o700))
	if draft.Commit(stamp) == nil {
		t.Fatal("committed")
	}
	must(t, os.RemoveAll(obstacle))
	must(t, draft.Remove())
	wantEmpty(t, dir)
}

// A journal that read as a different write would leave the indexes in disagreement.
func TestDamageIsNeverReadAsAnotherWrite(t *testing.T) {
	dir, changes := t.TempDir(), randomChanges(3)
	draft := draftOf(t, dir, changes, oneRun)
	must(t, draft.Commit(stamp))
	draft.Close()
	whole, err := os.ReadFile(draft.path)
	must(t, err)

	read := func(content []byte) error {
		must(t, os.WriteFile(draft.path, content, 0o600))
		journals, err := Recover(dir)
		must(t, err)
		defer journals[0].Close()
		err = replay(t, journals[0], changes)
		if err != nil && (!errors.Is(err, ErrDamaged) || !strings.Contains(err.Error(), draft.path)) {
			t.Fatalf("the error does not name the damage and the file: %v", err)
		}
		return err
	}
	for at := range whole {
		if read(whole[:at]) == nil {
			t.Fatalf("accepted %d of %d bytes", at, len(whole))
		}
		damaged := bytes.Clone(whole)
		damaged[at] ^= 1 << (at % 8)
		_ = read(damaged) // an error, or else the same changes
	}
}

func TestJournalThatIsSetAsideIsListedAndNotRecovered(t *testing.T) {
	dir := t.TempDir()
	must(t, os.WriteFile(filepath.Join(dir, "1"+committedSuffix), []byte("noise"), 0o600))
	journals, err := Recover(dir)
	must(t, err)
	must(t, journals[0].SetAside())

	journals, err = Recover(dir)
	must(t, err)
	paths, err := SetAsides(dir)
	if err != nil || len(journals) > 0 || len(paths) != 1 || paths[0] != filepath.Join(dir, "1"+damagedSuffix) {
		t.Errorf("%d recovered and %v set aside, error %v", len(journals), paths, err)
	}
}

func TestFullBlocksEndWhereAShardStarts(t *testing.T) {
	draft := draftOf(t, t.TempDir(), randomChanges(9000), manyRuns)
	var last keyspace.Key
	blocks := 0
	for b, err := range draft.Sorted(keyspace.SubjectIndex, shardStart) {
		must(t, err)
		if blocks++; last != "" && shardStart(last) == shardStart(b.At(0).Key()) {
			t.Errorf("block %d starts within a shard that would fit it", blocks)
		}
		last = b.At(b.Len() - 1).Key()
	}
	if blocks < 3 || blocks > 4 {
		t.Errorf("%d blocks for some 1,500 entries", blocks)
	}
}
