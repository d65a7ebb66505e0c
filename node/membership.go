package node

import (
	"bytes"
	"cmp"
	"context"
	"crypto/rand"
	"errors"
	"fmt"
	"io/fs"
	"os"

	"github.com/libp2p/go-libp2p/core/crypto"
	"github.com/libp2p/go-libp2p/core/peer"

	"github.com/triplemesh/triplemesh/internal/dht"
	"github.com/triplemesh/triplemesh/internal/folder"
	"github.com/triplemesh/triplemesh/internal/keyspace"
	"github.com/triplemesh/triplemesh/internal/routing"
	"github.com/triplemesh/triplemesh/internal/rpc"
	"github.com/triplemesh/triplemesh/internal/store"
)

// A membership is what all peers of an overlay have in common.
type membership struct {
	Secret []byte `cbor:"-"`
	// Founder held the first shards. It has no other part to play.
	Founder             peer.ID
	Replicas, ShardSize int
	// HasStore is set once this peer could have become a holder.
	HasStore bool `cbor:"-"`
	// These are this peer's own too.
	IsLight, HasLeft bool `cbor:"-"`

	roots routing.News // for a peer that has just joined
}

const welcome = rpc.Method[dht.Contact, greeting](rpc.Welcome)

type greeting struct {
	Membership membership
	Roots      routing.News // the first shard of each index
	Dialled    bool         // the joiner could be dialled back
}

func (g greeting) Check() error { return errors.Join(g.Membership.check(), g.Roots.Check()) }

func (m membership) check() error {
	if m.Founder == "" || m.Replicas < 1 || m.ShardSize < minShardSize {
		return errors.New("the overlay's settings are incomplete")
	}
	return nil
}

func (n *Node) serveWelcome(ctx context.Context, _ peer.ID, joiner dht.Contact) (greeting, error) {
	var roots []keyspace.Range
	for _, index := range keyspace.AllIndexes() {
		first := index.Range().Start
		roots = append(roots, keyspace.Range{Start: first, End: first + "\x00"})
	}
	return greeting{n.membership, n.router.About(roots), len(joiner.Addresses) > 0 && n.overlay.CanDial(ctx, joiner)}, nil
}

// connect puts the peer on the network. On a new folder, it founds or joins an overlay.
func (n *Node) connect(ctx context.Context, config Config, invitation *dht.Invitation) error {
	if err := os.Remove(n.folder.Path(folder.Invitation)); err != nil && !errors.Is(err, fs.ErrNotExist) {
		return err
	}
	isMember, err := n.folder.Read(folder.Overlay, &n.membership)
	if err != nil {
		return err
	}
	secret, err := n.secret(isMember, invitation)
	if err != nil {
		return err
	}
	if err := n.takeRole(config.Light, isMember, invitation != nil); err != nil {
		return err
	}
	identity, err := n.identity(config, isMember)
	if err != nil {
		return err
	}
	if err := n.listen(config, dht.Config{Identity: identity, Secret: secret}); err != nil {
		return err
	}
	n.endpoint = rpc.NewEndpoint(n.overlay)
	if isMember {
		return nil
	}

	isLight := n.membership.IsLight
	n.membership = membership{
		Founder: n.overlay.Self(), Replicas: cmp.Or(config.Replicas, DefaultReplicas), ShardSize: cmp.Or(config.ShardSize, DefaultShardSize),
	}
	if invitation != nil {
		if err := n.join(ctx, invitation.Inviter); err != nil {
			return err
		}
	}
	n.membership.Secret, n.membership.IsLight = secret[:], isLight
	return n.folder.Write(folder.Overlay, n.membership)
}

// takeRole settles whether the peer is light, and lets one that has left come back only if it is invited.
func (n *Node) takeRole(wantsLight, isMember, isInvited bool) error {
	m := &n.membership
	switch {
	case !isMember && wantsLight && !isInvited:
		return errors.New("a light peer stores nothing, so it cannot found an overlay: give --join")
	case !isMember:
		m.IsLight = wantsLight
	case wantsLight && !m.IsLight:
		return fmt.Errorf("the peer in %s is one that stores shards: let it leave, and give the light one another --data", n.folder)
	case m.HasLeft && !isInvited:
		return fmt.Errorf("the peer in %s has left its overlay: give --join to enter it again, or another --data", n.folder)
	case m.HasLeft:
		m.HasLeft = false
		return n.folder.Write(folder.Overlay, n.membership)
	}
	return nil
}

func (n *Node) secret(isMember bool, invitation *dht.Invitation) (dht.Secret, error) {
	var secret dht.Secret
	switch {
	case !isMember && exists(n.folder.Path(folder.Store)):
		return secret, fmt.Errorf("%s is missing from a folder that has data: restore it from a backup", n.folder.Path(folder.Overlay))
	case !isMember && invitation == nil:
		return dht.NewSecret(), nil
	case !isMember:
		return invitation.Secret, nil
	case copy(secret[:], n.membership.Secret) != len(secret) || n.membership.check() != nil:
		return secret, fmt.Errorf("%s is damaged: restore it from a backup", n.folder.Path(folder.Overlay))
	case invitation != nil && invitation.Secret != secret:
		return secret, fmt.Errorf("the peer in %s belongs to another overlay than the invitation: leave out --join, or give another --data", n.folder)
	}
	return secret, nil
}

// openStore refuses to start afresh where entries have vanished: other peers
// count on this one as a holder, and it would answer that there is nothing.
func (n *Node) openStore(options store.Options) (*store.Store, error) {
	dir := n.folder.Path(folder.Store)
	if files, _ := os.ReadDir(dir); n.membership.HasStore && len(files) == 0 {
		return nil, fmt.Errorf("%s is missing or empty, so this peer has lost its entries: join anew with an empty folder", dir)
	}
	entries, err := store.Open(dir, options)
	if err != nil {
		return nil, err
	}
	n.onClose(entries.Close)
	if n.membership.HasStore {
		return entries, nil
	}
	n.membership.HasStore = true
	return entries, n.folder.Write(folder.Overlay, n.membership)
}

func exists(path string) bool {
	_, err := os.Stat(path)
	return err == nil
}

func (n *Node) identity(config Config, isMember bool) (crypto.PrivKey, error) {
	var saved struct{ PrivateKey []byte }
	switch found, err := n.folder.Read(folder.Identity, &saved); {
	case err != nil:
		return nil, err
	case found:
		return crypto.UnmarshalPrivateKey(saved.PrivateKey)
	case isMember:
		return nil, fmt.Errorf("%s is missing: restore it from a backup, or join anew with an empty folder", n.folder.Path(folder.Identity))
	}
	random := rand.Reader
	if config.seat != nil {
		random = bytes.NewReader(config.seat.Seed[:])
	}
	key, _, err := crypto.GenerateEd25519Key(random)
	if err != nil {
		return nil, err
	}
	if saved.PrivateKey, err = crypto.MarshalPrivateKey(key); err != nil {
		return nil, err
	}
	return key, n.folder.Write(folder.Identity, saved)
}

// join learns the overlay's settings from the inviter.
func (n *Node) join(ctx context.Context, inviter dht.Contact) error {
	if err := n.overlay.Enter(ctx, inviter); err != nil {
		return err
	}
	greeted, err := welcome.Call(ctx, n.endpoint, inviter.Peer, n.overlay.Contact(n.overlay.Self()))
	if err != nil && n.endpoint.OtherVersion(inviter.Peer) {
		return fmt.Errorf("the inviting peer does not speak %s: run the same release of triplemesh on both", rpc.Protocol)
	}
	if err != nil {
		return fmt.Errorf("joining: %w", err)
	}
	if !greeted.Dialled && !n.overlay.IsLight() {
		return fmt.Errorf("the inviting peer cannot dial this one back at %v: open that port, or forward one and give its outer address with --announce, or join with --light", n.overlay.Addresses())
	}
	n.membership = greeted.Membership
	n.membership.roots = greeted.Roots
	return nil
}

// enter finds the other peers, now that this one answers them.
func (n *Node) enter(ctx context.Context, invitation *dht.Invitation) error {
	if justJoined := n.membership.roots.Records != nil; justJoined {
		return n.router.Hear(n.membership.roots)
	}
	// For a member, an invitation is one more address to try.
	if invitation != nil {
		if err := n.overlay.Enter(ctx, invitation.Inviter); err != nil {
			log.Infow("the inviter is out of reach", "error", err)
		}
	}
	return n.overlay.Rejoin(ctx)
}

// Invitation returns the line with which others join. It holds the overlay's
// secret: whoever has it can read and write everything.
func (n *Node) Invitation() (string, error) {
	inviter := n.overlay.Self()
	if n.overlay.IsLight() { // nobody can dial it
		for _, member := range n.overlay.Neighbours() {
			if inviter = member; n.overlay.IsConnected(member) {
				break
			}
		}
	}
	return dht.Invitation{Inviter: n.overlay.Contact(inviter), Secret: dht.Secret(n.membership.Secret)}.Encode()
}

// publishInvitation leaves the invitation in the folder, for the invite command.
func (n *Node) publishInvitation() error {
	invitation, err := n.Invitation()
	if err != nil {
		return err
	}
	return n.folder.Write(folder.Invitation, invitation)
}
