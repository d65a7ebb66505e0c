package remote

import (
	"context"

	"github.com/triplemesh/triplemesh/internal/limits"
)

// traits are what an endpoint has shown of itself. All expire together, since its software or
// settings may change. The zero value is an endpoint of which nothing is known.
type traits struct {
	accept     int  // the first of accepts that it has not refused
	lacksGet   bool // it has refused the method, and taken the other
	lacksPost  bool
	doubtsPost bool // it has refused a POST that was too long for a GET, and taken no query since
	refusedGet int  // the length of the shortest GET that was too long, or 0
	isVirtuoso bool

	lacksValues, hasValues          bool
	hasProbedStrings, splitsStrings bool

	mostRows   int  // that it has sent in one response
	rowLimit   int  // at which it has cut a response, or 0
	isGauged   bool // no gauge can raise mostRows
	doubts     int  // responses that had to be checked
	cannedRows int  // that it sends for every query, or 0

	// probing is held during a probe of these, for whose result others wait.
	probing chan struct{}
}

// learn changes what is known of the endpoint.
func (e *Endpoint) learn(change func(*traits)) {
	c := e.client
	c.mutex.Lock()
	defer c.mutex.Unlock()
	now := c.now()
	t, ok := c.traits.get(e.identity, now)
	if !ok {
		t = &traits{probing: make(chan struct{}, 1)}
		c.traits.put(e.identity, t, now.Add(limits.TraitsTime))
	}
	change(t)
}

func (e *Endpoint) known() (known traits) {
	e.learn(func(t *traits) { known = *t })
	return known
}

// inTurn calls probe when no other is under way, unless ctx ends first.
func (e *Endpoint) inTurn(ctx context.Context, probe func(known traits)) {
	probing := e.known().probing
	select {
	case probing <- struct{}{}:
		defer func() { <-probing }()
		probe(e.known())
	case <-ctx.Done():
	}
}
