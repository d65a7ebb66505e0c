package remote

import (
	"fmt"
	"math"
	"slices"
	"strconv"
	"unicode/utf8"

	"github.com/triplemesh/triplemesh/internal/expr"
	"github.com/triplemesh/triplemesh/internal/sparql"
	"github.com/triplemesh/triplemesh/internal/xsd"
	"github.com/triplemesh/triplemesh/triples"
)

func boolean(lexical string) triples.Term { return triples.Typed(lexical, xsd.Namespace+"boolean") }

// cannotMatch reports whether a pattern has a literal where no triple has one.
func cannotMatch(p sparql.Triple) bool {
	return p.Subject.Term.Kind() == triples.KindLiteral || p.Predicate.Term.Kind() == triples.KindLiteral
}

// possibleKeys leaves out the keys that no solution can have.
func possibleKeys(r Request, keys Keys) [][]triples.Term {
	isResource := map[string]bool{}
	if r.IsBasic {
		for _, p := range patternsOf(r.Group) {
			isResource[p.Subject.Var], isResource[p.Predicate.Var] = true, true
		}
	}
	return slices.DeleteFunc(slices.Clone(keys.Rows), func(key []triples.Term) bool {
		for i, term := range key {
			// No response has text that is not UTF-8.
			if term.Kind() == triples.KindLiteral && isResource[r.Variables[keys.Columns[i]]] || !utf8.ValidString(term.Value()) {
				return true
			}
		}
		return false
	})
}

func isUnwritable(term triples.Term) bool { return !sparql.Writable(term) }

// isByValue reports whether an engine may take other terms for a term, as 7.0 for 7.
func isByValue(term triples.Term) bool {
	return term.Kind() == triples.KindLiteral && term.Language() == "" && !isString(term)
}

// rounds deals keys into batches, none of which has two of equal value: an engine that matches
// by value would send the rows of either twice, or keep only one of the keys. The keys that
// cannot be written have a batch of their own.
func rounds(keys [][]triples.Term) [][][]triples.Term {
	hasFloats := anyTerm(keys, func(term triples.Term) bool { return term.Datatype() == xsd.Namespace+"float" })
	var writable, unwritable [][][]triples.Term
	dealt := map[string]int{}
	for _, key := range keys {
		batches, value := &writable, ""
		if slices.ContainsFunc(key, isUnwritable) {
			batches, value = &unwritable, "unwritable"
		}
		for _, term := range key {
			value += valueOf(term, hasFloats) + "\x00"
		}
		round := dealt[value]
		if dealt[value]++; round == len(*batches) {
			*batches = append(*batches, nil)
		}
		(*batches)[round] = append((*batches)[round], key)
	}
	return append(writable, unwritable...)
}

// byKind divides keys by the datatypes of their terms. Virtuoso may fail to convert one to another.
func byKind(keys [][]triples.Term) (batches [][][]triples.Term) {
	places := map[string]int{}
	for _, key := range keys {
		kind := ""
		for _, term := range key {
			kind += term.Datatype() + " "
		}
		if _, isKnown := places[kind]; !isKnown {
			places[kind], batches = len(batches), append(batches, nil)
		}
		batches[places[kind]] = append(batches[places[kind]], key)
	}
	return batches
}

// valueOf is the same for terms that an engine may take for equal.
func valueOf(term triples.Term, roundsToFloat bool) string {
	if !isByValue(term) {
		return term.String()
	}
	switch term { // to Virtuoso, booleans are numbers
	case boolean("true"), boolean("1"):
		return "1"
	case boolean("false"), boolean("0"):
		return "0"
	}
	bits, _ := expr.NumberKey(term)
	key := expr.EqualityKey(term)
	switch {
	case key != expr.EqualityKey(integer(0)):
		return key
	case roundsToFloat:
		return fmt.Sprint(float32(math.Float64frombits(bits)))
	default:
		return fmt.Sprint(math.Float64frombits(bits))
	}
}

func integer(n int) triples.Term { return triples.Typed(strconv.Itoa(n), xsd.Namespace+"integer") }
