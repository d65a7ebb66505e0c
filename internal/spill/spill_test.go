package spill

import (
	"context"
	"errors"
	"io/fs"
	"math/rand/v2"
	"os"
	"path/filepath"
	"runtime"
	"slices"
	"strconv"
	"strings"
	"syscall"
	"testing"

	"github.com/triplemesh/triplemesh/internal/keyspace"
	"github.com/triplemesh/triplemesh/internal/limits"
	"github.com/triplemesh/triplemesh/triples"
)

var texts = Format[string]{Size: func(s string) int { return 16 + len(s) }, Append: AppendText, Read: (*Record).Text}

func open(t *testing.T, sortMemory int64) *Pool {
	t.Helper()
	pool, err := Open(Settings{Dir: filepath.Join(t.TempDir(), "spill"), QueryMemory: 4 << 20, TotalMemory: 6 << 20, SortMemory: sortMemory, Space: 64 << 20})
	must(t, err)
	return pool
}

func must(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

func wantTooLarge(t *testing.T, err error, text string) {
	t.Helper()
	if !errors.Is(err, limits.ErrTooLarge) || !strings.Contains(err.Error(), text) {
		t.Errorf("got the error %v, want one with %q", err, text)
	}
}

func scratchFiles(pool *Pool) []string {
	files, _ := filepath.Glob(filepath.Join(pool.settings.Dir, "*"))
	return files
}

// randomTexts has repeats, the empty string, and a few that are longer than an extent.
func randomTexts(count int) (all []string) {
	random := rand.New(rand.NewPCG(1, 2))
	for i := range count {
		all = append(all, strings.Repeat(strconv.Itoa(random.IntN(count/8)), random.IntN(4)))
		if i%1000 == 0 {
			all = append(all, strings.Repeat("x", extentSize+random.IntN(2)))
		}
	}
	return all
}

func into(all *[]string) func(string) error {
	return func(text string) error {
		*all = append(*all, text)
		return nil
	}
}

// eachSortMemory spills after each item, in several runs, and never.
func eachSortMemory(t *testing.T, test func(*Budget)) {
	for sortMemory, files := range map[int64]int{1: 1, 8 << 10: 1, 2 << 20: 0} {
		pool := open(t, sortMemory)
		budget, leave := pool.Join(1)
		test(budget)
		if got, held := scratchFiles(pool), pool.memory.Load(); len(got) != files || held != 0 {
			t.Errorf("with %d bytes: the files %v, and %d bytes still claimed", sortMemory, got, held)
		}
		if leave(); len(scratchFiles(pool)) > 0 || pool.space.Load() != 0 {
			t.Errorf("with %d bytes: scratch space is left in use", sortMemory)
		}
	}
}

func TestSorterSortsWhateverItsMemory(t *testing.T) {
	input := randomTexts(5000)
	eachSortMemory(t, func(budget *Budget) {
		sorter := NewSorter(budget, texts, strings.Compare)
		for _, text := range input {
			must(t, sorter.Add(text))
		}
		var got []string
		must(t, sorter.Drain(t.Context(), into(&got)))
		if !slices.Equal(got, slices.Sorted(slices.Values(input))) {
			t.Errorf("with %d bytes: not sorted", budget.pool.settings.SortMemory)
		}
	})
}

func TestDistinctKeepsTheFirstOfEachInOrder(t *testing.T) {
	input, seen := randomTexts(5000), map[string]bool{}
	var want []string
	for i, key := range input {
		if !seen[key] {
			want, seen[key] = append(want, strconv.Itoa(i)), true
		}
	}
	eachSortMemory(t, func(budget *Budget) {
		var got []string
		distinct := NewDistinct(budget, texts)
		for i, key := range input {
			isNew, err := distinct.Add([]keyspace.ID{keyspace.IDOf(triples.String(key))}, func() string { return strconv.Itoa(i) })
			if must(t, err); isNew {
				got = append(got, strconv.Itoa(i))
			}
		}
		must(t, distinct.Drain(t.Context(), into(&got)))
		if !slices.Equal(got, want) {
			t.Errorf("with %d bytes: %d items, want %d in order", budget.pool.settings.SortMemory, len(got), len(want))
		}
	})
}

func TestMemoryIsLimitedForOneQueryAndForAll(t *testing.T) {
	pool := open(t, 1<<20)
	var claims []Claim
	var leaves []func()
	for _, query := range []uint64{1, 1, 2, 3} {
		budget, leave := pool.Join(query)
		claims, leaves = append(claims, budget.Claim()), append(leaves, leave)
	}
	if !pool.Admits(3, 3) || pool.Admits(4, 3) || !pool.Admits(4, 4) {
		t.Error("the pool does not count three queries")
	}
	must(t, claims[0].Need(3<<20))
	wantTooLarge(t, claims[1].Need(2<<20), "4.0 MiB for one query")
	wantTooLarge(t, claims[2].Need(2<<20), "6.0 MiB for all")
	_, err := pool.Reserve(1 << 20)
	wantTooLarge(t, err, "6.0 MiB for all")

	must(t, claims[3].Need(smallQuery))
	if isFull, err := claims[3].Grow(1); !isFull || err != nil {
		t.Errorf("a sort is not told to spill on a peer that is short of memory: %v", err)
	}
	for _, leave := range leaves {
		leave()
	}
	if held := pool.memory.Load(); held != 0 {
		t.Errorf("%d bytes outlast their queries", held)
	}
}

func spilled(t *testing.T, pool *Pool) *Sorter[string] {
	budget, leave := pool.Join(1)
	t.Cleanup(leave)
	sorter := NewSorter(budget, texts, strings.Compare)
	must(t, sorter.Add("a"))
	must(t, sorter.Spill())
	return sorter
}

func TestScratchSpaceIsLimited(t *testing.T) {
	pool := open(t, 1)
	pool.settings.Space = 1 << 10
	wantTooLarge(t, spilled(t, pool).Add(strings.Repeat("x", 1<<10)), "1.0 KiB of disk")
	wantTooLarge(t, explain(&fs.PathError{Op: "write", Err: syscall.ENOSPC}), "disk is full")
}

func TestScratchFilesArePrivateAndRemovedAtTheNextStart(t *testing.T) {
	pool := open(t, 1)
	spilled(t, pool)
	info, err := os.Stat(scratchFiles(pool)[0])
	if must(t, err); info.Mode().Perm() != 0o600 && runtime.GOOS != "windows" {
		t.Errorf("the file has the mode %v", info.Mode())
	}

	restarted := open(t, 1)
	must(t, os.CopyFS(restarted.settings.Dir, os.DirFS(pool.settings.Dir)))
	_, err = Open(restarted.settings)
	if must(t, err); len(scratchFiles(restarted)) > 0 {
		t.Error("a file is left")
	}
}

func TestADamagedScratchFileGivesNoItems(t *testing.T) {
	pool := open(t, 1)
	sorter := spilled(t, pool)
	must(t, os.WriteFile(scratchFiles(pool)[0], []byte("\x01b"), 0o600))
	var got []string
	if err := sorter.Drain(t.Context(), into(&got)); err == nil || !strings.Contains(err.Error(), "damaged") || got != nil {
		t.Errorf("got %q and the error %v", got, err)
	}
}

func TestAMergeStopsWithItsContext(t *testing.T) {
	ctx, cancel := context.WithCancel(t.Context())
	cancel()
	if err := spilled(t, open(t, 1)).Drain(ctx, into(new([]string))); !errors.Is(err, context.Canceled) {
		t.Errorf("got the error %v", err)
	}
}
