package dht

import (
	"errors"
	"io/fs"
	"os"
	"path/filepath"
	"testing"

	"github.com/libp2p/go-libp2p/core/peer"

	"github.com/triplemesh/triplemesh/internal/memnet"
)

// seen returns the i-th peer at the given address.
func seen(i, address int) peer.AddrInfo {
	return peer.AddrInfo{ID: peer.ID([]byte{0, 1, byte(i)}), Addrs: at(memnet.Address(address))}
}

func openBook(t *testing.T, path string) *addressBook {
	t.Helper()
	book, err := openAddressBook(path)
	must(t, err)
	return book
}

func TestFullBookForgetsThePeerSeenLongestAgo(t *testing.T) {
	path := filepath.Join(t.TempDir(), "peers.json")
	book := openBook(t, path)
	var present []peer.AddrInfo
	for i := range addressBookSize {
		present = append(present, seen(i, i))
	}
	must(t, book.update(present))
	must(t, book.update(present[2:]))
	moved, newcomer := seen(0, 1000), seen(addressBookSize, 1001)
	must(t, book.update([]peer.AddrInfo{moved, newcomer}))

	book = openBook(t, path)
	for _, want := range []peer.AddrInfo{moved, newcomer, {ID: present[1].ID}, present[2], present[addressBookSize-1]} {
		if got := book.find(want.ID); got.String() != want.String() {
			t.Errorf("got %v, want %v", got, want)
		}
	}
}

func TestUnchangedBookIsNotWrittenAgain(t *testing.T) {
	path := filepath.Join(t.TempDir(), "peers.json")
	book := openBook(t, path)
	must(t, book.update([]peer.AddrInfo{seen(0, 0)}))
	must(t, os.Remove(path))
	must(t, book.update(nil))
	if _, err := os.Stat(path); !errors.Is(err, fs.ErrNotExist) {
		t.Errorf("the file is back: %v", err)
	}
}

func TestDamagedBookSaysWhatToDo(t *testing.T) {
	config := onLoopback(t, 0)
	must(t, os.WriteFile(config.AddressBook, []byte("[{"), 0o600))
	_, err := Open(config)
	wantError(t, err, config.AddressBook, "delete it")
}
