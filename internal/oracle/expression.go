package oracle

import (
	"cmp"
	"math/big"
	"slices"
	"strings"
	"time"

	"github.com/triplemesh/triplemesh/internal/sparql"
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

// evaluate knows the expressions and the well-formed literals that Random makes.
func evaluate(e *sparql.Expr, s solution) triples.Term {
	switch e.Kind {
	case sparql.ExprVar:
		return s[e.Name]
	case sparql.ExprTerm:
		return e.Term
	}
	args := make([]triples.Term, len(e.Args))
	for i, arg := range e.Args {
		args[i] = evaluate(arg, s)
	}
	switch {
	case e.Name == "BOUND":
		return boolean(args[0] != failure)
	case e.Name == "||" && slices.Contains(args, yes):
		return yes
	case e.Name == "&&" && slices.Contains(args, no):
		return no
	case slices.Contains(args, failure):
		return failure
	}
	switch e.Name {
	case "||", "&&":
		return args[0]
	case "!":
		return boolean(args[0] == no)
	case "STR":
		return triples.String(args[0].Value())
	case "STRSTARTS":
		return startsWith(args[0], args[1])
	case "=", "!=":
		order, defined := compare(args[0], args[1])
		return boolean((args[0] == args[1] || defined && order == 0) == (e.Name == "="))
	case "<", "<=", ">", ">=":
		order, defined := compare(args[0], args[1])
		if !defined {
			return failure
		}
		return boolean(strings.Contains(e.Name, [...]string{"<", "=", ">"}[order+1]))
	}
	panic("the oracle does not evaluate " + e.Name)
}

func startsWith(text, start triples.Term) triples.Term {
	if classOf(text) != texts || classOf(start) != texts || start.Language() != "" && start.Language() != text.Language() {
		return failure
	}
	return boolean(strings.HasPrefix(text.Value(), start.Value()))
}

// A class is a kind of term. SPARQL leaves the order of literals of different
// classes open; this is the one that the manual gives.
type class int

const (
	unbound class = iota
	iris
	numbers
	instants
	texts
	booleans
)

func classOf(t triples.Term) class {
	switch strings.TrimPrefix(t.Datatype(), xsd) {
	case "":
		if t.IsZero() {
			return unbound
		}
		return iris
	case "integer", "decimal", "double":
		return numbers
	case "dateTime":
		return instants
	case "boolean":
		return booleans
	default:
		return texts
	}
}

// compare is the operator <, which is not defined for all pairs of terms.
func compare(a, b triples.Term) (order int, defined bool) {
	return sortOrder(a, b), classOf(a) == classOf(b) && classOf(a) != iris && a.Language() == "" && b.Language() == ""
}

// sortOrder is the order of ORDER BY.
func sortOrder(a, b triples.Term) int {
	switch {
	case classOf(a) != classOf(b):
		return cmp.Compare(classOf(a), classOf(b))
	case classOf(a) == numbers:
		x, _ := new(big.Rat).SetString(a.Value())
		y, _ := new(big.Rat).SetString(b.Value())
		return x.Cmp(y)
	case classOf(a) == instants:
		x, _ := time.Parse(time.RFC3339, a.Value())
		y, _ := time.Parse(time.RFC3339, b.Value())
		return x.Compare(y)
	default:
		return cmp.Or(strings.Compare(a.Value(), b.Value()), strings.Compare(a.Language(), b.Language()))
	}
}
