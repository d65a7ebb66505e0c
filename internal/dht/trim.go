package dht

import (
	"math/rand/v2"
	"slices"
	"sync/atomic"
	"time"

	"github.com/libp2p/go-libp2p/core/network"
	"github.com/libp2p/go-libp2p/core/peer"
)

// libp2p's own manager is no use here. It closes connections that have a call
// under way, and its protection of routing tables has everyone hold on to the oldest peers.
const (
	// keptConnections is enough for the nearest peers and the far buckets of a very large overlay.
	keptConnections = 64
	// trimInterval is how long a connection beyond those must have been unused.
	trimInterval = 30 * time.Second
)

// A tracked stream notes that its connection is in use. Kademlia's streams do not.
type tracked struct {
	network.Stream
	isUsed *atomic.Bool
}

func (o *Overlay) track(stream network.Stream) network.Stream {
	isUsed, _ := o.used.LoadOrStore(stream.Conn(), new(atomic.Bool))
	return tracked{stream, isUsed.(*atomic.Bool)}
}

func (t tracked) Read(into []byte) (int, error) {
	n, err := t.Stream.Read(into)
	t.isUsed.Store(true)
	return n, err
}

func (t tracked) Write(bytes []byte) (int, error) {
	t.isUsed.Store(true)
	return t.Stream.Write(bytes)
}

// trim closes surplus connections, such as a load leaves behind, or the joins through one inviter.
func (o *Overlay) trim() {
	inUse := map[network.Conn]bool{}
	for conn, isUsed := range o.used.Range {
		if conn := conn.(network.Conn); conn.IsClosed() {
			o.used.Delete(conn)
		} else {
			inUse[conn] = isUsed.(*atomic.Bool).Swap(false)
		}
	}
	conns := o.host.Network().Conns()
	surplus := len(conns) - keptConnections
	if surplus <= 0 {
		return
	}
	needed := o.neededForLookups()
	conns = slices.DeleteFunc(conns, func(conn network.Conn) bool {
		return inUse[conn] || needed[conn.RemotePeer()] || time.Since(conn.Stat().Opened) < o.Stretch(trimInterval)
	})
	rand.Shuffle(len(conns), func(i, j int) { conns[i], conns[j] = conns[j], conns[i] })
	for _, conn := range conns[:min(len(conns), surplus)] {
		_ = conn.Close() // nothing is left to do about it
	}
}

// neededForLookups returns the nearest of the connected neighbours, and a few of each bucket.
func (o *Overlay) neededForLookups() map[peer.ID]bool {
	needed, inBucket := map[peer.ID]bool{}, map[int]int{}
	for i, p := range ByDistance(string(o.Self()), o.connectedNeighbours()) {
		bucket := o.bucketOf(p)
		inBucket[bucket]++
		needed[p] = i < bucketSize || inBucket[bucket] <= bucketMinimum
	}
	return needed
}
