package sparql

import (
	"slices"
	"strconv"
	"strings"

	"github.com/triplemesh/triplemesh/triples"
)

var queryKeywords = []string{"SELECT", "ASK", "CONSTRUCT", "DESCRIBE"}

// A queryReader reads one query or subquery. The projection comes first but is
// checked last, when the scope and the grouping are known.
type queryReader struct {
	*parser
	tree       *Query
	starOffset int
	selected   []selected
	visible    *scope // what the projection can refer to
}

func (p *parser) newQueryReader() *queryReader {
	return &queryReader{
		parser:  p,
		tree:    &Query{Where: &Group{}, Limit: NoLimit},
		visible: &scope{},
	}
}

func (p *parser) query() *Query {
	p.prologue()
	r := p.newQueryReader()
	r.tree.Base, r.tree.Prefixes = p.base, p.prefixes
	switch {
	case p.accept("SELECT"):
		r.selectClause()
		r.datasetAndWhere()
	case p.accept("ASK"):
		r.tree.Form = Ask
		r.datasetAndWhere()
	case p.accept("CONSTRUCT"):
		r.construct()
	case p.accept("DESCRIBE"):
		r.describe()
	case slices.Contains(updateKeywords, p.keyword()):
		p.failf(p.token.start, "found %s, which starts an update, expected a query", p.keyword())
	default:
		p.unexpected("SELECT, ASK, CONSTRUCT or DESCRIBE")
	}
	r.modifiers()
	if p.token.kind != tokenEnd {
		p.unexpected("the end of the query" + r.orderHint())
	}
	r.project()
	return r.tree
}

func (r *queryReader) orderHint() string {
	if slices.Contains([]string{"GROUP", "HAVING", "SKYLINE", "ORDER", "LIMIT", "OFFSET", "VALUES"}, r.keyword()) {
		return " (the order is GROUP BY, HAVING, SKYLINE OF, ORDER BY, LIMIT and OFFSET, VALUES, each at most once)"
	}
	return ""
}

func (p *parser) subquery() *Subquery {
	r := p.newQueryReader()
	p.expect("SELECT")
	r.selectClause()
	r.where()
	r.modifiers()
	if !p.at("}") {
		p.unexpected(`"}" after a subquery` + r.orderHint())
	}
	r.project()
	for _, column := range r.tree.Projection {
		p.scope.bind(column.Var)
	}
	return &Subquery{r.tree}
}

func (r *queryReader) construct() {
	q := r.tree
	q.Form = Construct
	if r.at("{") {
		q.Template = r.newTripleReader(constructClause).template()
		r.datasetAndWhere()
		return
	}
	q.Dataset = r.dataset("FROM")
	if !r.accept("WHERE") {
		r.unexpected("a template in braces or WHERE")
	}
	patterns := r.newTripleReader(constructWhereClause).template()
	q.Where, r.visible = groupOf(patterns), r.scope
	for _, pattern := range patterns {
		q.Template = append(q.Template, Triple{unhide(pattern.Subject), pattern.Predicate, unhide(pattern.Object)})
	}
}

// unhide turns a pattern's blank node into a template's.
func unhide(node Node) Node {
	if label, hidden := strings.CutPrefix(node.Var, hiddenPrefix); hidden {
		return Node{Term: triples.Blank(label)}
	}
	return node
}

func groupOf(patterns []Triple) *Group {
	if len(patterns) == 0 {
		return &Group{}
	}
	return &Group{Elements: []Element{&Triples{patterns}}}
}

func (r *queryReader) describe() {
	q := r.tree
	q.Form = Describe
	q.Star = r.accept("*")
	for more := !q.Star; more; more = r.atVariable() || r.atIRI() {
		q.Described = append(q.Described, r.variableOrIRI())
	}
	q.Dataset = r.dataset("FROM")
	if r.at("WHERE") || r.at("{") {
		r.where()
	}
}

// dataset reads FROM or USING clauses.
func (p *parser) dataset(keyword string) Dataset {
	var dataset Dataset
	for p.accept(keyword) {
		if p.accept("NAMED") {
			dataset.Named = append(dataset.Named, p.iri())
		} else {
			dataset.Default = append(dataset.Default, p.iri())
		}
	}
	return dataset
}

func (r *queryReader) datasetAndWhere() {
	r.tree.Dataset = r.dataset("FROM")
	r.where()
}

func (r *queryReader) where() {
	if !r.accept("WHERE") && !r.at("{") {
		r.unexpected(`WHERE or "{"`)
	}
	r.tree.Where, r.visible = r.isolatedGroup()
}

// modifiers reads all that follows the WHERE clause.
func (r *queryReader) modifiers() {
	q := r.tree
	if r.accept("GROUP") {
		r.expect("BY")
		for more := true; more; more = r.atVariable() || r.atConstraint() {
			q.GroupBy = append(q.GroupBy, r.groupKey())
		}
		q.Grouped = true
	}
	r.allowingAggregates(func() {
		for more := r.accept("HAVING"); more; more = r.atConstraint() {
			q.Having = append(q.Having, r.constraint())
		}
		if r.accept("SKYLINE") {
			q.Skyline = r.skyline()
		}
		if r.accept("ORDER") {
			r.expect("BY")
			for more := true; more; more = r.atVariable() || r.atConstraint() || r.at("ASC") || r.at("DESC") {
				q.OrderBy = append(q.OrderBy, r.orderKey())
			}
		}
	})
	r.limitAndOffset()
	if r.accept("VALUES") {
		q.Values = r.values()
	}
}

func (r *queryReader) groupKey() GroupKey {
	if !r.at("(") {
		return unnamedKey(r.variableOrConstraint())
	}
	r.open("(")
	key := unnamedKey(r.expression())
	if r.accept("AS") {
		variable := r.variable()
		if r.visible.has(variable.value) {
			r.alreadyInScope(variable, "GROUP BY")
		}
		r.visible.bind(variable.value)
		key.Var = variable.value
	}
	r.close(")")
	return key
}

func unnamedKey(expr *Expr) GroupKey {
	if expr.Kind == ExprVar {
		return GroupKey{expr, expr.Name}
	}
	return GroupKey{Expr: expr}
}

func (p *parser) skyline() (dimensions []OrderKey) {
	p.expect("OF")
	for more := true; more; more = p.accept(",") {
		dimension := OrderKey{Expr: p.variableOrConstraint()}
		if dimension.Descending = p.accept("MAX"); !dimension.Descending && !p.accept("MIN") {
			p.unexpected("MIN or MAX after a dimension of SKYLINE OF")
		}
		dimensions = append(dimensions, dimension)
	}
	if p.atVariable() || p.atConstraint() {
		p.unexpected(`"," between the dimensions of SKYLINE OF`)
	}
	return dimensions
}

func (p *parser) orderKey() OrderKey {
	if descending := p.accept("DESC"); descending || p.accept("ASC") {
		return OrderKey{p.bracketedExpression(), descending}
	}
	return OrderKey{Expr: p.variableOrConstraint()}
}

func (p *parser) variableOrConstraint() *Expr {
	if p.atVariable() {
		return p.variableExpression()
	}
	if !p.atConstraint() {
		p.unexpected("a variable, an expression in round brackets or a function call")
	}
	return p.constraint()
}

func (r *queryReader) limitAndOffset() {
	offsetFirst := r.accept("OFFSET")
	if offsetFirst {
		r.tree.Offset = r.rowCount()
	}
	if r.accept("LIMIT") {
		r.tree.Limit = r.rowCount()
	}
	if !offsetFirst && r.accept("OFFSET") {
		r.tree.Offset = r.rowCount()
	}
}

func (p *parser) rowCount() int64 {
	if p.token.kind != tokenInteger || p.token.isSignedNumber() {
		p.unexpected("a whole number without a sign")
	}
	// Digits can only be out of range, and ParseInt then gives the largest int64.
	n, _ := strconv.ParseInt(p.advance().value, 10, 64)
	return n
}
