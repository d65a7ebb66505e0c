package simulate

import "github.com/triplemesh/triplemesh/internal/memnet"

// Network gives the tests its counters, and a latency that no lookup announces.
func (o *Overlay) Network() *memnet.Network { return o.network }

// InVirtualTime keeps the timing of real peers, however many there are.
func (c Config) InVirtualTime() Config {
	c.isInVirtualTime = true
	return c
}

// Misinformed gives the peers' cost models random figures. Plans then take all
// sorts of ways, which must not change an answer.
func (c Config) Misinformed() Config {
	c.isMisinformed = true
	return c
}

// IsMisinformed reports whether Misinformed made c.
func (c Config) IsMisinformed() bool { return c.isMisinformed }

// SeedOf returns what determines the i-th peer's identity.
func (c Config) SeedOf(i int) [32]byte { return c.seedOf(i) }

// Dir returns the folder that has those of all peers.
func (o *Overlay) Dir() string { return o.dir }
