package workload

import (
	"cmp"
	"fmt"
	"strings"

	"github.com/triplemesh/triplemesh/internal/sparql"
	"github.com/triplemesh/triplemesh/triples"
)

// A printer writes a syntax tree as SPARQL, without abbreviations.
type printer struct {
	// arrange may reorder the patterns of a basic graph pattern.
	arrange func(patterns []string)
}

var asWritten = printer{arrange: func([]string) {}}

func list[T any](items []T, separator string, show func(T) string) string {
	texts := make([]string, len(items))
	for i, item := range items {
		texts[i] = show(item)
	}
	return strings.Join(texts, separator)
}

func when(condition bool, text string) string {
	if condition {
		return text
	}
	return ""
}

func (p printer) query(q *sparql.Query) string {
	return when(q.Base != "", "BASE <"+q.Base+">\n") + p.subquery(q) + "\n"
}

func (p printer) subquery(q *sparql.Query) string {
	text := p.head(q) +
		list(q.Dataset.Default, "", func(graph triples.Term) string { return " FROM " + graph.String() }) +
		list(q.Dataset.Named, "", func(graph triples.Term) string { return " FROM NAMED " + graph.String() }) +
		" WHERE " + p.group(q.Where) +
		when(len(q.GroupBy) > 0, " GROUP BY ") + list(q.GroupBy, " ", p.groupKey) +
		when(len(q.Having) > 0, " HAVING ") + list(q.Having, " ", p.bracketed) +
		when(len(q.Skyline) > 0, " SKYLINE OF ") + list(q.Skyline, ", ", p.dimension) +
		when(len(q.OrderBy) > 0, " ORDER BY ") + list(q.OrderBy, " ", p.orderKey) +
		when(q.Limit != sparql.NoLimit, fmt.Sprint(" LIMIT ", q.Limit)) +
		when(q.Offset > 0, fmt.Sprint(" OFFSET ", q.Offset))
	if q.Values != nil {
		text += " " + values(q.Values)
	}
	return text
}

// head spells out a star, whose columns would follow the order of the patterns.
func (p printer) head(q *sparql.Query) string {
	switch q.Form {
	case sparql.Ask:
		return "ASK"
	case sparql.Construct:
		return "CONSTRUCT { " + list(q.Template, " ", triple) + " }"
	case sparql.Describe:
		return "DESCRIBE " + cmp.Or(list(q.Described, " ", position), "*")
	}
	columns := list(q.Projection, " ", func(column sparql.Projection) string {
		if column.Expr == nil {
			return variable(column.Var)
		}
		return p.assignment(column.Expr, column.Var)
	})
	return "SELECT " + when(q.Distinct, "DISTINCT ") + when(q.Reduced, "REDUCED ") + cmp.Or(columns, "*")
}

func (p printer) groupKey(key sparql.GroupKey) string {
	if key.Var == "" || key.Expr.Kind == sparql.ExprVar && key.Expr.Name == key.Var {
		return p.bracketed(key.Expr)
	}
	return p.assignment(key.Expr, key.Var)
}

func (p printer) dimension(key sparql.OrderKey) string {
	return p.bracketed(key.Expr) + when(key.Descending, " MAX") + when(!key.Descending, " MIN")
}

func (p printer) orderKey(key sparql.OrderKey) string {
	return when(key.Descending, "DESC") + p.bracketed(key.Expr)
}

func (p printer) group(group *sparql.Group) string {
	var lines, patterns, filters []string
	endPattern := func() {
		p.arrange(patterns)
		lines, patterns, filters = append(append(lines, patterns...), filters...), nil, nil
	}
	for _, element := range group.Elements {
		switch e := element.(type) {
		case *sparql.Triples:
			for _, pattern := range e.Patterns {
				patterns = append(patterns, triple(pattern))
			}
		case *sparql.PathPattern:
			patterns = append(patterns, position(e.Subject)+" "+path(e.Path)+" "+position(e.Object)+" .")
		case *sparql.Filter: // which leaves a basic graph pattern whole
			filters = append(filters, "FILTER"+p.bracketed(e.Expr))
		default:
			endPattern()
			lines = append(lines, p.element(e))
		}
	}
	endPattern()
	return "{\n" + strings.Join(lines, "\n") + "\n}"
}

func (p printer) element(element sparql.Element) string {
	switch e := element.(type) {
	case *sparql.Group:
		return p.group(e)
	case *sparql.Optional:
		return "OPTIONAL " + p.group(e.Group)
	case *sparql.Minus:
		return "MINUS " + p.group(e.Group)
	case *sparql.Union:
		return list(e.Alternatives, " UNION ", p.group)
	case *sparql.Graph:
		return "GRAPH " + position(e.Name) + " " + p.group(e.Group)
	case *sparql.Service:
		return "SERVICE " + when(e.Silent, "SILENT ") + position(e.Endpoint) + " " + p.group(e.Group)
	case *sparql.Bind:
		return "BIND" + p.assignment(e.Expr, e.Var)
	case *sparql.Values:
		return values(e)
	case *sparql.Subquery:
		return p.subquery(e.Query)
	}
	panic(fmt.Sprintf("no way to print %T", element))
}

func values(v *sparql.Values) string {
	return "VALUES (" + list(v.Vars, " ", variable) + ") {" + list(v.Rows, "", func(row []triples.Term) string {
		return " (" + list(row, " ", func(term triples.Term) string { return cmp.Or(term.String(), "UNDEF") }) + ")"
	}) + " }"
}

func triple(t sparql.Triple) string {
	return position(t.Subject) + " " + position(t.Predicate) + " " + position(t.Object) + " ."
}

func variable(name string) string { return "?" + name }

// position puts a letter before a blank node's label, since those that the parser makes up cannot be written.
func position(n sparql.Node) string {
	switch {
	case sparql.IsHidden(n.Var):
		return "_:b" + strings.TrimPrefix(n.Var, "_:")
	case n.IsVar():
		return variable(n.Var)
	case n.Term.Kind() == triples.KindBlank:
		return "_:b" + n.Term.Value()
	}
	return n.Term.String()
}

var pathForms = map[sparql.PathKind]struct{ before, between, after string }{
	sparql.PathInverse:     {before: "^"},
	sparql.PathSequence:    {between: "/"},
	sparql.PathAlternative: {between: "|"},
	sparql.PathZeroOrOne:   {after: "?"},
	sparql.PathZeroOrMore:  {after: "*"},
	sparql.PathOneOrMore:   {after: "+"},
}

func path(p *sparql.Path) string {
	switch p.Kind {
	case sparql.PathLink:
		return p.IRI.String()
	case sparql.PathNegated:
		return "!(" + list(p.Forward, "|", triples.Term.String) + when(len(p.Forward) > 0 && len(p.Backward) > 0, "|") +
			list(p.Backward, "|", func(link triples.Term) string { return "^" + link.String() }) + ")"
	}
	form := pathForms[p.Kind]
	return "(" + form.before + list(p.Parts, form.between, path) + form.after + ")"
}

func (p printer) assignment(e *sparql.Expr, name string) string {
	return "(" + p.expression(e) + " AS " + variable(name) + ")"
}

func (p printer) bracketed(e *sparql.Expr) string { return "(" + p.expression(e) + ")" }

func (p printer) expression(e *sparql.Expr) string {
	arguments := func(from int) string { return list(e.Args[from:], ", ", p.expression) }
	switch {
	case e.Kind == sparql.ExprVar:
		return variable(e.Name)
	case e.Kind == sparql.ExprTerm:
		return e.Term.String()
	case e.Kind == sparql.ExprExists, e.Kind == sparql.ExprNotExists:
		return when(e.Kind == sparql.ExprNotExists, "NOT ") + "EXISTS " + p.group(e.Group)
	case e.Kind == sparql.ExprFunction:
		return "<" + e.Name + ">(" + when(e.Distinct, "DISTINCT ") + arguments(0) + ")"
	case e.Kind == sparql.ExprAggregate:
		separator := when(e.Name == "GROUP_CONCAT", "; SEPARATOR = "+triples.String(e.Separator).String())
		return e.Name + "(" + when(e.Distinct, "DISTINCT ") + cmp.Or(arguments(0), "*") + separator + ")"
	case e.Name == "IN", e.Name == "NOT IN":
		return "(" + p.expression(e.Args[0]) + " " + e.Name + " (" + arguments(1) + "))"
	case e.Name[0] >= 'A' && e.Name[0] <= 'Z':
		return e.Name + "(" + arguments(0) + ")"
	case len(e.Args) == 1:
		return "(" + e.Name + arguments(0) + ")"
	}
	return "(" + list(e.Args, " "+e.Name+" ", p.expression) + ")"
}
