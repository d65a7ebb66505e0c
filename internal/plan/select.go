package plan

import (
	"maps"
	"slices"

	"github.com/triplemesh/triplemesh/internal/expr"
	"github.com/triplemesh/triplemesh/internal/sparql"
)

// subquery translates a nested SELECT, whose solutions are wanted in the slots of outer.
func (c *compiler) subquery(sub *sparql.Subquery, in setting, outer scope) node {
	q, projected := sub.Query, c.usageOf(sub).inScope
	in.environment = in.environment.only(projected)
	var whole *table
	switch {
	case c.groupings[q]:
		whole = c.grouping(q, in)
	case q.Distinct || len(q.Skyline)+len(q.OrderBy) > 0 || q.Offset > 0 || q.Limit != sparql.NoLimit:
		whole = c.selection(q, in)
	default:
		// A mere projection only hides variables, so rows can be pushed into it.
		pattern, _ := c.spellOut(q)
		inner, _ := c.group(pattern, in, outer.only(projected))
		return inner
	}
	for _, projection := range q.Projection {
		whole.stage.Into = append(whole.stage.Into, outer[projection.Var].slot)
	}
	return whole
}

// selection translates a query with its solution modifiers.
func (c *compiler) selection(q *sparql.Query, in setting) *table {
	pattern, keyNames := c.spellOut(q)
	body, bound := c.group(pattern, in, nil)
	stage := Stage{Distinct: q.Distinct, Offset: q.Offset, Limit: q.Limit}
	for _, projection := range q.Projection {
		stage.Columns = append(stage.Columns, c.slotOf(in, bound, projection.Var))
	}
	var keys []OrderKey
	for i, key := range slices.Concat(q.Skyline, q.OrderBy) {
		keys = append(keys, OrderKey{Slot: c.slotOf(in, bound, keyNames[i]), Descending: key.Descending})
	}
	stage.Skyline, stage.Order = slices.Clip(keys[:len(q.Skyline)]), keys[len(q.Skyline):]
	return &table{stage: stage, body: body, graph: in.graph, parameters: in.parameters()}
}

// slotOf returns a slot that nothing binds for a variable that has no value anywhere.
func (c *compiler) slotOf(in setting, bound scope, name string) int {
	if v, found := bound[name]; found {
		return v.slot
	}
	if v, found := in.environment[name]; found {
		return v.slot
	}
	return c.newSlot(name)
}

// spellOut returns all that a query does before it compares rows, as one pattern, and
// the variables of its skyline and then of its order. It follows section 18.2.4.
func (c *compiler) spellOut(q *sparql.Query) (pattern *sparql.Group, keys []string) {
	solutions := &sparql.Group{Elements: []sparql.Element{q.Where}}
	afterGrouping := func(e *sparql.Expr) *sparql.Expr { return e }
	var summary *summary
	if q.Grouped {
		summary = c.summarize(q)
		afterGrouping, solutions.Elements[0] = summary.replace, &sparql.Subquery{Query: summary.query}
	}
	for _, condition := range q.Having {
		solutions.Elements = append(solutions.Elements, &sparql.Filter{Expr: afterGrouping(condition)})
	}
	pattern = &sparql.Group{Elements: []sparql.Element{solutions}}
	if q.Values != nil {
		pattern.Elements = append(pattern.Elements, q.Values)
		if summary != nil {
			maps.Copy(summary.known, c.usageOf(q.Values).inScope)
		}
	}
	for _, projection := range q.Projection {
		if projection.Expr != nil {
			pattern.Elements = append(pattern.Elements, &sparql.Bind{Expr: afterGrouping(projection.Expr), Var: projection.Var})
		}
		if summary != nil {
			summary.known[projection.Var] = true
		}
	}
	for _, key := range slices.Concat(q.Skyline, q.OrderBy) {
		keys = append(keys, c.bindTo(pattern, afterGrouping(key.Expr)))
	}
	return pattern, keys
}

// bindTo returns a variable that has the value of e at the end of a group.
func (c *compiler) bindTo(group *sparql.Group, e *sparql.Expr) string {
	if e.Kind == sparql.ExprVar {
		return e.Name
	}
	name := c.newName()
	group.Elements = append(group.Elements, &sparql.Bind{Expr: e, Var: name})
	return name
}

// A summary takes the grouping out of a query. Its own query has the plainest
// form: it projects keys and then aggregates, all of single variables. So the
// expressions within are computed where the rows are.
type summary struct {
	*compiler
	query *sparql.Query
	known names // have a value after the grouping
}

func (c *compiler) summarize(q *sparql.Query) *summary {
	inner := &sparql.Query{Grouped: true, Limit: sparql.NoLimit, Where: &sparql.Group{Elements: []sparql.Element{q.Where}}}
	c.groupings[inner] = true
	s := &summary{c, inner, names{}}
	for _, key := range q.GroupBy {
		name := key.Var
		if name == "" {
			name = c.bindTo(inner.Where, key.Expr)
		} else if !isVariable(key.Expr, name) {
			inner.Where.Elements = append(inner.Where.Elements, &sparql.Bind{Expr: key.Expr, Var: name})
		}
		if !s.known[name] {
			inner.GroupBy = append(inner.GroupBy, sparql.GroupKey{Expr: &sparql.Expr{Kind: sparql.ExprVar, Name: name}, Var: name})
			inner.Projection, s.known[name] = append(inner.Projection, sparql.Projection{Var: name}), true
		}
	}
	return s
}

// replace returns e with a variable in the place of each aggregate. A variable
// that grouping does not keep stands for a sample of its values.
func (s *summary) replace(e *sparql.Expr) *sparql.Expr {
	where := s.query.Where
	if e.Kind == sparql.ExprVar && !s.known[e.Name] && s.usageOf(where.Elements[0]).inScope[e.Name] {
		e = &sparql.Expr{Kind: sparql.ExprAggregate, Name: "SAMPLE", Args: []*sparql.Expr{e}}
	}
	replaced := *e
	replaced.Args = slices.Clone(e.Args)
	if e.Kind != sparql.ExprAggregate {
		for i, arg := range e.Args {
			replaced.Args[i] = s.replace(arg)
		}
		return &replaced
	}
	for i, arg := range e.Args {
		replaced.Args[i] = &sparql.Expr{Kind: sparql.ExprVar, Name: s.bindTo(where, arg)}
	}
	name := s.newName()
	s.query.Projection = append(s.query.Projection, sparql.Projection{Var: name, Expr: &replaced})
	return &sparql.Expr{Kind: sparql.ExprVar, Name: name}
}

// grouping translates the query of a summary.
func (c *compiler) grouping(q *sparql.Query, in setting) *table {
	body, bound := c.group(q.Where, in, nil)
	stage := Stage{Grouped: true, Limit: -1}
	for _, projection := range q.Projection {
		e := projection.Expr
		if e == nil {
			stage.Columns = append(stage.Columns, c.slotOf(in, bound, projection.Var))
			continue
		}
		aggregate := Aggregate{Aggregate: expr.Aggregate{Name: e.Name, Distinct: e.Distinct, Separator: e.Separator, InOrder: isSorted(q.Where.Elements[0])}}
		if aggregate.Star = len(e.Args) == 0; !aggregate.Star {
			aggregate.Slots = []int{c.slotOf(in, bound, e.Args[0].Name)}
		} else if e.Distinct {
			for _, name := range c.usageOf(q.Where).inScope.sorted() {
				if !sparql.IsHidden(name) {
					aggregate.Slots = append(aggregate.Slots, bound[name].slot)
				}
			}
		}
		stage.Aggregates = append(stage.Aggregates, aggregate)
	}
	return &table{stage: stage, body: body, graph: in.graph, parameters: in.parameters()}
}

// isSorted reports whether a pattern is a subquery with ORDER BY, and at most
// binds and filters its rows. These then stay on the initiator, in their order.
func isSorted(element sparql.Element) bool {
	switch e := element.(type) {
	case *sparql.Subquery:
		return len(e.Query.OrderBy) > 0
	case *sparql.Group:
		operands := slices.DeleteFunc(slices.Clone(e.Elements), func(element sparql.Element) bool {
			_, isFilter := element.(*sparql.Filter)
			_, isBind := element.(*sparql.Bind)
			return isFilter || isBind
		})
		return len(operands) == 1 && isSorted(operands[0])
	default:
		return false
	}
}
