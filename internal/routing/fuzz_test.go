package routing

import (
	"math/rand/v2"
	"testing"

	"github.com/libp2p/go-libp2p/core/peer"

	"github.com/triplemesh/triplemesh/internal/dht"
	"github.com/triplemesh/triplemesh/internal/keyspace"
	"github.com/triplemesh/triplemesh/internal/rpc"
)

func FuzzNews(f *testing.F) {
	random := rand.New(rand.NewPCG(1, 2))
	founder := peer.ID("\x00\x01a") // unlike "a", a multihash, which the wire demands
	for range 8 {
		records := randomRecords(random)
		for _, record := range records {
			for i := range record.Holders {
				record.Holders[i].Peer = "\x00\x01" + record.Holders[i].Peer
			}
		}
		encoded, err := rpc.Marshal(News{Records: records, Contacts: []dht.Contact{{Peer: founder}}})
		var news News
		if err != nil || rpc.Unmarshal(encoded, &news) != nil || news.Check() != nil {
			f.Fatalf("the seed %v is refused", records)
		}
		f.Add(encoded)
	}
	f.Fuzz(func(t *testing.T, encoded []byte) {
		var news News
		if rpc.Unmarshal(encoded, &news) != nil || news.Check() != nil {
			return
		}
		table, changed := NewTable(founder).Merge(news.Records)
		if err := (News{Records: append(changed, table.All()...)}).Check(); err != nil {
			t.Fatalf("other peers would refuse this table: %v", err)
		}
		if _, changed := table.Merge(news.Records); len(changed) > 0 {
			t.Fatalf("the same news changes %v again", changed.Ranges())
		}
		for _, index := range keyspace.AllIndexes() {
			whole := Ranges{index.Range()}
			assigned := Chain(table.Assign(whole, whole, Choice{Self: "\x00\x01z", Silent: silent(founder)})).Ranges
			next := index.Range().Start
			for _, keys := range assigned {
				if keys.Start != next || keys.Empty() {
					t.Fatalf("the shares %q are no partition", assigned)
				}
				next = keys.End
			}
			if next != index.Range().End {
				t.Fatalf("the shares %q end early", assigned)
			}
		}
	})
}
