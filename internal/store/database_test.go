package store

import (
	"errors"
	"maps"
	"math/rand/v2"
	"os"
	"path/filepath"
	"strings"
	"testing"
	"testing/synctest"
	"time"

	"github.com/triplemesh/triplemesh/internal/block"
)

func TestFolderServesOneStoreAtATime(t *testing.T) {
	if _, err := Open(newFixture(t).dir, Options{}); err == nil || errors.Is(err, ErrDamaged) || !strings.Contains(err.Error(), "in use") {
		t.Errorf("got %v", err)
	}
}

// compact gives compaction work, and waits until that is done.
func (f *fixture) compact() {
	for i := range fullTopLevel + 1 {
		f.must(f.SaveNotes(map[string][]byte{"flushed": {byte(i)}}))
		f.must(f.db.restart(0))
	}
	for f.db.badger.Levels()[0].NumTables >= fullTopLevel {
		time.Sleep(50 * time.Millisecond)
	}
}

func TestSnapshotOutlivesRestartsAndCompaction(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		f, random := newFixture(t), rand.New(rand.NewPCG(1, 2))
		f.apply(randomWrite(random, 1500))
		snapshot, then := f.Snapshot(), maps.Clone(f.model)
		defer snapshot.Release()
		f.drop(everything)
		f.compact()
		then.check(t, snapshot, everything)
		f.check(everything)
	})
}

func TestCompactionTakesWhatNoSnapshotNeeds(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		f := newFixture(t)
		f.apply(noisy(rand.New(rand.NewPCG(1, 2)), 50, 5000))
		f.drop(everything)
		f.compact()
		for _, size := range f.db.files(".sst") {
			if size > 10_000 {
				t.Errorf("a table of %d bytes is left", size)
			}
		}
	})
}

func TestSmallTablesStartCompactionWhenItHasWork(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		s, err := Open(t.TempDir(), Options{SmallTables: true, NoSync: true})
		must(t, err)
		defer func() { must(t, s.Close()) }()
		written := 0
		for note := make([]byte, 30<<10); !s.db.compacting && written < 10*minMemtable; written += len(note) {
			must(t, s.SaveNotes(map[string][]byte{"note": note}))
			synctest.Wait()
		}
		if tables := written / minMemtable; tables < fullTopLevel-1 || tables > fullTopLevel {
			t.Errorf("it started after %d tables", tables)
		}
	})
}

func TestFirstMemtableGrowsForALargeWrite(t *testing.T) {
	f, random := newFixtureWith(t, t.TempDir(), Options{SmallTables: true, NoSync: true}), rand.New(rand.NewPCG(1, 2))
	for _, c := range []struct{ quads, memtable int }{{10, firstMemtable}, {2000, minMemtable}} {
		f.apply(noisy(random, c.quads, 20))
		if got := f.db.badger.Opts().MemTableSize; got != int64(c.memtable) {
			t.Errorf("%d quads leave a memtable of %d bytes", c.quads, got)
		}
	}
	f.check(everything)
}

func TestCompactionThatMeetsDamageHidesNone(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		f := newFixture(t)
		f.apply(noisy(rand.New(rand.NewPCG(1, 2)), 1500, 10))
		victim := f.current.slots[2]
		for i := range fullTopLevel {
			f.must(f.SaveNotes(map[string][]byte{"flushed": {byte(i)}}))
			f.reopen()
		}
		flipWithin(t, f.dir, ".sst", f.blockBytes(victim))
		for f.db.badger.Levels()[0].NumTables >= fullTopLevel {
			time.Sleep(50 * time.Millisecond)
		}
		h := history{}
		h.entries, _ = f.model.within(everything)
		if failed := h.export(t, f.Store); len(failed) == 0 || !failed[0].Contains(victim.keys.Start) {
			t.Errorf("%v fail, want %v first", failed, victim.keys)
		}
	})
}

func TestTableThatCannotBeReadIsDamageAndNoCrash(t *testing.T) {
	f := newFixture(t)
	f.apply(oneChange(block.Tick))
	f.reopen()
	if err := os.Truncate(filepath.Join(f.dir, "000001.sst"), 0); err != nil {
		t.Skipf("this system keeps a mapped file whole: %v", err)
	}
	if err := f.current.Verify(everything); !errors.Is(err, ErrDamaged) {
		t.Errorf("got %v", err)
	}
	f.wantDamaged(f.current.slots...)
}

func TestLogOfALargerMemtableIsReplayed(t *testing.T) {
	dir := t.TempDir()
	s, err := Open(dir, Options{Memory: memtableShare * maxMemtable, NoSync: true})
	must(t, err)
	note := []byte(strings.Repeat("n", 30<<10))
	for range 2 * minMemtable / len(note) {
		must(t, s.SaveNotes(map[string][]byte{"note": note}))
	}
	crashed := imageOf(t, dir)
	must(t, s.Close())

	s, err = Open(crashed.restore(t), Options{SmallTables: true, NoSync: true})
	must(t, err)
	notes, err := s.LoadNotes()
	if must(t, errors.Join(err, s.Close())); len(notes["note"]) != len(note) {
		t.Errorf("the note has %d bytes", len(notes["note"]))
	}
}

func BenchmarkOpenWriteAndClose(b *testing.B) {
	dir := b.TempDir()
	for stamp := block.Tick; b.Loop(); stamp += block.Tick {
		if stamp%(4*block.Tick) == 0 {
			dir = b.TempDir()
		}
		s, err := Open(dir, Options{Memory: 64 << 20, SmallTables: true, NoSync: true})
		if err == nil {
			err = errors.Join(s.Apply(oneChange(stamp)), s.Close())
		}
		if err != nil {
			b.Fatal(err)
		}
	}
}
