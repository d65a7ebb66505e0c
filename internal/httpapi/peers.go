package httpapi

import (
	"context"
	"net/http"
	"slices"
	"sync"
	"time"

	"github.com/triplemesh/triplemesh/node"
)

// rosterAge bounds how often readers can make this peer call all others.
const rosterAge = time.Second

// A rosterCache holds the latest list of peers.
type rosterCache struct {
	mu     sync.Mutex
	roster node.Roster
	made   time.Time
}

func (c *rosterCache) get(ctx context.Context, peer *node.Node) (node.Roster, error) {
	c.mu.Lock()
	defer c.mu.Unlock()
	if time.Since(c.made) >= rosterAge {
		// Finished even for a reader who hangs up, who could else begin one after another.
		roster, err := peer.Peers(context.WithoutCancel(ctx))
		if err != nil {
			return node.Roster{}, err
		}
		c.roster, c.made = roster, time.Now()
	}
	return c.roster, nil
}

// listPeers tells other members' addresses only to an administrator.
func (s *Server) listPeers(w http.ResponseWriter, r *http.Request, peer *node.Node) error {
	roster, err := s.roster.get(r.Context(), peer)
	if err != nil {
		return err
	}
	if s.mayAdminister(r) != nil {
		roster.Peers = slices.Clone(roster.Peers)
		for i := range roster.Peers {
			roster.Peers[i].Addresses = nil
		}
	}
	writeJSON(w, http.StatusOK, roster)
	return nil
}

// invite is a POST, so that no other origin's page can ever read it.
func invite(w http.ResponseWriter, _ *http.Request, peer *node.Node) error {
	invitation, err := peer.Invitation()
	if err == nil {
		w.Header().Set("Cache-Control", "no-store")
		writeText(w, invitation+"\n")
	}
	return err
}
