package main

import (
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/triplemesh/triplemesh/internal/keyspace"
	"github.com/triplemesh/triplemesh/internal/results"
	"github.com/triplemesh/triplemesh/internal/sparql"
	"github.com/triplemesh/triplemesh/internal/xsd"
	"github.com/triplemesh/triplemesh/triples"
)

// The relative errors that are let pass. Virtuoso rounds the quotients of
// decimals, and writes floats and doubles with six digits.
const (
	decimalTolerance = 1e-12
	floatTolerance   = 1e-5
)

// A row is a row of an answer without what engines may spell differently:
// numbers, times, and the labels of blank nodes.
type row struct {
	terms []triples.Term
	// shape has all but the numbers, which exact has too.
	shape, exact string
	numbers      []xsd.Number
}

func newRow(terms []triples.Term) row {
	r := row{terms: terms}
	var shape, values strings.Builder
	for _, term := range terms {
		switch value := typedValue(term); {
		case value.Kind == xsd.KindNumber:
			r.numbers = append(r.numbers, value.Number)
			shape.WriteString("number")
			values.WriteString(value.Number.Plain() + " ")
		case value.Kind == xsd.KindDateTime:
			shape.WriteString("instant" + value.Instant.Format(value.Kind))
		case term.Kind() == triples.KindBlank:
			shape.WriteString("blank")
		default:
			shape.WriteString(keyspace.Encoded(term))
		}
		shape.WriteByte(0)
	}
	r.shape = shape.String()
	r.exact = r.shape + values.String()
	return r
}

// typedValue takes booleans for 0 and 1, as Virtuoso does.
func typedValue(term triples.Term) xsd.Value {
	value, ok := xsd.Parse(term.Value(), term.Datatype())
	switch {
	case !ok:
		return xsd.Value{}
	case value.Boolean:
		return xsd.Value{Kind: xsd.KindNumber, Number: xsd.Integer(1)}
	case value.Kind == xsd.KindBoolean:
		return xsd.Value{Kind: xsd.KindNumber}
	}
	return value
}

func (r row) agrees(other row) bool {
	return r.exact == other.exact || r.shape == other.shape && slices.EqualFunc(r.numbers, other.numbers, isClose)
}

func isClose(a, b xsd.Number) bool {
	tolerance := decimalTolerance
	switch {
	case !a.IsExact() || !b.IsExact():
		tolerance = floatTolerance
	case a.Datatype() == xsd.Namespace+"integer" && b.Datatype() == a.Datatype():
		return a.CompareTotal(b) == 0
	}
	x, y := a.Float64(), b.Float64()
	return x == y || math.Abs(x-y) <= tolerance*min(math.Abs(x), math.Abs(y))
}

func (r row) String() string { return fmt.Sprintf("%.300s", fmt.Sprint(r.terms)) }

// rowsOf returns some columns of an answer. One that it lacks is unbound.
func rowsOf(answer results.Answer, variables []string) []row {
	columns := make([]int, len(variables))
	for i, name := range variables {
		columns[i] = slices.Index(answer.Variables, name)
	}
	rows := make([]row, len(answer.Rows))
	for n, all := range answer.Rows {
		terms := make([]triples.Term, len(columns))
		for i, column := range columns {
			if column >= 0 {
				terms[i] = all[column]
			}
		}
		rows[n] = newRow(terms)
	}
	return rows
}

// missing returns a row that part has more often than whole, if there is one.
func missing(part, whole []row) (row, bool) {
	wanted := make(map[string]int, len(part))
	for _, r := range part {
		wanted[r.exact]++
	}
	// Equal rows pair off first, so that few are left to be compared within a tolerance.
	spare := map[string][]row{}
	for _, r := range whole {
		if wanted[r.exact] > 0 {
			wanted[r.exact]--
		} else if len(r.numbers) > 0 {
			spare[r.shape] = append(spare[r.shape], r)
		}
	}
	for _, r := range part {
		if wanted[r.exact] == 0 {
			continue
		}
		wanted[r.exact]--
		i := slices.IndexFunc(spare[r.shape], r.agrees)
		if i < 0 {
			return r, true
		}
		spare[r.shape] = slices.Delete(spare[r.shape], i, i+1)
	}
	return row{}, false
}

// agree returns how two answers differ. A slice may take any of the rows that
// tie, so slices that differ are held against the unsliced answer, in a's columns.
func agree(q query, a, b results.Answer, unsliced func() ([]row, error)) error {
	if len(a.Rows) != len(b.Rows) {
		return fmt.Errorf("%d rows against %d", len(a.Rows), len(b.Rows))
	}
	if keys := q.orderedBy(); len(keys) > 0 {
		keysOfB := rowsOf(b, keys)
		for i, key := range rowsOf(a, keys) {
			if !key.agrees(keysOfB[i]) {
				return fmt.Errorf("row %d of the order has %v against %v", i+1, key, keysOfB[i])
			}
		}
	}
	if slices.ContainsFunc(q.tree.Projection, func(column sparql.Projection) bool {
		return !slices.Contains(a.Variables, column.Var) && slices.Contains(b.Variables, column.Var)
	}) {
		return fmt.Errorf("the columns %v against %v", a.Variables, b.Variables)
	}
	rowsOfA, rowsOfB := rowsOf(a, a.Variables), rowsOf(b, a.Variables)
	onlyInA, differs := missing(rowsOfA, rowsOfB)
	if !differs {
		return nil
	}
	if !q.isSliced() {
		onlyInB, _ := missing(rowsOfB, rowsOfA)
		return fmt.Errorf("the row %v against %v", onlyInA, onlyInB)
	}
	whole, err := unsliced()
	if err != nil {
		return err
	}
	for i, rows := range [][]row{rowsOfA, rowsOfB} {
		if r, isMissing := missing(rows, whole); isMissing {
			return fmt.Errorf("the %s has the row %v, which the answer without a limit lacks", []string{"first", "second"}[i], r)
		}
	}
	return nil
}

// repeatsPathEnds recognises a fault of Virtuoso's: a path with + or * must
// give each pair of ends once. So it has our rows and no others, but some more often.
func repeatsPathEnds(q query, ours, theirs results.Answer) bool {
	isRepeating := func(path *sparql.Path) bool {
		return path.Kind == sparql.PathOneOrMore || path.Kind == sparql.PathZeroOrMore
	}
	if len(theirs.Rows) <= len(ours.Rows) || !slices.ContainsFunc(q.paths(), isRepeating) {
		return false
	}
	ourRows, theirRows := rowsOf(ours, ours.Variables), rowsOf(theirs, ours.Variables)
	if _, isMissing := missing(ourRows, theirRows); isMissing {
		return false
	}
	known := map[string]bool{}
	for _, r := range ourRows {
		known[r.exact] = true
	}
	return !slices.ContainsFunc(theirRows, func(r row) bool { return !known[r.exact] })
}
