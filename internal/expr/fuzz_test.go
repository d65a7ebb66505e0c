package expr

import (
	"context"
	"errors"
	"maps"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"
	"unicode/utf8"

	"github.com/triplemesh/triplemesh/internal/rdfio"
	"github.com/triplemesh/triplemesh/internal/xsd"
	"github.com/triplemesh/triplemesh/triples"
)

var datatypeNames = strings.Fields(`string boolean integer decimal float double byte dateTime dateTimeStamp date time
	gYearMonth gYear gMonthDay gMonth gDay duration yearMonthDuration dayTimeDuration anyURI`)

func allOps() []Op {
	ops := append(slices.Sorted(maps.Keys(operators)), "REGEX", "REPLACE", "EDIST")
	for _, name := range datatypeNames {
		ops = append(ops, Function(xsd.Namespace+name))
	}
	return ops
}

func randomCall(random *rand.Rand, ops []Op, pool []triples.Term, depth int) Expr {
	e := call(pick(random, ops...))
	op, builtIn := builtIn(context.Background(), e.Op)
	if !builtIn {
		op = unary(nil)
	}
	for range op.minArgs + random.IntN(min(op.maxArgs-op.minArgs, 2)+1) {
		if depth > 0 && random.IntN(3) == 0 {
			e.Args = append(e.Args, randomCall(random, ops, pool, depth-1))
		} else {
			e.Args = append(e.Args, constant(pick(random, pool...)))
		}
	}
	return e
}

// checkResult requires that e gives a known error, or a term that a file can hold.
func checkResult(t *testing.T, e Expr) {
	var result triples.Term
	program, err := Compile(e, 0)
	if err == nil {
		result, err = program.Eval(nil)
	}
	if err != nil && !errors.Is(err, ErrUnsupported) && !errors.Is(err, ErrTooLarge) {
		t.Fatalf("%v: %v", e, err)
	}
	if result.Kind() < triples.KindIRI {
		return
	}
	line := triples.Quad{Subject: term(":s"), Predicate: term(":p"), Object: result}.String()
	for quad, err := range rdfio.Read(strings.NewReader(line), rdfio.Options{Format: rdfio.NTriples}) {
		if err != nil || quad.Object != result {
			t.Fatalf("%v gives %v, which is read back as %v, %v", e, result, quad.Object, err)
		}
	}
}

// FuzzEval builds calls on two texts, each as a string and under every datatype that allows it.
func FuzzEval(f *testing.F) {
	for i, pair := range [][2]string{
		{"-2.5", "0"}, {"1e300", "9223372036854775808"}, {"NaN", "1"}, {"en-GB", "http://example.org/é ß"}, {`(\w)+?`, "$1"},
		{"2000-02-29T24:00:00-14:00", "-P1Y2M3DT4.5S"}, {"-99999999999-01-01", "P83333333333Y"}, {"12:00:00.5", "PT99999999999999999S"},
	} {
		f.Add(uint64(i), pair[0], pair[1])
	}
	ops := allOps()
	f.Fuzz(func(t *testing.T, seed uint64, a, b string) {
		if !utf8.ValidString(a) || !utf8.ValidString(b) {
			t.Skip("no parser makes such a term")
		}
		pool := []triples.Term{{}, term(":a"), term("_:a"), triples.Tagged(a, "en")}
		for _, name := range datatypeNames {
			for _, text := range []string{a, b} {
				pool = append(pool, typedValue(text, xsd.Namespace+name).term)
			}
		}
		pool = slices.Concat(pool[:1], slices.DeleteFunc(pool[1:], triples.Term.IsZero))
		random := rand.New(rand.NewPCG(seed, 0))
		for range 200 {
			checkResult(t, randomCall(random, ops, pool, 2))
		}
	})
}

func TestLanguageTagsCanBeReadBack(t *testing.T) {
	random := rand.New(rand.NewPCG(11, 12))
	for range 3000 {
		subtags := make([]string, 1+random.IntN(5))
		for i := range subtags {
			subtags[i] = pick(random, "en", "GB", "cmn", "Hans", "419", "1901", "rozaj", "x", "u", "7", "abcdefghi", "")
		}
		checkResult(t, call("STRLANG", constant(term("'a'")), constant(triples.String(strings.Join(subtags, "-")))))
	}
}
