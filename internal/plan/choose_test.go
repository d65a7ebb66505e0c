package plan

import (
	"context"
	"errors"
	"fmt"
	"maps"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/triplemesh/triplemesh/internal/keyspace"
)

// randomEstimates depend on a pattern's constants alone, as real ones do.
func randomEstimates(random *rand.Rand) func(*Pattern) *Estimate {
	known, everything := map[[4]Operand]*Estimate{}, int(upTo(random, 1e8))
	return func(p *Pattern) *Estimate {
		shape, _ := p.shape()
		if known[shape] == nil {
			matches := upTo(random, 1e7)
			known[shape] = &Estimate{Matches: int(matches) - 1, Subjects: int(upTo(random, matches)), Objects: int(upTo(random, matches)), Shards: 1 + random.IntN(40), Everything: everything}
		}
		return known[shape]
	}
}

func randomSituation(random *rand.Rand, p *Plan, at Place) Situation {
	s := Situation{
		Weights: randomWeights(random), Reach: oneOf(int(upTo(random, 200))), Bound: map[int]Values{},
		Rows: upTo(random, BatchRows), Copies: upTo(random, 100), Away: random.IntN(2) == 0, Wanted: random.IntN(2) * 10,
	}
	if random.IntN(3) == 0 {
		s.Rows, s.Copies = 1, 1
	}
	for _, column := range p.Layout(at) {
		if p.Steps[at.Step].Join.Mentioning(column.Slot)&^at.Done != 0 {
			s.Bound[column.Slot] = Values{Distinct: upTo(random, s.Rows), AsSubject: random.Float64(), AsObject: random.Float64()}
		}
	}
	return s
}

// playThrough makes the choices of the peers that rows would pass, each in a
// situation of its own. It returns the filters tested, and notes the methods.
func playThrough(t *testing.T, random *rand.Rand, p *Plan, place, depth int, used map[Method]bool) (tested []string) {
	step := p.Steps[place]
	if depth > 2*maxPatterns {
		t.Fatal("branches only hand themselves on")
	}
	for at := (Place{Step: place}); at.Done != step.Join.All(); {
		s := randomSituation(random, p, at)
		move := p.Choose(at, s)
		if next := move.Patterns(); next == 0 || next&at.Done != 0 || next&^step.Join.All() != 0 || !move.Access.Valid() && move.Branches == nil || !(move.Yield >= 0) {
			t.Fatalf("with %b of %b done: %+v", at.Done, step.Join.All(), move)
		}
		used[move.Method] = true
		for _, set := range move.Branches {
			branch := p.Branch(at, move, set, slices.Collect(maps.Keys(s.Bound)))
			if err := branch.Check(); err != nil {
				t.Fatalf("%+v: %v", move, err)
			}
			tested = append(tested, playThrough(t, random, branch, 0, depth+1, used)...)
		}
		for _, filter := range step.Due(at.Done, at.Done|move.Patterns(), move.Branches...) {
			tested = append(tested, fmt.Sprint(filter))
		}
		at.Done |= move.Patterns()
	}
	return tested
}

func TestAnyChoicesMatchEachPatternOnceAndTestEachFilter(t *testing.T) {
	random, used := rand.New(rand.NewPCG(1, 2)), map[Method]bool{}
	texts := append(randomQueries(), slices.Repeat([]string{
		"SELECT ?a { ?a :p ?b . ?b :q ?c . ?c :r ?a . ?a :s ?d FILTER(?d > 1) FILTER(?b != ?c) FILTER(STR(?a) < STR(?c)) }",
		"SELECT * { VALUES ?x { 1 2 } ?a :p ?b . ?a :q ?c . ?d :r ?e FILTER(?b = ?e) FILTER(?c > ?x) }",
	}, 50)...)
	for _, text := range texts {
		p := mustCompile(t, text).Plan.Estimated(randomEstimates(random))
		for place, step := range p.Steps {
			if step.Join == nil {
				continue
			}
			tested := playThrough(t, random, &p, place, 0, used)
			for _, filter := range step.Due(0, step.Join.All()) {
				if !slices.Contains(tested, fmt.Sprint(filter)) {
					t.Fatalf("%s: %v is never tested", text, filter)
				}
			}
		}
	}
	if len(used) != int(HashJoin)+1 {
		t.Errorf("only %v were chosen", used)
	}
}

func TestTheWrittenOrderOfPatternsChangesNoChoice(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 2))
	for _, where := range []string{
		"?a :p ?b . ?b :q ?c . ?c :r ?d . ?d :s 1",
		"?a :p ?b . ?b :q ?c . ?c :r ?a",
		"?a a :C . ?a :p ?b . ?a :q ?c . ?b :r ?d . ?b :s 1 . ?c :t ?e",
	} {
		for range 20 {
			patterns, estimates, weights := strings.Split(where, " . "), randomEstimates(random), randomWeights(random)
			var first string
			for range 4 {
				random.Shuffle(len(patterns), func(a, b int) { patterns[a], patterns[b] = patterns[b], patterns[a] })
				q := mustCompile(t, "SELECT (COUNT(*) AS ?n) { "+strings.Join(patterns, " . ")+" }")
				q.Plan = q.Plan.Estimated(estimates)
				if got := course(q, weights, 32); first == "" {
					first = got
				} else if got != first {
					t.Fatalf("%s goes\n%s\nand in another order\n%s", where, got, first)
				}
			}
		}
	}
}

func TestAForecastEndsWithItsContext(t *testing.T) {
	ctx, cancel := context.WithCancel(t.Context())
	q := mustCompile(t, "ASK { "+strings.Repeat("?s :p ?o . ", 3*maxPatterns)+"}")
	steps, err := q.Forecast(ctx, Auto, Weights{}, func(keys keyspace.Range) Reach {
		cancel()
		return oneOf(8)(keys)
	})
	if !errors.Is(err, context.Canceled) || steps[1] != nil {
		t.Errorf("got %v, and %d patterns of the second step", err, len(steps[1]))
	}
}

// Under load the latency rises, and copies that saved a hop at each link would raise it further.
func TestALongChainWithoutRepeatsIsNotSwayedByLatency(t *testing.T) {
	q := mustCompile(t, "SELECT DISTINCT ?x { :start "+strings.Repeat(":k/", 23)+":k ?x }")
	q.Plan = q.Plan.Estimated(func(*Pattern) *Estimate { return &Estimate{Matches: 64, Subjects: 8, Objects: 8} })
	// The last links may become a branch, which is short and goes by the latency again.
	firstLinks := func(latency time.Duration) string {
		before, _, _ := strings.Cut(course(q, Weights{Latency: latency}, 4), "?_.12:")
		return before
	}
	if near, far := firstLinks(time.Millisecond), firstLinks(time.Second); near != far {
		t.Errorf("at 1 ms:\n%sat 1 s:\n%s", near, far)
	}
}
