package expr

import (
	"cmp"
	"slices"
	"strings"

	"github.com/triplemesh/triplemesh/internal/xsd"
	"github.com/triplemesh/triplemesh/triples"
)

// An Aggregate describes a set function.
type Aggregate struct {
	Name      string // in upper case
	Distinct  bool   // left to the caller, which can compare IDs
	Separator string // of GROUP_CONCAT
	InOrder   bool   // GROUP_CONCAT keeps the order of its values instead of sorting them
}

// An Accumulator computes an aggregate for one group. Its result does not depend
// on the order of the values, unless [Aggregate.InOrder] asks for that.
type Accumulator interface {
	// Add takes in a value: the zero Term for one that is unbound or an error.
	Add(triples.Term)
	// Result returns the zero Term for an expression error.
	Result() triples.Term
	// Err, called after Result, wraps [ErrTooLarge] if the query must fail.
	Err() error
}

// New returns an empty accumulator for SUM, AVG, MIN, MAX, SAMPLE or
// GROUP_CONCAT. Any other name is an expression error.
func (a Aggregate) New() Accumulator {
	switch a.Name {
	case "SUM", "AVG":
		return &summation{mean: a.Name == "AVG"}
	case "MIN", "SAMPLE":
		return &extreme{direction: -1}
	case "MAX":
		return &extreme{direction: 1}
	case "GROUP_CONCAT":
		return &concatenation{separator: a.Separator, inOrder: a.InOrder}
	default:
		return &summation{failed: true}
	}
}

type summation struct {
	sum                    xsd.Sum
	mean, failed, overflow bool
}

func (s *summation) Add(t triples.Term) {
	if v := valueOf(t); v.kind != kindNumber {
		s.failed = true
	} else if !s.sum.Add(v.number) {
		s.overflow = true
	}
}

func (s *summation) Result() triples.Term {
	if s.failed || s.overflow {
		return triples.Term{}
	}
	if !s.mean {
		return numberValue(s.sum.Total()).asTerm()
	}
	mean, ok := s.sum.Mean()
	if s.overflow = !ok; s.overflow {
		return triples.Term{}
	}
	return numberValue(mean).asTerm()
}

func (s *summation) Err() error {
	if s.overflow && !s.failed {
		return errLongNumber
	}
	return nil
}

type extreme struct {
	direction int
	best      SortKey
}

func (e *extreme) Add(t triples.Term) {
	if t.IsZero() {
		return
	}
	key := NewSortKey(t)
	// The term settles a tie, as between 1 and 1.0.
	order := cmp.Or(key.Compare(e.best), strings.Compare(t.Encoded(), e.best.term.Encoded()))
	if e.best.term.IsZero() || order == e.direction {
		e.best = key
	}
}

func (e *extreme) Result() triples.Term { return e.best.term }

func (e *extreme) Err() error { return nil }

type concatenation struct {
	separator       string
	inOrder, failed bool
	parts           []string
	size            int // of the parts, each with a separator
}

func (c *concatenation) Add(t triples.Term) {
	c.failed = c.failed || t.IsZero() || t.Kind() == triples.KindBlank
	c.size += len(t.Value()) + len(c.separator)
	if c.failed || c.Err() != nil {
		c.parts = nil
	} else if t.Value() != "" || c.separator != "" {
		c.parts = append(c.parts, t.Value())
	}
}

func (c *concatenation) Result() triples.Term {
	if c.failed || c.Err() != nil {
		return triples.Term{}
	}
	if !c.inOrder {
		slices.Sort(c.parts)
	}
	return triples.String(strings.Join(c.parts, c.separator))
}

func (c *concatenation) Err() error {
	if !c.failed && c.size-len(c.separator) > maxTextBytes {
		return errLongText
	}
	return nil
}
