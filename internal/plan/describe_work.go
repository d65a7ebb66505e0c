package plan

import (
	"fmt"
	"strings"

	"github.com/triplemesh/triplemesh/internal/keyspace"
)

// These say in words how a pattern is read, and what becomes of the rows at a pipeline's end.

func (q *Query) stage(s *Stage) string {
	words := []string{"select"}
	if s.Grouped {
		words[0] = "group"
	} else if s.Distinct {
		words[0] = "select distinct"
	}
	words = append(words, each(s.Columns, q.variable)...)
	for _, a := range s.Aggregates {
		argument := list(a.Slots, q.variable)
		if a.Star {
			argument = "*"
		}
		if a.Distinct {
			argument = "DISTINCT " + argument
		}
		words = append(words, a.Name+"("+argument+")")
	}
	for i, key := range s.Skyline {
		if i == 0 {
			words = append(words, "skyline of")
		}
		words = append(words, q.variable(key.Slot), map[bool]string{false: "MIN", true: "MAX"}[key.Descending])
	}
	for _, key := range s.Order {
		words = append(words, map[bool]string{false: "ascending", true: "descending"}[key.Descending], q.variable(key.Slot))
	}
	if s.Offset > 0 {
		words = append(words, fmt.Sprint("offset ", s.Offset))
	}
	if s.Limit >= 0 {
		words = append(words, fmt.Sprint("limit ", s.Limit))
	}
	return strings.Join(words, " ")
}

func (q *Query) reduction(r *Reduction) string {
	switch {
	case r == nil:
		return ""
	case r.Grouped:
		return "partial groups"
	case len(r.Skyline) > 0:
		return "their skyline"
	case r.Keep > 0:
		return fmt.Sprint("the first ", r.Keep)
	default:
		return "distinct rows"
	}
}

func reads(join *Join, e Expectation) string {
	how := "lookup"
	switch {
	case join.Tally != nil:
		how = "counts of blocks"
	case e.Method == GramSearch:
		how = "a few grams of each text"
	case e.Method == Ranked:
		how = "in widening passes"
	case e.AtHand:
		how = "star on the same holder"
	case e.Access.Index == keyspace.PredicateIndex && e.Pattern.narrowed():
		how = "value range"
	case e.Access.Index == keyspace.PredicateIndex:
		how = "all values"
	case e.Access.Prefix == 0 && e.Access != e.Pattern.Access([4]bool{}):
		how = "whole star at each holder"
	case e.Access.Prefix == 0:
		how = "full scan"
	}
	return fmt.Sprintf("%v index, %s", e.Access.Index, how)
}
