package oracle

import (
	"regexp"
	"slices"
	"strings"

	"golang.org/x/text/cases"
	"golang.org/x/text/language"

	"github.com/triplemesh/triplemesh/internal/sparql"
	"github.com/triplemesh/triplemesh/triples"
)

func (e evaluation) holds(conditions []*sparql.Expr, r row) bool {
	return !slices.ContainsFunc(conditions, func(condition *sparql.Expr) bool { return truth(e.value(condition, r)) != yes })
}

// value evaluates the expressions that the tests make.
func (e evaluation) value(expr *sparql.Expr, r row) triples.Term {
	e.spend(1)
	switch expr.Kind {
	case sparql.ExprVar:
		if term, bound := r.solution[expr.Name]; bound {
			return term
		}
		return e.outer[expr.Name]
	case sparql.ExprTerm:
		return expr.Term
	case sparql.ExprAggregate:
		return e.aggregate(expr, r)
	case sparql.ExprExists, sparql.ExprNotExists:
		e.outer = e.outer.merge(r.solution)
		return boolean(len(e.group(expr.Group)) > 0 == (expr.Kind == sparql.ExprExists))
	default:
		return call(expr.Name, each(expr.Args, func(arg *sparql.Expr) triples.Term { return e.value(arg, r) })...)
	}
}

// call applies an operator or a function. Only the first few can get past a failed argument.
func call(name string, args ...triples.Term) triples.Term {
	switch name {
	case "BOUND":
		return boolean(args[0] != failure)
	case "||":
		return connect(each(args, truth), yes, no)
	case "&&":
		return connect(each(args, truth), no, yes)
	case "IN":
		return connect(each(args[1:], func(arg triples.Term) triples.Term { return call("=", args[0], arg) }), yes, no)
	case "NOT IN":
		return call("!", call("IN", args...))
	case "IF":
		return map[triples.Term]triples.Term{yes: args[1], no: args[2]}[truth(args[0])]
	case "COALESCE":
		return append(slices.DeleteFunc(args, triples.Term.IsZero), failure)[0]
	}
	if slices.Contains(args, failure) {
		return failure
	}
	if len(args) == 1 {
		return unary(name, args[0])
	}
	if name == "REGEX" {
		return matches(args[0], args[1], append(args, triples.String(""))[2])
	}
	if len(args) != 2 {
		decline(name + " is not known")
	}
	return binary(name, args[0], args[1])
}

// connect is || or &&, by which truth value decides.
func connect(truths []triples.Term, decisive, otherwise triples.Term) triples.Term {
	switch {
	case slices.Contains(truths, decisive):
		return decisive
	case slices.Contains(truths, failure):
		return failure
	}
	return otherwise
}

func unary(name string, a triples.Term) triples.Term {
	switch name {
	case "!":
		return map[triples.Term]triples.Term{yes: no, no: yes}[truth(a)]
	case "STR":
		return str(a)
	case "ISIRI":
		return boolean(a.Kind() == triples.KindIRI)
	case "ISBLANK":
		return boolean(a.Kind() == triples.KindBlank)
	case "ISLITERAL":
		return boolean(a.Kind() == triples.KindLiteral)
	case "ISNUMERIC":
		return boolean(isNumber(a))
	case "ABS":
		return absolute(a)
	case "LCASE":
		return recased(a, cases.Lower(language.Und))
	case "UCASE":
		return recased(a, cases.Upper(language.Und))
	}
	decline(name + " is not known")
	return failure
}

func binary(name string, a, b triples.Term) triples.Term {
	switch name {
	case "SAMETERM":
		return boolean(a == b)
	case "+", "*", "/":
		return calculate(name, a, b)
	case "-":
		return subtract(a, b)
	case "STRSTARTS", "STRENDS", "CONTAINS":
		if classOf(a) != texts || classOf(b) != texts || b.Language() != "" && b.Language() != a.Language() {
			return failure
		}
		return boolean(textTests[name](a.Value(), b.Value()))
	case "EDIST", "https://triplemesh.github.io/function#edist":
		if str(a) == failure || str(b) == failure {
			return failure
		}
		return integer(editDistance([]rune(a.Value()), []rune(b.Value())))
	case "=":
		return equals(a, b)
	case "!=":
		return call("!", equals(a, b))
	case "<", "<=", ">", ">=":
		if related := relation(a, b); related != "" {
			return boolean(strings.Contains(name, related))
		}
		return failure
	}
	decline(name + " is not known")
	return failure
}

var textTests = map[string]func(text, part string) bool{"STRSTARTS": strings.HasPrefix, "STRENDS": strings.HasSuffix, "CONTAINS": strings.Contains}

// editDistance fills the whole table, of which it keeps two rows.
func editDistance(a, b []rune) int {
	above, row := make([]int, len(b)+1), make([]int, len(b)+1)
	for i := range len(a) + 1 {
		above, row = row, above
		for j := range row {
			switch {
			case i == 0 || j == 0:
				row[j] = i + j
			case a[i-1] == b[j-1]:
				row[j] = above[j-1]
			default:
				row[j] = 1 + min(above[j-1], above[j], row[j-1])
			}
		}
	}
	return row[len(b)]
}

func recased(t triples.Term, caser cases.Caser) triples.Term {
	switch {
	case classOf(t) != texts:
		return failure
	case t.Language() != "":
		return triples.Tagged(caser.String(t.Value()), t.Language())
	}
	return triples.String(caser.String(t.Value()))
}

// ownToXPath finds the escapes and the subtraction that package regexp reads otherwise.
var ownToXPath = regexp.MustCompile(`\\[[:alnum:]]|-\[`)

func matches(text, pattern, flags triples.Term) triples.Term {
	if classOf(text) != texts || pattern != str(pattern) || flags != str(flags) {
		return failure
	}
	source, modes := pattern.Value(), strings.ReplaceAll(flags.Value(), "q", "")
	if modes != flags.Value() {
		source = regexp.QuoteMeta(source)
	}
	compiled, err := regexp.Compile("(?" + modes + ":" + source + ")")
	if err != nil || ownToXPath.MatchString(source) || strings.Contains(text.Value(), "\r") {
		decline("the regular expression " + source + " is not known")
	}
	return boolean(compiled.MatchString(text.Value()))
}

func str(t triples.Term) triples.Term {
	if t == failure || t.Kind() == triples.KindBlank {
		return failure
	}
	return triples.String(t.Value())
}

// truth is the effective boolean value.
func truth(t triples.Term) triples.Term {
	switch classOf(t) {
	case booleans:
		return t
	case numbers:
		return boolean(meaningOf(t).exact == nil || rational(t).Sign() != 0)
	case valueless:
		if numberForms[t.Datatype()] != nil {
			return no
		}
		return failure
	case texts:
		return boolean(t.Value() != "")
	default:
		return failure
	}
}
