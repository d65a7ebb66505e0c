package faults

import (
	"context"
	"errors"
	"fmt"
	"math/rand/v2"
	"strings"
	"time"

	"github.com/triplemesh/triplemesh/internal/oracle"
	"github.com/triplemesh/triplemesh/internal/replica"
	"github.com/triplemesh/triplemesh/node"
	"github.com/triplemesh/triplemesh/triples"
)

const (
	// Contested quads are inserted and deleted again and again.
	contested           = 48
	predicates, objects = 3, 5
	// The links of the ring are loaded first, and never change.
	ringSize       = 24
	clientPatience = 20 * time.Second
)

func iri(kind string, n int) triples.Term { return triples.IRI(fmt.Sprint("urn:", kind, n)) }

func quadOf(subject triples.Term, n int) triples.Quad {
	quad := triples.Quad{Subject: subject, Predicate: iri("p", n%predicates), Object: iri("o", n%objects)}
	if n%4 == 0 {
		quad.Graph = iri("g", 0)
	}
	return quad
}

func contestedQuad(n int) triples.Quad { return quadOf(iri("s", n%16), n) }

func ring() (quads []triples.Quad) {
	for n := range ringSize {
		quads = append(quads, triples.Quad{Subject: iri("r", n), Predicate: iri("next", 0), Object: iri("r", (n+1)%ringSize)})
	}
	return quads
}

// A client writes and reads through any peer that runs.
type client struct {
	*world
	dice *rand.Rand
}

func newClient(w *world, seed uint64) client { return client{w, rand.New(rand.NewPCG(seed, 1))} }

func (c client) run(ctx context.Context) {
	for ctx.Err() == nil {
		c.throughAny(pick(c.dice, c.update, c.update, c.update, c.load, c.look, c.look, c.look, c.join))
		time.Sleep(time.Duration(c.dice.IntN(2000)) * time.Millisecond)
	}
}

// hurry writes without a pause, and reads each write back at once.
func (c client) hurry() {
	for range 4 {
		var fresh []triples.Quad
		c.throughAny(func(m *machine) {
			fresh = c.freshQuads()
			c.write(m, fresh, nil)
		})
		for _, quad := range fresh[:min(len(fresh), 1)] {
			c.throughAny(func(m *machine) {
				c.read(m, pick(c.dice, triples.Quad{}, triples.Quad{Predicate: quad.Predicate}, triples.Quad{Object: quad.Object}))
			})
		}
	}
}

func (c client) throughAny(act func(*machine)) {
	if draw, running := c.dice.IntN(1<<20), c.where(runs); len(running) > 0 {
		act(running[draw%len(running)])
	}
}

func (c client) update(m *machine) {
	var inserted, deleted []triples.Quad
	for _, n := range c.dice.Perm(contested)[:1+c.dice.IntN(4)] {
		to := pick(c.dice, &inserted, &deleted)
		*to = append(*to, contestedQuad(n))
	}
	c.write(m, inserted, deleted)
}

// load inserts new quads, which keeps the shards being cut.
func (c client) load(m *machine) { c.write(m, c.freshQuads(), nil) }

func (c client) freshQuads() (quads []triples.Quad) {
	for range 1 + c.dice.IntN(6) {
		quads = append(quads, quadOf(iri("n", int(c.dice.Uint32())), c.dice.IntN(contested)))
	}
	return quads
}

func (c client) write(m *machine, inserted, deleted []triples.Quad) outcome {
	peer := c.peerOf(m)
	if peer == nil {
		return refused
	}
	ctx, cancel := context.WithTimeout(context.Background(), clientPatience)
	defer cancel()
	w := c.history.beginWrite(m.number, c.now(), inserted, deleted)
	err := peer.Update(ctx, "DELETE DATA "+oracle.QuadData(deleted)+"; INSERT DATA "+oracle.QuadData(inserted), node.QueryOptions{})
	result := refused
	switch {
	case err == nil:
		result = acknowledged
	case errors.Is(err, node.ErrPending):
		result = pending
	case errors.Is(err, replica.ErrLate):
		result = unknown
	default:
		c.expect(m, err)
	}
	c.count("write " + string(result))
	c.history.endWrite(w, c.now(), result)
	return result
}

// expect fails the test for an error that does not say what a user could do about it.
func (c client) expect(m *machine, err error) {
	if !errors.Is(err, node.ErrUnavailable) && !errors.Is(err, node.ErrClosed) && !errors.Is(err, context.DeadlineExceeded) {
		c.t.Errorf("at %v, peer %d gave an unclear error: %v", c.now(), m.number, err)
	}
}

func (c client) ask(m *machine, query string) (rows [][]triples.Term, isStale, isAnswered bool) {
	peer := c.peerOf(m)
	if peer == nil {
		return nil, false, false
	}
	ctx, cancel := context.WithTimeout(context.Background(), clientPatience)
	defer cancel()
	q := must(peer.Query(query, node.QueryOptions{Routing: pick(c.dice, node.Auto, node.Parallel, node.Sequential)}))
	for row, err := range q.Rows(ctx) {
		if err != nil {
			c.note("a query through %d fails: %v", m.number, err)
			c.expect(m, err)
			c.count("query failed")
			return nil, false, false
		}
		rows = append(rows, append([]triples.Term(nil), row...))
	}
	if q.Stale() {
		c.count("query marked stale")
	} else {
		c.count("query answered")
	}
	return rows, q.Stale(), true
}

// look reads through one of the indexes.
func (c client) look(m *machine) {
	n := c.dice.IntN(contested)
	if c.hasIndexes() && c.dice.IntN(2) == 0 {
		c.read(m, searchFor(n))
		return
	}
	c.read(m, pick(c.dice, triples.Quad{}, triples.Quad{Subject: iri("s", n%16)}, triples.Quad{Predicate: iri("p", n%predicates)},
		triples.Quad{Object: iri("o", n%objects)}, triples.Quad{Graph: iri("g", 0)}))
}

// searchFor returns a pattern that is read by the text of its object, and so through a q-gram index if one is ready.
func searchFor(n int) triples.Quad {
	return triples.Quad{Predicate: iri("p", n%predicates), Object: iri("o", n%objects)}
}

// read records the quads that have the terms of a pattern, and reports whether it got a fresh answer.
func (c client) read(m *machine, pattern triples.Quad) bool {
	terms := []triples.Term{pattern.Subject, pattern.Predicate, pattern.Object, pattern.Graph}
	places := []string{"?s", "?p", "?o", "?g"}
	for i, term := range terms {
		if !term.IsZero() {
			places[i] = term.String()
		}
	}
	triple := strings.Join(places[:3], " ")
	if !pattern.Predicate.IsZero() && !pattern.Object.IsZero() {
		triple = fmt.Sprintf("?s %v ?o FILTER(edist(?o, %q) <= 0)", pattern.Predicate, pattern.Object.Value())
	}
	where := "{ GRAPH " + places[3] + " { " + triple + " } }"
	if pattern.Graph.IsZero() {
		where += " UNION { " + triple + " }"
	}
	r := read{peer: m.number, pattern: pattern, start: c.now()}
	rows, isStale, isAnswered := c.ask(m, "SELECT ?s ?p ?o ?g { "+where+" }")
	if !isAnswered {
		return false
	}
	for _, row := range rows {
		for i, term := range terms {
			if !term.IsZero() {
				row[i] = term
			}
		}
		r.quads = append(r.quads, triples.Quad{Subject: row[0], Predicate: row[1], Object: row[2], Graph: row[3]})
	}
	r.end, r.isStale = c.now(), isStale
	c.history.addRead(r)
	return !isStale
}

// join takes a plan from peer to peer, where a loss could drop or double rows.
func (c client) join(m *machine) {
	const path = "{ ?a <urn:next0> ?b . ?b <urn:next0> ?c . OPTIONAL { ?c <urn:next0> ?d } FILTER(BOUND(?d)) }"
	if c.dice.IntN(2) == 0 {
		if rows, _, isAnswered := c.ask(m, "SELECT (COUNT(*) AS ?n) "+path); isAnswered && rows[0][0].Value() != fmt.Sprint(ringSize) {
			c.t.Errorf("wrong answer: at %v, peer %d counts %v paths", c.now(), m.number, rows[0][0])
		}
		return
	}
	rows, _, isAnswered := c.ask(m, "SELECT ?a "+path)
	distinct := map[triples.Term]bool{}
	for _, row := range rows {
		distinct[row[0]] = true
	}
	if isAnswered && (len(rows) != ringSize || len(distinct) != ringSize) {
		c.t.Errorf("wrong answer: at %v, peer %d finds %d paths, of which %d differ", c.now(), m.number, len(rows), len(distinct))
	}
}
