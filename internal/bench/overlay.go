package main

import (
	"context"
	"encoding/json"
	"fmt"
	"net/http"
	"os"
	"regexp"
	"slices"
	"time"
)

// manyPeers is the size of the overlay that is measured beside one peer.
const manyPeers = 8

type peer struct {
	*process
	address string
}

// An overlay is loaded through its first peer, and its endpoint is that of the last.
type overlay struct {
	peers []peer
	endpoint
}

var addressLine = regexp.MustCompile(`(http://\S+)/sparql`)

func (b *bench) startPeer(ctx context.Context, dir string, flags ...string) (peer, error) {
	p, err := b.start(ctx, dir, "Ready.", b.binary, slices.Concat(
		[]string{"serve", "--data", dir, "--http", "127.0.0.1:0", "--listen", "/ip4/127.0.0.1/tcp/0"}, b.serveFlags, flags)...)
	if err != nil {
		return peer{}, err
	}
	match := addressLine.FindStringSubmatch(p.log())
	if match == nil {
		return peer{}, fmt.Errorf("the peer printed no address:\n%s", lastLines(p.log()))
	}
	return peer{p, match[1]}, nil
}

func (b *bench) newOverlay(ctx context.Context, size int, founding ...string) (*overlay, error) {
	var peers []peer
	for flags := founding; len(peers) < size; {
		dir, err := os.MkdirTemp(b.dir, "peer")
		if err != nil {
			return nil, err
		}
		p, err := b.startPeer(ctx, dir, flags...)
		if err != nil {
			return nil, err
		}
		if peers = append(peers, p); len(peers) == 1 && size > 1 {
			invitation, err := output(ctx, b.binary, "invite", "--data", dir)
			if err != nil {
				return nil, err
			}
			flags = []string{"--join", invitation}
		}
	}
	o := b.overlayOf(peers...)
	return o, o.settle(ctx, b.timeout)
}

func (b *bench) overlayOf(peers ...peer) *overlay {
	name := "one peer"
	if len(peers) > 1 {
		name = fmt.Sprint(len(peers), " peers")
	}
	return &overlay{peers, endpoint{name: name, url: peers[len(peers)-1].address + "/sparql", client: b.client}}
}

// restart starts a single peer that has been stopped.
func (b *bench) restart(ctx context.Context, stopped *overlay, flags ...string) (*overlay, error) {
	p, err := b.startPeer(ctx, stopped.peers[0].dir, flags...)
	if err != nil {
		return nil, err
	}
	return b.overlayOf(p), nil
}

type status struct {
	Entries, Tombstones int
	Settled             bool
}

func (o *overlay) status(ctx context.Context, p peer) (s status, err error) {
	request, err := http.NewRequestWithContext(ctx, http.MethodGet, p.address+"/status", nil)
	if err != nil {
		return s, err
	}
	response, err := o.client.Do(request)
	if err != nil {
		return s, err
	}
	defer response.Body.Close()
	err = json.NewDecoder(response.Body).Decode(&s)
	return s, err
}

// settle waits for two rounds in which all peers are settled and the same, since work could hide from one.
func (o *overlay) settle(ctx context.Context, patience time.Duration) error {
	before := make([]status, len(o.peers))
	return await(ctx, patience, o.name+" to settle", func() (bool, error) {
		isQuiet := true
		for i, p := range o.peers {
			now, err := o.status(ctx, p)
			if err != nil {
				return false, err
			}
			isQuiet = isQuiet && now.Settled && now == before[i]
			before[i] = now
		}
		return isQuiet, nil
	})
}

// stop stops a single peer cleanly, and returns the size of its folder.
func (o *overlay) stop(patience time.Duration) (bytes float64, err error) {
	p := o.peers[0]
	if err := p.cmd.Process.Signal(os.Interrupt); err != nil {
		return 0, err
	}
	if err := p.awaitEnd(patience); err != nil {
		return 0, err
	}
	return folderSize(p.dir)
}

func (o *overlay) discard() {
	for _, p := range o.peers {
		p.discard()
	}
}
