package sparql

// Inspect calls visit with group, and with every [Element], [*Expr] and [*Query]
// within it at any depth, each before its parts. The groups of OPTIONAL, EXISTS
// and the like are elements too.
func Inspect(group *Group, visit func(node any)) { inspector(visit).element(group) }

type inspector func(node any)

func (visit inspector) element(element Element) {
	visit(element)
	switch e := element.(type) {
	case *Group:
		for _, part := range e.Elements {
			visit.element(part)
		}
	case *Union:
		for _, alternative := range e.Alternatives {
			visit.element(alternative)
		}
	case *Optional:
		visit.element(e.Group)
	case *Minus:
		visit.element(e.Group)
	case *Graph:
		visit.element(e.Group)
	case *Service:
		visit.element(e.Group)
	case *Filter:
		visit.expression(e.Expr)
	case *Bind:
		visit.expression(e.Expr)
	case *Subquery:
		visit.query(e.Query)
	}
}

func (visit inspector) query(q *Query) {
	visit(q)
	visit.element(q.Where)
	for _, expr := range q.Expressions() {
		visit.expression(*expr)
	}
	if q.Values != nil {
		visit(q.Values)
	}
}

func (visit inspector) expression(e *Expr) {
	visit(e)
	for _, arg := range e.Args {
		visit.expression(arg)
	}
	if e.Group != nil {
		visit.element(e.Group)
	}
}

// Expressions returns the places of those that stand outside the WHERE clause.
func (q *Query) Expressions() (places []**Expr) {
	for i := range q.Projection {
		if q.Projection[i].Expr != nil {
			places = append(places, &q.Projection[i].Expr)
		}
	}
	for i := range q.GroupBy {
		places = append(places, &q.GroupBy[i].Expr)
	}
	for i := range q.Having {
		places = append(places, &q.Having[i])
	}
	for i := range q.Skyline {
		places = append(places, &q.Skyline[i].Expr)
	}
	for i := range q.OrderBy {
		places = append(places, &q.OrderBy[i].Expr)
	}
	return places
}
