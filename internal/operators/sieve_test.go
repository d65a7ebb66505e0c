package operators

import (
	"strconv"
	"testing"

	"github.com/triplemesh/triplemesh/internal/keyspace"
	"github.com/triplemesh/triplemesh/triples"
)

func TestASievePassesItsKeysAndFewOthers(t *testing.T) {
	const keys = 5000
	ids := make([]keyspace.ID, 2*keys)
	for i := range ids {
		ids[i] = keyspace.IDOf(triples.String(strconv.Itoa(i)))
	}
	passes, others := newSieve(0, ids[:keys]).test(), 0
	for i, id := range ids {
		if i < keys && !passes(id) {
			t.Fatalf("key %d is ruled out", i)
		}
		if i >= keys && passes(id) {
			others++
		}
	}
	if others > keys/50 {
		t.Errorf("%d of %d others pass", others, keys)
	}
}
