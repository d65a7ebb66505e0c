package expr

import (
	"cmp"
	"slices"
	"strings"

	"github.com/triplemesh/triplemesh/internal/xsd"
)

// equal is the operator =. Literals differ only if both values are known, with
// the exception that a language-tagged string is never any other literal.
func equal(a, b value) truth {
	switch {
	case a.kind == kindFailure || b.kind == kindFailure:
		return undecided
	case !a.isLiteral() || !b.isLiteral():
		return truthOf(a.kind == b.kind && a.text == b.text)
	case a.kind == kindTagged || b.kind == kindTagged:
		return truthOf(a.term == b.term)
	case a.kind == kindOpaque || b.kind == kindOpaque:
		if a.term == b.term {
			return yes
		}
		return undecided
	case a.kind != b.kind || a.calendar != b.calendar:
		return no
	case a.kind == kindDuration:
		return truthOf(a.duration().Compare(b.duration()) == 0)
	}
	ordering, ok := compare(a, b)
	if !ok {
		return undecided
	}
	return truthOf(ordering == xsd.Equal)
}

// comparison makes an operator that is true for the given orderings.
func comparison(accepted ...xsd.Ordering) operator {
	return binary(func(a, b value) value {
		ordering, ok := compare(a, b)
		if !ok {
			return failure
		}
		return booleanValue(slices.Contains(accepted, ordering))
	})
}

// compare reports false where comparing a and b is an expression error. NaN is
// none: it is Unordered, and so makes a comparison false.
func compare(a, b value) (_ xsd.Ordering, ok bool) {
	if a.kind != b.kind || a.calendar != b.calendar {
		return xsd.Unordered, false
	}
	switch a.kind {
	case kindNumber:
		return a.number.Compare(b.number), true
	case kindString:
		// UTF-8 bytes sort as their code points do.
		return xsd.Ordering(strings.Compare(a.text, b.text)), true
	case kindBoolean:
		return xsd.Ordering(cmp.Compare(truthOf(a.boolean), truthOf(b.boolean))), true
	case kindDuration:
		ordering := a.duration().ComparePartial(b.duration())
		return ordering, ordering != xsd.Unordered
	case kindInstant:
		if a.calendar != xsd.KindDate {
			// SPARQL refers to XPath here, which supplies a missing time zone.
			return xsd.Ordering(a.instant.Compare(b.instant)), true
		}
		// Dates are an extension, for which the W3C tests expect that it does not.
		ordering := a.instant.ComparePartial(b.instant)
		return ordering, ordering != xsd.Unordered
	default:
		return xsd.Unordered, false
	}
}
