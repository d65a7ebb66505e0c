package expr

import (
	"errors"
	"strings"
	"testing"

	"github.com/triplemesh/triplemesh/internal/limits"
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

func TestLongOperandsCannotPileUp(t *testing.T) {
	row := []triples.Term{triples.String(strings.Repeat("a", limits.WaitingBytes+1)), triples.String("short")}
	for _, c := range []struct {
		opening string
		levels  int
		want    error
	}{
		{"(CONCAT (UCASE ?0) ", limits.WaitingLevels, nil},
		{"(CONCAT (UCASE ?0) ", limits.WaitingLevels + 1, ErrTooLarge},
		{"(CONCAT (UCASE ?1) ", 100, nil},
		{"(CONCAT ?0 ", 10, nil},
		{"(IF (= (UCASE ?0) (LCASE ?0)) ?1 ", 10, nil},
	} {
		program := mustCompile(t, parse(strings.Repeat(c.opening, c.levels)+"(LCASE ?0)"+strings.Repeat(")", c.levels)))
		if got, err := program.Eval(row); !errors.Is(err, c.want) || got.IsZero() != (c.want != nil) {
			t.Errorf("%d times %s: got the error %v, want %v", c.levels, c.opening, err, c.want)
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
