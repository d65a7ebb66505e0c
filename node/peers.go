package node

import (
	"context"
	"errors"
	"maps"
	"slices"
	"strings"
	"sync"

	"github.com/libp2p/go-libp2p/core/peer"
	"golang.org/x/sync/errgroup"

	"github.com/triplemesh/triplemesh/internal/dht"
	"github.com/triplemesh/triplemesh/internal/routing"
	"github.com/triplemesh/triplemesh/internal/rpc"
)

const (
	// maxListedPeers keeps a listing below the connections that libp2p holds open.
	maxListedPeers = 128
	// Silent peers are each waited for, so many are asked at once.
	peersAskedAtOnce = 32
)

// A Roster lists the peers of an overlay.
type Roster struct {
	// Peers has this one first, and the others by ID.
	Peers []Peer `json:"peers"`
	// Unlisted counts further peers that were heard of. There may be more still.
	Unlisted int `json:"unlisted"`
}

// A Peer is what one says of itself. The fields are those of [Status].
type Peer struct {
	ID string `json:"id"`
	// Silent marks a holder of shards that did not answer. All that follows is then zero.
	Silent          bool     `json:"silent"`
	Addresses       []string `json:"addresses,omitempty"`
	Light           bool     `json:"light"`
	Leaving         bool     `json:"leaving"`
	Entries         int      `json:"entries"`
	Shards          int      `json:"shards"`
	Settled         bool     `json:"settled"`
	Writes          int      `json:"writes"`
	HandOvers       int      `json:"hand_overs"`
	UnderReplicated int      `json:"under_replicated"`
	LastCopies      int      `json:"last_copies"`
	Unreachable     int      `json:"unreachable"`
	Stale           int      `json:"stale"`
	Repairs         int      `json:"repairs"`
	Repaired        int      `json:"repaired"`
}

const introduce = rpc.Method[struct{}, introduction](rpc.Introduce)

type introduction struct {
	Self      Peer
	CoHolders []dht.Contact
}

func (i introduction) Check() error {
	if slices.ContainsFunc(i.CoHolders, func(c dht.Contact) bool { return c.Peer == "" }) {
		return errors.New("a co-holder has no ID")
	}
	return nil
}

func (n *Node) serveIntroduction(context.Context, peer.ID, struct{}) (introduction, error) {
	select {
	case <-n.opened:
	default:
		return introduction{}, errors.New("the peer is still starting")
	}
	s, err := n.Status()
	i := introduction{Self: Peer{
		Addresses: s.Addresses, Light: s.Light, Leaving: s.Leaving, Entries: s.Entries, Shards: s.Shards, Settled: s.Settled,
		Writes: s.Writes, HandOvers: s.HandOvers, UnderReplicated: s.UnderReplicated, LastCopies: s.LastCopies,
		Unreachable: s.Unreachable, Stale: s.Stale, Repairs: s.Repairs, Repaired: s.Repaired,
	}}
	for p := range n.holdersOf(func(r *routing.Record) bool { return r.Holder(n.overlay.Self()).State.Present() }) {
		i.CoHolders = append(i.CoHolders, n.overlay.Contact(p))
	}
	return i, err
}

// holdersOf returns the holders of some of the shards that this peer has a record of.
func (n *Node) holdersOf(wanted func(*routing.Record) bool) map[peer.ID]bool {
	holders := map[peer.ID]bool{}
	for _, record := range n.router.Table().All() {
		if wanted(record) {
			for _, p := range record.Peers(routing.State.Present) {
				holders[p] = true
			}
		}
	}
	return holders
}

// Peers asks the peers that this one knows, and those that they share shards with, for their
// state. No peer knows a large overlay whole, so at most 128 are asked.
func (n *Node) Peers(ctx context.Context) (Roster, error) {
	ctx, done, err := n.begin(ctx)
	if err != nil {
		return Roster{}, err
	}
	defer done()
	own, err := n.serveIntroduction(ctx, "", struct{}{})
	if err != nil {
		return Roster{}, err
	}
	answers := map[peer.ID]*introduction{n.overlay.Self(): &own} // nil for no answer
	known := n.holdersOf(func(*routing.Record) bool { return true })
	for _, p := range n.overlay.Connected() {
		known[p] = true
	}
	for {
		unasked := slices.DeleteFunc(slices.Sorted(maps.Keys(known)), func(p peer.ID) bool { _, asked := answers[p]; return asked })
		room := min(len(unasked), maxListedPeers-len(answers))
		if room == 0 {
			return Roster{n.list(answers), len(unasked)}, context.Cause(ctx)
		}
		for p, answer := range n.askToIntroduce(ctx, unasked[:room]) {
			if answers[p] = answer; answer != nil {
				n.overlay.Learn(answer.CoHolders...)
				for _, contact := range answer.CoHolders {
					known[contact.Peer] = true
				}
			}
		}
	}
}

func (n *Node) askToIntroduce(ctx context.Context, peers []peer.ID) map[peer.ID]*introduction {
	answers := map[peer.ID]*introduction{}
	var mu sync.Mutex
	var asking errgroup.Group
	asking.SetLimit(peersAskedAtOnce)
	for _, p := range peers {
		asking.Go(func() error {
			answer, err := introduce.Call(rpc.WithPace(ctx, rpc.Brisk), n.endpoint, p, struct{}{})
			mu.Lock()
			defer mu.Unlock()
			if answers[p] = nil; err == nil {
				answers[p] = &answer
			}
			return nil
		})
	}
	_ = asking.Wait() // a failed call is an answer
	return answers
}

// list leaves out a silent peer that has been replaced: one that only this peer's old records
// name, of shards whose other holders say otherwise.
func (n *Node) list(answers map[peer.ID]*introduction) (peers []Peer) {
	isMissed := n.holdersOf(func(r *routing.Record) bool {
		return !slices.ContainsFunc(r.Peers(routing.State.Present), func(p peer.ID) bool { return answers[p] != nil })
	})
	for p, answer := range answers {
		if answer != nil {
			answer.Self.ID = p.String()
			for _, contact := range answer.CoHolders {
				isMissed[contact.Peer] = true
			}
		}
	}
	for p, answer := range answers {
		switch {
		case p == n.overlay.Self():
		case answer != nil:
			peers = append(peers, answer.Self)
		case isMissed[p]:
			peers = append(peers, Peer{ID: p.String(), Silent: true})
		}
	}
	slices.SortFunc(peers, func(a, b Peer) int { return strings.Compare(a.ID, b.ID) })
	return slices.Insert(peers, 0, answers[n.overlay.Self()].Self)
}
