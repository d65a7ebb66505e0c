package operators

import (
	"slices"
	"sort"

	"github.com/triplemesh/triplemesh/internal/block"
	"github.com/triplemesh/triplemesh/internal/idset"
	"github.com/triplemesh/triplemesh/internal/keyspace"
	"github.com/triplemesh/triplemesh/internal/routing"
	"github.com/triplemesh/triplemesh/internal/store"
)

// minHashed rows of one probe are worth a hash table.
const minHashed = 4

// read finds the pairs in one of three ways. Sorted keys are merged with an index.
// Rows that share a range look their terms up in its guide, or else the range is scanned.
func (j *joiner) read(share *routing.Share) error {
	ranges, wanted := share.Ranges.Joined(), j.probes
	if tally := j.step.Join.Tally; tally == nil && len(wanted.keyed) > 0 && wanted.access.Index != keyspace.PredicateIndex {
		return j.merge(ranges, share.Probes)
	}
	for _, probe := range share.Probes {
		whole := wanted.At(probe)
		parts := slices.Clone(ranges.Overlapping(whole))
		for i := range parts {
			parts[i] = parts[i].Intersect(whole)
		}
		if err := j.readProbe(parts, wanted.rows(probe)); err != nil {
			return err
		}
	}
	return nil
}

func (j *joiner) readProbe(parts routing.Ranges, rows []int32) (err error) {
	j.begin(rows)
	if at, ok := j.guidedBy(); ok {
		if guide, err := j.view.Guide(parts, at); err != nil {
			return err
		} else if guide != nil {
			if rows, err = j.follow(guide, at, rows); err != nil || len(rows) == 0 {
				return err
			}
			j.rewind()
			j.begin(rows)
		}
	}
	hashed := j.hash(rows)
	for _, keys := range parts {
		if tally := j.step.Join.Tally; tally != nil && err == nil {
			err = j.count(tally, keys)
			continue
		}
		for !keys.Empty() && j.open > 0 && err == nil {
			keys.Start, err = j.scan(keys, rows, hashed)
		}
	}
	return err
}

// hash returns nil unless the rows are worth finding by their unkeyed terms.
func (j *joiner) hash(rows []int32) *buckets {
	if len(j.probes.unkeyed) == 0 || len(rows) < minHashed {
		return nil
	}
	hashed := newBuckets(len(rows), func(i int) (hash uint64) {
		for _, at := range j.probes.unkeyed {
			hash = idset.Mix(hash, j.probes.ids(at)[rows[i]])
		}
		return hash
	})
	items := hashed.items.All()
	for i, item := range items {
		items[i] = rows[item]
	}
	return &hashed
}

func (j *joiner) hashOf(entry block.Entry) (hash uint64) {
	for _, at := range j.probes.unkeyed {
		hash = idset.Mix(hash, entry.ID(at))
	}
	return hash
}

// scan reads the entries in a range, and returns the key at which to go on.
func (j *joiner) scan(keys keyspace.Range, rows []int32, hashed *buckets) (keyspace.Key, error) {
	for b, err := range j.view.Scan(keys) {
		if err != nil {
			return "", err
		}
		for i := range b.Len() {
			entry := b.At(i)
			if j.work.Entries++; !j.matches(entry) {
				continue
			}
			if hashed != nil {
				if rows = hashed.of(j.hashOf(entry)); len(rows) == 0 {
					continue
				}
			}
			made := j.step.made
			if err = j.meet(entry, rows); err == nil && j.oncePerGraph {
				if err = j.deliver(); err == nil && j.step.made > made {
					return keyspace.Prefix([]byte(entry.Key()[:keyspace.LeadSize])).End, nil
				}
			}
			if err != nil || j.open == 0 {
				return keys.End, err
			}
		}
		if err = j.stopped(); err == nil && j.Wanted > 0 && len(j.pairRows) > 0 {
			err = j.deliver() // the next match may be far off
		}
		if err == nil {
			err = j.pin(b)
		}
		if err != nil {
			return "", err
		}
	}
	return keys.End, nil
}

// merge walks along the index and the sorted probes, and skips what lies between those.
func (j *joiner) merge(ranges routing.Ranges, probes []int) error {
	wanted, quad := j.probes, j.probes.constants
	for _, keys := range ranges {
		end := len(probes)
		if len(ranges) > 1 {
			// A probe that reaches into two ranges is read in both.
			probes = probes[sort.Search(len(probes), func(i int) bool { return wanted.At(probes[i]).End > keys.Start }):]
			end = sort.Search(len(probes), func(i int) bool { return wanted.At(probes[i]).Start >= keys.End })
		}
		cursor := j.view.Cursor(keys, wanted.access.Prefix)
		for _, probe := range probes[:end] {
			wanted.fill(&quad, probe)
			if err := j.seek(&cursor, &quad, wanted.rows(probe)); err != nil {
				return err
			}
		}
	}
	return nil
}

func (j *joiner) seek(cursor *store.Cursor, quad *[4]keyspace.ID, rows []int32) error {
	hashed := j.hash(rows)
	j.begin(rows)
	for more := true; more && j.open > 0; {
		var err error
		if more, err = cursor.Seek(quad); err != nil {
			return err
		}
		for i := cursor.From; i < cursor.To && j.open > 0; i++ {
			entry := cursor.Block.At(i)
			if j.work.Entries++; !j.matches(entry) {
				continue
			}
			if hashed != nil {
				rows = hashed.of(j.hashOf(entry))
			}
			if err := j.meet(entry, rows); err != nil {
				return err
			}
		}
		if err := j.stopped(); err != nil {
			return err
		}
		if err := j.pin(cursor.Block); err != nil {
			return err
		}
	}
	return nil
}
