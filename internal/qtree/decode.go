package qtree

import (
	"bytes"
	"encoding/binary"
	"errors"
	"fmt"
	"io"
	"math"
	"slices"

	"github.com/klauspost/compress/zstd"
)

var errDamaged = errors.New("damaged summary")

// Decode reads what [Tree.Encode] wrote. The bytes need not be trusted: the
// time and memory that it takes are in proportion to their number.
func Decode(encoded []byte) (*Tree, error) {
	if len(encoded) > 0 && encoded[0] != version {
		return nil, fmt.Errorf("the summary has format %d, and this release reads format %d", encoded[0], version)
	}
	var d decoder
	if err := d.unpack(encoded); err != nil {
		return nil, err
	}
	for range d.read(sizeColumn, len(d.columns[codeColumn])) {
		d.common = append(d.common, d.readNew(d.read(codeColumn, codeNear)))
	}
	t := New()
	for before := ""; len(d.columns[urlColumn]) > 0 && !d.damaged; {
		url := string(d.take(urlColumn, d.read(urlColumn, math.MaxInt32)))
		d.require(url > before || len(t.documents) == 0)
		t.set(url, d.readCells())
		before = url
	}
	for _, column := range d.columns {
		d.require(len(column) == 0)
	}
	if d.damaged {
		return nil, errDamaged
	}
	return t, nil
}

// A decoder reads on after damage, with zeros, so that it is asked only once.
type decoder struct {
	columns [columnCount][]byte
	common  []span
	own     []span
	lastNew span
	damaged bool
}

func (d *decoder) unpack(encoded []byte) error {
	if len(encoded) == 0 {
		return errDamaged
	}
	decompressor, err := zstd.NewReader(nil, zstd.WithDecoderConcurrency(1), zstd.WithDecoderMaxWindow(windowSize))
	if err != nil {
		return err
	}
	defer decompressor.Close()
	rest, room := encoded[1:], int64(len(encoded))*maxExpansion
	for i := range d.columns {
		length, n := binary.Uvarint(rest)
		if n <= 0 || length > uint64(len(rest)-n) {
			return errDamaged
		}
		frame := rest[n:][:length]
		rest = rest[n+len(frame):]
		if err = decompressor.Reset(bytes.NewReader(frame)); err == nil {
			d.columns[i], err = io.ReadAll(io.LimitReader(decompressor, room+1))
		}
		if err != nil {
			return fmt.Errorf("%w: %w", errDamaged, err)
		}
		if room -= int64(len(d.columns[i])); room < 0 {
			return fmt.Errorf("%w: it expands more than %d times", errDamaged, maxExpansion)
		}
	}
	d.require(!slices.ContainsFunc(rest, func(b byte) bool { return b != 0 }))
	return nil
}

func (d *decoder) readCells() []cell {
	cells := make([]cell, d.read(sizeColumn, min(len(d.columns[codeColumn])/3, len(d.columns[countColumn]))))
	d.own = d.own[:0]
	var before box
	room := math.MaxInt32 // so that no merging makes a count overflow
	for i := range cells {
		c := &cells[i]
		for axis := range c.box {
			c.box[axis] = d.readSpan(before[axis])
		}
		c.count = uint32(d.read(countColumn, room))
		room -= int(c.count)
		d.require(c.count > 0 && !slices.Contains(c.box[:], 0) && slices.Compare(before[:], c.box[:]) < 0)
		before = c.box
	}
	return cells
}

// readSpan returns 0, which is no span, if the columns are damaged.
func (d *decoder) readSpan(before span) span {
	switch code := d.read(codeColumn, codeCommon+len(d.common)-1); code {
	case codeSame:
		return before
	case codeNew, codeNear:
		s := d.readNew(code)
		d.own = append(d.own, s)
		return s
	case codeBack:
		if len(d.own) == 0 {
			return 0
		}
		return d.own[len(d.own)-1-d.read(backColumn, len(d.own)-1)]
	default:
		return d.common[code-codeCommon]
	}
}

func (d *decoder) readNew(code int) span {
	s, first := span(0), 0
	if code == codeNear {
		s, first = d.lastNew&stemMask, firstLowByte
	}
	for i := first; i < 4; i++ {
		for _, b := range d.take(spanColumn+i, 1) {
			s |= span(b) << (24 - 8*i)
		}
	}
	d.lastNew = s
	return s
}

// read returns a column's next number, which may not be above most.
func (d *decoder) read(column, most int) int {
	n, length := binary.Uvarint(d.columns[column])
	if !d.require(length > 0 && n <= uint64(most)) {
		return 0
	}
	d.columns[column] = d.columns[column][length:]
	return int(n)
}

func (d *decoder) take(column, length int) (taken []byte) {
	if d.require(length <= len(d.columns[column])) {
		taken, d.columns[column] = d.columns[column][:length], d.columns[column][length:]
	}
	return taken
}

func (d *decoder) require(ok bool) bool {
	d.damaged = d.damaged || !ok
	return ok
}
