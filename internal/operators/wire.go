package operators

import (
	"encoding/binary"
	"errors"
	"strings"

	"github.com/triplemesh/triplemesh/internal/idset"
	"github.com/triplemesh/triplemesh/internal/keyspace"
	"github.com/triplemesh/triplemesh/internal/plan"
	"github.com/triplemesh/triplemesh/triples"
)

// maxShared bounds the bytes that a term takes from the one before, and so what a small message can unpack to.
const maxShared = 127

// MarshalBinary writes the numbers of rows and columns, and then each column:
// whether it has text, and for each row 0 and a new value, or the number of an
// earlier one. A value is an ID, or else a term, whose ID follows from it:
// the number of bytes that it shares with the term before, and the rest.
func (b *batch) MarshalBinary() ([]byte, error) {
	out := make([]byte, 0, 16+b.text/2+b.rows*len(b.columns)*keyspace.IDSize/2)
	out = binary.AppendUvarint(binary.AppendUvarint(out, uint64(b.rows)), uint64(len(b.columns)))
	var values idset.Set
	for _, c := range b.columns {
		values.Clear()
		values.Reserve(b.rows, 1)
		before := ""
		if out = append(out, 0); c.hasText {
			out[len(out)-1] = 1
		}
		for row, id := range c.ids {
			number, isNew := values.Add(id)
			if !isNew {
				out = binary.AppendUvarint(out, uint64(number+1))
				continue
			}
			out = append(out, 0)
			if c.hasText {
				encoded, shared := keyspace.Encoded(c.terms[row]), 0
				for most := min(len(encoded), len(before), maxShared); shared < most && encoded[shared] == before[shared]; {
					shared++
				}
				out = append(binary.AppendUvarint(append(out, byte(shared)), uint64(len(encoded)-shared)), encoded[shared:]...)
				before = encoded
			} else {
				out = id.Append(out)
			}
		}
	}
	return out, nil
}

var errDamagedBatch = errors.New("damaged batch of rows")

// UnmarshalBinary is the inverse of MarshalBinary.
func (b *batch) UnmarshalBinary(in []byte) error {
	r := batchReader{rest: in}
	*b = batch{rows: r.number(plan.BatchRows)}
	b.columns = make([]column, r.number(len(r.rest)/(b.rows+1)))
	firstRows := make([]int, 0, b.rows) // of each value
	for i := range b.columns {
		c := &b.columns[i]
		c.hasText = r.number(1) == 1
		c.reserve(b.rows)
		firstRows, r.before = firstRows[:0], ""
		for row := 0; row < b.rows && !r.failed; row++ {
			if number := r.number(len(firstRows)); number > 0 {
				b.push(i, c.ids[firstRows[number-1]], c.term(firstRows[number-1]))
				continue
			}
			firstRows = append(firstRows, row)
			id, term := r.value(c.hasText)
			b.push(i, id, term)
		}
	}
	if r.failed || len(r.rest) > 0 {
		return errDamagedBatch
	}
	return nil
}

type batchReader struct {
	rest   []byte
	before string // the last term read
	failed bool
	text   strings.Builder // of the latest terms, so that they share an allocation
}

func (r *batchReader) number(most int) int {
	value, width := binary.Uvarint(r.rest)
	if width <= 0 || value > uint64(most) {
		r.failed = true
		return 0
	}
	r.rest = r.rest[width:]
	return int(value)
}

func (r *batchReader) value(isText bool) (id keyspace.ID, term triples.Term) {
	shared, length := 0, keyspace.IDSize
	if isText {
		shared, length = r.number(min(len(r.before), maxShared)), r.number(len(r.rest))
	}
	if length > len(r.rest) {
		r.failed = true
		return id, term
	}
	value := r.rest[:length]
	if r.rest = r.rest[length:]; !isText {
		return keyspace.ReadID(value), term
	}
	if r.text.Cap()-r.text.Len() < shared+length {
		const piece = 4 << 10
		r.text.Reset()
		r.text.Grow(max(shared+length, min(piece, 2*len(r.rest))))
	}
	start := r.text.Len()
	r.text.WriteString(r.before[:shared])
	r.text.Write(value)
	r.before = r.text.String()[start:]
	term, err := keyspace.Decode(r.before)
	r.failed = r.failed || err != nil
	return keyspace.IDOf(term), term
}
