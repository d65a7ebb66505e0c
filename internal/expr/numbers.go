package expr

import "github.com/triplemesh/triplemesh/internal/xsd"

func integerValue(i int64) value { return numberValue(xsd.Integer(i)) }

// plainValue writes a whole decimal without a point, as the W3C tests expect of
// the functions that round and of SECONDS.
func plainValue(n xsd.Number) value {
	if !n.IsExact() {
		return numberValue(n)
	}
	return typedValue(n.Plain(), n.Datatype())
}

func numeric(f func(n xsd.Number) xsd.Number) operator {
	return unary(func(a value) value {
		if a.kind != kindNumber {
			return failure
		}
		return numberValue(f(a.number))
	})
}

func rounding(f func(n xsd.Number) (xsd.Number, bool)) operator {
	return unary(func(a value) value {
		if a.kind != kindNumber {
			return failure
		}
		return plainValue(checked(f(a.number)))
	})
}

// A numberOperation reports false for overflow and for a division by zero.
type numberOperation func(n, m xsd.Number) (xsd.Number, bool)

func arithmetic(onNumbers numberOperation, onOthers func(a, b value) value) operator {
	return binary(func(a, b value) value {
		if a.kind != kindNumber || b.kind != kindNumber {
			return onOthers(a, b)
		}
		return numberValue(checked(onNumbers(a.number, b.number)))
	})
}

func divide(a, b value) value {
	switch {
	case a.kind != kindNumber || b.kind != kindNumber:
		return divideDuration(a, b)
	case a.number.IsExact() && b.number.IsExact() && b.number.IsZero():
		return failure
	default:
		return numberValue(checked(a.number.Divide(b.number)))
	}
}
