package webtest

import (
	"cmp"
	"fmt"
	"os"
	"path/filepath"
	"slices"

	"github.com/triplemesh/triplemesh/internal/rdfio"
	"github.com/triplemesh/triplemesh/triples"
)

// A dataset is the real data with its terms numbered, which makes it cheap to
// keep, to cut, and to rewrite for each Web.
type dataset struct {
	terms   []triples.Term
	triples []triple // distinct, and sorted
}

type triple struct{ subject, predicate, object int32 }

func readDataset(folders ...string) (*dataset, error) {
	data := &dataset{}
	numbers := map[triples.Term]int32{}
	number := func(term triples.Term) int32 {
		n, ok := numbers[term]
		if !ok {
			n = int32(len(data.terms))
			numbers[term] = n
			data.terms = append(data.terms, term)
		}
		return n
	}
	read := func(name string) error {
		file, err := os.Open(name)
		if err != nil {
			return err
		}
		defer file.Close()
		for q, err := range rdfio.Read(file, rdfio.Options{Name: name, BlankPrefix: fmt.Sprint("f", len(data.terms), "x")}) {
			if err != nil {
				return err
			}
			data.triples = append(data.triples, triple{number(q.Subject), number(q.Predicate), number(q.Object)})
		}
		return nil
	}
	for _, folder := range folders {
		entries, err := os.ReadDir(folder)
		if err != nil {
			return nil, err
		}
		for _, entry := range entries {
			if !rdfio.IsRDFFileName(entry.Name()) {
				continue
			}
			if err := read(filepath.Join(folder, entry.Name())); err != nil {
				return nil, err
			}
		}
	}
	slices.SortFunc(data.triples, func(a, b triple) int {
		if a.subject != b.subject {
			return cmp.Compare(a.subject, b.subject)
		}
		return cmp.Or(cmp.Compare(a.predicate, b.predicate), cmp.Compare(a.object, b.object))
	})
	data.triples = slices.Compact(data.triples)
	return data, nil
}
