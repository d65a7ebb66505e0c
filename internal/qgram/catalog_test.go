package qgram

import (
	"fmt"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"github.com/triplemesh/triplemesh/triples"
)

var listedPredicates = []triples.Term{{}, triples.IRI("urn:a"), triples.IRI("urn:ab"), triples.IRI("urn:" + strings.Repeat("é", 100))}

func TestCatalogsMergeToTheLatestOfEachPredicateInAnyOrder(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 2))
	for range 300 {
		latest, parts := map[triples.Term]Listing{}, make([]Catalog, 3)
		for range random.IntN(10) {
			l := Listing{Index{Predicate: listedPredicates[random.IntN(4)], Generation: 126 + random.Uint32N(3)}, Building + State(random.IntN(4))}
			part := &parts[random.IntN(3)]
			*part = part.With(l.Index, l.State)
			if old := latest[l.Predicate]; l.Generation > old.Generation || l.Generation == old.Generation && l.State > old.State {
				latest[l.Predicate] = l
			}
		}
		merged := parts[0].Merge(parts[1]).Merge(parts[2])
		if other := parts[2].Merge(parts[0].Merge(parts[2]).Merge(parts[1])); other != merged || merged.Check() != nil {
			t.Fatalf("%q and %q: %v", merged, other, merged.Check())
		}
		if got := slices.Collect(merged.All()); len(got) != len(latest) || slices.ContainsFunc(got, func(l Listing) bool { return l != latest[l.Predicate] }) {
			t.Fatalf("got %v, want %v", got, latest)
		}
	}
}

func TestOnlyAReadyIndexIsUsedAndOnlyAnOpenOneIsServed(t *testing.T) {
	own, all := Index{Predicate: listedPredicates[1], Generation: 2}, Index{Generation: 1}
	for state, isServed := range map[State]bool{Building: true, Ready: true, Closing: false, Dropped: false} {
		alone := Catalog("").With(own, state)
		if got, found := alone.Ready(own.Predicate); found != (state == Ready) || found && got != own || alone.Serves(own) != isServed {
			t.Errorf("%v: %v is used, and served is %v", state, got, alone.Serves(own))
		}
		if _, found := alone.Ready(triples.Term{}); found {
			t.Errorf("%v: it stands in for the index of all", state)
		}
		if got, _ := alone.With(all, Ready).Ready(own.Predicate); got != map[bool]Index{true: own, false: all}[state == Ready] {
			t.Errorf("%v: %v is used", state, got)
		}
		earlier, later := Index{Predicate: own.Predicate, Generation: 1}, Index{Predicate: own.Predicate, Generation: 3}
		if alone.Serves(earlier) || !alone.Serves(later) || !alone.Serves(all) {
			t.Errorf("%v: the wrong generations are served", state)
		}
		for index, want := range map[Index]State{earlier: Dropped, own: state, later: Unlisted} {
			if keys, got := alone.At(index.Range().Start + "gram"); keys != index.Range() || got != want {
				t.Errorf("%v: the keys of %v are %v, and %v", state, index, keys, got)
			}
		}
	}
}

func TestANewIndexKeepsToTheLimits(t *testing.T) {
	var catalog Catalog
	var err error
	for n := 0; err == nil && n < maxCatalogSize; n++ {
		predicate := triples.IRI(fmt.Sprint("urn:", n, strings.Repeat("x", 100)))
		if catalog, err = catalog.WithNew(predicate); err == nil {
			catalog = catalog.With(catalog.Of(predicate).Index, Dropped)
		}
	}
	if err == nil || !strings.Contains(err.Error(), "16 KiB") || len(catalog) > maxCatalogSize {
		t.Errorf("%d bytes: %v", len(catalog), err)
	}
	if next, err := catalog.WithNew(triples.Term{}); err != nil || next.Of(triples.Term{}) != (Listing{Index{Generation: 1}, Building}) {
		t.Errorf("no index of all predicates, as the message advises: %v", err)
	}
	if _, err := Catalog("").With(Index{Generation: maxGeneration}, Dropped).WithNew(triples.Term{}); err == nil {
		t.Error("a generation too many")
	}
}

func TestCheckRefusesMalformedCatalogs(t *testing.T) {
	a, all := Listing{Index{Predicate: listedPredicates[1], Generation: 1}, Ready}, Listing{Index{Generation: 1}, Ready}
	for name, catalog := range map[string]Catalog{
		"cut short":      catalogOf(a)[:5],
		"bytes after it": catalogOf(a) + "\x00",
		"out of order":   catalogOf(a, all),
		"listed twice":   catalogOf(a, a),
		"no state":       catalogOf(Listing{a.Index, Unlisted}),
		"unknown state":  catalogOf(Listing{a.Index, Dropped + 1}),
		"no generation":  catalogOf(Listing{State: Ready}),
		"too late":       catalogOf(Listing{Index{Generation: maxGeneration + 1}, Ready}),
		"a literal":      catalogOf(Listing{Index{Predicate: triples.String("a"), Generation: 1}, Ready}),
		"endless number": Catalog(strings.Repeat("\xff", 20)),
	} {
		if catalog.Check() == nil {
			t.Errorf("%s: accepted", name)
		}
	}
}
