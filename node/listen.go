package node

import (
	"errors"
	"fmt"
	"slices"
	"syscall"

	"github.com/triplemesh/triplemesh/internal/dht"
	"github.com/triplemesh/triplemesh/internal/folder"
)

// listening is what a peer keeps of its own addresses.
type listening struct {
	Listen   []string // as asked for
	Bound    []string // the same, with the ports that they got
	Announce []string
}

// listen opens the overlay, on the ports of the last start if it can: other
// peers have those in their address books.
func (n *Node) listen(config Config, network dht.Config) error {
	kept := listening{Listen: []string{defaultListen}}
	if _, err := n.folder.Read(folder.Listening, &kept); err != nil {
		return err
	}
	if len(config.Listen) > 0 && !slices.Equal(config.Listen, kept.Listen) {
		kept = listening{Listen: config.Listen}
	}
	if len(config.Announce) > 0 {
		kept.Announce = config.Announce
	}
	network.AddressBook = n.folder.Path(folder.AddressBook)
	if config.seat != nil {
		network.Transport = config.seat.Network.Transport(config.seat.Number)
		network.Slowness = config.seat.Slowness
	}

	if n.membership.IsLight {
		kept = listening{}
	}

	var err error
	if len(kept.Bound) > 0 {
		n.overlay, err = openOverlay(network, kept.Bound, kept.Announce)
	}
	if _, taken := errors.AsType[*dht.ListenError](err); taken || len(kept.Bound) == 0 {
		n.overlay, err = openOverlay(network, kept.Listen, kept.Announce)
	}
	if failure, ok := errors.AsType[*dht.ListenError](err); ok && errors.Is(err, syscall.EADDRINUSE) {
		return fmt.Errorf("the port of %s is in use: stop what is using it, or give another --listen", failure.Address)
	}
	if err != nil {
		return err
	}
	n.onClose(n.overlay.Close)

	kept.Bound = nil
	for _, address := range n.overlay.Bound() {
		kept.Bound = append(kept.Bound, address.String())
	}
	return n.folder.Write(folder.Listening, kept)
}

func openOverlay(network dht.Config, listen, announce []string) (_ *dht.Overlay, err error) {
	if network.Listen, err = parseAddresses(listen); err != nil {
		return nil, err
	}
	if network.Announce, err = parseAddresses(announce); err != nil {
		return nil, err
	}
	return dht.Open(network)
}
