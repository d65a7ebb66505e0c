package template

import (
	"context"
	"encoding/binary"
	"errors"
	"hash/maphash"
	"iter"

	"github.com/triplemesh/triplemesh/internal/keyspace"
	"github.com/triplemesh/triplemesh/internal/spill"
	"github.com/triplemesh/triplemesh/triples"
)

// A quadRow is a subject, a predicate, an object and a graph.
type quadRow = []triples.Term

func rowOf(q triples.Quad) quadRow { return quadRow{q.Subject, q.Predicate, q.Object, q.Graph} }

var quadFormat = spill.Format[quadRow]{
	Size: func(quad quadRow) (size int) {
		const overhead = 24
		for _, term := range quad {
			size += overhead + len(keyspace.Encoded(term))
		}
		return size
	},
	Append: func(record []byte, quad quadRow) []byte {
		for _, term := range quad {
			record = spill.AppendTerm(record, term)
		}
		return record
	},
	Read: func(r *spill.Record) quadRow { return quadRow{r.Term(), r.Term(), r.Term(), r.Term()} },
}

var errStopped = errors.New("no more quads are wanted")

// Graph yields the quads of all solutions, each once and as a row of four terms, and an error last.
func (t *Template) Graph(ctx context.Context, budget *spill.Budget, solutions iter.Seq2[[]triples.Term, error]) iter.Seq2[[]triples.Term, error] {
	return func(yield func([]triples.Term, error) bool) {
		err := t.eachOnce(ctx, budget, solutions, func(quad quadRow) error {
			if !yield(quad, nil) {
				return errStopped
			}
			return nil
		})
		if err != nil && !errors.Is(err, errStopped) {
			yield(nil, err)
		}
	}
}

func (t *Template) eachOnce(ctx context.Context, budget *spill.Budget, solutions iter.Seq2[[]triples.Term, error], use func(quadRow) error) error {
	distinct := spill.NewDistinct(budget, quadFormat)
	defer distinct.Release()
	// 128 bits, as a term's ID has, and the text need not be kept.
	first, second, mark := maphash.MakeSeed(), maphash.MakeSeed(), make([]byte, 16)
	for solution, err := range solutions {
		if err != nil {
			return err
		}
		for quad := range t.Fill(solution) {
			binary.LittleEndian.PutUint64(mark, maphash.Comparable(first, quad))
			binary.LittleEndian.PutUint64(mark[8:], maphash.Comparable(second, quad))
			isNew, err := distinct.Add([]keyspace.ID{keyspace.ReadID(mark)}, func() quadRow {
				kept := rowOf(quad)
				spill.Detach(kept)
				return kept
			})
			if isNew {
				err = use(rowOf(quad))
			}
			if err != nil {
				return err
			}
		}
	}
	return distinct.Drain(ctx, use)
}
