package expr

import (
	"context"
	"errors"
	"strings"
	"testing"

	"github.com/triplemesh/triplemesh/triples"
)

func TestABoundNeverChangesAComparison(t *testing.T) {
	limits := terms("-1 0 1 2 3 7 2.0 1.5 -0.5 2e0 2^^float 1.99999999999999999999 2.00000000000000000001 1e30 INF^^double -INF^^double NaN^^double '2' :a")
	for _, op := range []Op{"<", "<=", "=", "!=", ">", ">="} {
		for i, limit := range limits {
			for j, other := range terms("'Titan' 'Titans' 'Triton'@en 'Tritons' 'Io' '' :Titan 12 _:a error") {
				row := []triples.Term{term("'Titan'"), other}
				bounded := parse([]string{"(EDIST ?0 ?1)", "(EDIST (COALESCE ?1) 'Titan')", "(EDIST ?1 (STR ?0))"}[(i+j)%3])
				whole := call("COALESCE", bounded)
				for _, pair := range [][2]Expr{
					{call(op, bounded, constant(limit)), call(op, whole, constant(limit))},
					{call(op, constant(limit), bounded), call(op, constant(limit), whole)},
				} {
					got, _ := mustCompile(t, pair[0]).Eval(row)
					if want, _ := mustCompile(t, pair[1]).Eval(row); got != want {
						t.Errorf("%v for %v: got %v, want %v", pair[0], other, got, want)
					}
				}
			}
		}
	}
}

func TestBothSpellingsAreDistances(t *testing.T) {
	for _, op := range []Op{"EDIST", Function(distanceFunction)} {
		if !call(op, variable(0), variable(1)).IsDistance() || call(op, variable(0)).IsDistance() {
			t.Errorf("%s is a distance with two arguments, and only then", op)
		}
	}
}

func TestALongDistanceEndsWithItsQuery(t *testing.T) {
	ctx, cancel := context.WithCancel(t.Context())
	program, err := CompileUntil(ctx, parse("(COALESCE (EDIST ?0 ?1) 0)"), 2)
	if err != nil {
		t.Fatal(err)
	}
	cancel()
	row := []triples.Term{triples.String(strings.Repeat("a", 1<<20)), triples.String(strings.Repeat("b", 1<<20))}
	if _, err := program.Eval(row); !errors.Is(err, context.Canceled) {
		t.Errorf("got %v", err)
	}
}
