package qtree

import (
	"cmp"
	"encoding/binary"
	"errors"
	"fmt"
	"maps"
	"slices"

	"github.com/klauspost/compress/zstd"
)

// ErrTooSmall is wrapped when a size has no room for the documents' URLs and
// their numbers of triples.
var ErrTooSmall = errors.New("the summary does not fit")

// commonUsers is the number of documents from which a span is written only once.
const commonUsers = 16

// Encode returns the most detailed form of t that has at most so many bytes.
// It leaves t as it is.
func (t *Tree) Encode(most int) ([]byte, error) {
	compressor, err := zstd.NewWriter(nil, zstd.WithEncoderConcurrency(1),
		zstd.WithWindowSize(windowSize), zstd.WithLowerEncoderMem(true), zstd.WithZeroFrames(true))
	if err != nil {
		return nil, err
	}
	defer compressor.Close()
	urls := t.URLs()
	documents := make([][]cell, len(urls))
	for i, url := range urls {
		documents[i] = t.documents[url]
	}
	write := func(documents [][]cell) []byte {
		var e encoder
		e.writeCommon(usageOf(documents))
		for i, url := range urls {
			e.writeDocument(url, documents[i])
		}
		return e.pack(compressor)
	}
	if finest := write(documents); len(finest) <= most {
		return finest, nil
	}
	c := newCoarsener(documents)
	at := func(level int) []byte { return write(c.at(level)) }
	best := at(coarsestLevel)
	if len(best) > most {
		return nil, fmt.Errorf("%w: %d documents need %d bytes, and %d are allowed", ErrTooSmall, len(urls), len(best), most)
	}
	for fits, tooFine := coarsestLevel, finestLevel; fits+1 < tooFine; {
		level := (fits + tooFine) / 2
		if encoded := at(level); len(encoded) <= most {
			fits, best = level, encoded
		} else {
			tooFine = level
		}
	}
	return best, nil
}

type encoder struct {
	columns [columnCount][]byte
	common  map[span]int
	lastNew span
}

// writeCommon puts the most used spans first, which gives them short codes.
func (e *encoder) writeCommon(users usage) {
	maps.DeleteFunc(users, func(_ span, n uint32) bool { return n < commonUsers })
	e.common = map[span]int{}
	e.write(sizeColumn, len(users))
	for i, s := range slices.SortedFunc(maps.Keys(users), func(a, b span) int {
		return cmp.Or(cmp.Compare(users[b], users[a]), cmp.Compare(a, b))
	}) {
		e.common[s] = i
		e.writeNew(s)
	}
}

func (e *encoder) writeDocument(url string, cells []cell) {
	e.write(urlColumn, len(url))
	e.columns[urlColumn] = append(e.columns[urlColumn], url...)
	e.write(sizeColumn, len(cells))
	own := make(map[span]int, len(cells))
	var before box
	for _, c := range cells {
		for axis, s := range c.box {
			if s == before[axis] {
				e.write(codeColumn, codeSame)
			} else if i, ok := e.common[s]; ok {
				e.write(codeColumn, codeCommon+i)
			} else if i, ok := own[s]; ok {
				e.write(codeColumn, codeBack)
				e.write(backColumn, len(own)-1-i)
			} else {
				own[s] = len(own)
				e.writeNew(s)
			}
		}
		e.write(countColumn, int(c.count))
		before = c.box
	}
}

func (e *encoder) writeNew(s span) {
	code, first := codeNew, 0
	if s&stemMask == e.lastNew&stemMask {
		code, first = codeNear, firstLowByte
	}
	e.write(codeColumn, code)
	for i := first; i < 4; i++ {
		e.columns[spanColumn+i] = append(e.columns[spanColumn+i], byte(s>>(24-8*i)))
	}
	e.lastNew = s
}

func (e *encoder) write(column, n int) {
	e.columns[column] = binary.AppendUvarint(e.columns[column], uint64(n))
}

func (e *encoder) pack(compressor *zstd.Encoder) []byte {
	encoded, expanded := []byte{version}, 0
	for _, column := range e.columns {
		frame := compressor.EncodeAll(column, nil)
		encoded = append(binary.AppendUvarint(encoded, uint64(len(frame))), frame...)
		expanded += len(column)
	}
	padding := max(0, expanded/maxExpansion+1-len(encoded))
	return append(encoded, make([]byte, padding)...)
}
