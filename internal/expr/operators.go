package expr

import (
	"math"
	"math/rand/v2"
	"strings"

	"github.com/google/uuid"

	"github.com/triplemesh/triplemesh/internal/xsd"
	"github.com/triplemesh/triplemesh/triples"
)

// An operator builds the evaluator of a call from those of its arguments.
type operator struct {
	minArgs, maxArgs int
	build            func(args []evaluator) evaluator
}

const anyNumber = math.MaxInt

// operators has one entry for each operator and function.
var operators = map[Op]operator{
	// Forms that may succeed although an argument fails.
	"||":       {2, anyNumber, connective(yes)},
	"&&":       {2, anyNumber, connective(no)},
	"IN":       {1, anyNumber, membership(yes)},
	"NOT IN":   {1, anyNumber, membership(no)},
	"BOUND":    {1, 1, bound},
	"IF":       {3, 3, conditional},
	"COALESCE": {0, anyNumber, coalesce},

	"!":  unary(func(a value) value { return a.truth().not().value() }),
	"=":  binary(func(a, b value) value { return equal(a, b).value() }),
	"!=": binary(func(a, b value) value { return equal(a, b).not().value() }),
	"<":  comparison(xsd.Less),
	">":  comparison(xsd.Greater),
	"<=": comparison(xsd.Less, xsd.Equal),
	">=": comparison(xsd.Greater, xsd.Equal),

	"+": overloaded(sign(func(n xsd.Number) xsd.Number { return n }), arithmetic(xsd.Number.Add)),
	"-": overloaded(sign(xsd.Number.Negate), arithmetic(xsd.Number.Subtract)),
	"*": arithmetic(xsd.Number.Multiply),
	"/": arithmetic(xsd.Number.Divide),

	"SAMETERM":  binary(func(a, b value) value { return booleanValue(a.asTerm() == b.asTerm()) }),
	"ISIRI":     predicate(func(a value) bool { return a.kind == kindIRI }),
	"ISBLANK":   predicate(func(a value) bool { return a.kind == kindBlank }),
	"ISLITERAL": predicate(value.isLiteral),
	"ISNUMERIC": predicate(func(a value) bool { return a.kind == kindNumber }),
	"STR":       unary(str),
	"LANG":      unary(lang),
	"DATATYPE":  unary(datatype),
	"IRI":       overloaded(unary(func(a value) value { return makeIRI(a, stringValue("")) }), binary(makeIRI)),
	"BNODE":     overloaded(nullary(freshBlank), overloaded(unary(func(a value) value { return namedBlank(a, freshBlank()) }), binary(namedBlank))),
	"STRDT":     binary(makeTyped),
	"UUID":      nullary(func() value { return iriValue("urn:uuid:" + uuid.NewString()) }),
	"STRUUID":   nullary(func() value { return stringValue(uuid.NewString()) }),
	"RAND":      nullary(func() value { return numberValue(xsd.Double(rand.Float64())) }),

	"LANGMATCHES": binary(langMatches),
	"STRSTARTS":   textTest(strings.HasPrefix),
	"STRENDS":     textTest(strings.HasSuffix),
	"CONTAINS":    textTest(strings.Contains),

	Unknown: {0, anyNumber, func([]evaluator) evaluator { return always(failure) }},
}

func nullary(f func() value) operator {
	return operator{0, 0, func([]evaluator) evaluator {
		return func([]triples.Term) value { return f() }
	}}
}

// unary makes an operator that fails if its argument does.
func unary(f func(a value) value) operator {
	return operator{1, 1, func(args []evaluator) evaluator {
		return func(row []triples.Term) value {
			a := args[0](row)
			if a.kind == kindFailure {
				return failure
			}
			return f(a)
		}
	}}
}

// binary makes an operator that fails if either argument does.
func binary(f func(a, b value) value) operator {
	return operator{2, 2, func(args []evaluator) evaluator {
		return func(row []triples.Term) value {
			a, b := args[0](row), args[1](row)
			if a.kind == kindFailure || b.kind == kindFailure {
				return failure
			}
			return f(a, b)
		}
	}}
}

// overloaded joins two operators, of which the second takes one argument more.
func overloaded(fewer, more operator) operator {
	return operator{fewer.minArgs, more.maxArgs, func(args []evaluator) evaluator {
		if len(args) <= fewer.maxArgs {
			return fewer.build(args)
		}
		return more.build(args)
	}}
}

func predicate(holds func(a value) bool) operator {
	return unary(func(a value) value { return booleanValue(holds(a)) })
}

func sign(f func(n xsd.Number) xsd.Number) operator {
	return unary(func(a value) value {
		if a.kind != kindNumber {
			return failure
		}
		return numberValue(f(a.number))
	})
}

func arithmetic(f func(n, m xsd.Number) (xsd.Number, bool)) operator {
	return binary(func(a, b value) value {
		if a.kind != kindNumber || b.kind != kindNumber {
			return failure
		}
		result, ok := f(a.number, b.number)
		if !ok {
			return failure
		}
		return numberValue(result)
	})
}
