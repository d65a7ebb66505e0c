package dht

import (
	"context"
	"slices"

	"github.com/libp2p/go-libp2p-kad-dht/amino"
	kbucket "github.com/libp2p/go-libp2p-kbucket"
	"github.com/libp2p/go-libp2p/core/peer"
)

const (
	// bucketSize is also the number of peers that a lookup returns, and makes contact with.
	bucketSize = amino.DefaultBucketSize
	// bucketMinimum lets a lookup go on in any direction while some peers are down.
	bucketMinimum = 3
)

// refresh stands in for kad-dht's, which makes a whole lookup for each bucket,
// and so dials some 25 peers for each. This one dials only those that are missing.
func (o *Overlay) refresh(ctx context.Context) error {
	table := o.kad.RoutingTable()
	for _, p := range table.ListPeers() {
		// It is dead, or has more connections than it wants.
		if !o.IsConnected(p) {
			table.RemovePeer(p)
		}
	}
	nearest, err := o.Closest(ctx, string(o.Self()))
	if err != nil || len(nearest) < bucketSize {
		return err
	}
	for bucket := range o.bucketOf(nearest[len(nearest)-1]) {
		if missing := bucketMinimum - table.NPeersForCpl(uint(bucket)); missing > 0 {
			found, err := o.askForBucket(ctx, bucket)
			if err != nil {
				log.Debugw("filling a bucket", "error", err)
			}
			o.redial(ctx, found[:min(len(found), missing)])
		}
	}
	return nil
}

// askForBucket returns strangers that one neighbour knows around a random place in a bucket.
func (o *Overlay) askForBucket(ctx context.Context, bucket int) (found []peer.AddrInfo, _ error) {
	table := o.kad.RoutingTable()
	place, err := table.GenRandPeerID(uint(bucket))
	if err != nil {
		return nil, err
	}
	ctx, cancel := context.WithTimeout(ctx, o.Stretch(lookupTimeout))
	defer cancel()
	known, err := o.askForCloser(ctx, table.NearestPeer(kbucket.ConvertPeerID(place)), string(place))
	for _, info := range known {
		if o.bucketOf(info.ID) == bucket && table.Find(info.ID) == "" {
			found = append(found, *info)
		}
	}
	return found, err
}

// bucketOf returns the number of leading bits that a peer's place shares with this one's.
func (o *Overlay) bucketOf(p peer.ID) int {
	return kbucket.CommonPrefixLen(o.kad.PeerKey(), kbucket.ConvertPeerID(p))
}

func (o *Overlay) connectedNeighbours() []peer.ID {
	return slices.DeleteFunc(o.Neighbours(), func(p peer.ID) bool { return !o.IsConnected(p) })
}
