package expr

import (
	"errors"
	"strings"
	"testing"

	"github.com/triplemesh/triplemesh/triples"
)

func TestRunawayValuesFailTheQuery(t *testing.T) {
	row := []triples.Term{triples.String(strings.Repeat("a", 1<<20)), term(strings.Repeat("9", 60_000))}
	for _, runaway := range []string{"(REPLACE ?0 'a' ?0)", "(CONCAT" + strings.Repeat(" ?0", 65) + ")", "(* ?1 ?1)"} {
		// No form that absorbs an expression error may absorb this.
		program := mustCompile(t, parse("(|| (COALESCE "+runaway+" 1) true)"))
		if passed, err := program.Test(row); passed || !errors.Is(err, ErrTooLarge) {
			t.Errorf("%.20s: got %v, %v", runaway, passed, err)
		}
	}
}

func TestUnsupportedPatternsFailTheQuery(t *testing.T) {
	for _, constant := range []string{`(REGEX ?0 '(a)\1')`, `(! (REPLACE ?0 'a(?=b)' ?1 'i'))`, `(fn:matches ?0 'a++')`} {
		if _, err := Compile(parse(constant), 2); !errors.Is(err, ErrUnsupported) {
			t.Errorf("%s: got %v", constant, err)
		}
	}
	program := mustCompile(t, parse(`(REGEX 'a' '(a)\1' ?0)`))
	if _, err := program.Eval(terms("'i'")); !errors.Is(err, ErrUnsupported) {
		t.Errorf("got %v", err)
	}
	if got, err := program.Eval(terms("'q'")); got != term("false") || err != nil {
		t.Errorf("as a literal: got %v, %v", got, err)
	}
}
