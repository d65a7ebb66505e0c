package oracle

import (
	"cmp"
	"math"
	"math/big"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"sync"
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

func integer(n int) triples.Term { return triples.Typed(strconv.Itoa(n), xsdInteger) }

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
	valueless // ill-typed, of an unknown datatype, or NaN
)

const xsdInteger, xsdDecimal, xsdFloat, xsdDouble = xsd + "integer", xsd + "decimal", xsd + "float", xsd + "double"

// numberTypes are in the order of promotion.
var numberTypes = []string{xsdInteger, xsdDecimal, xsdFloat, xsdDouble}

var (
	integerForm  = regexp.MustCompile(`^[+-]?\d+$`)
	floatingForm = regexp.MustCompile(`^([+-]?((\d+\.?\d*|\.\d+)([eE][+-]?\d+)?|INF)|NaN)$`)
	numberForms  = map[string]*regexp.Regexp{
		xsdInteger: integerForm, xsd + "int": integerForm, xsdFloat: floatingForm, xsdDouble: floatingForm,
		xsdDecimal: regexp.MustCompile(`^[+-]?(\d+\.?\d*|\.\d+)$`),
	}
	instantLayouts = map[string]string{xsd + "date": time.DateOnly, xsd + "dateTime": "2006-01-02T15:04:05"}
)

// A meaning is what a term stands for.
type meaning struct {
	class      class
	numberType string   // one of numberTypes, for NaN too
	exact      *big.Rat // of a finite number
	nearest    float64
	instant    time.Time
	hasZone    bool
}

// meanings spares a sort the parsing.
var meanings sync.Map

func meaningOf(t triples.Term) *meaning {
	known, ok := meanings.Load(t)
	if !ok {
		known, _ = meanings.LoadOrStore(t, interpret(t))
	}
	return known.(*meaning)
}

// interpret knows the literals that the tests make.
func interpret(t triples.Term) *meaning {
	switch datatype := t.Datatype(); {
	case t.IsZero():
		return &meaning{class: unbound}
	case t.Kind() == triples.KindBlank:
		return &meaning{class: blanks}
	case t.Kind() == triples.KindIRI:
		return &meaning{class: iris}
	case datatype == xsd+"string" || t.Language() != "":
		return &meaning{class: texts}
	case t == yes || t == no:
		return &meaning{class: booleans}
	case numberForms[datatype] != nil:
		return interpretNumber(t.Value(), datatype)
	case instantLayouts[datatype] != "":
		for _, zone := range []string{"", "Z07:00"} {
			if moment, err := time.Parse(instantLayouts[datatype]+zone, t.Value()); err == nil {
				return &meaning{class: instants, instant: moment, hasZone: zone != ""}
			}
		}
	case !strings.HasPrefix(datatype, xsd):
		return &meaning{class: valueless}
	}
	decline(t.String() + " is not known")
	return nil
}

func interpretNumber(lexical, datatype string) *meaning {
	if !numberForms[datatype].MatchString(lexical) {
		return &meaning{class: valueless}
	}
	m := &meaning{class: numbers, numberType: datatype, nearest: rounded(lexical, datatype)}
	switch {
	case math.IsNaN(m.nearest):
		m.class = valueless
	case isFloating(datatype):
		m.exact = new(big.Rat).SetFloat64(m.nearest)
	case datatype == xsd+"int" && m.nearest != float64(int32(m.nearest)):
		return &meaning{class: valueless}
	default:
		if m.exact, _ = new(big.Rat).SetString(lexical); datatype != xsdDecimal {
			m.numberType = xsdInteger
		}
	}
	return m
}

func isFloating(datatype string) bool { return datatype == xsdFloat || datatype == xsdDouble }

func bitsOf(datatype string) int {
	if datatype == xsdFloat {
		return 32
	}
	return 64
}

func rounded(lexical, datatype string) float64 {
	nearest, _ := strconv.ParseFloat(lexical, bitsOf(datatype)) // which overflows to an infinity
	return nearest
}

func classOf(t triples.Term) class { return meaningOf(t).class }

func isNumber(t triples.Term) bool { return meaningOf(t).numberType != "" }

func commonType(a, b triples.Term) string {
	return numberTypes[max(slices.Index(numberTypes, meaningOf(a).numberType), slices.Index(numberTypes, meaningOf(b).numberType))]
}

// promoted returns a number as a float or a double.
func promoted(t triples.Term, datatype string) float64 {
	if m := meaningOf(t); isFloating(m.numberType) {
		return m.nearest
	}
	return rounded(t.Value(), datatype)
}

// relation returns "<", "=" or ">", or "?" for NaN, and "" where the operator < is not defined.
func relation(a, b triples.Term) string {
	order := sortOrder(a, b)
	switch class := classOf(a); {
	case isNumber(a) && isNumber(b):
		if class == valueless || classOf(b) == valueless {
			return "?"
		} else if datatype := commonType(a, b); isFloating(datatype) {
			order = cmp.Compare(promoted(a, datatype), promoted(b, datatype))
		}
	case class != classOf(b) || !class.isOrdered() || a.Datatype() != b.Datatype() || a.Language() != "":
		return ""
	case a.Datatype() == xsd+"date" && meaningOf(a).hasZone != meaningOf(b).hasZone:
		decline("a date may be too near to one without a time zone")
	}
	return [...]string{"<", "=", ">"}[order+1]
}

func (c class) isOrdered() bool { return iris < c && c < valueless }

// equals is the operator =. A literal without a value may or may not be another literal.
func equals(a, b triples.Term) triples.Term {
	isOpaque := func(t triples.Term) bool { return classOf(t) == valueless && !isNumber(t) }
	isUntagged := func(t triples.Term) bool { return t.Kind() == triples.KindLiteral && t.Language() == "" }
	switch related := relation(a, b); {
	case related != "":
		return boolean(related == "=")
	case a != b && (isOpaque(a) || isOpaque(b)) && isUntagged(a) && isUntagged(b):
		return failure
	}
	return boolean(a == b)
}

// sortOrder is the order of ORDER BY.
func sortOrder(a, b triples.Term) int {
	switch x, y := meaningOf(a), meaningOf(b); {
	case x.class != y.class:
		return cmp.Compare(x.class, y.class)
	case x.class == blanks:
		return 0
	case x.class == numbers && x.nearest != y.nearest:
		return cmp.Compare(x.nearest, y.nearest)
	case x.class == numbers && x.exact != nil && y.exact != nil:
		return x.sorted().Cmp(y.sorted())
	case x.class == numbers:
		return cmp.Compare(x.infinity(), y.infinity())
	case x.class == instants:
		return x.instant.Compare(y.instant)
	case x.class == valueless && a.Datatype() != b.Datatype():
		return strings.Compare(a.Datatype(), b.Datatype())
	default:
		return cmp.Or(strings.Compare(a.Value(), b.Value()), strings.Compare(a.Language(), b.Language()))
	}
}

// sorted takes a fraction of a float or a double for its shortest digits, so that 0.1e0 ties with 0.1.
func (m *meaning) sorted() *big.Rat {
	if !isFloating(m.numberType) || m.exact.IsInt() {
		return m.exact
	}
	shortest, _ := new(big.Rat).SetString(strconv.FormatFloat(m.nearest, 'e', -1, 64))
	return shortest
}

// infinity is 0 for a finite number, however large.
func (m *meaning) infinity() float64 {
	if m.exact != nil {
		return 0
	}
	return m.nearest
}

func rational(t triples.Term) *big.Rat {
	if meaningOf(t).exact == nil {
		decline(t.String() + " is not finite")
	}
	return new(big.Rat).Set(meaningOf(t).exact)
}

// subtract may round, unlike calculate, since no aggregate depends on it.
func subtract(a, b triples.Term) triples.Term {
	if isNumber(a) && isNumber(b) {
		if datatype := commonType(a, b); isFloating(datatype) {
			return floating(promoted(a, datatype)-promoted(b, datatype), datatype)
		}
	}
	if classOf(a) == instants && classOf(b) == instants {
		decline("durations are not known")
	}
	return calculate("-", a, b)
}

func absolute(t triples.Term) triples.Term {
	switch m := meaningOf(t); {
	case !isNumber(t):
		return failure
	case isFloating(m.numberType):
		return floating(math.Abs(m.nearest), m.numberType)
	default:
		return number(new(big.Rat).Abs(m.exact), m.numberType)
	}
}

func calculate(operator string, a, b triples.Term) triples.Term {
	if !isNumber(a) || !isNumber(b) {
		return failure
	}
	x, y, datatype := rational(a), rational(b), commonType(a, b)
	if isFloating(datatype) {
		if x.Sign()*y.Sign() == 0 && (operator == "*" || operator == "/") {
			decline("infinity and the sign of zero are not known")
		}
		x, y = x.SetFloat64(exactFloat(x, datatype)), y.SetFloat64(exactFloat(y, datatype))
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
	case datatype == xsdInteger:
		datatype = xsdDecimal
	}
	return number(x.Quo(x, y), datatype)
}

// number returns a value in the canonical form of its type.
func number(value *big.Rat, datatype string) triples.Term {
	switch datatype {
	case xsdInteger:
		return triples.Typed(value.RatString(), datatype)
	case xsdDecimal:
		places, exact := value.FloatPrec()
		if !exact {
			decline("the precision of a quotient is open")
		}
		return triples.Typed(value.FloatString(max(1, places)), datatype)
	}
	return floating(exactFloat(value, datatype), datatype)
}

// floating rounds a value to a float or a double, in its canonical form.
func floating(value float64, datatype string) triples.Term {
	mantissa, exponent, isFinite := strings.Cut(strconv.FormatFloat(value, 'E', -1, bitsOf(datatype)), "E")
	if !isFinite {
		return triples.Typed(map[string]string{"+Inf": "INF", "-Inf": "-INF", "NaN": "NaN"}[mantissa], datatype)
	}
	if !strings.Contains(mantissa, ".") {
		mantissa += ".0"
	}
	power, _ := strconv.Atoi(exponent)
	return triples.Typed(mantissa+"E"+strconv.Itoa(power), datatype)
}

// exactFloat declines to round, since a sum would then depend on its order.
func exactFloat(value *big.Rat, datatype string) float64 {
	float, exact := value.Float64()
	if !exact || datatype == xsdFloat && float != float64(float32(float)) {
		decline("a float or a double is rounded")
	}
	return float
}
