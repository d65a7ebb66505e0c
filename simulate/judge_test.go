package simulate_test

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/triplemesh/triplemesh/internal/oracle"
	"github.com/triplemesh/triplemesh/node"
	"github.com/triplemesh/triplemesh/triples"
)

func optionsOf(request oracle.Request, routing node.Routing) node.QueryOptions {
	return node.QueryOptions{Routing: routing, DefaultGraphs: request.DefaultGraphs, NamedGraphs: request.NamedGraphs, UnionDefaultGraph: request.UnionDefaultGraph}
}

func ask(ctx context.Context, peer *node.Node, text string, options node.QueryOptions) (rows [][]triples.Term, stale bool, err error) {
	query, err := peer.Query(text, options)
	if err != nil {
		return nil, false, err
	}
	for row, err := range query.Rows(ctx) {
		if err != nil {
			return nil, false, err
		}
		rows = append(rows, row)
	}
	return rows, query.Stale(), nil
}

// errUnjudged marks a failure of the oracle, and not of the overlay.
var errUnjudged = errors.New("there is nothing to compare with")

// judgeQuery holds one peer's answers, in each way of routing, against the oracle.
func (t *trial) judgeQuery(peer *node.Node, query oracle.Request) error {
	want, err := t.data.Answer(query)
	if err != nil {
		return errors.Join(errUnjudged, err)
	}
	return t.judgeAgainst(want, peer, query)
}

func (t *trial) judgeAgainst(want *oracle.Answer, peer *node.Node, query oracle.Request) error {
	for _, routing := range allRoutings {
		rows, _, err := ask(t.ctx, peer, query.Text, optionsOf(query, routing))
		if err == nil {
			err = want.Check(rows)
		}
		if err != nil {
			return fmt.Errorf("%s routing: %w", routing, err)
		}
	}
	return nil
}

// judgeUpdate applies an update to the oracle and the overlay, and compares how it ends and what it leaves.
func (t *trial) judgeUpdate(update oracle.Request, routing node.Routing) error {
	err := t.data.Update(update)
	want, shouldFail := map[error]error{oracle.ErrNoGraph: node.ErrNoGraph, oracle.ErrGraphExists: node.ErrGraphExists}[err]
	if err != nil && !shouldFail {
		return errors.Join(errUnjudged, err)
	}
	if got := t.anyPeer().Update(t.ctx, update.Text, optionsOf(update, routing)); !errors.Is(got, want) {
		return fmt.Errorf("%s routing: got the error %w, want %w", routing, got, want)
	}
	return t.judgeExport()
}

// judgeExport compares the whole dataset. The oracle then takes over the overlay's
// labels of blank nodes, so that answers can be compared term by term.
func (t *trial) judgeExport() error {
	export, err := t.anyPeer().Export(node.Selection{})
	t.must(err)
	var quads []triples.Quad
	for quad, err := range export.Quads(t.ctx) {
		t.must(err)
		quads = append(quads, quad)
	}
	if err := t.data.Check(quads); err != nil {
		return err
	}
	slices.SortFunc(quads, func(a, b triples.Quad) int { return cmp.Compare(a.String(), b.String()) })
	t.data.Quads = quads
	return nil
}

// replace makes quads the whole dataset.
func (t *trial) replace(quads []triples.Quad) {
	t.Helper()
	document := node.Document{Reader: strings.NewReader(nquads(quads)), LoadOptions: node.LoadOptions{Format: "nquads"}}
	_, err := t.anyPeer().LoadAll(t.ctx, func(yield func(node.Document, error) bool) { yield(document, nil) }, node.WriteOptions{Replace: &node.Selection{}})
	t.must(err)
	t.data.Quads = nil
	t.data.Insert(quads...)
	t.must(t.judgeExport())
}

func (t *trial) check(peer *node.Node, query string) {
	t.Helper()
	t.checkQuery(peer, oracle.Request{Text: query})
}

func (t *trial) checkQuery(peer *node.Node, query oracle.Request) {
	t.Helper()
	if err := t.judgeQuery(peer, query); err != nil {
		t.failQuery(query, err)
	}
}

func (t *trial) failQuery(query oracle.Request, err error) {
	t.Helper()
	t.fail(fault{t.data.Quads, query, err}, func(t *trial, query oracle.Request) error { return t.judgeQuery(t.anyPeer(), query) })
}

func (t *trial) checkUpdate(update oracle.Request) {
	t.Helper()
	before, routing := slices.Clone(t.data.Quads), allRoutings[t.random.IntN(len(allRoutings))]
	if err := t.judgeUpdate(update, routing); err != nil {
		t.fail(fault{before, update, err}, func(t *trial, update oracle.Request) error { return t.judgeUpdate(update, routing) })
	}
}

// checkRandomJoins also fails if the queries were too empty to show anything.
func (t *trial) checkRandomJoins(count int) {
	t.Helper()
	count, answered := count**scale, 0
	for range count {
		query := t.random.Join(&t.data)
		t.checkQuery(t.anyPeer(), query)
		want, err := t.data.Answer(query)
		t.must(err)
		answered += min(1, want.Len())
	}
	if answered < count/3 {
		t.Errorf("only %d of %d random queries had any rows", answered, count)
	}
}

// checkRandomQueries asks joins and the whole algebra in turn. Writes to Scratch may go on meanwhile.
func (t *trial) checkRandomQueries(count int) {
	t.Helper()
	for i := range count * *scale {
		draw := t.random.RacingQuery
		if i%2 == 1 {
			draw = t.random.Join
		}
		t.checkQuery(t.anyPeer(), draw(&t.data))
	}
}
