package sparql

// A usage records what expressions that may hold aggregates turn out to hold.
type usage struct {
	aggregates   bool
	unaggregated []token // the variables outside any aggregate and EXISTS
}

// A selected is an item of a SELECT clause, with the places its errors point to.
type selected struct {
	variable token
	expr     *Expr
	uses     []token
}

// allowingAggregates returns the variables that read finds outside aggregates.
func (r *queryReader) allowingAggregates(read func()) []token {
	found := &usage{}
	r.usage = found
	read()
	r.usage = nil
	r.tree.Grouped = r.tree.Grouped || found.aggregates
	return found.unaggregated
}

func (r *queryReader) selectClause() {
	q := r.tree
	q.Distinct = r.accept("DISTINCT")
	q.Reduced = !q.Distinct && r.accept("REDUCED")
	r.starOffset = r.token.start
	if q.Star = r.accept("*"); q.Star {
		return
	}
	for r.atVariable() || r.at("(") {
		var item selected
		if r.atVariable() {
			item.variable = r.advance()
			item.uses = []token{item.variable}
		} else {
			item.uses = r.allowingAggregates(func() { item.expr, item.variable = r.assignment() })
		}
		r.selected = append(r.selected, item)
	}
	if r.atBuiltIn() {
		r.unexpected("round brackets and a name for an expression: (expression AS ?variable)")
	}
	if len(r.selected) == 0 {
		r.unexpected(`"*", a variable or (expression AS ?variable)`)
	}
}

// project checks the projection and puts it in the tree.
func (r *queryReader) project() {
	q := r.tree
	if q.Grouped {
		r.visible = &scope{}
		for _, key := range q.GroupBy {
			if key.Var != "" {
				r.visible.bind(key.Var)
			}
		}
	}
	if q.Values != nil {
		r.visible.bindAll(q.Values.Vars) // joined after grouping, before the projection
	}
	switch {
	case !q.Star:
		r.projectSelected()
	case q.Form == Describe:
		for _, name := range r.visible.names {
			q.Described = append(q.Described, Node{Var: name})
		}
	case q.Grouped:
		r.failf(r.starOffset, "found SELECT * in a query that groups, expected a list of grouped variables and aggregates")
	default:
		r.expand(len(r.visible.names) * entrySize)
		for _, name := range r.visible.names {
			q.Projection = append(q.Projection, Projection{Var: name})
		}
	}
}

func (r *queryReader) projectSelected() {
	var projected scope
	for _, item := range r.selected {
		for _, variable := range item.uses {
			if r.tree.Grouped && !r.visible.has(variable.value) {
				r.failf(variable.start, "found %s, which is not grouped, expected it in GROUP BY or inside an aggregate such as SAMPLE",
					showVariable(variable))
			}
		}
		name := item.variable.value
		if item.expr != nil {
			if r.visible.has(name) || projected.has(name) {
				r.alreadyInScope(item.variable, "SELECT")
			}
			r.visible.bind(name)
		}
		// A projection is a set: SELECT ?a ?a has one column.
		if !projected.has(name) {
			projected.bind(name)
			r.tree.Projection = append(r.tree.Projection, Projection{name, item.expr})
		}
	}
}
