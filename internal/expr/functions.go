package expr

import (
	"context"
	"math"
	"strings"

	"github.com/triplemesh/triplemesh/internal/xsd"
)

const (
	xpathFunctions = "http://www.w3.org/2005/xpath-functions#"
	xpathMath      = "http://www.w3.org/2005/xpath-functions/math#"
)

// xpathNames gives the built-ins that SPARQL defines by a function of XPath.
var xpathNames = map[string]Op{
	"not": "!", "string-length": "STRLEN", "substring": "SUBSTR", "upper-case": "UCASE", "lower-case": "LCASE",
	"starts-with": "STRSTARTS", "ends-with": "STRENDS", "contains": "CONTAINS",
	"substring-before": "STRBEFORE", "substring-after": "STRAFTER", "encode-for-uri": "ENCODE_FOR_URI",
	"concat": "CONCAT", "matches": "REGEX", "replace": "REPLACE",
	"abs": "ABS", "round": "ROUND", "ceiling": "CEIL", "floor": "FLOOR",
	"year-from-dateTime": "YEAR", "month-from-dateTime": "MONTH", "day-from-dateTime": "DAY",
	"hours-from-dateTime": "HOURS", "minutes-from-dateTime": "MINUTES", "seconds-from-dateTime": "SECONDS",
	"timezone-from-dateTime": "TIMEZONE",
}

var mathFunctions = map[string]operator{
	"pi":   nullary(func() value { return numberValue(xsd.Double(math.Pi)) }),
	"sqrt": onDouble(math.Sqrt), "exp": onDouble(math.Exp), "log": onDouble(math.Log), "log10": onDouble(math.Log10),
	"sin": onDouble(math.Sin), "cos": onDouble(math.Cos), "tan": onDouble(math.Tan),
	"asin": onDouble(math.Asin), "acos": onDouble(math.Acos), "atan": onDouble(math.Atan),
	"pow": onDoubles(math.Pow), "atan2": onDoubles(math.Atan2),
}

func onDouble(f func(x float64) float64) operator {
	return numeric(func(n xsd.Number) xsd.Number { return xsd.Double(f(n.Float64())) })
}

func onDoubles(f func(x, y float64) float64) operator {
	return arithmetic(
		func(n, m xsd.Number) (xsd.Number, bool) { return xsd.Double(f(n.Float64(), m.Float64())), true },
		func(_, _ value) value { return failure })
}

// BuiltIn returns the built-in that a function of XPath stands for, and any other op as it is.
func (op Op) BuiltIn() Op {
	name, isXPath := strings.CutPrefix(string(op), xpathFunctions)
	if builtIn, found := xpathNames[name]; isXPath && found {
		return builtIn
	}
	return op
}

// function returns the one that an IRI names.
func function(ctx context.Context, iri string) (op operator, ok bool) {
	if name, found := strings.CutPrefix(iri, xpathFunctions); found {
		op, ok = builtIn(ctx, xpathNames[name])
	} else if name, found := strings.CutPrefix(iri, xpathMath); found {
		op, ok = mathFunctions[name]
	} else if iri == distanceFunction {
		op, ok = builtIn(ctx, "EDIST")
	} else if cast := castTo(iri); cast != nil {
		op, ok = unary(cast), true
	}
	return op, ok
}

func lookUp(ctx context.Context, name Op) (operator, bool) {
	if op, ok := builtIn(ctx, name); ok {
		return op, true
	}
	op, ok := function(ctx, string(name))
	// The grammar lets a call by IRI have any number of arguments.
	return operator{0, anyNumber, func(args []evaluator) evaluator {
		if len(args) < op.minArgs || len(args) > op.maxArgs {
			return always(failure)
		}
		return op.build(args)
	}}, ok
}
