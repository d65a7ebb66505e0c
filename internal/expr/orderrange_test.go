package expr

import (
	"math/rand/v2"
	"testing"

	"github.com/triplemesh/triplemesh/internal/keyspace"
	"github.com/triplemesh/triplemesh/triples"
)

var relations = []Op{"<", "<=", ">", ">=", "=", "!=", "SAMETERM", "STRSTARTS", "CONTAINS", "IN", "NOT IN"}

func TestOrderRangeLosesNoAnswer(t *testing.T) {
	random := rand.New(rand.NewPCG(3, 4))
	pool := awkwardTerms(random)
	check := func(filter Expr) {
		t.Helper()
		low, high, ok := OrderRange(filter, 0)
		if !ok {
			return
		}
		program, row := mustCompile(t, filter), []triples.Term{{}, pick(random, pool...)}
		for _, row[0] = range pool {
			if order := keyspace.OrderOf(row[0]); (order < low || order > high) && passes(t, program, row) {
				t.Fatalf("%v passes %v, but %#x is outside %#x..%#x", row, filter, order, low, high)
			}
		}
	}
	for _, op := range relations {
		for _, c := range pool {
			check(call(op, variable(0), constant(c)))
			check(call(op, constant(c), variable(0)))
		}
	}
	for range 5000 {
		check(randomFilter(random, pool, 2))
	}
}

func randomFilter(random *rand.Rand, pool []triples.Term, depth int) Expr {
	operand := func() Expr {
		if random.IntN(8) == 0 {
			return variable(random.IntN(2))
		}
		return constant(pick(random, pool...))
	}
	nested := func() Expr { return randomFilter(random, pool, random.IntN(depth)) }
	switch {
	case depth > 0 && random.IntN(8) == 0:
		return call("!", nested())
	case depth > 0:
		return call(pick[Op](random, "&&", "||"), nested(), nested())
	case random.IntN(8) == 0:
		return call("IN", variable(random.IntN(2)), operand(), operand())
	default:
		return call(pick(random, relations...), variable(random.IntN(5)/4), operand())
	}
}

func TestOrderRangeNarrows(t *testing.T) {
	for _, c := range []struct{ filter, inside, outside string }{
		{"(> ?0 5)", "6 INF^^double", "4.999 :a '6' true 2020-01-01^^date NaN^^double"},
		{"(> 5 ?0)", "4 -INF^^double", "5.001 :a"},
		{"(= ?0 1700000000)", "17e8", "1699999999 1700000001"},
		{"(= ?0 0.1^^float)", "0.1", "0.0999999 0.1000001"},
		{"(SAMETERM 0.1 ?0)", "0.1", "0.1^^float"},
		{"(&& (>= ?0 1) (< ?0 2) (< ?1 0))", "1 1.5", "0.99 2.01"},
		{"(|| (= ?0 1) (= ?0 3) (&& (> ?0 9) (< ?0 8)))", "1 3", "0 4"},
		{"(ISIRI ?0)", ":a", "'a' 1"},
		{"(! (ISLITERAL ?0))", ":a", "'a' -INF^^double"},
		{"(IN ?0 3 1 2)", "1 3", "0 4"},
		{"(< ?0 2020-01-01^^date)", "-5000-01-01^^date", "2020-01-02^^date INF^^double"},
		{"(> ?0 2020-01-01T00:00:00^^dateTime)", "2020-01-01T00:00:01Z^^dateTime", "2019-12-31T23:59:59Z^^dateTime ''"},
		{"(>= ?0 'm')", "'m' '😀'", "'lz' false"},
		{"(STRSTARTS ?0 'ab')", "'ab' 'ab😀'@en", "'aaz' 'ac' :ab"},
		{"(= ?0 :a)", ":a", "1 'a'"},
		{"(<= ?0 false)", "0^^boolean", "true 'a'"},
	} {
		low, high, ok := OrderRange(parse(c.filter), 0)
		for want, list := range map[bool]string{true: c.inside, false: c.outside} {
			for _, v := range terms(list) {
				if got := low <= keyspace.OrderOf(v) && keyspace.OrderOf(v) <= high; !ok || got != want {
					t.Errorf("%s: known %v, has %v: %v", c.filter, ok, v, got)
				}
			}
		}
	}
}

func TestOrderRangeOfAnImpossibleFilterIsEmpty(t *testing.T) {
	for _, filter := range []string{
		"(&& (> ?0 2) (< ?0 1))", "(&& (> ?0 1) (< ?0 'a'))", "(IN ?0)",
		"(< ?0 :a)", "(< ?0 'a'@en)", "(= ?0 NaN^^double)", "(>= ?0 NaN^^float)", "(STRSTARTS ?0 1)",
	} {
		if low, high, ok := OrderRange(parse(filter), 0); !ok || low <= high {
			t.Errorf("%s: got %#x..%#x, %v", filter, low, high, ok)
		}
	}
}

func TestOrderRangeAdmitsIgnorance(t *testing.T) {
	for _, filter := range []string{
		"(< ?1 1)", "(< ?0 ?1)", "(!= ?0 1)", "(! (< ?0 1))", "(|| (< ?0 1) (< ?1 1))", "(IN ?0 1 ?1)",
		"(STRSTARTS 'a' ?0)", "(STRSTARTS (STR ?0) 'a')", "(< ?0)", "(IN)", "(! (ISIRI ?0))", "(ISLITERAL ?0)", "(ISBLANK ?1)",
	} {
		if low, high, ok := OrderRange(parse(filter), 0); ok {
			t.Errorf("%s: got %#x..%#x", filter, low, high)
		}
	}
}
