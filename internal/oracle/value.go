package oracle

import (
	"cmp"
	"math/big"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/triplemesh/triplemesh/triples"
)

const xsd = "http://www.w3.org/2001/XMLSchema#"

var (
	yes     = triples.Typed("true", xsd+"boolean")
	no      = triples.Typed("false", xsd+"boolean")
	failure triples.Term // an expression error, or an unbound variable
)

func boolean(truth bool) triples.Term {
	if truth {
		return yes
	}
	return no
}

func integer(n int) triples.Term { return triples.Typed(strconv.Itoa(n), xsd+"integer") }

// A class is a kind of term. SPARQL leaves the order of literals of different
// classes open; this is the one that the manual gives.
type class int

const (
	unbound class = iota
	blanks
	iris
	numbers
	instants
	texts
	booleans
)

// numberTypes are in the order of promotion.
var numberTypes = []string{xsd + "integer", xsd + "decimal", xsd + "double"}

// classOf knows the literals that Random makes.
func classOf(t triples.Term) class {
	switch datatype := t.Datatype(); {
	case t.IsZero():
		return unbound
	case t.Kind() == triples.KindBlank:
		return blanks
	case t.Kind() == triples.KindIRI:
		return iris
	case slices.Contains(numberTypes, datatype):
		return numbers
	case datatype == xsd+"dateTime":
		return instants
	case t == yes || t == no:
		return booleans
	case datatype != xsd+"string" && t.Language() == "":
		decline(t.String() + " is not known")
	}
	return texts
}

// compare is the operator <, which is not defined for all pairs of terms.
func compare(a, b triples.Term) (order int, defined bool) {
	return sortOrder(a, b), classOf(a) == classOf(b) && classOf(a) > iris && a.Language() == "" && b.Language() == ""
}

// sortOrder is the order of ORDER BY.
func sortOrder(a, b triples.Term) int {
	switch class := classOf(a); {
	case class != classOf(b):
		return cmp.Compare(class, classOf(b))
	case class == blanks:
		return 0
	case class == numbers:
		return rational(a).Cmp(rational(b))
	case class == instants:
		return instant(a).Compare(instant(b))
	default:
		return cmp.Or(strings.Compare(a.Value(), b.Value()), strings.Compare(a.Language(), b.Language()))
	}
}

func instant(t triples.Term) time.Time {
	moment, err := time.Parse(time.RFC3339, t.Value())
	if err != nil {
		decline(t.String() + " is not known")
	}
	return moment
}

func rational(t triples.Term) *big.Rat {
	value, ok := new(big.Rat).SetString(t.Value())
	if !ok {
		decline(t.String() + " is not known")
	}
	return value
}

func calculate(operator string, a, b triples.Term) triples.Term {
	if classOf(a) != numbers || classOf(b) != numbers {
		return failure
	}
	x, y := rational(a), rational(b)
	datatype := numberTypes[max(slices.Index(numberTypes, a.Datatype()), slices.Index(numberTypes, b.Datatype()))]
	if datatype == xsd+"double" {
		if x.Sign()*y.Sign() == 0 && (operator == "*" || operator == "/") {
			decline("infinity and the sign of zero are not known")
		}
		x, y = x.SetFloat64(exactFloat(x)), y.SetFloat64(exactFloat(y))
	}
	switch {
	case operator == "+":
		return number(x.Add(x, y), datatype)
	case operator == "-":
		return number(x.Sub(x, y), datatype)
	case operator == "*":
		return number(x.Mul(x, y), datatype)
	case y.Sign() == 0:
		return failure
	case datatype == xsd+"integer":
		datatype = xsd + "decimal"
	}
	return number(x.Quo(x, y), datatype)
}

// number returns a value in the canonical form of its type.
func number(value *big.Rat, datatype string) triples.Term {
	switch datatype {
	case xsd + "integer":
		return triples.Typed(value.RatString(), datatype)
	case xsd + "decimal":
		places, exact := value.FloatPrec()
		if !exact {
			decline("the precision of a quotient is open")
		}
		return triples.Typed(value.FloatString(max(1, places)), datatype)
	}
	mantissa, exponent, _ := strings.Cut(strconv.FormatFloat(exactFloat(value), 'E', -1, 64), "E")
	if !strings.Contains(mantissa, ".") {
		mantissa += ".0"
	}
	power, _ := strconv.Atoi(exponent)
	return triples.Typed(mantissa+"E"+strconv.Itoa(power), datatype)
}

// exactFloat declines to round, since a sum would then depend on its order.
func exactFloat(value *big.Rat) float64 {
	float, exact := value.Float64()
	if !exact {
		decline("a double is rounded")
	}
	return float
}
