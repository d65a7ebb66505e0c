package indexer

import (
	"context"
	"errors"
	"slices"

	"github.com/libp2p/go-libp2p/core/peer"

	"github.com/triplemesh/triplemesh/internal/keyspace"
	"github.com/triplemesh/triplemesh/internal/qgram"
	"github.com/triplemesh/triplemesh/internal/routing"
	"github.com/triplemesh/triplemesh/internal/rpc"
)

// askProgress brings the caller's record of the home, which may have an operator's word that was never acknowledged.
const askProgress = rpc.Method[routing.News, report](rpc.Progress)

// Progress says how far a peer has come with its work on the indexes.
type Progress struct {
	_ struct{} `cbor:",toarray"`
	// Index is the one being built, or else zero.
	Index qgram.Index
	// Read counts the quads. Once they are all read, Entries is set, and Stored counts those.
	Read, Entries, Stored int
	// Obstacle is what made the last try fail.
	Obstacle string
}

type report struct {
	_        struct{} `cbor:",toarray"`
	Home     routing.News
	Progress Progress
}

func (r report) Check() error { return r.Home.Check() }

// Progress returns that of this peer.
func (x *Indexer) Progress() Progress {
	x.mu.Lock()
	defer x.mu.Unlock()
	return x.progress
}

func (x *Indexer) note(change func(*Progress)) {
	x.mu.Lock()
	defer x.mu.Unlock()
	change(&x.progress)
}

func (x *Indexer) serveProgress(_ context.Context, _ peer.ID, theirs routing.News) (report, error) {
	err := x.router.Hear(theirs)
	return report{Home: x.router.About([]keyspace.Range{homeKey}), Progress: x.Progress()}, err
}

// List asks the holders of the home for the catalog, and for the progress of the one that is at work.
func (x *Indexer) List(ctx context.Context) (qgram.Catalog, Progress, error) {
	var patience routing.Patience
	for {
		home, questions := x.home(), map[peer.ID]routing.News{}
		for _, holder := range home.Complete() {
			questions[holder] = x.router.Tell(routing.Records{home})
		}
		var furthest Progress
		var answered []peer.ID
		var err error
		for holder, outcome := range askProgress.CallEach(rpc.WithPace(ctx, rpc.Brisk), x.endpoint, questions) {
			if outcome.Err != nil {
				continue
			}
			answered, err = append(answered, holder), errors.Join(err, x.router.Hear(outcome.Response.Home))
			if p := outcome.Response.Progress; furthest == (Progress{}) || p.Read+p.Stored > furthest.Read+furthest.Stored {
				furthest = p
			}
		}
		now := x.home()
		if err != nil || slices.ContainsFunc(now.Complete(), func(p peer.ID) bool { return slices.Contains(answered, p) }) {
			return now.Catalog, furthest, err
		}
		if err := patience.Seek(ctx, x.router, routing.Records{home}); err != nil {
			return "", Progress{}, err
		}
	}
}
