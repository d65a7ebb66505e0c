package routing

import (
	"encoding/binary"
	"math/rand/v2"
	"runtime"
	"testing"

	"github.com/libp2p/go-libp2p/core/crypto"
	"github.com/libp2p/go-libp2p/core/peer"

	"github.com/triplemesh/triplemesh/internal/keyspace"
	"github.com/triplemesh/triplemesh/internal/rpc"
)

// BenchmarkLargeTable times one change to the table of a billion triples, and weighs its records as
// they come from the disk. Each has what a bulk load leaves: three holders, three former ones, and one cut on average.
func BenchmarkLargeTable(b *testing.B) {
	const shards, peers, holders = 94_000, 1000, 6
	random := rand.NewChaCha8([32]byte{})
	ids := make([]peer.ID, peers)
	for i := range ids {
		key, _, err := crypto.GenerateEd25519Key(random)
		must(b, err)
		ids[i], err = peer.IDFromPrivateKey(key)
		must(b, err)
	}
	// The names in the predicate index are the longest: a predicate, and the start of a value.
	nameOf := func(n int) keyspace.Key {
		name := append([]byte(keyspace.PredicateIndex.Range().Start), make([]byte, keyspace.IDSize)...)
		return keyspace.Key(binary.BigEndian.AppendUint64(name, uint64(n)))
	}
	encoded, size := make([][]byte, shards), 0
	for n := range encoded {
		record := &Record{Range: keyspace.Range{Start: nameOf(n), End: nameOf(n + 1)}, Cuts: []keyspace.Key{nameOf(n + 1)}}
		for i := range holders {
			record = record.With(ids[(n+i)%peers], Joining).With(ids[(n+i)%peers], []State{Complete, Gone}[i%2])
		}
		var err error
		encoded[n], err = rpc.Marshal(record)
		must(b, err)
		size += len(record.Range.Start) + len(encoded[n])
	}

	before, records := liveBytes(), make(Records, shards)
	for n := range records {
		must(b, rpc.Unmarshal(encoded[n], &records[n]))
	}
	table := merged(NewTable(ids[0]), records)
	memory := liveBytes() - before
	runtime.KeepAlive(encoded)

	news := Records{table.All()[shards/2].With(ids[0], Joining)}
	for b.Loop() {
		table.Merge(news)
	}
	b.ReportMetric(float64(size)/shards, "disk-B/record")
	b.ReportMetric(float64(memory)/shards, "memory-B/record")
}

func liveBytes() uint64 {
	var stats runtime.MemStats
	runtime.GC()
	runtime.ReadMemStats(&stats)
	return stats.HeapAlloc
}
