package remote

import (
	"context"
	"errors"
	"slices"

	"github.com/triplemesh/triplemesh/internal/limits"
	"github.com/triplemesh/triplemesh/internal/sparql"
	"github.com/triplemesh/triplemesh/triples"
)

// askColumn is that of the table with which old Virtuoso answers ASK.
const askColumn = "__ASK_RETVAL"

// A verdict is the answer to ASK. Only a no can be stale: what it lacks would not change a yes.
type verdict struct{ yes, isStale bool }

// A flight is a probe that is under way.
type flight struct {
	done chan struct{}
	verdict
	err error
	// isAbandoned says that the query that sent it has ended, so that another must.
	isAbandoned bool
}

// Has reports whether the endpoint has a match for a pattern. The answer is kept for a
// while, and queries that ask the same at the same time share one request.
func (e *Endpoint) Has(ctx context.Context, pattern sparql.Triple) (bool, error) {
	if cannotMatch(pattern) {
		return false, nil
	}
	where := group(numbered(variablesOf(pattern), 0).elements([]sparql.Triple{pattern}, nil)...)
	key := digestOf(string(e.identity[:]) + askQuery(where).String())
	for {
		f, isNew := e.client.flightFor(key)
		if isNew {
			f.verdict, f.err = e.ask(ctx, where, true)
			f.isAbandoned = f.err != nil && ctx.Err() != nil
			e.client.land(key, f)
			return f.yes, f.err
		}
		select {
		case <-ctx.Done():
			return false, context.Cause(ctx)
		case <-f.done:
			if f.isStale {
				e.noteStale()
			}
			if !f.isAbandoned {
				return f.yes, f.err
			}
		}
	}
}

func variablesOf(p sparql.Triple) (variables []string) {
	for _, n := range []sparql.Node{p.Subject, p.Predicate, p.Object} {
		if n.IsVar() && !slices.Contains(variables, n.Var) {
			variables = append(variables, n.Var)
		}
	}
	return variables
}

// flightFor returns a flight that has ended for an answer that is kept. The caller sends a new one, and lands it.
func (c *Client) flightFor(key digest) (_ *flight, isNew bool) {
	c.mutex.Lock()
	defer c.mutex.Unlock()
	if f := c.flights[key]; f != nil {
		return f, false
	}
	f := &flight{done: make(chan struct{})}
	if yes, ok := c.probes.get(key, c.now()); ok {
		f.yes = yes
		close(f.done)
		return f, false
	}
	c.flights[key] = f
	return f, true
}

func (c *Client) land(key digest, f *flight) {
	c.mutex.Lock()
	defer c.mutex.Unlock()
	if f.yes {
		c.probes.put(key, true, c.now().Add(limits.ProbeYesTime))
	} else if f.err == nil && !f.isStale {
		c.probes.put(key, false, c.now().Add(limits.ProbeNoTime))
	}
	delete(c.flights, key)
	close(f.done)
}

func askQuery(where *sparql.Group) *sparql.Query {
	return &sparql.Query{Form: sparql.Ask, Where: where, Limit: sparql.NoLimit}
}

// ask asks for one row where ASK is refused.
func (e *Endpoint) ask(ctx context.Context, where *sparql.Group, isProbe bool) (verdict, error) {
	one, yes := atMost(1), false
	q := question{query: askQuery(where), columns: []string{askColumn}, isProbe: isProbe, visit: func(row []triples.Term, response int64) error {
		yes = yes || row[0].Value() != "0" && row[0].Value() != "false"
		return one(row, response)
	}}
	r, err := e.exchange(ctx, q)
	if errors.Is(err, ErrRefused) {
		q.query = sliced(selectQuery(nil, where, false), 0, 1)
		r, err = e.exchange(ctx, q)
	}
	if err != nil && !errors.Is(err, errEnough) {
		return verdict{}, err
	}
	if yes || r.Yes {
		return verdict{yes: true}, nil
	}
	return verdict{isStale: r.isStale}, r.partial // one that gave up has not looked everywhere
}
