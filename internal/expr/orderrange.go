package expr

import (
	"math"

	"github.com/triplemesh/triplemesh/internal/keyspace"
	"github.com/triplemesh/triplemesh/internal/xsd"
	"github.com/triplemesh/triplemesh/triples"
)

// OrderRange returns inclusive bounds on the [keyspace.OrderOf] of every term
// that, in the given slot, can make the filter e true. If no term can, low may
// exceed high. It reports false if it knows no bounds.
//
// The range is a superset: the filter must still be applied to what a scan finds.
func OrderRange(e Expr, slot int) (low, high uint64, ok bool) {
	s := filterSpan(e, slot)
	return s.low, s.high, s != everything
}

// A span is an inclusive range of orders.
type span struct{ low, high uint64 }

var (
	everything = span{0, math.MaxUint64}
	// nothing is the only empty span, chosen so that it leaves a hull unchanged.
	nothing = span{math.MaxUint64, 0}
)

func (s span) hull(t span) span { return span{min(s.low, t.low), max(s.high, t.high)} }

func (s span) intersect(t span) span {
	if both := (span{max(s.low, t.low), min(s.high, t.high)}); both.low <= both.high {
		return both
	}
	return nothing
}

func filterSpan(e Expr, slot int) span {
	switch {
	case e.Op == "&&":
		s := everything
		for _, arg := range e.Args {
			s = s.intersect(filterSpan(arg, slot))
		}
		return s
	case e.Op == "||":
		s := nothing
		for _, arg := range e.Args {
			s = s.hull(filterSpan(arg, slot))
		}
		return s
	case e.Op == "IN" && len(e.Args) > 0 && e.Args[0].isVariable(slot):
		s := nothing
		for _, candidate := range e.Args[1:] {
			s = s.hull(relationSpan("=", candidate))
		}
		return s
	case e.tests("ISIRI", slot) || e.tests("ISBLANK", slot) || e.Op == "!" && len(e.Args) == 1 && e.Args[0].tests("ISLITERAL", slot):
		return span{keyspace.OrderOf(triples.IRI("")), keyspace.OrderOf(triples.IRI(""))}
	case len(e.Args) == 2 && e.Args[0].isVariable(slot):
		return relationSpan(e.Op, e.Args[1])
	case len(e.Args) == 2 && e.Args[1].isVariable(slot):
		return relationSpan(mirrored[e.Op], e.Args[0])
	default:
		return everything
	}
}

func (e Expr) isVariable(slot int) bool { return e.Op == Variable && e.Slot == slot }

func (e Expr) tests(op Op, slot int) bool {
	return e.Op == op && len(e.Args) == 1 && e.Args[0].isVariable(slot)
}

// mirrored gives the op that says the same with its arguments swapped.
var mirrored = map[Op]Op{"<": ">", ">": "<", "<=": ">=", ">=": "<=", "=": "=", "SAMETERM": "SAMETERM"}

// relationSpan covers the terms t for which op(t, operand) is true.
func relationSpan(op Op, operand Expr) span {
	if operand.Op != Constant {
		return everything
	}
	constant := valueOf(operand.Term)
	// Distinct values can share an order, so a strict comparison gains nothing.
	switch op {
	case "SAMETERM":
		return termSpan(constant.term, constant.term)
	case "=":
		return equalSpan(constant)
	case "<", "<=":
		return classSpan(constant).intersect(span{0, equalSpan(constant).high})
	case ">", ">=":
		return classSpan(constant).intersect(span{equalSpan(constant).low, math.MaxUint64})
	case "STRSTARTS":
		if !constant.isText() {
			return nothing
		}
		return prefixSpan(constant.text)
	default:
		return everything
	}
}

// equalSpan covers the terms that are = to v. Instants need no margin: Order and
// the comparisons both read a missing time zone as UTC, or the comparison fails.
func equalSpan(v value) span {
	switch {
	case v.number.IsNaN():
		return nothing
	case v.kind == kindNumber:
		return numberSpan(v.number.PromotionBounds())
	default:
		return termSpan(v.term, v.term)
	}
}

// classSpan covers the terms that < can compare with v.
func classSpan(v value) span {
	switch v.kind {
	case kindNumber:
		return numberSpan(math.Inf(-1), math.Inf(1))
	case kindString:
		return prefixSpan("")
	case kindBoolean:
		return termSpan(booleanTerms[false], booleanTerms[true])
	case kindInstant, kindDuration:
		if v.calendar != xsd.KindDateTime && v.calendar != xsd.KindDate {
			return termSpan(v.term, v.term) // Order has one place for all of these
		}
		// Order puts all instants this far out at the ends of their class.
		const date = xsd.Namespace + "date"
		return termSpan(triples.Typed("-999999999-01-01", date), triples.Typed("999999999-01-01", date))
	default:
		return nothing
	}
}

func termSpan(low, high triples.Term) span {
	return span{keyspace.OrderOf(low), keyspace.OrderOf(high)}
}

func numberSpan(low, high float64) span {
	return termSpan(numberValue(xsd.Double(low)).asTerm(), numberValue(xsd.Double(high)).asTerm())
}

func prefixSpan(prefix string) span {
	// An order has room for no more than eight bytes.
	return termSpan(triples.String(prefix), triples.String(prefix+"\xff\xff\xff\xff\xff\xff\xff\xff"))
}
