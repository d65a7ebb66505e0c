package memnet

import (
	"io"
	"testing"
	"testing/synctest"
	"time"
)

func TestLossDelaysBytesAndDropsNone(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		const writes = 1000
		n := New(latency)
		n.SetLoss(0.1, 1)
		near, far := n.newConnection(socketOf(0), socketOf(1))
		late := 0
		for range writes {
			start := time.Now()
			send(t, near, []byte{1})
			_, err := io.ReadFull(far, make([]byte, 1))
			if must(t, err); time.Since(start) > retransmission {
				late++
			}
		}
		if late < writes/20 || late > writes/5 {
			t.Errorf("%d of %d were late", late, writes)
		}
	})
}

func TestABlockHoldsOneWayUntilItEnds(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		n := New(latency)
		near, far := n.newConnection(socketOf(0), socketOf(1))
		n.Block(0, 1, true)
		time.AfterFunc(time.Minute, func() { n.Block(0, 1, false) })
		start := time.Now()
		for _, way := range []struct {
			from, to *conn
			arrival  time.Duration
		}{{far, near, latency}, {near, far, time.Minute}} {
			send(t, way.from, []byte{1})
			if _, err := io.ReadFull(way.to, make([]byte, 1)); err != nil || time.Since(start) != way.arrival {
				t.Errorf("after %v: %v", time.Since(start), err)
			}
		}
	})
}
