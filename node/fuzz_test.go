package node

import (
	"context"
	"strings"
	"testing"
	"time"

	"github.com/fxamacker/cbor/v2"
	"github.com/libp2p/go-libp2p/core/peer"

	"github.com/triplemesh/triplemesh/internal/lease"
	"github.com/triplemesh/triplemesh/internal/memnet"
	"github.com/triplemesh/triplemesh/internal/rpc"
)

// FuzzCalls sends any bytes as any call, from one member to another. The packages
// that serve plans and writes have targets of their own, which know their messages.
func FuzzCalls(f *testing.F) {
	network, peers := memnet.New(0), []*Node{}
	for i := range 2 {
		config := Config{Dir: f.TempDir(), Listen: []string{memnet.Address(i)}}
		if i > 0 {
			config.Join, _ = peers[0].Invitation() // Open refuses a bad one
		}
		n, err := Open(memnet.WithSeat(f.Context(), memnet.Seat{Network: network, Number: i, Seed: [32]byte{byte(i)}}), config)
		if err != nil {
			f.Fatal(err)
		}
		f.Cleanup(func() { _ = n.Close() })
		peers = append(peers, n)
	}
	caller, self := peers[1].endpoint, peers[1].overlay.Self()
	records := peers[0].router.Table().All()
	for name, request := range map[rpc.Name]any{
		rpc.Welcome: peers[1].overlay.Contact(self),
		rpc.Locate:  records.Ranges(),
		rpc.Forward: []any{self, []byte{byte(rpc.Halt), 0, 0, 0, 1, 0}},
		rpc.Renew:   []any{lease.Panel{Version: 99, Witnesses: []peer.ID{peers[0].overlay.Self()}}, records, false, false},
		rpc.Notify:  []any{self, records},
		rpc.Weigh:   []any{records.Ranges(), [256]bool{}, nil},
		rpc.List:    []any{records.Ranges(), [256]bool{true}, nil},
		rpc.Summary: struct{}{},
	} {
		encoded, err := rpc.Marshal(request)
		if err == nil {
			_, err = rpc.Method[cbor.RawMessage, cbor.RawMessage](name).Call(f.Context(), caller, peers[0].overlay.Self(), encoded)
		}
		if err != nil {
			f.Fatalf("the example of call %d: %v", name, err)
		}
		f.Add(byte(name), encoded)
	}
	f.Fuzz(func(t *testing.T, name byte, encoded []byte) {
		ctx, cancel := context.WithTimeout(t.Context(), time.Second) // made-up peers never answer
		defer cancel()
		_, err := rpc.Method[cbor.RawMessage, cbor.RawMessage](name).Call(ctx, caller, peers[0].overlay.Self(), encoded)
		if err != nil && strings.Contains(err.Error(), "has hit a bug") {
			t.Fatal(err)
		}
	})
}
