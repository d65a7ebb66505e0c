package remote

import (
	"cmp"
	"context"
	"crypto/rand"
	"errors"
	"slices"
	"strings"

	"github.com/triplemesh/triplemesh/internal/sparql"
	"github.com/triplemesh/triplemesh/internal/xsd"
	"github.com/triplemesh/triplemesh/triples"
)

// Before RDF 1.1, "a" and "a"^^xsd:string were two terms, and to Virtuoso they still are. So a
// basic request asks for both. An engine that takes them for one finds each row twice, which DISTINCT undoes.

const xsdString = xsd.Namespace + "string"

// No Term can tell the two apart, so in a tree the second has this datatype. Nobody can guess it, and it is never sent.
var typedStringMark = "urn:string:" + rand.Text()

// spelledColumns bounds the mixtures of spellings of one key, which double with each string.
const spelledColumns = 4

// write returns the text of a query.
func write(q *sparql.Query) (string, error) {
	text, err := q.Text()
	return strings.ReplaceAll(text, typedStringMark, xsdString), err
}

func isString(term triples.Term) bool { return term.Datatype() == xsdString }

func typedString(term triples.Term) triples.Term { return triples.Typed(term.Value(), typedStringMark) }

// spellings returns the keys, each with its strings spelled in every way.
func spellings(keys [][]triples.Term) (all [][]triples.Term) {
	for _, key := range keys {
		first, doubled := len(all), 0
		all = append(all, key)
		for i, term := range key {
			if !isString(term) {
				continue
			}
			if doubled++; doubled <= spelledColumns {
				for _, other := range all[first:] {
					all = append(all, slices.Clone(other))
				}
			}
			for _, typed := range all[(first+len(all))/2:] {
				typed[i] = typedString(term)
			}
		}
	}
	return all
}

// matching returns the elements that match patterns, with a UNION for each that has a string.
func matching(patterns []sparql.Triple) (elements []sparql.Element) {
	var others []sparql.Triple
	for _, p := range patterns {
		if !isString(p.Object.Term) {
			others = append(others, p)
			continue
		}
		typed := p
		typed.Object.Term = typedString(p.Object.Term)
		elements = append(elements, &sparql.Union{Alternatives: []*sparql.Group{group(run(p)), group(run(typed))}})
	}
	if len(others) > 0 {
		elements = append(elements, run(others...))
	}
	return elements
}

// probeStrings finds out whether the endpoint has two kinds of string. A SERVICE counts its
// rows, so it may be sent both spellings only then.
func (e *Endpoint) probeStrings(ctx context.Context) (err error) {
	e.inTurn(ctx, func(known traits) {
		if known.hasProbedStrings {
			return
		}
		names, text, kinds := []string{"a"}, triples.String("a"), 0
		both := selectQuery(names, group(values(names, spellings([][]triples.Term{{text}}))), true)
		_, err = e.exchange(ctx, question{query: both, columns: names, isProbe: true, visit: func(row []triples.Term, _ int64) error {
			if row[0] != text {
				return errEnough
			}
			kinds++
			return nil
		}})
		if err == nil || errors.Is(err, errEnough) || errors.Is(err, ErrRefused) {
			err = nil
			e.learn(func(t *traits) { t.hasProbedStrings, t.splitsStrings = true, kinds == 2 })
		}
	})
	return cmp.Or(context.Cause(ctx), err)
}
