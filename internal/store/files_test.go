package store

import (
	"bytes"
	"encoding/hex"
	"errors"
	"flag"
	"fmt"
	"io"
	"maps"
	"math/rand/v2"
	"os"
	"path/filepath"
	"reflect"
	"slices"
	"strings"
	"testing"

	"github.com/triplemesh/triplemesh/internal/block"
	"github.com/triplemesh/triplemesh/internal/keyspace"
	"github.com/triplemesh/triplemesh/triples"
)

// These tests damage the files themselves.

var damageSeeds = flag.Int("damage-seeds", 8, "how many places to damage in each kind of file")

// An image is a store's folder as the end of its process would leave it.
type image map[string]sparseFile

type sparseFile struct {
	content []byte // without the zeros at its end
	size    int64
}

func imageOf(t *testing.T, dir string) image {
	t.Helper()
	const written = 12 << 20 // the rest of a log is a hole
	files, err := os.ReadDir(dir)
	must(t, err)
	taken := image{}
	for _, entry := range files {
		file, err := os.Open(filepath.Join(dir, entry.Name()))
		must(t, err)
		info, err := file.Stat()
		must(t, err)
		content := make([]byte, min(info.Size(), written))
		_, err = io.ReadFull(file, content)
		must(t, errors.Join(err, file.Close()))
		for page := make([]byte, 4096); bytes.HasSuffix(content, page); {
			content = content[:len(content)-len(page)]
		}
		taken[entry.Name()] = sparseFile{slices.Clone(bytes.TrimRight(content, "\x00")), info.Size()}
	}
	return taken
}

func (m image) restore(t *testing.T) string {
	t.Helper()
	dir := t.TempDir()
	for name, file := range m {
		path := filepath.Join(dir, name)
		must(t, errors.Join(os.WriteFile(path, file.content, 0o600), os.Truncate(path, file.size)))
	}
	return dir
}

// named returns the files that end alike, in order.
func (m image) named(suffix string) []string {
	return slices.DeleteFunc(slices.Sorted(maps.Keys(m)), func(name string) bool { return !strings.HasSuffix(name, suffix) })
}

// with returns an image in which one file is changed.
func (m image) with(name string, change func(*sparseFile)) image {
	file := m[name]
	file.content = append(slices.Clone(file.content), make([]byte, min(file.size-int64(len(file.content)), 32))...)
	change(&file)
	m = maps.Clone(m)
	m[name] = file
	return m
}

func must(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

// noisy inserts quads with literals that do not compress.
func noisy(random *rand.Rand, quads, bytes int) []*block.Block {
	var sorter block.Sorter
	for range quads {
		text := make([]byte, bytes)
		for i := range text {
			text[i] = byte(random.Uint32())
		}
		sorter.Add(quad(random.IntN(50_000), triples.String(hex.EncodeToString(text))), block.Tick)
	}
	return blocksOf(&sorter)
}

// A history is a store with old versions in several tables, deltas, large
// values, records and notes, and what it must hold.
type history struct {
	crashed, closed image
	model           model
	entries         []block.Entry
	notes           map[string][]byte
	records         [][]byte
}

func newHistory(t *testing.T) history {
	f, random := newFixture(t), rand.New(rand.NewPCG(1, 2))
	var h history
	for round := range 3 {
		f.reopen()
		f.apply(scattered(random, 400))
		f.apply(noisy(random, 1, 40_000)[:1])
		f.apply(scattered(random, 10))
		f.drop(f.model.randomRange(random).Intersect(keyspace.ObjectIndex.Range()))
		h.notes, h.records = map[string][]byte{"round": {byte(round)}}, [][]byte{{byte(round)}}
		f.must(errors.Join(f.SaveNotes(h.notes), f.SaveRecords(map[keyspace.Key][]byte{"\x01": h.records[0]})))
	}
	h.crashed, h.model = imageOf(t, f.dir), f.model
	h.entries, _ = f.model.within(everything)
	f.must(f.Close())
	h.closed = imageOf(t, f.dir)
	return h
}

type outcome string

const (
	unharmed outcome = "unharmed"
	healed   outcome = "healed"
	refused  outcome = "refused"
)

// open fails the test unless an image is refused, or gives the right entries
// outside the ranges that it calls damaged, and all once those are fetched again.
func (h history) open(t *testing.T, m image) outcome {
	t.Helper()
	dir, options := m.restore(t), Options{SmallTables: true, NoSync: true}
	s, err := Open(dir, options)
	if err != nil {
		_, again := Open(dir, options)
		if !errors.Is(err, ErrDamaged) || !errors.Is(again, ErrDamaged) || !strings.Contains(err.Error(), "triplemesh forget") {
			t.Fatalf("refused with %v, and then with %v", err, again)
		}
		return refused
	}
	defer func() { must(t, s.Close()) }()
	notes, notesErr := s.LoadNotes()
	records, recordsErr := s.LoadRecords()
	if must(t, errors.Join(notesErr, recordsErr)); !reflect.DeepEqual(notes, h.notes) || !reflect.DeepEqual(records, h.records) {
		t.Fatalf("notes %v and records %v", notes, records)
	}
	failed := h.export(t, s)
	if err := s.current.Verify(everything); err != nil && !errors.Is(err, ErrDamaged) {
		t.Fatal(err)
	}
	damaged := s.Damaged()
	if len(failed) > len(damaged) {
		t.Fatalf("%v failed, but %v are called damaged", failed, damaged)
	}
	if len(damaged) == 0 {
		return unharmed
	}
	for _, r := range damaged {
		must(t, errors.Join(s.Discard(r), s.Apply(block.Pack(h.within(r)))))
	}
	if failed := h.export(t, s); len(failed)+len(s.Damaged()) > 0 {
		t.Fatalf("after healing, %v fail and %v are damaged", failed, s.Damaged())
	}
	return healed
}

func (h history) within(r keyspace.Range) []block.Entry {
	place := func(key keyspace.Key) int {
		at, _ := slices.BinarySearchFunc(h.entries, key, func(e block.Entry, key keyspace.Key) int { return strings.Compare(string(e.Key()), string(key)) })
		return at
	}
	return h.entries[place(r.Start):place(r.End)]
}

// export checks what a store hands out, and returns the parts that it does not.
func (h history) export(t *testing.T, s *Store) (failed []keyspace.Range) {
	t.Helper()
	for _, part := range s.current.Divide(everything) {
		var got []block.Entry
		err := s.current.Export(part, func(encoded []byte, _ keyspace.Key) bool {
			b, err := block.Decode(encoded)
			must(t, err)
			got = append(got, b.Entries()...)
			return true
		})
		if errors.Is(err, ErrDamaged) {
			failed = append(failed, part)
		} else if want := h.within(part); err != nil || !sameEntries(got, want) {
			t.Fatalf("%v: %d entries, not the %d wanted; error %v", part, len(got), len(want), err)
		}
	}
	return failed
}

// harm damages a file in the way that a number chooses.
func harm(random *rand.Rand, way int) func(*sparseFile) {
	return func(file *sparseFile) {
		const page, edge = 4096, 32
		at := random.IntN(len(file.content))
		switch way % 8 {
		case 0:
			file.content[at%edge] ^= 1 << random.IntN(8)
		case 1:
			file.content[len(file.content)-1-at%edge] ^= 1 << random.IntN(8)
		case 2:
			file.content, file.size = file.content[:at], int64(at)
		case 3:
			clear(file.content[at/page*page : min(at/page*page+page, len(file.content))])
		case 4:
			copy(file.content[at:], bytes.Repeat([]byte{0xff}, 16))
		default:
			file.content[at] ^= 1 << random.IntN(8)
		}
	}
}

func TestDamagedFilesNeverGiveWrongEntries(t *testing.T) {
	h := newHistory(t)
	for _, c := range []struct {
		name, suffix string
		image        image
		share        int     // of the seeds, in quarters
		want         outcome // at least once
	}{
		{"table", ".sst", h.closed, 4, healed},
		{"value log", ".vlog", h.closed, 4, healed},
		{"value log after a crash", ".vlog", h.crashed, 4, healed},
		{"memtable log", ".mem", h.crashed, 4, refused},
		{"manifest", "MANIFEST", h.closed, 4, refused},
		{"statistics", "DISCARD", h.closed, 1, unharmed},
		{"key registry", "KEYREGISTRY", h.closed, 1, unharmed},
		{"watermark", "WATERMARK", h.closed, 1, unharmed},
	} {
		t.Run(c.name, func(t *testing.T) {
			outcomes := map[outcome]int{}
			for seed := range *damageSeeds * c.share / 4 {
				t.Run(fmt.Sprint(seed), func(t *testing.T) {
					random, names := rand.New(rand.NewPCG(uint64(seed), 3)), c.image.named(c.suffix)
					outcomes[h.open(t, c.image.with(names[random.IntN(len(names))], harm(random, seed)))]++
				})
			}
			if t.Log(outcomes); outcomes[c.want] == 0 {
				t.Errorf("never %s", c.want)
			}
		})
	}

	t.Run("lost files", func(t *testing.T) {
		want := map[string]outcome{".sst": refused, ".mem": refused, "MANIFEST": refused, ".vlog": healed, "WATERMARK": unharmed}
		for suffix, want := range want {
			names, rest := h.crashed.named(suffix), maps.Clone(h.crashed)
			delete(rest, names[len(names)-1])
			if got := h.open(t, rest); got != want {
				t.Errorf("without the last %s: %s, want %s", suffix, got, want)
			}
		}
	})

	t.Run("logs that a crash has left empty", func(t *testing.T) {
		m := maps.Clone(h.crashed)
		m["00009.mem"], m["000009.vlog"] = sparseFile{}, sparseFile{}
		if got := h.open(t, m); got != unharmed {
			t.Error(got)
		}
	})
}

// flipWithin damages the middle of a value, in one of the files that end alike.
func flipWithin(t *testing.T, dir, suffix string, value []byte) {
	t.Helper()
	files := imageOf(t, dir)
	for _, name := range files.named(suffix) {
		if at := bytes.Index(files[name].content, value); at >= 0 {
			file, err := os.OpenFile(filepath.Join(dir, name), os.O_WRONLY, 0)
			must(t, err)
			_, err = file.WriteAt([]byte{^value[len(value)/2]}, int64(at+len(value)/2))
			must(t, errors.Join(err, file.Close()))
			return
		}
	}
	t.Fatal("no file has the value")
}

func (f *fixture) blockBytes(s *slot) []byte {
	value, err := f.current.value(s, s.blockValue())
	f.must(err)
	return value
}

func TestDamageCostsOnlyItsBlockAndIsKnownAtOpen(t *testing.T) {
	for suffix, size := range map[string]int{".sst": 20, ".vlog": 5000} {
		t.Run(suffix, func(t *testing.T) {
			f := newFixture(t)
			f.apply(noisy(rand.New(rand.NewPCG(1, 2)), min(1500, 300_000/size), size))
			victim := f.current.slots[2]
			value := f.blockBytes(victim)
			f.must(f.Close())
			flipWithin(t, f.dir, suffix, value)
			f.open()
			if got := f.Damaged(); !slices.Equal(got, []keyspace.Range{victim.keys}) {
				t.Errorf("%v of %d blocks are damaged, want %v", got, len(f.current.slots), victim.keys)
			}
		})
	}
}
