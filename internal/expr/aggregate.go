package expr

import (
	"cmp"
	"errors"
	"slices"
	"strconv"
	"strings"

	"github.com/triplemesh/triplemesh/internal/keyspace"
	"github.com/triplemesh/triplemesh/internal/limits"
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
	// State returns what has been taken in so far, for the Merge of another
	// accumulator of the same aggregate. It may be the zero Term.
	State() triples.Term
	// Merge takes in the values behind a state, as if they were added now. It
	// refuses a malformed state, and then changes nothing.
	Merge(state triples.Term) error
	// Size returns about how many bytes of memory the accumulator holds.
	Size() int
}

// accumulatorSize is that of an empty one.
const accumulatorSize = 96

// The states of sums and concatenations whose values no longer matter. The others
// are strings that begin with a digit, or the zero Term for no values.
var (
	failedState   = triples.String("failed")
	tooLargeState = triples.String("large")
)

var errMalformedState = errors.New("malformed state of an aggregate")

func isString(t triples.Term) bool { return t.Datatype() == xsd.Namespace+"string" }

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
	sum          xsd.Sum
	mean, failed bool
	// A long value settles the outcome. A long result may be undone by more values.
	longValue, longResult bool
	longest               int // of the values and states: the sum is about as long
}

func (s *summation) Size() int { return accumulatorSize + s.longest }

func (s *summation) Add(t triples.Term) {
	s.longest = max(s.longest, len(keyspace.Encoded(t)))
	if v := valueOf(t); v.kind != kindNumber {
		s.failed = true
	} else if !s.sum.Add(v.number) {
		s.longValue = true
	}
}

func (s *summation) Result() triples.Term {
	if s.failed || s.longValue {
		return triples.Term{}
	}
	compute := s.sum.Total
	if s.mean {
		compute = s.sum.Mean
	}
	result, ok := compute()
	if s.longResult = !ok; s.longResult {
		return triples.Term{}
	}
	return numberValue(result).asTerm()
}

func (s *summation) Err() error {
	if (s.longValue || s.longResult) && !s.failed {
		return errLongNumber
	}
	return nil
}

func (s *summation) State() triples.Term {
	switch {
	case s.failed:
		return failedState
	case s.longValue:
		return tooLargeState
	case s.sum.IsEmpty():
		return triples.Term{}
	default:
		return triples.String(s.sum.Encode())
	}
}

func (s *summation) Merge(state triples.Term) error {
	s.longest = max(s.longest, len(keyspace.Encoded(state)))
	switch {
	case state.IsZero():
	case state == failedState:
		s.failed = true
	case state == tooLargeState:
		s.longValue = true
	case !isString(state) || !s.sum.Merge(state.Value()):
		return errMalformedState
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
	order := cmp.Or(key.Compare(e.best), strings.Compare(keyspace.Encoded(t), keyspace.Encoded(e.best.term)))
	if e.best.term.IsZero() || order == e.direction {
		e.best = key
	}
}

func (e *extreme) Size() int { return accumulatorSize + len(keyspace.Encoded(e.best.term)) }

func (e *extreme) Result() triples.Term { return e.best.term }

func (e *extreme) Err() error { return nil }

func (e *extreme) State() triples.Term { return e.best.term }

func (e *extreme) Merge(state triples.Term) error {
	e.Add(state)
	return nil
}

type concatenation struct {
	separator       string
	inOrder, failed bool
	parts           []string
	size            int // of the parts, each with a separator
}

func (c *concatenation) Size() int {
	const stringSize = 16
	if c.parts == nil {
		return accumulatorSize
	}
	return accumulatorSize + c.size + cap(c.parts)*stringSize
}

func (c *concatenation) Add(t triples.Term) {
	c.failed = c.failed || t.IsZero() || t.Kind() == triples.KindBlank
	c.add(t.Value())
}

func (c *concatenation) add(part string) {
	c.size += len(part) + len(c.separator)
	if c.failed || c.Err() != nil {
		c.parts = nil
	} else if part != "" || c.separator != "" {
		c.parts = append(c.parts, part)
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
	if !c.failed && c.size-len(c.separator) > limits.TermBytes {
		return errLongText
	}
	return nil
}

// State writes each part after its length and a colon.
func (c *concatenation) State() triples.Term {
	switch {
	case c.failed:
		return failedState
	case c.Err() != nil:
		return tooLargeState
	case len(c.parts) == 0:
		return triples.Term{}
	}
	var encoded []byte
	for _, part := range c.parts {
		encoded = append(append(strconv.AppendInt(encoded, int64(len(part)), 10), ':'), part...)
	}
	return triples.String(string(encoded))
}

func (c *concatenation) Merge(state triples.Term) error {
	switch {
	case state.IsZero():
	case state == failedState:
		c.failed, c.parts = true, nil
	case state == tooLargeState:
		c.size, c.parts = limits.TermBytes+len(c.separator)+1, nil
	case isString(state) && eachPart(state.Value(), func(string) {}):
		eachPart(state.Value(), c.add)
	default:
		return errMalformedState
	}
	return nil
}

// eachPart reads the state of a concatenation, and reports whether it is well formed.
func eachPart(encoded string, visit func(part string)) bool {
	for encoded != "" {
		digits, rest, found := strings.Cut(encoded, ":")
		length, err := strconv.Atoi(digits)
		if !found || err != nil || length < 0 || length > len(rest) {
			return false
		}
		visit(rest[:length])
		encoded = rest[length:]
	}
	return true
}
