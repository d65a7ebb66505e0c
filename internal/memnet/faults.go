package memnet

import (
	"maps"
	"math/rand/v2"
	"slices"
	"time"
)

// retransmission is the least time that TCP waits before it sends a lost packet again.
const retransmission = 200 * time.Millisecond

// A way leads from one host to another, by their addresses.
type way struct{ from, to string }

// SetLoss makes each write get lost with a probability. As over TCP it is then
// sent again, after a wait that doubles each time, and holds up those behind it.
func (n *Network) SetLoss(probability float64, seed uint64) {
	n.mu.Lock()
	defer n.mu.Unlock()
	n.loss, n.dice = probability, rand.New(rand.NewPCG(seed, 0))
}

// delay returns the time that bytes take which are written now.
func (n *Network) delay() time.Duration {
	n.mu.Lock()
	defer n.mu.Unlock()
	delay := n.latency
	for wait := retransmission + 2*n.latency; n.loss > 0 && n.dice.Float64() < n.loss; wait *= 2 {
		delay += wait
	}
	return delay
}

// Block keeps all bytes from the i-th host from reaching the j-th, or lets them
// through again. Nobody is told: connections stall, and dials hang.
func (n *Network) Block(i, j int, isBlocked bool) {
	n.mu.Lock()
	defer n.mu.Unlock()
	if w := (way{socketOf(i).String(), socketOf(j).String()}); isBlocked {
		n.blocked[w] = true
	} else {
		delete(n.blocked, w)
	}
	close(n.changed)
	n.changed = make(chan struct{})
}

// isOpen also returns a channel that is closed when that may have changed.
func (n *Network) isOpen(w way) (bool, <-chan struct{}) {
	n.mu.Lock()
	defer n.mu.Unlock()
	return !n.blocked[w], n.changed
}

// Unplug ends the i-th host's part in the network at once, as the end of its
// process would. What it has sent still arrives. A new host may take its address.
func (n *Network) Unplug(i int) {
	n.mu.Lock()
	p := n.ports[socketOf(i).String()]
	n.mu.Unlock()
	if p != nil {
		p.unplug()
	}
}

// UnplugAll unplugs every host.
func (n *Network) UnplugAll() {
	n.mu.Lock()
	ports := slices.Collect(maps.Values(n.ports))
	n.mu.Unlock()
	for _, p := range ports {
		p.unplug()
	}
}

func (p *port) unplug() {
	p.network.mu.Lock()
	p.isUnplugged = true
	conns := p.conns
	p.conns = nil
	p.network.mu.Unlock()
	for c := range conns {
		_ = c.Close() // it cannot fail
	}
}

// adopt makes a connection end with its port, and reports whether that is still there.
func (p *port) adopt(c *conn) bool {
	p.network.mu.Lock()
	defer p.network.mu.Unlock()
	if c.port = p; !p.isUnplugged {
		p.conns[c] = true
		p.handshakes++
	}
	return !p.isUnplugged
}
