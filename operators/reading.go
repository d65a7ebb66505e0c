package operators

import (
	"slices"
	"sort"

	"github.com/triplemesh/triplemesh/internal/block"
	"github.com/triplemesh/triplemesh/internal/idset"
	"github.com/triplemesh/triplemesh/internal/store"
	"github.com/triplemesh/triplemesh/routing"
	"github.com/triplemesh/triplemesh/triples"
)

const (
	// minHashed rows of one probe are worth a hash table.
	minHashed = 4
	// A guide is given up once the entries that it has found in vain would make maxWasted scans.
	maxWasted = 2
)

// read finds the pairs in one of three ways. Sorted keys are merged with an index.
// Rows that share a range look their terms up in its guide, or else the range is scanned.
func (j *joiner) read(share *routing.Share) error {
	ranges, wanted := share.Ranges.Joined(), j.probes
	if tally := j.step.Join.Tally; tally == nil && len(wanted.keyed) > 0 && wanted.access.Index != triples.PredicateIndex {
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

// scan reads the entries in a range, and returns the key at which to go on.
func (j *joiner) scan(keys triples.Range, rows []int32, hashed *buckets) (triples.Key, error) {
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
				var hash uint64
				for _, at := range j.probes.unkeyed {
					hash = idset.Mix(hash, entry.ID(at))
				}
				if rows = hashed.of(hash); len(rows) == 0 {
					continue
				}
			}
			made := j.step.made
			if err = j.meet(entry, rows); err == nil && j.oncePerGraph {
				if err = j.deliver(); err == nil && j.step.made > made {
					return triples.Prefix([]byte(entry.Key()[:triples.LeadSize])).End, nil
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

func (j *joiner) seek(cursor *store.Cursor, quad *[4]triples.ID, rows []int32) error {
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
				var hash uint64
				for _, at := range j.probes.unkeyed {
					hash = idset.Mix(hash, entry.ID(at))
				}
				rows = hashed.of(hash)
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

// guidedBy returns the position to look rows up by. Objects can have far more entries than subjects.
func (j *joiner) guidedBy() (triples.Position, bool) {
	switch unkeyed := j.probes.unkeyed; {
	case len(j.probes.keyed) > 0 || j.step.Join.Tally != nil || j.oncePerGraph:
		return 0, false
	case slices.Contains(unkeyed, triples.Subject):
		return triples.Subject, true
	default:
		return triples.Object, slices.Contains(unkeyed, triples.Object)
	}
}

// follow looks each row up in a guide. No key has sorted the rows, so they are all, in their order.
// It returns those that are left to a scan, since many rows share a term whose entries seldom match.
func (j *joiner) follow(guide *store.Guide, at triples.Position, rows []int32) (left []int32, _ error) {
	const atOnce = 256
	ids, found := j.probes.ids(at), make([][]int32, min(len(rows), atOnce))
	allMatch := j.isPlain && !guide.HasNamed() && j.constants[triples.Graph].IsZero() && len(j.probes.unkeyed) == 1
	needsNoEntry := allMatch && !slices.ContainsFunc(j.sources, func(from source) bool { return from.isEntry })
	mostWasted := j.work.Entries - j.paired + maxWasted*guide.Len()
	for some := range slices.Chunk(rows, len(found)) {
		guide.Find(found, ids[some[0]:][:len(some)])
		for i := range some {
			var err error
			switch {
			case len(found[i]) == 0:
			case needsNoEntry:
				err = j.repeat(int(some[i]), len(found[i]))
			case j.work.Entries-j.paired > mostWasted:
				return rows[some[i]:], nil
			default:
				err = j.meetAll(guide, found[i], some[i:i+1], allMatch)
			}
			if err != nil {
				return nil, err
			}
		}
		if err := j.stopped(); err != nil {
			return nil, err
		}
	}
	return nil, nil
}

func (j *joiner) meetAll(guide *store.Guide, places, row []int32, allMatch bool) error {
	j.rewind()
	for _, place := range places {
		entry, err := guide.Entry(place)
		switch j.work.Entries++; {
		case err != nil:
		case allMatch && !j.onceEach:
			err = j.pair(int(row[0]), entry) // without a look at the entry, which is not in the processor's cache
		case j.matches(entry):
			err = j.meet(entry, row)
		}
		if err != nil || j.onceEach && j.states[row[0]] == served {
			return err
		}
	}
	return nil
}

// repeat hands a row on once for each of its matches, of which nothing is read.
func (j *joiner) repeat(row, matches int) error {
	if j.onceEach {
		matches = min(matches, 1)
	}
	j.work.Entries += matches
	if out := j.step.out; j.step.onlyCounts {
		out.times, matches = append(out.times, matches), 1
	}
	for range matches {
		if err := j.pair(row, block.Entry{}); err != nil {
			return err
		}
	}
	return nil
}
