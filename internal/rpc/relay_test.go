package rpc

import (
	"errors"
	"testing"
)

func TestACallGoesThroughThePeerThatTheCalleeIsConnectedTo(t *testing.T) {
	withPair(t, func(t *testing.T, p pair) {
		relay, hidden := p.server, startPeer(t, p.memory, 2)
		relay.Serve()
		hidden.Serve()
		p.memory.Block(0, 2, true)
		call := func() (string, error) {
			return echo.Call(Through(t.Context(), hidden.Self(), relay.Self()), p.caller.Endpoint, hidden.Self(), "passed on")
		}
		_, err := call()
		if failure, ok := errors.AsType[*UnreachableError](err); !ok || failure.Peer != relay.Self() {
			t.Errorf("with no connection: %v", err)
		}

		hidden.learn(relay)
		pair{caller: hidden, server: relay}.wantEcho(t, "connects")
		if got, err := call(); err != nil || got != "passed on" {
			t.Errorf("got %q, %v", got, err)
		}
	})
}
