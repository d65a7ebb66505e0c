// Package workload makes skewed data of any size, and has queries about it. It
// knows nothing of how they are answered.
//
// The data describes a library: works, their authors, subjects and publishers,
// citations, reviews and places. The library grows a work at a time, and links
// lead to what is there already, the oldest by far most often. So a small library
// is the start of a large one. Its first triples are the same for every seed:
// they hold all that the queries name, and an answer to each.
package workload

import (
	"io"
	"iter"

	"github.com/triplemesh/triplemesh/triples"
)

// MinTriples is the size from which every query has an answer.
const MinTriples = 5000

// commonTriples do not depend on the seed.
const commonTriples = 4000

// Generate yields exactly count triples, each once. A seed always gives the same.
func Generate(seed uint64, count int) iter.Seq[triples.Quad] {
	return func(yield func(triples.Quad) bool) {
		s := newStream(seed)
		for range count {
			if !yield(s.next()) {
				return
			}
		}
	}
}

// NTriples returns the triples of [Generate] as a document.
func NTriples(seed uint64, count int) io.Reader {
	return &document{stream: newStream(seed), left: count}
}

// A stream hands out the triples of a library that grows without end.
type stream struct {
	library *library
	seed    uint64
	pending []triples.Quad
	given   int
}

func newStream(seed uint64) *stream {
	return &stream{library: &library{dice: newDice(0, 0)}, seed: seed}
}

func (s *stream) next() triples.Quad {
	if s.given == commonTriples {
		s.library.dice = newDice(s.seed, 1)
	}
	if len(s.pending) == 0 {
		s.pending = s.library.grow()
	}
	quad := s.pending[0]
	s.pending, s.given = s.pending[1:], s.given+1
	return quad
}

type document struct {
	*stream
	left int
	line string // what has not been read of it
}

func (d *document) Read(into []byte) (n int, err error) {
	for n < len(into) {
		if d.line == "" {
			if d.left <= 0 {
				return n, io.EOF
			}
			d.line, d.left = d.next().String()+"\n", d.left-1
		}
		copied := copy(into[n:], d.line)
		d.line, n = d.line[copied:], n+copied
	}
	return n, nil
}
