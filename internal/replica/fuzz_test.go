package replica

import (
	"context"
	"testing"
	"time"

	"github.com/libp2p/go-libp2p/core/peer"

	"github.com/triplemesh/triplemesh/internal/lease"
	"github.com/triplemesh/triplemesh/internal/routing"
	"github.com/triplemesh/triplemesh/internal/rpc"
)

// A handler takes a message as it comes off the wire.
type handler struct {
	example any
	serve   func(context.Context, peer.ID, []byte)
}

func handlerOf[Request interface{ Check() error }, Response any](example Request, serve func(context.Context, peer.ID, Request) (Response, error)) handler {
	return handler{example, func(ctx context.Context, from peer.ID, encoded []byte) {
		var request Request
		if rpc.Unmarshal(encoded, &request) == nil && request.Check() == nil {
			_, _ = serve(ctx, from, request) // an error is a fair answer
		}
	}}
}

func handlersOf(k *Keeper, other peer.ID, records routing.Records) []handler {
	panel := &lease.Panel{Version: 9, Witnesses: []peer.ID{k.self}}
	return []handler{
		handlerOf(introduction{News: routing.News{Records: records}, Panel: panel}, k.serveExchange),
		handlerOf(pulse{Panel: panel}, k.servePulse),
		handlerOf(enquiry{Records: records, Ranges: records.Ranges(), Verify: true}, k.serveConfirm),
		handlerOf(about(records), k.serveCopy),
		handlerOf(writeRequest{Records: records, Blocks: [][]byte{numbered([]int{1, 2})[0].Encode()}}, k.serveWrite),
		handlerOf(suspension{Peer: other, Records: records, IsTrial: true}, k.serveSuspend),
		handlerOf(obituary{Peer: other, News: routing.News{Records: records}}, k.serveForget),
	}
}

// FuzzMessages serves a message, and then takes every step that it may have made due.
func FuzzMessages(f *testing.F) {
	actors := cast(f, 2, 2)
	other, holder := actors[0], actors[1]
	must(f, holder.writes(1, 2, 3))
	handlers := handlersOf(holder.Keeper, other.self, routing.Records{holder.record().With(other.self, routing.Joining).WithHorizon(9)})
	for i, h := range handlers {
		encoded, err := rpc.Marshal(h.example)
		must(f, err)
		f.Add(uint8(i), encoded)
	}
	f.Fuzz(func(t *testing.T, which uint8, encoded []byte) {
		ctx, cancel := context.WithTimeout(t.Context(), 100*time.Millisecond) // made-up peers never answer
		defer cancel()
		handlers[int(which)%len(handlers)].serve(ctx, other.self, encoded)
		_ = holder.step(ctx)
		if err := holder.router.Table().All().Check(); err != nil {
			t.Fatalf("the table could not be read again: %v", err)
		}
	})
}
