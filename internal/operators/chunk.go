package operators

import (
	"slices"
	"sync"

	"github.com/triplemesh/triplemesh/internal/block"
	"github.com/triplemesh/triplemesh/internal/keyspace"
	"github.com/triplemesh/triplemesh/internal/plan"
	"github.com/triplemesh/triplemesh/triples"
)

// A chunk is the rows that an operator has made and not handed on yet. They are
// filtered and copied a column at a time, while they are in the processor's cache.
type chunk struct {
	batch
	room int // rows that fill it
	// times, unless empty, says how many equal rows each stands for. Only groups take those.
	times []int
	kept  []int // places, after the filters
	view  batch // some of the rows, with the columns of a station

	// A joiner's lists are kept here for the next one.
	pairRows    []int
	pairEntries []block.Entry
}

const (
	chunkRows  = 1024
	chunkCells = 4 * chunkRows
	chunkText  = 32 << 10 // bytes
)

var chunks = sync.Pool{New: func() any { return new(chunk) }}

func newChunk(layout []plan.Column) *chunk {
	c := chunks.Get().(*chunk)
	c.columns = slices.Grow(c.columns[:0], len(layout))[:len(layout)]
	for i, column := range layout {
		c.columns[i].hasText = column.Text
	}
	c.room = max(1, min(chunkRows, chunkCells/max(1, len(layout))))
	return c
}

// empty also lets go of the terms, which may keep whole blocks alive.
func (c *chunk) empty() {
	for i := range c.columns {
		column := &c.columns[i]
		clear(column.terms)
		column.ids, column.terms = column.ids[:0], column.terms[:0]
	}
	c.rows, c.text, c.times = 0, 0, c.times[:0]
}

func (c *chunk) release() {
	if c.empty(); len(c.columns) <= cellsPerRow {
		chunks.Put(c)
	}
}

// compact drops the rows that are not kept.
func (c *chunk) compact() {
	if len(c.kept) == c.rows {
		return
	}
	for i := range c.columns {
		column := &c.columns[i]
		if column.ids = keepAt(column.ids, c.kept); column.hasText {
			column.terms = keepAt(column.terms, c.kept)
		}
	}
	if c.rows = len(c.kept); len(c.times) > 0 {
		c.times = keepAt(c.times, c.kept)
	}
}

func keepAt[Value keyspace.ID | triples.Term | int](values []Value, places []int) []Value {
	for to, from := range places {
		values[to] = values[from]
	}
	clear(values[len(places):])
	return values[:len(places)]
}

// emit hands the task's row on. If the journey may stop early, it does so at once.
func (t *task) emit(o *operator) error {
	if t.row.appendTo(&o.out.batch, o.layout); t.Wanted == 0 && o.out.rows < o.out.room && o.out.text < chunkText {
		return nil
	}
	return t.handOn(o)
}

// emitAll hands on the rows of a batch. It is given their column for each of the operator's, or -1.
func (t *task) emitAll(o *operator, rows *batch, columns []int) error {
	c := o.out
	for from := 0; from < rows.rows; from += c.room {
		to := min(rows.rows, from+c.room)
		for i, column := range columns {
			into := &c.columns[i]
			if column >= 0 {
				theirs := &rows.columns[column]
				if into.ids = append(into.ids, theirs.ids[from:to]...); into.hasText && theirs.hasText {
					into.terms = append(into.terms, theirs.terms[from:to]...)
				}
			}
			into.pad(c.rows + to - from)
			c.text += textOf(into.terms)
		}
		c.rows += to - from
		if err := t.handOn(o); err != nil {
			return err
		}
	}
	return nil
}

// handOn filters an operator's chunk, and empties it into the stations that follow.
// The places of the rows that have passed stay in kept.
func (t *task) handOn(o *operator) error {
	c := o.out
	defer c.empty()
	if err := t.stopped(); err != nil {
		return err
	}
	c.kept = slices.Grow(c.kept[:0], c.rows)[:c.rows]
	for i := range c.kept {
		c.kept[i] = i
	}
	for _, filter := range o.filters {
		if err := filter.sift(t, o.layout, c); err != nil {
			return err
		}
	}
	c.compact()
	o.made += c.rows
	for _, times := range c.times {
		o.made += times - 1
	}
	for i, next := range o.next {
		if err := t.fill(next, &c.batch, o.columns[i], c.times, &c.view); err != nil {
			return err
		}
	}
	return nil
}
