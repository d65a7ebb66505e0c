package memnet

// Usage is what one host has made of the network, both ways together.
type Usage struct {
	// Packets are writes to a connection. Bytes have the encryption and the multiplexer in them, and no headers of TCP.
	Packets, Bytes int64
	// Handshakes counts the connections that it has had, and Connections those that are open.
	Handshakes, Connections int64
}

// Usage returns the counts of the i-th host since it started.
func (n *Network) Usage(i int) Usage {
	n.mu.Lock()
	defer n.mu.Unlock()
	p := n.ports[socketOf(i).String()]
	return Usage{p.packets.Load(), p.bytes.Load(), p.handshakes, int64(len(p.conns))}
}

func (p *port) count(bytes int) {
	if p != nil {
		p.packets.Add(1)
		p.bytes.Add(int64(bytes))
	}
}
