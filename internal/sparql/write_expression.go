package sparql

// How tightly operators bind. Only the brackets that these call for are
// written, since parsers take long chains but not deep nesting.
const (
	disjunctionLevel = iota
	conjunctionLevel
	comparisonLevel
	sumLevel
	productLevel
	signLevel
	primaryLevel
)

func levelOf(e *Expr) int {
	if e.Kind != ExprCall {
		return primaryLevel
	}
	switch e.Name {
	case "||":
		return disjunctionLevel
	case "&&":
		return conjunctionLevel
	case "=", "!=", "<", ">", "<=", ">=", "IN", "NOT IN":
		return comparisonLevel
	case "!": // binds as a sign does, but Virtuoso reads !a = b as !(a = b)
		return comparisonLevel
	case "+", "-":
		if len(e.Args) == 1 {
			return signLevel
		}
		return sumLevel
	case "*", "/":
		return productLevel
	}
	return primaryLevel
}

func (w *writer) expression(e *Expr) {
	switch e.Kind {
	case ExprVar:
		w.variable(e.Name)
	case ExprTerm:
		w.term(e.Term)
	case ExprCall:
		w.call(e)
	case ExprFunction:
		w.iri(e.Name)
		w.arguments(e)
	case ExprAggregate:
		w.put(e.Name)
		w.arguments(e)
	case ExprExists, ExprNotExists:
		w.putIf(e.Kind == ExprNotExists, "NOT ")
		w.put("EXISTS ")
		w.group(e.Group)
	}
}

func (w *writer) call(e *Expr) {
	switch level := levelOf(e); {
	case e.Name == "IRI" && e.Base != "" && w.base != "" && e.Base != w.base:
		w.refuse("the second base", e.Base)
	case level == primaryLevel:
		if e.Name == "IRI" && e.Base != "" {
			w.base = e.Base
		}
		w.put(e.Name)
		w.arguments(e)
	case e.Name == "IN" || e.Name == "NOT IN":
		w.operand(e.Args[0], level+1)
		w.put(" ", e.Name, " (")
		list(w, "", e.Args[1:], ", ", w.expression)
		w.put(")")
	case len(e.Args) == 1:
		w.put(e.Name)
		w.putIf(e.Args[0].Kind == ExprTerm, " ") // or a sign would become part of a number
		w.operand(e.Args[0], primaryLevel)
	default:
		left := level
		if level == comparisonLevel { // which does not chain
			left++
		}
		w.operand(e.Args[0], left)
		w.put(" ", e.Name, " ")
		w.operand(e.Args[1], level+1)
	}
}

// operand writes brackets round one that binds less tightly than level.
func (w *writer) operand(e *Expr, level int) {
	if levelOf(e) < level {
		w.bracketed(e)
	} else {
		w.expression(e)
	}
}

func (w *writer) arguments(e *Expr) {
	w.put("(")
	w.putIf(e.Distinct, "DISTINCT ")
	w.putIf(e.Kind == ExprAggregate && len(e.Args) == 0, "*")
	list(w, "", e.Args, ", ", w.expression)
	if e.Kind == ExprAggregate && e.Name == "GROUP_CONCAT" {
		w.put("; SEPARATOR = ")
		w.quoted(e.Separator)
	}
	w.put(")")
}

func (w *writer) bracketed(e *Expr) {
	w.put("(")
	w.expression(e)
	w.put(")")
}

func (w *writer) variableOrBracketed(e *Expr) {
	if e.Kind == ExprVar {
		w.variable(e.Name)
	} else {
		w.bracketed(e)
	}
}

func (w *writer) assignment(e *Expr, variable string) {
	w.put("(")
	w.expression(e)
	w.put(" AS ")
	w.variable(variable)
	w.put(")")
}
