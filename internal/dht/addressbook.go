package dht

import (
	"encoding/json"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"slices"
	"sync"

	"github.com/libp2p/go-libp2p/core/peer"
	"github.com/multiformats/go-multiaddr"

	"github.com/triplemesh/triplemesh/internal/durable"
)

// addressBookSize is about the routing table of a large overlay. The book is a
// way back in, not a list of members.
const addressBookSize = 160

// An addressBook keeps the addresses of the peers that were seen last.
type addressBook struct {
	path string

	mu    sync.Mutex
	peers []peer.AddrInfo
	saved []peer.AddrInfo
}

func openAddressBook(path string) (*addressBook, error) {
	book := &addressBook{path: path}
	content, err := os.ReadFile(path)
	if errors.Is(err, fs.ErrNotExist) {
		return book, nil
	}
	if err == nil {
		err = json.Unmarshal(content, &book.peers)
		book.saved = book.peers
	}
	if err != nil {
		return nil, fmt.Errorf("cannot read the address book %s (delete it, and start once with --join): %w", path, err)
	}
	return book, nil
}

func (b *addressBook) all() []peer.AddrInfo {
	b.mu.Lock()
	defer b.mu.Unlock()
	return slices.Clone(b.peers)
}

func (b *addressBook) find(p peer.ID) peer.AddrInfo {
	for _, info := range b.all() {
		if info.ID == p {
			return info
		}
	}
	return peer.AddrInfo{ID: p}
}

// update puts the peers that are present first, and saves the book if that changed it.
func (b *addressBook) update(present []peer.AddrInfo) error {
	b.mu.Lock()
	defer b.mu.Unlock()
	isPresent := map[peer.ID]bool{}
	for _, info := range present {
		slices.SortFunc(info.Addrs, multiaddr.Multiaddr.Compare)
		isPresent[info.ID] = true
	}
	absent := slices.DeleteFunc(slices.Clone(b.peers), func(info peer.AddrInfo) bool { return isPresent[info.ID] })
	b.peers = slices.Concat(present, absent)
	b.peers = b.peers[:min(len(b.peers), addressBookSize)]
	if slices.EqualFunc(b.peers, b.saved, isSame) {
		return nil
	}
	content, err := json.MarshalIndent(b.peers, "", "  ")
	if err != nil {
		return err
	}
	if err := durable.WriteFile(b.path, content); err != nil {
		return err
	}
	b.saved = b.peers
	return nil
}

func isSame(a, b peer.AddrInfo) bool {
	return a.ID == b.ID && slices.EqualFunc(a.Addrs, b.Addrs, multiaddr.Multiaddr.Equal)
}
