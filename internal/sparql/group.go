package sparql

import "github.com/triplemesh/triplemesh/triples"

func (p *parser) group() *Group {
	// The pattern of an EXISTS allows no aggregates, even if its expression does.
	usage := p.usage
	p.usage = nil
	p.open("{")
	var group *Group
	if p.at("SELECT") {
		group = &Group{Elements: []Element{p.subquery()}}
	} else {
		group = p.elements()
	}
	p.close("}")
	p.usage = usage
	return group
}

func (p *parser) elements() *Group {
	r := p.newTripleReader(whereClause)
	groupStart := p.scope.bindings
	for needsDot := false; !p.at("}"); {
		element := r.otherThanTriples(groupStart)
		switch {
		case element != nil:
			r.into.Elements = append(r.into.Elements, element)
			if _, isFilter := element.(*Filter); !isFilter {
				r.owner = p.newLabelOwner() // only a filter leaves the basic graph pattern whole
			}
		case p.at("SELECT"):
			p.unexpected("braces of its own round a subquery")
		case needsDot:
			p.unexpected(afterTriple)
		default:
			r.sameSubject(`a triple pattern, a keyword such as FILTER or OPTIONAL, "{" or "}"`)
		}
		needsDot = !p.accept(".") && element == nil
	}
	return r.into
}

// otherThanTriples returns nil where no such element starts.
func (r *tripleReader) otherThanTriples(groupStart int) Element {
	switch {
	case r.at("{"):
		return r.groupOrUnion()
	case r.accept("FILTER"):
		return &Filter{r.constraint()}
	case r.accept("OPTIONAL"):
		return &Optional{r.group()}
	case r.accept("MINUS"):
		group, _ := r.isolatedGroup()
		return &Minus{group}
	case r.accept("GRAPH"):
		return &Graph{r.graphName(), r.group()}
	case r.accept("SERVICE"):
		return &Service{Silent: r.accept("SILENT"), Endpoint: r.graphName(), Group: r.group()}
	case r.accept("BIND"):
		return r.bind(groupStart)
	case r.accept("VALUES"):
		values := r.values()
		r.scope.bindAll(values.Vars)
		return values
	default:
		return nil
	}
}

func (p *parser) groupOrUnion() Element {
	first := p.group()
	if !p.at("UNION") {
		return first
	}
	union := &Union{Alternatives: []*Group{first}}
	for p.accept("UNION") {
		union.Alternatives = append(union.Alternatives, p.group())
	}
	return union
}

func (p *parser) bind(groupStart int) *Bind {
	expr, variable := p.assignment()
	if p.scope.boundSince(groupStart, variable.value) {
		p.alreadyInScope(variable, "BIND")
	}
	p.scope.bind(variable.value)
	return &Bind{expr, variable.value}
}

// assignment reads (expression AS ?variable).
func (p *parser) assignment() (*Expr, token) {
	p.open("(")
	expr := p.expression()
	p.expect("AS")
	variable := p.variable()
	p.close(")")
	return expr, variable
}

func (p *parser) values() *Values {
	values := &Values{}
	single := p.atVariable()
	if single {
		values.Vars = []string{p.advance().value}
	} else {
		values.Vars = p.valuesHeader()
	}
	p.open("{")
	for !p.at("}") {
		if single {
			values.Rows = append(values.Rows, []triples.Term{p.value(`an IRI, a literal, UNDEF or "}"`)})
		} else {
			values.Rows = append(values.Rows, p.valuesRow(len(values.Vars)))
		}
	}
	p.close("}")
	return values
}

func (p *parser) valuesHeader() []string {
	if !p.accept("(") {
		p.unexpected(`a variable or "("`)
	}
	var header scope
	for !p.accept(")") {
		if !p.atVariable() {
			p.unexpected(`a variable or ")"`)
		}
		if header.has(p.token.value) {
			p.failf(p.token.start, "found %s twice in VALUES, expected each variable once", showVariable(p.token))
		}
		header.bind(p.advance().value)
	}
	return header.names
}

func (p *parser) valuesRow(width int) []triples.Term {
	start := p.token.start
	if !p.accept("(") {
		p.unexpected(`a row in round brackets or "}"`)
	}
	row := make([]triples.Term, 0, width)
	for !p.accept(")") {
		row = append(row, p.value(`an IRI, a literal, UNDEF or ")"`))
	}
	if len(row) != width {
		p.failf(start, "found a row of %s, expected %d: one for each variable", count(len(row), "value"), width)
	}
	return row
}

func (p *parser) value(wanted string) triples.Term {
	if p.accept("UNDEF") {
		return triples.Term{}
	}
	return p.constant(wanted)
}
