// Package dht runs the libp2p host and the Kademlia overlay of one peer:
// identity, joining, closest peers and streams. It knows no RDF.
//
// An overlay is private. Every connection is encrypted with its secret, and
// the DHT has a protocol name of its own, so a peer never meets the public
// IPFS network.
package dht

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"slices"
	"sync"
	"sync/atomic"
	"time"

	"github.com/libp2p/go-libp2p"
	kad "github.com/libp2p/go-libp2p-kad-dht"
	pb "github.com/libp2p/go-libp2p-kad-dht/pb"
	kbucket "github.com/libp2p/go-libp2p-kbucket"
	"github.com/libp2p/go-libp2p/core/crypto"
	"github.com/libp2p/go-libp2p/core/host"
	"github.com/libp2p/go-libp2p/core/peer"
	"github.com/multiformats/go-multiaddr"

	"github.com/triplemesh/triplemesh/internal/logs"
)

var log = logs.Overlay

// Config describes a peer's place on the network.
type Config struct {
	Identity crypto.PrivKey
	Secret   Secret
	// Listen is empty for a light peer. That dials others, and is in nobody's routing table.
	Listen []multiaddr.Multiaddr
	// Announce, if set, is told to other peers in place of the Listen addresses.
	Announce []multiaddr.Multiaddr
	// AddressBook is the file in which other peers' addresses are kept.
	AddressBook string
	// Transport replaces TCP, for a simulated network.
	Transport libp2p.Option
	// Slowness, if above 1, is for one of very many peers that share a machine. See [Overlay.Stretch].
	Slowness int
}

// An Overlay is one peer's view of the overlay.
type Overlay struct {
	// Lookups counts those of the peers closest to a name.
	Lookups atomic.Int64

	host host.Host
	kad  *kad.IpfsDHT
	// messenger sends single requests of Kademlia's.
	messenger *pb.ProtocolMessenger
	book      *addressBook
	lost      chan peer.ID // peers that did not answer at their known addresses

	remembered sync.Map // a set of peers
	used       sync.Map // whether each connection has been since the last trim

	secret   Secret
	slowness int
	overTCP  bool // false on a simulated network, where no socket may be opened

	stop    context.CancelFunc
	running sync.WaitGroup
}

const (
	// lookupTimeout bounds a Kademlia lookup, which silent peers can hold up for
	// half a minute. What it has found by then is used.
	lookupTimeout = 3 * time.Second
	// requestsAtOnce is half of kad-dht's default, since each may cost a handshake.
	requestsAtOnce = 5
)

// Open starts listening. It contacts no peer before Enter or Rejoin.
func Open(config Config) (*Overlay, error) {
	book, err := openAddressBook(config.AddressBook)
	if err != nil {
		return nil, err
	}
	h, err := newHost(config)
	if err != nil {
		return nil, err
	}
	mode := kad.ModeServer
	if len(config.Listen) == 0 {
		mode = kad.ModeClient
	}
	table, err := kad.New(h,
		kad.Mode(mode),
		kad.ProtocolPrefix("/triplemesh"),
		kad.Concurrency(requestsAtOnce),
		kad.DisableProviders(),
		kad.DisableValues(),
		// Its own refreshes come with every change of address or table, which
		// swamps an overlay that is starting. See refresh.
		kad.DisableAutoRefresh())
	if err != nil {
		return nil, errors.Join(fmt.Errorf("starting the DHT: %w", err), h.Close())
	}
	messenger, err := pb.NewProtocolMessenger(table.MessageSender())
	if err != nil {
		return nil, errors.Join(fmt.Errorf("starting the DHT: %w", err), table.Close(), h.Close())
	}
	ctx, stop := context.WithCancel(context.Background())
	o := &Overlay{host: h, kad: table, messenger: messenger, book: book, lost: make(chan peer.ID, 16), stop: stop}
	o.secret, o.slowness, o.overTCP = config.Secret, max(1, config.Slowness), config.Transport == nil
	o.running.Go(func() { o.upkeep(ctx) })
	o.running.Go(func() { o.searchForLost(ctx) })
	return o, nil
}

// Close leaves the network.
func (o *Overlay) Close() error {
	o.stop()
	o.running.Wait()
	return errors.Join(o.saveAddresses(), o.kad.Close(), o.host.Close())
}

// Stretch returns a period of background work, or a time to wait for another
// peer, as it holds for this one. That is the same outside a large simulation.
func (o *Overlay) Stretch(d time.Duration) time.Duration { return d * time.Duration(o.slowness) }

// Self returns this peer's ID.
func (o *Overlay) Self() peer.ID { return o.host.ID() }

// IsLight reports whether this peer cannot be dialled.
func (o *Overlay) IsLight() bool { return o.kad.Mode() == kad.ModeClient }

// Bound returns the addresses that this peer listens on, with their real ports.
func (o *Overlay) Bound() []multiaddr.Multiaddr { return o.host.Network().ListenAddresses() }

// Addresses returns the addresses that other peers are told.
func (o *Overlay) Addresses() []multiaddr.Multiaddr { return o.host.Addrs() }

// Connected returns the peers that this one has a connection to.
func (o *Overlay) Connected() []peer.ID { return o.host.Network().Peers() }

// Neighbours returns the peers in the Kademlia routing table, sorted by ID.
func (o *Overlay) Neighbours() []peer.ID {
	return slices.Sorted(slices.Values(o.kad.RoutingTable().ListPeers()))
}

// Nearest returns so many of the neighbours, those closest to this peer.
func (o *Overlay) Nearest(count int) []peer.ID {
	return o.kad.RoutingTable().NearestPeers(o.kad.PeerKey(), count)
}

// Closest looks up the peers closest to a name, the closest first. This one is
// among them unless it is light. Some of them may be dead.
func (o *Overlay) Closest(ctx context.Context, name string) ([]peer.ID, error) {
	o.Lookups.Add(1)
	bounded, cancel := context.WithTimeout(ctx, o.Stretch(lookupTimeout))
	defer cancel()
	found, err := o.kad.GetClosestPeers(bounded, name)
	alone := errors.Is(err, kbucket.ErrLookupFailure)
	if ctx.Err() != nil || err != nil && !alone && bounded.Err() == nil {
		return nil, fmt.Errorf("looking up the closest peers: %w", cmp.Or(context.Cause(ctx), err))
	}
	if !o.IsLight() {
		found = append(found, o.Self())
	}
	return ByDistance(name, found), nil
}

// ByDistance returns the distinct peers sorted by Kademlia's distance to a
// name, the closest first. All peers agree on this order.
func ByDistance(name string, peers []peer.ID) []peer.ID {
	return slices.Compact(kbucket.SortClosestPeers(peers, kbucket.ConvertKey(name)))
}

// Remember keeps a peer's address on disk, or stops doing so.
func (o *Overlay) Remember(p peer.ID, remember bool) {
	if remember {
		o.remembered.LoadOrStore(p, nil)
	} else {
		o.remembered.Delete(p)
	}
}
