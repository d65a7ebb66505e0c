package expr

import (
	"regexp"
	"strconv"
	"strings"
	"testing"

	"github.com/triplemesh/triplemesh/internal/xsd"
	"github.com/triplemesh/triplemesh/triples"
)

// term reads the short notation of these tests: :iri, _:blank, 'text',
// 'text'@en, lexical^^xsdType, lexical^^:otherType, bare numbers and booleans as
// in SPARQL, and "error" for the zero Term.
func term(text string) triples.Term {
	if lexical, name, ok := strings.Cut(text, "^^"); ok {
		if name[0] == ':' {
			return triples.Typed(lexical, term(name).Value())
		}
		return triples.Typed(lexical, xsd.Namespace+name)
	}
	switch {
	case text == "error":
		return triples.Term{}
	case text == "true" || text == "false":
		return term(text + "^^boolean")
	case text[0] == ':':
		return triples.IRI("http://example.org/" + text[1:])
	case text[0] == '<':
		return triples.IRI(strings.Trim(text, "<>"))
	case text[0] == '_':
		return triples.Blank(text[2:])
	case text[0] == '\'':
		if value, language, ok := strings.Cut(text[1:], "'@"); ok {
			return triples.Tagged(value, language)
		}
		return triples.String(strings.Trim(text, "'"))
	case strings.ContainsAny(text, "eE"):
		return term(text + "^^double")
	case strings.Contains(text, "."):
		return term(text + "^^decimal")
	default:
		return term(text + "^^integer")
	}
}

func terms(text string) (all []triples.Term) {
	for field := range strings.FieldsSeq(text) {
		all = append(all, term(field))
	}
	return all
}

var tokenPattern = regexp.MustCompile(`'[^']*'[^\s()]*|[()]|[^\s()]+`)

var opNames = strings.NewReplacer("NOT_IN", "NOT IN", "xsd:", xsd.Namespace, "fn:", xpathFunctions, "math:", xpathMath)

// parse reads an expression in prefix notation, such as (NOT_IN ?0 1 (xsd:int '2')).
func parse(text string) Expr {
	e, _ := parseTokens(tokenPattern.FindAllString(text, -1))
	return e
}

func parseTokens(tokens []string) (e Expr, rest []string) {
	switch tokens[0][0] {
	case '?':
		slot, _ := strconv.Atoi(tokens[0][1:])
		return variable(slot), tokens[1:]
	case '(':
		e.Op = Op(opNames.Replace(tokens[1]))
		for rest = tokens[2:]; rest[0] != ")"; {
			var arg Expr
			arg, rest = parseTokens(rest)
			e.Args = append(e.Args, arg)
		}
		return e, rest[1:]
	default:
		return constant(term(tokens[0])), tokens[1:]
	}
}

func variable(slot int) Expr        { return Expr{Op: Variable, Slot: slot} }
func constant(t triples.Term) Expr  { return Expr{Op: Constant, Term: t} }
func call(op Op, args ...Expr) Expr { return Expr{Op: op, Args: args} }

func mustCompile(t testing.TB, e Expr) *Program {
	t.Helper()
	program, err := Compile(e, 2)
	if err != nil {
		t.Fatal(err)
	}
	return program
}

func passes(t *testing.T, program *Program, row []triples.Term) bool {
	passed, err := program.Test(row)
	if err != nil {
		t.Fatal(err)
	}
	return passed
}
