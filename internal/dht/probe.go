package dht

import (
	"context"
	"io"
	"slices"
	"sync"

	"github.com/libp2p/go-libp2p/p2p/net/pnet"
	"github.com/multiformats/go-multiaddr"
	manet "github.com/multiformats/go-multiaddr/net"
)

// A greeting is what a libp2p host says first on every connection. Reading it
// tells what libp2p does not: who is at an address, apart from any connection
// that exists already.
type greeting int

const (
	noGreeting greeting = iota
	ourSecret
	otherSecret // makes the greeting noise
)

// CanDial reports whether a peer takes connections at one of its addresses. One
// that has dialled this peer may still be behind a firewall.
func (o *Overlay) CanDial(ctx context.Context, contact Contact) bool {
	// Two machines may list the same loopback address.
	addresses := slices.DeleteFunc(contact.info().Addrs, func(address multiaddr.Multiaddr) bool {
		return slices.ContainsFunc(o.Addresses(), address.Equal)
	})
	return !o.overTCP || o.findGreeting(ctx, addresses, ourSecret) != nil
}

// findGreeting returns one of the addresses that gives the wanted greeting, or nil.
func (o *Overlay) findGreeting(ctx context.Context, addresses []multiaddr.Multiaddr, wanted greeting) (found multiaddr.Multiaddr) {
	if !o.overTCP {
		return nil
	}
	// A greeting takes two round trips, and a dial four.
	ctx, cancel := context.WithTimeout(ctx, dialTimeout/2)
	defer cancel()
	var first sync.Once
	var probes sync.WaitGroup
	for _, address := range addresses {
		probes.Go(func() {
			if o.readGreeting(ctx, address) == wanted {
				first.Do(func() { found = address })
				cancel()
			}
		})
	}
	probes.Wait()
	return found
}

func (o *Overlay) readGreeting(ctx context.Context, address multiaddr.Multiaddr) greeting {
	const expected = "\x13/multistream/1.0.0\n"
	raw, err := new(manet.Dialer).DialContext(ctx, address)
	if err != nil {
		return noGreeting
	}
	defer raw.Close()
	defer context.AfterFunc(ctx, func() { _ = raw.Close() })()
	conn, err := pnet.NewProtectedConn(o.secret[:], raw)
	if err != nil {
		return noGreeting
	}
	heard := make([]byte, len(expected))
	if _, err := io.ReadFull(conn, heard); err != nil {
		return noGreeting
	}
	if string(heard) != expected {
		return otherSecret
	}
	return ourSecret
}
