package routing

import (
	"cmp"
	"slices"
	"sort"

	"github.com/libp2p/go-libp2p/core/peer"

	"github.com/triplemesh/triplemesh/internal/keyspace"
	"github.com/triplemesh/triplemesh/internal/qgram"
)

// A Table has one record for every key of every index. It does not change once
// made. The records of shards that a peer does not hold may be out of date;
// asking their holders then brings newer ones.
type Table struct {
	records Records // in key order
	catalog qgram.Catalog
}

// NewTable returns the table of an overlay at its founding.
func NewTable(founder peer.ID) *Table {
	table := &Table{}
	for _, index := range keyspace.AllIndexes() {
		table.records = append(table.records, &Record{Range: index.Range(), Holders: []Holder{{Peer: founder, Epoch: 1, State: Complete}}})
	}
	return table
}

// All returns every record, in key order. The caller must not change the list.
func (t *Table) All() Records { return t.records }

// Overlapping returns the records of the shards that overlap r, in key order.
// The caller must not change the list.
func (t *Table) Overlapping(r keyspace.Range) Records {
	if r.Empty() {
		return nil
	}
	first := t.place(r.Start)
	end := first
	for end < len(t.records) && t.records[end].Range.Start < r.End {
		end++
	}
	return t.records[first:end:end]
}

// Covering returns the records that overlap any of the ranges, each once, in key order.
func (t *Table) Covering(ranges []keyspace.Range) Records {
	var records Records
	for _, r := range slices.SortedFunc(slices.Values(ranges), byStart) {
		// Many ranges may overlap the same shards, so skip those already listed.
		if len(records) > 0 {
			r.Start = max(r.Start, records[len(records)-1].Range.End)
		}
		records = append(records, t.Overlapping(r)...)
	}
	return records
}

func byStart(a, b keyspace.Range) int { return cmp.Compare(a.Start, b.Start) }

func (t *Table) place(key keyspace.Key) int {
	return sort.Search(len(t.records), func(i int) bool { return t.records[i].Range.End > key })
}

// Merge returns a table that also knows what the records say, and the records
// that it has in place of t's. Where they say nothing new it returns t.
func (t *Table) Merge(records Records) (*Table, Records) {
	d := draft{Table: t}
	for _, record := range records {
		d.split(record.Range.Start)
		d.split(record.Range.End)
		for _, cut := range record.Cuts {
			d.split(cut)
		}
		first := d.place(record.Range.Start)
		d.set(first, d.records[first].mergeCuts(record.Cuts...))
		// A record from before a cut speaks for all the parts.
		for i, part := range d.Overlapping(record.Range) {
			d.set(first+i, part.mergeHolders(record.Holders).mergePast(record.Past))
		}
	}
	return d.Table, d.Covering(d.changed)
}

// Cut returns the records that result from making cuts in the given order.
// Both parts of a shard start with its holders, so no entry moves yet.
func (t *Table) Cut(cuts []keyspace.Key) Records {
	d := draft{Table: t}
	for _, cut := range cuts {
		if d.split(cut) {
			left := d.place(cut) - 1
			d.set(left, d.records[left].mergeCuts(cut))
		}
	}
	return d.Covering(d.changed)
}

// A draft copies its table at the first change.
type draft struct {
	*Table
	changed []keyspace.Range
}

func (d *draft) set(place int, record *Record) {
	if d.records[place] == record {
		return
	}
	if d.changed == nil {
		d.Table = &Table{slices.Clone(d.records), d.catalog}
	}
	d.catalog = d.catalog.Merge(record.Catalog)
	d.records[place], d.changed = record, append(d.changed, record.Range)
}

// split makes a shard start at key, and reports whether none did.
func (d *draft) split(key keyspace.Key) bool {
	place := d.place(key)
	if place == len(d.records) || d.records[place].Range.Start == key {
		return false
	}
	whole := d.records[place]
	d.set(place, &Record{Range: keyspace.Range{Start: whole.Range.Start, End: key}, Holders: whole.Holders, Cuts: whole.Cuts, Past: whole.Past})
	right := &Record{Range: keyspace.Range{Start: key, End: whole.Range.End}, Holders: whole.Holders, Past: whole.Past}
	d.records, d.changed = slices.Insert(d.records, place+1, right), append(d.changed, right.Range)
	return true
}
