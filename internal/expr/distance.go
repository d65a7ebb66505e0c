package expr

import (
	"context"
	"math"
	"slices"

	"github.com/triplemesh/triplemesh/internal/edit"
	"github.com/triplemesh/triplemesh/triples"
)

// distanceFunction is EDIST for clients that parse a query themselves.
const distanceFunction = "https://triplemesh.github.io/function#edist"

// IsDistance reports whether e is the edit distance between two arguments, in either spelling.
func (e Expr) IsDistance() bool {
	return (e.Op == "EDIST" || e.Op == distanceFunction) && len(e.Args) == 2
}

func distance(ctx context.Context) operator {
	return binary(func(a, b value) value {
		if a, b = str(a), str(b); a.kind == kindFailure || b.kind == kindFailure {
			return failure
		}
		return integerValue(int64(editsUpTo(ctx, a.text, b.text, math.MaxInt)))
	})
}

func editsUpTo(ctx context.Context, a, b string, most int) int {
	edits, err := edit.Bounded(ctx, a, b, most)
	if err != nil {
		panic(abort{err})
	}
	return edits
}

// A distanceTest compares a distance with a constant. Without an index
// it runs for every pair of a join, so it does no more than the outcome needs.
type distanceTest struct {
	distance Expr
	// outcomes are those for fewer edits than most, for just so many, and for more.
	most     int
	outcomes [3]truth
}

func distanceTestOf(e Expr, comparison operator) (test distanceTest, ok bool) {
	const largest = 1 << 20 // up to which even an xsd:float tells whole numbers apart
	if !slices.Contains([]Op{"<", "<=", "=", "!=", ">", ">="}, e.Op) {
		return test, false
	}
	side := slices.IndexFunc(e.Args, Expr.IsDistance)
	if side < 0 || e.Args[1-side].Op != Constant || len(e.Args[1-side].Args) > 0 {
		return test, false
	}
	limit := valueOf(e.Args[1-side].Term)
	if limit.kind != kindNumber || !(limit.number.Float64() < largest) {
		return test, false
	}
	test = distanceTest{distance: e.Args[side], most: int(max(limit.number.Float64(), 0))}
	for i := range test.outcomes {
		operands := []evaluator{always(limit), always(limit)}
		operands[side] = always(integerValue(int64(test.most - 1 + i)))
		test.outcomes[i] = comparison.build(operands)(nil).truth()
	}
	return test, true
}

// build is given the arguments of the distance.
func (t distanceTest) build(ctx context.Context, args []evaluator) evaluator {
	first, second := stringForm(t.distance.Args[0], args[0]), stringForm(t.distance.Args[1], args[1])
	return func(row []triples.Term) value {
		a, hasFirst := first(row)
		b, hasSecond := second(row)
		if !hasFirst || !hasSecond {
			return failure
		}
		return t.outcomes[max(0, editsUpTo(ctx, a, b, t.most)-t.most+1)].value()
	}
}

// stringForm is STR, which for a variable or a constant need not take the term apart.
func stringForm(e Expr, evaluate evaluator) func(row []triples.Term) (_ string, ok bool) {
	if e.isComputed() {
		return func(row []triples.Term) (string, bool) {
			form := str(evaluate(row))
			return form.text, form.kind != kindFailure
		}
	}
	isVariable, slot, constant := e.Op == Variable, e.Slot, e.Term
	return func(row []triples.Term) (string, bool) {
		term := constant
		if isVariable {
			if slot >= len(row) {
				return "", false
			}
			term = row[slot]
		}
		return term.Value(), term.Kind() > triples.KindBlank
	}
}
