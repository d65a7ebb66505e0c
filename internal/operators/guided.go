package operators

import (
	"slices"

	"github.com/triplemesh/triplemesh/internal/block"
	"github.com/triplemesh/triplemesh/internal/keyspace"
	"github.com/triplemesh/triplemesh/internal/store"
)

// A guide is given up once the entries that it has found in vain would make maxWasted scans.
const maxWasted = 2

// guidedBy returns the position to look rows up by. Objects can have far more entries than subjects.
func (j *joiner) guidedBy() (keyspace.Position, bool) {
	switch unkeyed := j.probes.unkeyed; {
	case len(j.probes.keyed) > 0 || j.step.Join.Tally != nil || j.oncePerGraph:
		return 0, false
	case slices.Contains(unkeyed, keyspace.Subject):
		return keyspace.Subject, true
	default:
		return keyspace.Object, slices.Contains(unkeyed, keyspace.Object)
	}
}

// follow looks each row up in a guide. No key has sorted the rows, so they are all, in their order.
// It returns those that are left to a scan, since many rows share a term whose entries seldom match.
func (j *joiner) follow(guide *store.Guide, at keyspace.Position, rows []int32) (left []int32, _ error) {
	const atOnce = 256
	ids, found := j.probes.ids(at), make([][]int32, min(len(rows), atOnce))
	allMatch := j.isPlain && !guide.HasNamed() && j.constants[keyspace.Graph].IsZero() && len(j.probes.unkeyed) == 1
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
