package expr

import (
	"reflect"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/fxamacker/cbor/v2"

	"github.com/triplemesh/triplemesh/internal/xsd"
	"github.com/triplemesh/triplemesh/triples"
)

func TestCompileRefusesMalformedExpressions(t *testing.T) {
	deep := variable(0)
	for range maxDepth {
		deep = call("!", deep)
	}
	for _, c := range []struct {
		e    Expr
		want string
	}{
		{Expr{}, `unsupported operator ""`},
		{parse("(! (str ?0))"), `unsupported operator "str"`},
		{parse("(&& true)"), "arguments for &&: 1"},
		{parse("(- 1 2 3)"), "arguments for -: 3"},
		{parse("(IN)"), "arguments for IN: 0"},
		{parse("(var 1)"), "arguments for var: 1"},
		{parse("(unknown ?2)"), "slot 2 is outside"},
		{parse("?-1"), "slot -1 is outside"},
		{deep, "nested deeper"},
	} {
		if _, err := Compile(c.e, 2); err == nil || !strings.Contains(err.Error(), c.want) {
			t.Errorf("got %v, want %s", err, c.want)
		}
	}
}

func TestSlots(t *testing.T) {
	if got := parse("(|| (< ?5 ?2) (IN ?5 1 ?3))").Slots(); !slices.Equal(got, []int{2, 3, 5}) {
		t.Errorf("got %v", got)
	}
}

func TestSlotBeyondTheRowIsUnbound(t *testing.T) {
	if !passes(t, mustCompile(t, parse("(! (BOUND ?1))")), []triples.Term{term("1")}) {
		t.Error("it is bound")
	}
}

func TestExprSurvivesCBOR(t *testing.T) {
	sent := parse("(|| (IN ?0 007 'a'@en :b '') (unknown ?1))")
	data, err := cbor.Marshal(sent)
	if err != nil {
		t.Fatal(err)
	}
	var received Expr
	if err := cbor.Unmarshal(data, &received); err != nil || !reflect.DeepEqual(received, sent) {
		t.Errorf("got %v, %v", received, err)
	}
}

func TestFunction(t *testing.T) {
	for iri, known := range map[string]bool{
		xsd.Namespace + "int": true, xpathFunctions + "abs": true, xpathMath + "sqrt": true,
		xsd.Namespace + "nothing": false, xpathFunctions + "doc": false, "STR": false, "": false,
	} {
		if op := Function(iri); (op != Unknown) != known {
			t.Errorf("%q: got %q", iri, op)
		}
	}
}

func TestVolatile(t *testing.T) {
	for text, want := range map[string]bool{"(< (+ 1 (RAND)) ?0)": true, "(BNODE 'a' ?0)": true, "(STR ?0)": false} {
		if parse(text).Volatile() != want {
			t.Errorf("%s is not %v", text, want)
		}
	}
}

func TestNow(t *testing.T) {
	at := time.Date(2020, 1, 1, 0, 30, 0, 250e6, time.FixedZone("", 3600))
	if got := Now(at); got != term("2019-12-31T23:30:00.25Z^^dateTime") {
		t.Errorf("got %v", got)
	}
}
