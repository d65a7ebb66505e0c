package expr

import (
	"context"

	"github.com/triplemesh/triplemesh/internal/edit"
	"github.com/triplemesh/triplemesh/internal/xsd"
	"github.com/triplemesh/triplemesh/triples"
)

// distanceFunction is EDIST for clients that parse a query themselves.
const distanceFunction = "https://triplemesh.github.io/function#edist"

// IsDistance reports whether e is the edit distance between two arguments, in either spelling.
func (e Expr) IsDistance() bool {
	return (e.Op == "EDIST" || e.Op == distanceFunction) && len(e.Args) == 2
}

// distance makes an EDIST that gives most+1 for any distance beyond most.
func distance(ctx context.Context, most int) operator {
	return operator{2, 2, func(args []evaluator) evaluator {
		return func(row []triples.Term) value {
			a, b := args[0](row), args[1](row)
			if !a.isText() || !b.isText() {
				if a.kind == kindFailure || b.kind == kindFailure || a.kind == kindBlank || b.kind == kindBlank {
					return failure
				}
				a, b = str(a), str(b)
			}
			edits, err := edit.Bounded(ctx, a.text, b.text, most)
			if err != nil {
				panic(abort{err})
			}
			return numberValue(xsd.Integer(int64(edits)))
		}
	}}
}

// distanceBound reports whether e compares a distance, its argument at i, with a constant.
// All distances beyond most then have the same outcome.
func distanceBound(e Expr, i int) (most int, isBounded bool) {
	const largest = 1 << 20 // up to which even an xsd:float tells whole numbers apart
	switch e.Op {
	case "<", "<=", "=", "!=", ">", ">=":
		if e.Args[i].IsDistance() && e.Args[1-i].Op == Constant {
			limit := valueOf(e.Args[1-i].Term)
			if limit.kind == kindNumber && limit.number.Float64() < largest {
				return int(max(limit.number.Float64(), 0)), true
			}
		}
	}
	return 0, false
}
