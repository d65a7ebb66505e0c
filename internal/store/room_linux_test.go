package store

import (
	"errors"
	"maps"
	"math/rand/v2"
	"runtime"
	"strings"
	"testing"

	"github.com/triplemesh/triplemesh/internal/block"
	"github.com/triplemesh/triplemesh/internal/keyspace"
	"github.com/triplemesh/triplemesh/internal/testenv"
)

const smallVolume = 64 << 20

// onVolume returns a store with the options of a real peer.
func onVolume(t *testing.T) (*fixture, testenv.Volume) {
	volume := testenv.Mount(t, smallVolume)
	return newFixtureWith(t, volume.Path("store"), Options{Memory: 256 << 20}), volume
}

func (f *fixture) wantFull(err error) {
	f.t.Helper()
	if !errors.Is(err, ErrFull) || !strings.Contains(err.Error(), f.dir) {
		f.t.Fatalf("got %v, want a full disk with its folder", err)
	}
}

// tidy makes all the writes that must work within the reserve.
func (f *fixture) tidy(random *rand.Rand) {
	f.t.Helper()
	f.must(f.SaveRecords(map[keyspace.Key][]byte{"\x01": {1}}))
	f.must(f.SaveNotes(map[string][]byte{"note": {1}}))
	f.drop(f.current.slots[random.IntN(len(f.current.slots))].keys)
	r := f.current.slots[0].keys
	f.must(f.Purge(r, 500))
	maps.DeleteFunc(f.model, func(key keyspace.Key, e block.Entry) bool {
		return r.Contains(key) && e.Stamp().Deleted() && e.Stamp() < 500
	})
	last := f.current.slots[len(f.current.slots)-1]
	_ = f.current.condemn(last, errors.New("for the test"))
	f.must(f.Discard(last.keys))
	maps.DeleteFunc(f.model, func(key keyspace.Key, _ block.Entry) bool { return last.keys.Contains(key) })
}

func TestStoreThatFillsItsDiskRefusesAndRecovers(t *testing.T) {
	for name, size := range map[string]int{"with tables": 2000, "with value logs": 100_000} {
		t.Run(name, func(t *testing.T) {
			f, volume := onVolume(t)
			random := rand.New(rand.NewPCG(1, 2))
			f.apply(scattered(random, 500))
			var refusedWrite []*block.Block
			for refusedWrite == nil {
				write := noisy(random, 100_000/size, size)
				if err := f.Apply(write); err != nil {
					f.wantFull(err)
					refusedWrite = write
				} else {
					f.record(write)
				}
			}
			var used int64
			for _, kind := range []string{".sst", ".vlog", ".mem"} {
				for _, size := range f.db.files(kind) {
					used += size
				}
			}
			if f.db.compacting || used < smallVolume*2/3 {
				t.Errorf("refused at %d bytes; compacting: %v", used, f.db.compacting)
			}
			f.must(f.Reclaim())
			f.tidy(random)
			f.must(f.current.Verify(everything))

			volume.Resize(t, 4*smallVolume)
			f.must(f.Room())
			f.apply(refusedWrite)
			f.apply(scattered(random, 1))
			f.check(everything)
		})
	}
}

func TestAnotherProgramTakesTheLastByte(t *testing.T) {
	f, volume := onVolume(t)
	random := rand.New(rand.NewPCG(1, 2))
	f.apply(scattered(random, 3000))
	for f.db.space.written < f.db.space.memtable*9/10 {
		f.apply(noisy(random, 20, 2000))
	}

	for range 2 {
		volume.Fill(t)
		f.wantFull(f.Room())
		f.wantFull(f.Apply(scattered(random, 1)))
		f.tidy(random)
		volume.Fill(t)
		f.must(f.Close())
		volume.Fill(t)
		f.open()
		f.check(everything)
	}

	volume.Release(t, smallVolume)
	f.must(f.Room())
	f.apply(scattered(random, 100))
	if missing := f.db.space.missingBallast(); missing > 0 || !f.db.compacting {
		t.Errorf("the ballast lacks %d bytes; compacting: %v", missing, f.db.compacting)
	}
	f.reopen()
	f.check(everything)
}

func TestProgramThatTakesAllItCanLeavesRoomToRestart(t *testing.T) {
	f, volume := onVolume(t)
	f.apply(scattered(rand.New(rand.NewPCG(1, 2)), 1000))
	var err error
	var saved byte
	for err == nil {
		volume.Fill(t)
		if err = f.SaveNotes(map[string][]byte{"note": {saved + 1}}); err == nil {
			saved++
		}
	}
	f.wantFull(err)
	f.must(f.Close())
	volume.Fill(t)
	f.open()
	f.check(everything)
	if notes, err := f.LoadNotes(); err != nil || saved == 0 || notes["note"][0] != saved {
		t.Errorf("notes %v, error %v, after %d were saved", notes, err, saved)
	}
}

func TestNewStoreOnAFullDiskIsRefused(t *testing.T) {
	volume := testenv.Mount(t, 1<<20)
	volume.Fill(t)
	if _, err := Open(volume.Path("store"), Options{}); !errors.Is(err, ErrFull) {
		t.Errorf("got %v", err)
	}
}

func TestSimulatedPeerKeepsNoBallast(t *testing.T) {
	if size := newFixture(t).db.space.ballast.Size(); size != 0 {
		t.Errorf("%d bytes", size)
	}
}

func TestWriteSurvivesADiskThatFillsAfterItsCheck(t *testing.T) {
	f, volume := onVolume(t)
	for f.db.space.written < f.db.space.memtable*3/2 { // into the second log
		f.must(f.SaveNotes(map[string][]byte{"note": make([]byte, 30<<10)}))
	}
	for len(f.db.files(".mem")) > 1 {
		runtime.Gosched()
	}
	b := newBatch()
	b.set("small", make([]byte, 20<<10))
	b.set("large", make([]byte, 3<<20))
	f.must(f.db.prepare(b))
	volume.Fill(t)
	f.db.version++
	f.must(f.db.write(b, f.db.ledger.root))
	if value, err := f.db.get("large", newest); err != nil || len(value) != 3<<20 {
		t.Errorf("%d bytes, error %v", len(value), err)
	}
	volume.Release(t, smallVolume)
}

func TestDiskThatFillsWhileTheStoreIsClosedLeavesRoomToRun(t *testing.T) {
	volume := testenv.Mount(t, 2*smallVolume)
	f, random := newFixtureWith(t, volume.Path("store"), Options{Memory: 512 << 20}), rand.New(rand.NewPCG(1, 2))
	f.apply(scattered(random, 3000))
	if f.must(f.Close()); f.db.space.ballast.Size() != spareBallast {
		t.Fatal("the ballast is whole")
	}
	volume.Fill(t)
	f.open()
	f.tidy(random)
	f.reopen()
	f.check(everything)
}
