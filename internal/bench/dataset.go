package main

import (
	"bufio"
	"errors"
	"fmt"
	"io/fs"
	"log"
	"os"
	"path/filepath"
	"runtime"
	"slices"

	"github.com/triplemesh/triplemesh/internal/rdfio"
	"github.com/triplemesh/triplemesh/internal/workload"
	"github.com/triplemesh/triplemesh/triples"
)

// sampledSubjects is how many subjects of generated data are kept for lookups.
const sampledSubjects = 1000

// A dataset is files that all engines load, and the queries about them.
type dataset struct {
	name    string
	files   []string
	queries []query

	// Only generated data has these. Its files are written when they are first needed.
	size     int
	seed     uint64
	subjects []triples.Term
}

func (b *bench) datasets() (sets []*dataset, err error) {
	if slices.Contains(b.sets, "npg") {
		set, err := b.fileSet("npg", filepath.Join(b.shared, "queries"), filepath.Join(b.shared, "data", "npg"))
		if err != nil {
			return nil, fmt.Errorf("%w: give -shared, or -sets generated", err)
		}
		sets = append(sets, set)
	}
	if len(b.files) > 0 {
		set, err := b.fileSet("files", "", b.files...)
		if err != nil {
			return nil, err
		}
		sets = append(sets, set)
	}
	if slices.Contains(b.sets, "generated") {
		for _, size := range b.sizes {
			set := generatedSet(size, b.seed)
			for _, q := range workload.Queries() {
				set.queries = append(set.queries, newQuery(q.Name, q.Text))
			}
			sets = append(sets, set)
		}
	}
	matches := 0
	for _, set := range sets {
		if b.queryFolder != "" {
			if set.queries, err = readQueries(b.queryFolder); err != nil {
				return nil, err
			}
		}
		set.queries = slices.DeleteFunc(set.queries, func(q query) bool { return !b.queries.MatchString(q.name) })
		matches += len(set.queries)
	}
	if matches == 0 && (b.queries.String() != "" || b.queryFolder != "") {
		return nil, errors.New("no query is left: check -queries and -query-dir")
	}
	return sets, nil
}

// fileSet links the files into the temporary folder, which is all that Virtuoso may read.
func (b *bench) fileSet(name, queryFolder string, paths ...string) (set *dataset, err error) {
	set = &dataset{name: name}
	for _, root := range paths {
		err := filepath.WalkDir(root, func(path string, entry fs.DirEntry, err error) error {
			if err != nil || entry.IsDir() || path != root && !rdfio.IsRDFFileName(path) {
				return err
			}
			link := filepath.Join(b.dir, fmt.Sprintf("%s-%d-%s", name, len(set.files), entry.Name()))
			set.files = append(set.files, link)
			if path, err = filepath.Abs(path); err != nil {
				return err
			}
			return os.Symlink(path, link)
		})
		if err != nil {
			return nil, err
		}
	}
	if len(set.files) == 0 {
		return nil, fmt.Errorf("no RDF files in %v", paths)
	}
	if queryFolder != "" {
		set.queries, err = readQueries(queryFolder)
	}
	return set, err
}

func generatedSet(size int, seed uint64) *dataset {
	return &dataset{name: "generated " + sizeName(size), size: size, seed: seed}
}

// generate writes a file for each core, since each of Virtuoso's loaders takes whole files.
func (set *dataset) generate(parent string) error {
	if len(set.files) > 0 {
		return nil
	}
	log.Printf("%s: writing the files", set.name)
	dir, err := os.MkdirTemp(parent, "generated")
	if err != nil {
		return err
	}
	writers := make([]*bufio.Writer, runtime.NumCPU())
	for i := range writers {
		file, err := os.Create(filepath.Join(dir, fmt.Sprintf("part%03d.nt", i)))
		if err != nil {
			return err
		}
		defer file.Close()
		set.files, writers[i] = append(set.files, file.Name()), bufio.NewWriterSize(file, 1<<20)
	}
	n := 0
	for quad := range workload.Generate(set.seed, set.size) {
		if n%(set.size/sampledSubjects) == 0 {
			set.subjects = append(set.subjects, quad.Subject)
		}
		if _, err := writers[n*len(writers)/set.size].WriteString(quad.String() + "\n"); err != nil {
			return err
		}
		n++
	}
	for i, writer := range writers {
		// Unsynced, the files would be written to the disk during a timed load.
		if err := errors.Join(writer.Flush(), syncFile(set.files[i])); err != nil {
			return err
		}
	}
	return nil
}
