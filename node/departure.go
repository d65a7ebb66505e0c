package node

import (
	"context"
	"fmt"

	"github.com/libp2p/go-libp2p/core/peer"

	"github.com/triplemesh/triplemesh/internal/folder"
	"github.com/triplemesh/triplemesh/internal/lease"
)

// Leave finishes this peer's writes, and hands its shards to others. It then
// only remains to Close it. After an error the peer goes on as before.
func (n *Node) Leave(ctx context.Context) error {
	ctx, done, err := n.begin(ctx)
	if err != nil {
		return err
	}
	defer done()
	resume, err := n.ingester.Drain(ctx)
	if err != nil {
		return err
	}
	if err := n.keeper.Depart(ctx); err != nil {
		resume()
		return err
	}
	left := n.membership
	left.HasLeft = true
	defer n.finish(nil)
	return n.folder.Write(folder.Overlay, left)
}

// Finished gets a value when the peer has no more part to play, and should be
// closed: nil once it has left the overlay, and else the reason.
func (n *Node) Finished() <-chan error { return n.finished }

func (n *Node) finish(reason error) {
	select {
	case n.finished <- reason:
	default:
	}
}

// stopIfOutdated keeps an old copy of a folder from standing in for its peer.
func (n *Node) stopIfOutdated() {
	select {
	case <-n.life.Done():
	case <-n.keeper.Outdated():
		n.end(fmt.Errorf("%w: %w", ErrClosed, lease.ErrOutdated))
		n.endpoint.Close()
		n.finish(lease.ErrOutdated)
	}
}

// Forgotten says what a peer that is gone for good had held.
type Forgotten struct {
	Shards int `json:"shards"`
	// Orphans counts those of which it had the last complete copy.
	Orphans int `json:"orphans"`
}

// Forget says that a silent peer is gone for good, so that its shards are
// repaired now. Should it be running after all, out of reach, the writes and
// answers of its side no longer keep the overlay's promises.
//
// A peer with the last complete copy of a shard needs force. The shard is then
// made anew from incomplete copies, and [Node.Repair] fills in what the other indexes have.
func (n *Node) Forget(ctx context.Context, id string, force bool) (f Forgotten, _ error) {
	p, err := peer.Decode(id)
	if err != nil {
		return f, invalid{fmt.Errorf("%q is not the ID of a peer: 'triplemesh status' names the silent ones", id)}
	}
	ctx, done, err := n.begin(ctx)
	if err != nil {
		return f, err
	}
	defer done()
	f.Shards, f.Orphans, err = n.keeper.Forget(ctx, p, force)
	return f, err
}
