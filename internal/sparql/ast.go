package sparql

import (
	"strings"

	"github.com/triplemesh/triplemesh/triples"
)

// Form tells the kinds of query apart.
type Form uint8

// The query forms.
const (
	Select Form = iota
	Ask
	Construct
	Describe
)

// NoLimit is the Limit of a query without a LIMIT clause.
const NoLimit = -1

// A Query is a whole query or a subquery. Here and throughout the tree,
// variables are named without their ? or $.
type Query struct {
	Form Form

	// Base and Prefixes (keyed without the colon) are what held at the end of
	// the prologue. A subquery has none.
	Base     string
	Prefixes map[string]string
	Dataset  Dataset

	Distinct, Reduced bool
	// Star marks SELECT * and DESCRIBE *. Projection or Described then lists
	// the variables in scope, in order of first appearance.
	Star       bool
	Projection []Projection // SELECT
	Template   []Triple     // CONSTRUCT, also filled in for CONSTRUCT WHERE
	Described  []Node       // DESCRIBE

	Where   *Group // never nil: empty for a DESCRIBE without WHERE
	GroupBy []GroupKey
	Having  []*Expr
	// Grouped is set by GROUP BY, and by an aggregate in the projection,
	// HAVING, SKYLINE OF or ORDER BY.
	Grouped bool
	// Skyline has the dimensions of SKYLINE OF. One that is MAX descends.
	Skyline []OrderKey
	OrderBy []OrderKey
	Limit   int64 // or NoLimit
	Offset  int64
	Values  *Values // the trailing VALUES clause, or nil
}

// A Dataset holds the graphs of FROM and FROM NAMED, or of USING and USING
// NAMED, as written: a graph may be repeated.
type Dataset struct {
	Default, Named []triples.Term
}

// IsZero reports whether no graph was given.
func (d Dataset) IsZero() bool { return len(d.Default) == 0 && len(d.Named) == 0 }

// A Projection is ?Var, or (Expr AS ?Var) when Expr is not nil.
type Projection struct {
	Var  string
	Expr *Expr
}

// A GroupKey is one condition of GROUP BY. Var is the variable that holds the
// key after grouping: v for ?v, (?v) and (Expr AS ?v), otherwise "".
type GroupKey struct {
	Expr *Expr
	Var  string
}

// An OrderKey is one condition of ORDER BY, or one dimension of SKYLINE OF.
type OrderKey struct {
	Expr       *Expr
	Descending bool
}

// A Node is a position in a pattern or template: a variable, or else a term.
// Blank nodes are terms in templates and data. In patterns they are variables,
// for which [IsHidden] holds.
type Node struct {
	Var  string
	Term triples.Term
}

// IsVar reports whether n is a variable.
func (n Node) IsVar() bool { return n.Var != "" }

// IsZero reports whether n is neither a variable nor a term.
func (n Node) IsZero() bool { return n == Node{} }

const hiddenPrefix = "_:"

// IsHidden reports whether a variable stands for a blank node of a pattern.
// Its name starts with "_:", which no written variable can.
func IsHidden(variable string) bool { return strings.HasPrefix(variable, hiddenPrefix) }

// A Triple is a triple pattern, or a triple of a template.
type Triple struct {
	Subject, Predicate, Object Node
}

// An Element is a part of a group: one of *Triples, *PathPattern, *Filter,
// *Optional, *Union, *Minus, *Graph, *Service, *Bind, *Values, *Group and
// *Subquery.
type Element interface{ element() }

// A Group is a pattern in braces, with its elements in the order written.
type Group struct {
	Elements []Element
}

// Triples is a run of one or more triple patterns. Any other element, even a
// filter or a path, ends the run.
type Triples struct {
	Patterns []Triple
}

// A PathPattern is a pattern whose predicate is more than an IRI or a variable.
type PathPattern struct {
	Subject Node
	Path    *Path
	Object  Node
}

// Filter is FILTER Expr.
type Filter struct{ Expr *Expr }

// Optional is OPTIONAL Group.
type Optional struct{ Group *Group }

// Union is two or more groups with UNION between them.
type Union struct{ Alternatives []*Group }

// Minus is MINUS Group.
type Minus struct{ Group *Group }

// Graph is GRAPH Name Group.
type Graph struct {
	Name  Node
	Group *Group
}

// Service is SERVICE Endpoint Group.
type Service struct {
	Endpoint Node
	Silent   bool
	Group    *Group
}

// Bind is BIND(Expr AS ?Var).
type Bind struct {
	Expr *Expr
	Var  string
}

// Values is a VALUES block. Every row is as long as Vars, with the zero Term
// for UNDEF.
type Values struct {
	Vars []string
	Rows [][]triples.Term
}

// A Subquery is a nested SELECT. It is the only element of its group.
type Subquery struct{ Query *Query }

func (*Group) element()       {}
func (*Triples) element()     {}
func (*PathPattern) element() {}
func (*Filter) element()      {}
func (*Optional) element()    {}
func (*Union) element()       {}
func (*Minus) element()       {}
func (*Graph) element()       {}
func (*Service) element()     {}
func (*Bind) element()        {}
func (*Values) element()      {}
func (*Subquery) element()    {}

// PathKind tells the operators of property paths apart.
type PathKind uint8

// The kinds of path, and the fields that each uses.
const (
	PathLink        PathKind = iota // IRI
	PathInverse                     // ^Parts[0]
	PathSequence                    // two or more Parts, with / between
	PathAlternative                 // two or more Parts, with | between
	PathZeroOrOne                   // Parts[0]?
	PathZeroOrMore                  // Parts[0]*
	PathOneOrMore                   // Parts[0]+
	PathNegated                     // !(Forward... | ^Backward...); both may be empty
)

// A Path is a property path.
type Path struct {
	Kind              PathKind
	IRI               triples.Term
	Parts             []*Path
	Forward, Backward []triples.Term
}

// ExprKind tells the kinds of expression apart.
type ExprKind uint8

// The kinds of expression, and the fields that each uses.
const (
	// ExprVar is the variable Name.
	ExprVar ExprKind = iota
	// ExprTerm is the constant Term.
	ExprTerm
	// ExprCall applies the operator or built-in Name to Args, whose number
	// has been checked. The operators are || && = != < > <= >= * / with two
	// arguments, ! with one, + and - with one or two, and IN and NOT IN, which
	// look for Args[0] in Args[1:]. Built-ins are in upper case, with IRI for
	// URI and ISIRI for ISURI. The argument of BOUND is an ExprVar.
	ExprCall
	// ExprFunction applies the function whose IRI is Name to Args. Distinct
	// can be set only where an aggregate is allowed.
	ExprFunction
	// ExprAggregate applies Name (COUNT, SUM, MIN, MAX, AVG, SAMPLE or
	// GROUP_CONCAT), with Distinct and Separator, to Args[0]. COUNT(*) has no Args.
	ExprAggregate
	// ExprExists is EXISTS Group.
	ExprExists
	// ExprNotExists is NOT EXISTS Group.
	ExprNotExists
)

// An Expr is an expression.
type Expr struct {
	Kind      ExprKind
	Name      string
	Term      triples.Term
	Args      []*Expr
	Distinct  bool
	Separator string // of GROUP_CONCAT; a space unless given
	Base      string // of the built-in IRI: what it resolves against
	Group     *Group
}
