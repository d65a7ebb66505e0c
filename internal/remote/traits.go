package remote

import (
	"github.com/triplemesh/triplemesh/internal/limits"
)

// traits are what an endpoint has shown of itself. All expire together, since its software or
// settings may change. The zero value is an endpoint of which nothing is known.
type traits struct {
	accept     int  // the first of accepts that it has not refused
	lacksGet   bool // it has refused the method
	lacksPost  bool
	refusedGet int // the length of the shortest GET that was too long, or 0
	isVirtuoso bool

	lacksValues, hasValues bool

	mostRows int  // that it has sent in one response
	rowLimit int  // at which it has cut a response, or 0
	isGauged bool // no gauge can raise mostRows
	doubts   int  // responses that had to be checked
	// gauging is held while a gauge is under way, for which others wait.
	gauging chan struct{}
}

// learn changes what is known of the endpoint.
func (e *Endpoint) learn(change func(*traits)) {
	c := e.client
	c.mutex.Lock()
	defer c.mutex.Unlock()
	now := c.now()
	t, ok := c.traits.get(e.identity, now)
	if !ok {
		t = &traits{gauging: make(chan struct{}, 1)}
		c.traits.put(e.identity, t, now.Add(limits.TraitsTime))
	}
	change(t)
}

func (e *Endpoint) known() (known traits) {
	e.learn(func(t *traits) { known = *t })
	return known
}
