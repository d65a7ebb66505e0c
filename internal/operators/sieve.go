package operators

import (
	"github.com/bits-and-blooms/bloom/v3"

	"github.com/triplemesh/triplemesh/internal/keyspace"
)

// A sieve is a Bloom filter of the terms that waiting rows have in one slot.
// A holder leaves out the entries that it rules out.
type sieve struct {
	_     struct{} `cbor:",toarray"`
	Slot  int
	Words []uint64
}

// These let about one other term in a hundred pass.
const (
	sieveBitsPerKey = 10
	sieveHashes     = 5
)

func newSieve(slot int, ids []keyspace.ID) *sieve {
	s := &sieve{Slot: slot, Words: make([]uint64, 1+int(countDistinct(ids))*sieveBitsPerKey/64)}
	filter := bloom.From(s.Words, sieveHashes) // which fills the words in place
	var buffer [keyspace.IDSize]byte
	for _, id := range ids {
		filter.Add(id.Append(buffer[:0]))
	}
	return s
}

func (s *sieve) test() func(keyspace.ID) bool {
	filter, buffer := bloom.From(s.Words, sieveHashes), make([]byte, 0, keyspace.IDSize)
	return func(id keyspace.ID) bool { return filter.Test(id.Append(buffer)) }
}
