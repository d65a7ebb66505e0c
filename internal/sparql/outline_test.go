package sparql_test

import (
	"fmt"
	"slices"
	"strings"

	"github.com/triplemesh/triplemesh/internal/sparql"
	"github.com/triplemesh/triplemesh/triples"
)

// A printer writes a tree as an indented outline.
type printer struct {
	out   strings.Builder
	depth int
	// exists holds the groups of the expressions in the line being made.
	exists []*sparql.Group
}

// line prints the words that are not empty, and under them any EXISTS groups.
func (p *printer) line(words ...string) {
	words = slices.DeleteFunc(words, func(word string) bool { return word == "" })
	fmt.Fprintf(&p.out, "%s%s\n", strings.Repeat("  ", p.depth), strings.Join(words, " "))
	groups := p.exists
	p.exists = nil
	p.indented(func() {
		for _, group := range groups {
			p.group(group, "group")
		}
	})
}

func (p *printer) indented(body func()) {
	p.depth++
	body()
	p.depth--
}

func when(condition bool, word string) string {
	if condition {
		return word
	}
	return ""
}

func each[T any](items []T, show func(T) string) string {
	words := make([]string, len(items))
	for i, item := range items {
		words[i] = show(item)
	}
	return strings.Join(words, " ")
}

var shortener = strings.NewReplacer(
	"<http://www.w3.org/1999/02/22-rdf-syntax-ns#", "<rdf:",
	"<http://www.w3.org/2001/XMLSchema#", "<xsd:",
)

func showTerm(term triples.Term) string {
	if term.IsZero() {
		return "-"
	}
	return shortener.Replace(term.String())
}

func showVar(name string) string { return "?" + name }

func showNode(node sparql.Node) string {
	if node.IsVar() {
		return showVar(node.Var)
	}
	return showTerm(node.Term)
}

func showTriple(t sparql.Triple) string {
	return each([]sparql.Node{t.Subject, t.Predicate, t.Object}, showNode)
}

func showPath(path *sparql.Path) string {
	switch path.Kind {
	case sparql.PathLink:
		return showTerm(path.IRI)
	case sparql.PathNegated:
		return fmt.Sprintf("(! [%s] ^[%s])", each(path.Forward, showTerm), each(path.Backward, showTerm))
	}
	operator := map[sparql.PathKind]string{
		sparql.PathInverse: "^", sparql.PathSequence: "/", sparql.PathAlternative: "|",
		sparql.PathZeroOrOne: "?", sparql.PathZeroOrMore: "*", sparql.PathOneOrMore: "+",
	}[path.Kind]
	return "(" + operator + " " + each(path.Parts, showPath) + ")"
}

func (p *printer) expr(e *sparql.Expr) string {
	head := e.Name
	switch e.Kind {
	case sparql.ExprVar:
		return showVar(e.Name)
	case sparql.ExprTerm:
		return showTerm(e.Term)
	case sparql.ExprExists, sparql.ExprNotExists:
		p.exists = append(p.exists, e.Group)
		return when(e.Kind == sparql.ExprNotExists, "not-") + "exists"
	case sparql.ExprFunction:
		head = showTerm(triples.IRI(e.Name))
	case sparql.ExprAggregate:
		head = "aggregate " + e.Name
	}
	return "(" + head + when(e.Distinct, " distinct") + when(len(e.Args) > 0, " ") + each(e.Args, p.expr) +
		when(e.Separator != "", fmt.Sprintf(" separator=%q", e.Separator)) + when(e.Base != "", " base="+e.Base) + ")"
}

func (p *printer) group(group *sparql.Group, heading ...string) {
	p.line(heading...)
	p.indented(func() {
		for _, element := range group.Elements {
			p.element(element)
		}
	})
}

func (p *printer) triples(heading string, patterns []sparql.Triple) {
	p.line(heading)
	p.indented(func() {
		for _, pattern := range patterns {
			p.line(showTriple(pattern))
		}
	})
}

func (p *printer) element(element sparql.Element) {
	switch e := element.(type) {
	case *sparql.Triples:
		p.triples("triples", e.Patterns)
	case *sparql.PathPattern:
		p.line("path", showNode(e.Subject), showPath(e.Path), showNode(e.Object))
	case *sparql.Filter:
		p.line("filter", p.expr(e.Expr))
	case *sparql.Bind:
		p.line("bind", showVar(e.Var), p.expr(e.Expr))
	case *sparql.Values:
		p.values(e)
	case *sparql.Group:
		p.group(e, "group")
	case *sparql.Optional:
		p.group(e.Group, "optional")
	case *sparql.Minus:
		p.group(e.Group, "minus")
	case *sparql.Graph:
		p.group(e.Group, "graph", showNode(e.Name))
	case *sparql.Service:
		p.group(e.Group, "service", when(e.Silent, "silent"), showNode(e.Endpoint))
	case *sparql.Union:
		p.line("union")
		p.indented(func() {
			for _, group := range e.Alternatives {
				p.group(group, "group")
			}
		})
	case *sparql.Subquery:
		p.query(e.Query)
	default:
		panic(fmt.Sprintf("unknown element %T", e))
	}
}

func (p *printer) values(values *sparql.Values) {
	p.line("values", each(values.Vars, showVar))
	p.indented(func() {
		for _, row := range values.Rows {
			p.line("(" + each(row, showTerm) + ")")
		}
	})
}

func (p *printer) dataset(keyword string, dataset sparql.Dataset) {
	if !dataset.IsZero() {
		p.line(keyword, each(dataset.Default, showTerm), when(dataset.Named != nil, "named"), each(dataset.Named, showTerm))
	}
}

func (p *printer) projection(column sparql.Projection) string {
	if column.Expr == nil {
		return showVar(column.Var)
	}
	return showVar(column.Var) + "=" + p.expr(column.Expr)
}

func (p *printer) query(q *sparql.Query) {
	form := map[sparql.Form]string{
		sparql.Select: "select", sparql.Ask: "ask", sparql.Construct: "construct", sparql.Describe: "describe",
	}[q.Form]
	p.line(form, when(q.Distinct, "distinct"), when(q.Reduced, "reduced"), when(q.Star, "*"),
		each(q.Projection, p.projection), each(q.Described, showNode))
	p.indented(func() {
		if q.Form == sparql.Construct {
			p.triples("template", q.Template)
		}
		p.dataset("from", q.Dataset)
		p.group(q.Where, "where")
		p.modifiers(q)
	})
}

func (p *printer) modifiers(q *sparql.Query) {
	if q.Grouped {
		p.line("grouped", each(q.GroupBy, func(key sparql.GroupKey) string {
			return when(key.Var != "", showVar(key.Var)+"=") + p.expr(key.Expr)
		}))
	}
	for _, condition := range q.Having {
		p.line("having", p.expr(condition))
	}
	for _, key := range q.Skyline {
		p.line("skyline", when(key.Descending, "descending"), p.expr(key.Expr))
	}
	for _, key := range q.OrderBy {
		p.line("order", when(key.Descending, "descending"), p.expr(key.Expr))
	}
	if q.Limit != sparql.NoLimit {
		p.line("limit", fmt.Sprint(q.Limit))
	}
	if q.Offset != 0 {
		p.line("offset", fmt.Sprint(q.Offset))
	}
	if q.Values != nil {
		p.values(q.Values)
	}
}

func (p *printer) update(update *sparql.Update) {
	p.line("update")
	p.indented(func() {
		for _, operation := range update.Operations {
			p.operation(operation)
		}
	})
}

func (p *printer) operation(operation sparql.Operation) {
	switch o := operation.(type) {
	case *sparql.InsertData:
		p.data("insert data", o.Quads)
	case *sparql.DeleteData:
		p.data("delete data", o.Quads)
	case *sparql.Modify:
		p.line("modify", when(!o.With.IsZero(), "with "+showTerm(o.With)))
		p.indented(func() {
			p.quads("delete", o.Delete)
			p.quads("insert", o.Insert)
			p.dataset("using", o.Using)
			p.group(o.Where, "where")
		})
	case *sparql.Load:
		p.line("load", when(o.Silent, "silent"), showTerm(o.Source), showTerm(o.Into))
	case *sparql.Clear:
		target := map[sparql.Target]string{
			sparql.TargetGraph: showTerm(o.Graph), sparql.TargetDefault: "default", sparql.TargetNamed: "named", sparql.TargetAll: "all",
		}[o.Target]
		p.line(when(o.Drop, "drop"), when(!o.Drop, "clear"), when(o.Silent, "silent"), target)
	case *sparql.Create:
		p.line("create", when(o.Silent, "silent"), showTerm(o.Graph))
	case *sparql.Transfer:
		kind := map[sparql.TransferKind]string{sparql.Add: "add", sparql.Copy: "copy", sparql.Move: "move"}[o.Kind]
		p.line(kind, when(o.Silent, "silent"), showTerm(o.From), showTerm(o.To))
	default:
		panic(fmt.Sprintf("unknown operation %T", o))
	}
}

func (p *printer) data(heading string, quads []triples.Quad) {
	p.line(heading)
	p.indented(func() {
		for _, q := range quads {
			p.line(each([]triples.Term{q.Subject, q.Predicate, q.Object, q.Graph}, showTerm))
		}
	})
}

func (p *printer) quads(heading string, quads []sparql.Quad) {
	for _, q := range quads {
		p.line(heading, showTriple(q.Triple), showNode(q.Graph))
	}
}
