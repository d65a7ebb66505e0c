package plan

import (
	"slices"
	"strings"

	"github.com/triplemesh/triplemesh/internal/expr"
	"github.com/triplemesh/triplemesh/internal/sparql"
	"github.com/triplemesh/triplemesh/internal/xsd"
	"github.com/triplemesh/triplemesh/triples"
)

// A filter is sent to a source only if every engine should pass all that this one does.
// That leaves out casts, division, and values that the standard gives no order.
var (
	portableOps = strings.Fields(`|| && ! = != < > <= >= + - * IN SAMETERM ISIRI ISBLANK ISLITERAL ISNUMERIC STR LANG DATATYPE LANGMATCHES
		REGEX CONTAINS STRSTARTS STRENDS STRLEN LCASE UCASE ABS YEAR MONTH DAY`)
	portableTypes = strings.Fields("string boolean integer decimal double float long int date dateTime")
)

// portable returns a filter on a request's variables as its source can test it, or nil.
func (n *naming) portable(e expr.Expr) *sparql.Expr {
	switch {
	case e.Op == expr.Variable && slices.Contains(n.slots, e.Slot):
		return &sparql.Expr{Kind: sparql.ExprVar, Name: n.node(variableAt(e.Slot)).Var}
	case e.Op == expr.Constant && isPortable(e.Term):
		return &sparql.Expr{Kind: sparql.ExprTerm, Term: e.Term}
	case e.Op != "NOT IN" && !slices.Contains(portableOps, string(e.Op)):
		return nil
	}
	args := make([]*sparql.Expr, len(e.Args))
	for i, arg := range e.Args {
		if args[i] = n.portable(arg); args[i] == nil {
			return nil
		}
	}
	for len(args) > 2 && (e.Op == "||" || e.Op == "&&") { // a flat list, where the syntax has pairs
		args[1] = &sparql.Expr{Kind: sparql.ExprCall, Name: string(e.Op), Args: []*sparql.Expr{args[0], args[1]}}
		args = args[1:]
	}
	return &sparql.Expr{Kind: sparql.ExprCall, Name: string(e.Op), Args: args}
}

func isPortable(term triples.Term) bool {
	if term.IsZero() || term.Kind() == triples.KindBlank || !sparql.Writable(term) {
		return false
	}
	return term.Kind() == triples.KindIRI || term.Language() != "" || slices.Contains(portableTypes, strings.TrimPrefix(term.Datatype(), xsd.Namespace))
}
