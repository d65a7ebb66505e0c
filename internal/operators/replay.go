package operators

import (
	"hash/maphash"

	"github.com/triplemesh/triplemesh/internal/keyspace"
	"github.com/triplemesh/triplemesh/internal/spill"
)

// maxReplayed bounds a replay to 16 MB. A query that loses a peer later fails,
// as does one whose budget has no room for its replay.
const maxReplayed = 1 << 20

// A replay remembers the rows that the caller may have seen. When a query is
// run again after a loss, it takes them out of the new rows, as a multiset.
type replay struct {
	taken    []fingerprint
	overflow bool
	expected map[fingerprint]int // to come again in this attempt
	memory   spill.Claim
}

// A fingerprint has as many bits as an ID, so rows collide no sooner than terms.
type fingerprint [2]uint64

var fingerprintSeeds = [2]maphash.Seed{maphash.MakeSeed(), maphash.MakeSeed()}

// isNew reports whether a row is more than the repeat of one from an earlier attempt.
func (r *replay) isNew(rows *batch, row int) bool {
	var buffer [8 * keyspace.IDSize]byte
	ids := buffer[:0]
	for i := range rows.columns {
		ids = rows.columns[i].ids[row].Append(ids)
	}
	mark := fingerprint{maphash.Bytes(fingerprintSeeds[0], ids), maphash.Bytes(fingerprintSeeds[1], ids)}
	switch {
	case r.expected != nil && r.expected[mark] > 0:
		r.expected[mark]--
		return false
	case r.overflow || len(r.taken) == maxReplayed || !r.hasRoom():
		r.overflow, r.taken = true, nil
		r.memory.Release()
	default:
		r.taken = append(r.taken, mark)
	}
	return true
}

// hasRoom claims memory for many rows at a time.
func (r *replay) hasRoom() bool {
	const size, atOnce = 16, 1024
	return len(r.taken)%atOnce != atOnce-1 || r.memory.Need(size*atOnce) == nil
}

// rewind begins a new attempt, unless there were too many rows to remember.
func (r *replay) rewind() bool {
	r.expected = map[fingerprint]int{}
	for _, mark := range r.taken {
		r.expected[mark]++
	}
	return !r.overflow
}
