package simulate_test

import (
	"errors"
	"fmt"
	"maps"
	"slices"
	"strings"
	"time"

	"github.com/triplemesh/triplemesh/internal/oracle"
	"github.com/triplemesh/triplemesh/internal/sparql"
	"github.com/triplemesh/triplemesh/triples"
)

// shrinkTime is how long a failing test looks for a smaller fault.
const shrinkTime = 30 * time.Second

// A fault is a request that the overlay gets wrong on some data.
type fault struct {
	data    []triples.Quad
	request oracle.Request
	err     error
}

func (f fault) String() string { return fmt.Sprintf("%+v\n%v", f.request, f.err) }

// fail ends the test with a fault. If a new overlay shows it too, it is cut down there to what matters.
func (t *trial) fail(found fault, judge func(*trial, oracle.Request) error) {
	t.Helper()
	t.Errorf("with -seed %d -scale %d: %v", *seed, *scale, found)

	fresh, deadline, smallest := start(t.T, t.config), time.Now().Add(shrinkTime), found
	fresh.addIndexes(t.indexed...)
	var loaded []triples.Quad // as the overlay has it, with its own labels
	fails := func(data []triples.Quad, request oracle.Request) bool {
		if time.Now().After(deadline) {
			return false
		}
		if !slices.Equal(data, loaded) || !slices.Equal(data, fresh.data.Quads) {
			fresh.replace(data)
			loaded = slices.Clone(fresh.data.Quads)
		}
		err := judge(fresh, request)
		if err == nil || errors.Is(err, errUnjudged) {
			return false
		}
		smallest = fault{loaded, request, err}
		return true
	}
	if !fails(found.data, found.request) {
		t.Fatalf("a new overlay gets it right; the data:\n%s", nquads(found.data))
	}
	oneShorter, half := func(n int) int { return n - 1 }, func(n int) int { return n / 2 }
	// Whole predicates go first, since every later try is the cheaper for it.
	byPredicate := map[string][]triples.Quad{}
	for _, quad := range smallest.data {
		byPredicate[quad.Predicate.Value()] = append(byPredicate[quad.Predicate.Value()], quad)
	}
	shrink(slices.Sorted(maps.Keys(byPredicate)), half, func(predicates []string) bool {
		var data []triples.Quad
		for _, predicate := range predicates {
			data = append(data, byPredicate[predicate]...)
		}
		return fails(data, smallest.request)
	})
	for range 2 {
		shrink(strings.Split(smallest.request.Text, " "), oneShorter, func(words []string) bool {
			request := smallest.request
			request.Text = strings.Join(words, " ")
			return parses(request.Text) && fails(smallest.data, request)
		})
		shrink(smallest.data, half, func(data []triples.Quad) bool { return fails(data, smallest.request) })
	}
	t.Fatalf("cut down: %v\non the data:\n%s", smallest, nquads(smallest.data))
}

// shrink takes ever shorter runs out of items, wherever the rest still fails.
func shrink[T any](items []T, shorter func(int) int, fails func([]T) bool) {
	for length := len(items); length > 0; length = shorter(length) {
		for at := len(items) - length; at >= 0; at = min(at-1, len(items)-length) {
			if rest := slices.Concat(items[:at], items[at+length:]); fails(rest) {
				items = rest
			}
		}
	}
}

func parses(text string) bool {
	if _, err := sparql.ParseQuery(text, ""); err == nil {
		return true
	}
	_, err := sparql.ParseUpdate(text, "")
	return err == nil
}
