package sparql

import (
	"fmt"
	"math"
)

// An arity is the least and the most arguments that a built-in takes.
type arity struct{ least, most int }

var builtIns = map[string]arity{
	// Terms.
	"STR": {1, 1}, "LANG": {1, 1}, "DATATYPE": {1, 1}, "IRI": {1, 1}, "URI": {1, 1},
	"BNODE": {0, 1}, "STRDT": {2, 2}, "STRLANG": {2, 2}, "UUID": {0, 0}, "STRUUID": {0, 0},
	"ISIRI": {1, 1}, "ISURI": {1, 1}, "ISBLANK": {1, 1}, "ISLITERAL": {1, 1}, "ISNUMERIC": {1, 1},
	"SAMETERM": {2, 2},
	// Choices.
	"IF": {3, 3}, "COALESCE": {0, math.MaxInt},
	// Strings.
	"STRLEN": {1, 1}, "SUBSTR": {2, 3}, "UCASE": {1, 1}, "LCASE": {1, 1},
	"STRSTARTS": {2, 2}, "STRENDS": {2, 2}, "CONTAINS": {2, 2}, "STRBEFORE": {2, 2}, "STRAFTER": {2, 2},
	"ENCODE_FOR_URI": {1, 1}, "CONCAT": {0, math.MaxInt}, "LANGMATCHES": {2, 2},
	"REGEX": {2, 3}, "REPLACE": {3, 4}, "EDIST": {2, 2},
	// Numbers.
	"ABS": {1, 1}, "ROUND": {1, 1}, "CEIL": {1, 1}, "FLOOR": {1, 1}, "RAND": {0, 0},
	// Dates and times.
	"NOW": {0, 0}, "YEAR": {1, 1}, "MONTH": {1, 1}, "DAY": {1, 1},
	"HOURS": {1, 1}, "MINUTES": {1, 1}, "SECONDS": {1, 1}, "TIMEZONE": {1, 1}, "TZ": {1, 1},
	// Hashes.
	"MD5": {1, 1}, "SHA1": {1, 1}, "SHA256": {1, 1}, "SHA384": {1, 1}, "SHA512": {1, 1},
}

var aggregates = map[string]bool{
	"COUNT": true, "SUM": true, "MIN": true, "MAX": true, "AVG": true, "SAMPLE": true, "GROUP_CONCAT": true,
}

func (a arity) String() string {
	if a.least == a.most {
		return fmt.Sprint(a.least)
	}
	return fmt.Sprintf("%d or %d", a.least, a.most)
}

func (p *parser) atBuiltIn() bool {
	name := p.keyword()
	_, plain := builtIns[name]
	return plain || aggregates[name] || name == "BOUND" || name == "EXISTS" || name == "NOT"
}

func (p *parser) builtIn() *Expr {
	switch {
	case aggregates[p.keyword()]:
		return p.aggregate()
	case p.accept("BOUND"):
		p.open("(")
		variable := p.variableExpression()
		p.close(")")
		return call("BOUND", variable)
	case p.at("NOT") || p.at("EXISTS"):
		return p.exists()
	default:
		return p.plainBuiltIn()
	}
}

func (p *parser) plainBuiltIn() *Expr {
	name := p.advance()
	expr := call(name.value, p.expressionList()...)
	if want, n := builtIns[name.value], len(expr.Args); n < want.least || n > want.most {
		p.failf(name.start, "found %s with %s, expected %s", name.value, count(n, "argument"), want)
	}
	switch name.value {
	case "IRI", "URI":
		expr.Name, expr.Base = "IRI", p.base
	case "ISURI":
		expr.Name = "ISIRI"
	}
	return expr
}

func (p *parser) exists() *Expr {
	expr := &Expr{Kind: ExprExists}
	if p.accept("NOT") {
		expr.Kind = ExprNotExists
	}
	p.expect("EXISTS")
	expr.Group, _ = p.isolatedGroup()
	return expr
}

func (p *parser) functionCall(function string) *Expr {
	expr := &Expr{Kind: ExprFunction, Name: function}
	p.open("(")
	if !p.at("DISTINCT") {
		expr.Args = p.restOfExpressionList()
		return expr
	}
	// Only DISTINCT tells a custom aggregate from a function.
	expr.Distinct = true
	p.withinAggregate("a custom aggregate", func() {
		p.advance()
		if p.at(")") {
			p.unexpected("an expression")
		}
		expr.Args = p.restOfExpressionList()
	})
	return expr
}

func (p *parser) aggregate() *Expr {
	expr := &Expr{Kind: ExprAggregate, Name: p.token.value}
	p.withinAggregate("the aggregate "+expr.Name, func() {
		p.advance()
		p.open("(")
		expr.Distinct = p.accept("DISTINCT")
		if expr.Name != "COUNT" || !p.accept("*") {
			expr.Args = []*Expr{p.expression()}
		}
		if expr.Name == "GROUP_CONCAT" {
			expr.Separator = p.separator()
		}
		p.close(")")
	})
	return expr
}

// withinAggregate checks that an aggregate may start at the next token, and reads it.
func (p *parser) withinAggregate(what string, read func()) {
	usage := p.usage
	if usage == nil {
		p.failf(p.token.start, "found %s, expected aggregates only in SELECT, HAVING, SKYLINE OF and ORDER BY, and not inside each other", what)
	}
	usage.aggregates = true
	p.usage = nil
	read()
	p.usage = usage
}

func (p *parser) separator() string {
	if !p.accept(";") {
		return " "
	}
	p.expect("SEPARATOR")
	p.expect("=")
	if p.token.kind != tokenString {
		p.unexpected("a string")
	}
	return p.advance().value
}
