package expr

import (
	"github.com/triplemesh/triplemesh/internal/xsd"
	"github.com/triplemesh/triplemesh/triples"
)

// truth is a value of SPARQL's three-valued logic.
type truth int8

const (
	no        truth = -1
	undecided truth = 0 // an expression error
	yes       truth = 1
)

func truthOf(b bool) truth {
	if b {
		return yes
	}
	return no
}

func (t truth) not() truth { return -t }

func (t truth) value() value {
	if t == undecided {
		return failure
	}
	return booleanValue(t == yes)
}

// truth returns the effective boolean value.
func (v value) truth() truth {
	switch v.kind {
	case kindBoolean:
		return truthOf(v.boolean)
	case kindString, kindTagged:
		return truthOf(v.text != "")
	case kindNumber:
		return truthOf(!v.number.IsZero() && !v.number.IsNaN())
	case kindOpaque:
		illTyped, _ := xsd.Parse(v.text, v.term.Datatype())
		if illTyped.Kind == xsd.KindBoolean || illTyped.Kind == xsd.KindNumber {
			return no
		}
	}
	return undecided
}

// connective builds || and &&. One decisive argument outweighs any error.
func connective(decisive truth) func([]evaluator) evaluator {
	return func(args []evaluator) evaluator {
		return func(row []triples.Term) value {
			result := decisive.not()
			for _, arg := range args {
				switch arg(row).truth() {
				case decisive:
					return decisive.value()
				case undecided:
					result = undecided
				}
			}
			return result.value()
		}
	}
}

// membership builds IN and NOT IN, which are = joined by || and != joined by &&.
// So an empty list gives an answer even if the needle fails.
func membership(ifFound truth) func([]evaluator) evaluator {
	return func(args []evaluator) evaluator {
		return func(row []triples.Term) value {
			needle, result := args[0](row), ifFound.not()
			for _, candidate := range args[1:] {
				switch equal(needle, candidate(row)) {
				case yes:
					return ifFound.value()
				case undecided:
					result = undecided
				}
			}
			return result.value()
		}
	}
}

// bound takes any argument, so that a variable may be replaced by its term.
func bound(args []evaluator) evaluator {
	return func(row []triples.Term) value { return booleanValue(args[0](row).kind != kindFailure) }
}

func conditional(args []evaluator) evaluator {
	return func(row []triples.Term) value {
		switch args[0](row).truth() {
		case yes:
			return args[1](row)
		case no:
			return args[2](row)
		default:
			return failure
		}
	}
}

func coalesce(args []evaluator) evaluator {
	return func(row []triples.Term) value {
		for _, arg := range args {
			if v := arg(row); v.kind != kindFailure {
				return v
			}
		}
		return failure
	}
}
