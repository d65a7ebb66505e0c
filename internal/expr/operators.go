package expr

import (
	"crypto/md5"
	"crypto/sha1"
	"crypto/sha256"
	"crypto/sha512"
	"math"
	"math/rand/v2"
	"strings"

	"github.com/google/uuid"
	"golang.org/x/text/cases"

	"github.com/triplemesh/triplemesh/internal/xsd"
	"github.com/triplemesh/triplemesh/triples"
)

// An operator builds the evaluator of a call from those of its arguments.
type operator struct {
	minArgs, maxArgs int
	build            func(args []evaluator) evaluator
}

const anyNumber = math.MaxInt

var emptyString = always(stringValue(""))

// operators has one entry for each operator and built-in function.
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

	"+": overloaded(numeric(func(n xsd.Number) xsd.Number { return n }), arithmetic(xsd.Number.Add, addTimes)),
	"-": overloaded(numeric(xsd.Number.Negate), arithmetic(xsd.Number.Subtract, subtractTimes)),
	"*": arithmetic(xsd.Number.Multiply, multiplyDuration),
	"/": binary(divide),

	"SAMETERM":  binary(func(a, b value) value { return booleanValue(a.asTerm() == b.asTerm()) }),
	"ISIRI":     predicate(func(a value) bool { return a.kind == kindIRI }),
	"ISBLANK":   predicate(func(a value) bool { return a.kind == kindBlank }),
	"ISLITERAL": predicate(value.isLiteral),
	"ISNUMERIC": predicate(func(a value) bool { return a.kind == kindNumber }),
	"STR":       unary(str),
	"LANG":      unary(lang),
	"DATATYPE":  unary(datatype),
	"IRI":       optional(binary(makeIRI), emptyString),
	"BNODE":     overloaded(nullary(freshBlank), optional(binary(namedBlank), nullary(freshBlank).build(nil))),
	"STRLANG":   binary(makeTagged),
	"STRDT":     binary(makeTyped),
	"UUID":      nullary(func() value { return iriValue("urn:uuid:" + uuid.NewString()) }),
	"STRUUID":   nullary(func() value { return stringValue(uuid.NewString()) }),

	"LANGMATCHES": binary(langMatches),
	"STRSTARTS":   textTest(strings.HasPrefix),
	"STRENDS":     textTest(strings.HasSuffix),
	"CONTAINS":    textTest(strings.Contains),
	"STRLEN":      unary(length),
	"SUBSTR":      overloaded(binary(substringFrom), ternary(substring)),
	"UCASE":       changeCase(strings.ToUpper, cases.Upper),
	"LCASE":       changeCase(strings.ToLower, cases.Lower),
	"STRBEFORE":   aroundFirst(func(before, _ string) string { return before }),
	"STRAFTER":    aroundFirst(func(_, after string) string { return after }),
	"CONCAT":      {0, anyNumber, concat},

	"ENCODE_FOR_URI": unary(encodeForURI),

	"ABS":   numeric(xsd.Number.Abs),
	"ROUND": rounding(xsd.Number.Round),
	"CEIL":  rounding(xsd.Number.Ceiling),
	"FLOOR": rounding(xsd.Number.Floor),
	"RAND":  nullary(func() value { return numberValue(xsd.Double(rand.Float64())) }),

	"YEAR":     field(xsd.Year, func(f xsd.Fields) int64 { return f.Year }),
	"MONTH":    field(xsd.Month, func(f xsd.Fields) int64 { return f.Month }),
	"DAY":      field(xsd.Day, func(f xsd.Fields) int64 { return f.Day }),
	"HOURS":    field(xsd.Clock, func(f xsd.Fields) int64 { return f.Hour }),
	"MINUTES":  field(xsd.Clock, func(f xsd.Fields) int64 { return f.Minute }),
	"SECONDS":  unary(seconds),
	"TIMEZONE": unary(timezone),
	"TZ":       unary(zoneText),

	"MD5":    digest(md5.New),
	"SHA1":   digest(sha1.New),
	"SHA256": digest(sha256.New),
	"SHA384": digest(sha512.New384),
	"SHA512": digest(sha512.New),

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

// ternary makes an operator that fails if any argument does.
func ternary(f func(a, b, c value) value) operator {
	return operator{3, 3, func(args []evaluator) evaluator {
		return func(row []triples.Term) value {
			a, b, c := args[0](row), args[1](row), args[2](row)
			if a.kind == kindFailure || b.kind == kindFailure || c.kind == kindFailure {
				return failure
			}
			return f(a, b, c)
		}
	}}
}

// optional lets a call leave out op's last argument, and supplies it.
func optional(op operator, omitted evaluator) operator {
	return operator{op.minArgs - 1, op.maxArgs, func(args []evaluator) evaluator {
		if len(args) < op.maxArgs {
			args = append(args, omitted)
		}
		return op.build(args)
	}}
}
