package sparql

import (
	"errors"
	"fmt"
	"strings"

	"github.com/triplemesh/triplemesh/triples"
)

// ErrUnwritable is wrapped for a tree with a part that SPARQL cannot express.
var ErrUnwritable = errors.New("cannot be written in SPARQL")

// Text returns q as one line of SPARQL with full IRIs, in the syntax of SPARQL
// 1.0 as far as the tree allows. It parses back to the same tree, but for the
// prologue, the labels of blank nodes and the order of the columns of a star.
//
// It fails on a term that is not [Writable], and on a hidden variable outside a
// pattern. A hidden variable belongs to its group, so a group may be used twice.
func (q *Query) Text() (string, error) {
	text, err := write(q)
	if err != nil {
		return "", err
	}
	return text, nil
}

// String is like [Query.Text]. Where that fails, it has the word UNWRITABLE, which no parser takes.
func (q *Query) String() string {
	text, _ := write(q)
	return text
}

func write(q *Query) (string, error) {
	w := &writer{}
	w.query(q)
	if w.base == "" {
		return w.out.String(), w.err
	}
	body := w.out.String()
	w.out.Reset()
	w.put("BASE ")
	w.iri(w.base)
	w.put(" ", body)
	return w.out.String(), w.err
}

// A writer has about one method for each kind of node.
type writer struct {
	out    strings.Builder
	err    error        // the first
	base   string       // of the calls of IRI so far
	labels map[Node]int // the blank nodes of the group or template being written
	blanks int          // how many labels have been given out
}

func (w *writer) put(texts ...string) {
	for _, text := range texts {
		w.out.WriteString(text)
	}
}

func (w *writer) putIf(condition bool, text string) {
	if condition {
		w.put(text)
	}
}

func (w *writer) refuse(what, value string) {
	w.put("UNWRITABLE")
	if w.err == nil {
		w.err = fmt.Errorf("%s %q %w", what, keepStart(value), ErrUnwritable)
	}
}

// list writes nothing, not even the opening, if there are no items.
func list[T any](w *writer, opening string, items []T, separator string, item func(T)) {
	for i := range items {
		w.putIf(i == 0, opening)
		w.putIf(i > 0, separator)
		item(items[i])
	}
}

func (w *writer) query(q *Query) {
	w.head(q)
	list(w, " FROM ", q.Dataset.Default, " FROM ", w.term)
	list(w, " FROM NAMED ", q.Dataset.Named, " FROM NAMED ", w.term)
	w.put(" WHERE ")
	w.group(q.Where)
	list(w, " GROUP BY ", q.GroupBy, " ", w.groupKey)
	list(w, " HAVING ", q.Having, " ", w.bracketed)
	list(w, " SKYLINE OF ", q.Skyline, ", ", w.dimension)
	list(w, " ORDER BY ", q.OrderBy, " ", w.orderKey)
	w.putIf(q.Limit != NoLimit, fmt.Sprint(" LIMIT ", q.Limit))
	w.putIf(q.Offset > 0, fmt.Sprint(" OFFSET ", q.Offset))
	if q.Values != nil {
		w.put(" ")
		w.values(q.Values)
	}
}

func (w *writer) head(q *Query) {
	switch q.Form {
	case Select:
		w.put("SELECT ")
		w.putIf(q.Distinct, "DISTINCT ")
		w.putIf(q.Reduced, "REDUCED ")
		if q.Star || len(q.Projection) == 0 {
			w.put("*")
		} else {
			list(w, "", q.Projection, " ", w.column)
		}
	case Ask:
		w.put("ASK")
	case Construct:
		w.put("CONSTRUCT {")
		w.labels = map[Node]int{}
		list(w, " ", q.Template, " ", func(t Triple) { w.triple(t, w.templateNode) })
		w.put(" }")
	case Describe:
		w.put("DESCRIBE ")
		if q.Star {
			w.put("*")
		} else {
			list(w, "", q.Described, " ", w.node)
		}
	}
}

func (w *writer) column(column Projection) {
	if column.Expr == nil {
		w.variable(column.Var)
	} else {
		w.assignment(column.Expr, column.Var)
	}
}

func (w *writer) groupKey(key GroupKey) {
	if key.Var == "" || key == unnamedKey(key.Expr) {
		w.variableOrBracketed(key.Expr)
	} else {
		w.assignment(key.Expr, key.Var)
	}
}

func (w *writer) dimension(key OrderKey) {
	w.variableOrBracketed(key.Expr)
	w.putIf(key.Descending, " MAX")
	w.putIf(!key.Descending, " MIN")
}

func (w *writer) orderKey(key OrderKey) {
	switch {
	case key.Descending:
		w.put("DESC")
		w.bracketed(key.Expr)
	case key.Expr.Kind == ExprVar:
		w.variable(key.Expr.Name)
	default:
		w.put("ASC")
		w.bracketed(key.Expr)
	}
}

func (w *writer) group(group *Group) {
	around := w.labels
	w.labels = map[Node]int{}
	w.put("{")
	list(w, " ", group.Elements, " ", func(element Element) {
		if _, isSubquery := element.(*Subquery); isSubquery && len(group.Elements) > 1 {
			element = &Group{Elements: []Element{element}}
		}
		w.element(element)
	})
	w.put(" }")
	w.labels = around
}

func (w *writer) element(element Element) {
	switch e := element.(type) {
	case *Triples:
		list(w, "", e.Patterns, " ", func(t Triple) { w.triple(t, w.patternNode) })
	case *PathPattern:
		w.patternNode(e.Subject)
		w.put(" ")
		w.path(e.Path, alternativeLevel)
		w.put(" ")
		w.patternNode(e.Object)
		w.put(" .")
	case *Filter:
		w.put("FILTER ")
		if e.Expr.Group != nil {
			w.expression(e.Expr)
		} else {
			w.bracketed(e.Expr)
		}
	case *Group:
		w.group(e)
	case *Optional:
		w.put("OPTIONAL ")
		w.group(e.Group)
	case *Minus:
		w.put("MINUS ")
		w.group(e.Group)
	case *Union:
		list(w, "", e.Alternatives, " UNION ", w.group)
	case *Graph:
		w.put("GRAPH ")
		w.namedGroup(e.Name, e.Group)
	case *Service:
		w.put("SERVICE ")
		w.putIf(e.Silent, "SILENT ")
		w.namedGroup(e.Endpoint, e.Group)
	case *Bind:
		w.put("BIND ")
		w.assignment(e.Expr, e.Var)
	case *Values:
		w.values(e)
	case *Subquery:
		w.query(e.Query)
	}
}

func (w *writer) namedGroup(name Node, group *Group) {
	w.node(name)
	w.put(" ")
	w.group(group)
}

func (w *writer) triple(t Triple, end func(Node)) {
	end(t.Subject)
	w.put(" ")
	w.node(t.Predicate)
	w.put(" ")
	end(t.Object)
	w.put(" .")
}

func (w *writer) values(values *Values) {
	opening, closing := "(", ")"
	if len(values.Vars) == 1 {
		opening, closing = "", ""
	}
	w.put("VALUES ", opening)
	list(w, "", values.Vars, " ", w.variable)
	w.put(closing, " {")
	for _, row := range values.Rows {
		w.put(" ", opening)
		list(w, "", row, " ", w.value)
		w.put(closing)
	}
	w.put(" }")
}

func (w *writer) value(term triples.Term) {
	if term.IsZero() {
		w.put("UNDEF")
	} else {
		w.term(term)
	}
}
