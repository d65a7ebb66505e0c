package sparql

import "slices"

func call(name string, args ...*Expr) *Expr { return &Expr{Kind: ExprCall, Name: name, Args: args} }

func (p *parser) expression() *Expr { return p.operatorChain((*parser).conjunction, "||") }

func (p *parser) conjunction() *Expr { return p.operatorChain((*parser).comparison, "&&") }

func (p *parser) comparison() *Expr {
	left := p.sum()
	switch operator := p.keyword(); operator {
	case "=", "!=", "<", ">", "<=", ">=":
		p.advance()
		return call(operator, left, p.sum())
	case "IN":
		p.advance()
		return call("IN", append([]*Expr{left}, p.expressionList()...)...)
	case "NOT":
		p.advance()
		p.expect("IN")
		return call("NOT IN", append([]*Expr{left}, p.expressionList()...)...)
	default:
		return left
	}
}

func (p *parser) sum() *Expr { return p.operatorChain((*parser).product, "+", "-") }

func (p *parser) product() *Expr { return p.operatorChain((*parser).unary, "*", "/") }

// operatorChain reads operands with left-associative operators between them.
func (p *parser) operatorChain(operand func(*parser) *Expr, operators ...string) *Expr {
	longestBeside := p.chain
	p.chain = 0
	expr := operand(p)
	for {
		offset := p.token.start
		operator := p.acceptOperator(operators)
		if operator == "" {
			break
		}
		expr = call(operator, expr, operand(p))
		p.lengthenChain(offset)
	}
	p.chain = max(p.chain, longestBeside)
	return expr
}

// acceptOperator returns "" unless one of the operators comes next.
func (p *parser) acceptOperator(operators []string) string {
	if t := &p.token; t.isSignedNumber() && slices.Contains(operators, t.value[:1]) {
		// In ?a-1 the lexer gave the operator to the number.
		sign := t.value[:1]
		t.value, t.start = t.value[1:], t.start+1
		return sign
	}
	if slices.Contains(operators, p.keyword()) {
		return p.advance().value
	}
	return ""
}

func (p *parser) unary() *Expr {
	if p.at("!") || p.at("+") || p.at("-") {
		return call(p.advance().value, p.primary())
	}
	return p.primary()
}

func (p *parser) primary() *Expr {
	switch {
	case p.at("("):
		return p.bracketedExpression()
	case p.atVariable():
		return p.variableExpression()
	case p.atBuiltIn():
		return p.builtIn()
	case p.atIRI():
		term := p.iri()
		if p.at("(") {
			return p.functionCall(term.Value())
		}
		return &Expr{Kind: ExprTerm, Term: term}
	case p.token.kind == tokenWord:
		return &Expr{Kind: ExprTerm, Term: p.constant("an expression (no built-in function has this name)")}
	default:
		return &Expr{Kind: ExprTerm, Term: p.constant("an expression")}
	}
}

func (p *parser) variableExpression() *Expr {
	variable := p.variable()
	if p.usage != nil {
		p.usage.unaggregated = append(p.usage.unaggregated, variable)
	}
	return &Expr{Kind: ExprVar, Name: variable.value}
}

func (p *parser) bracketedExpression() *Expr {
	p.open("(")
	expr := p.expression()
	p.closeExpression()
	return expr
}

func (p *parser) closeExpression() {
	if !p.at(")") {
		p.unexpected(`an operator or ")"`)
	}
	p.close(")")
}

func (p *parser) expressionList() []*Expr {
	p.open("(")
	return p.restOfExpressionList()
}

func (p *parser) restOfExpressionList() []*Expr {
	var list []*Expr
	p.restOfList(",", func() { list = append(list, p.expression()) })
	return list
}

func (p *parser) atConstraint() bool { return p.at("(") || p.atBuiltIn() || p.atIRI() }

// constraint reads what FILTER, HAVING, GROUP BY and ORDER BY all take.
func (p *parser) constraint() *Expr {
	if !p.atConstraint() {
		p.unexpected("an expression in round brackets or a function call")
	}
	if p.atIRI() {
		return p.functionCall(p.iri().Value())
	}
	return p.primary()
}
