package operators

import (
	"slices"

	"github.com/triplemesh/triplemesh/internal/block"
	"github.com/triplemesh/triplemesh/internal/keyspace"
	"github.com/triplemesh/triplemesh/internal/plan"
)

// A matcher tests entries against what a pattern demands whatever the rows are.
type matcher struct {
	pattern   *plan.Pattern
	constants [4]keyspace.ID
	fixed     []keyspace.Position    // constants that the range does not vouch for
	twins     [][2]keyspace.Position // places of one variable
	// passesSieve, if set, tests the term at the position sifted.
	passesSieve func(keyspace.ID) bool
	sifted      keyspace.Position
	// testsOrder is set for a confined pattern, unless the range vouches for that.
	testsOrder bool
	// isPlain is set if there is none of these, and only one graph is wanted.
	isPlain bool

	graphs   map[keyspace.ID]bool // that are merged; nil for all
	previous [3]keyspace.ID       // the last triple of a merge
}

func newMatcher(wanted *probes, sieve *sieve) *matcher {
	pattern := wanted.pattern
	m := &matcher{pattern: pattern, constants: wanted.constants}
	for part, at := range wanted.access.Index.Layout() {
		operand := pattern.Terms[at]
		if first := keyspace.Position(slices.Index(pattern.Terms[:], operand)); operand.IsVariable && first != at {
			m.twins = append(m.twins, [2]keyspace.Position{first, at})
		} else if !operand.IsVariable && at != keyspace.Graph && part >= wanted.access.Prefix {
			m.fixed = append(m.fixed, at)
		}
		if sieve != nil && operand.IsVariable && operand.Slot == sieve.Slot {
			m.passesSieve, m.sifted = sieve.test(), at
		}
	}
	if len(pattern.Graphs) > 0 {
		m.graphs = map[keyspace.ID]bool{}
		for _, graph := range pattern.Graphs {
			m.graphs[keyspace.IDOf(graph)] = true
		}
	}
	m.testsOrder = pattern.IsConfined && wanted.access.Index != keyspace.PredicateIndex
	m.isPlain = !m.testsOrder && m.fixed == nil && m.twins == nil && m.passesSieve == nil && !pattern.Merged && !pattern.Terms[keyspace.Graph].IsVariable
	return m
}

// matches takes the entries of one probe in key order.
func (m *matcher) matches(entry block.Entry) bool {
	if entry.Stamp().Deleted() {
		return false
	}
	graph := entry.ID(keyspace.Graph)
	if m.isPlain {
		return graph == m.constants[keyspace.Graph]
	}
	for _, at := range m.fixed {
		if entry.ID(at) != m.constants[at] {
			return false
		}
	}
	for _, twin := range m.twins {
		if entry.ID(twin[0]) != entry.ID(twin[1]) {
			return false
		}
	}
	switch {
	case m.passesSieve != nil && !m.passesSieve(entry.ID(m.sifted)),
		m.testsOrder && !m.pattern.Orders.Has(keyspace.OrderOf(entry.Term(keyspace.Object))):
		return false
	case m.pattern.Terms[keyspace.Graph].IsVariable:
		return !graph.IsZero() // a variable never stands for the default graph
	case !m.pattern.Merged:
		return graph == m.constants[keyspace.Graph]
	case m.graphs != nil && !m.graphs[graph]:
		return false
	}
	// One triple's entries are neighbours, and no cut divides them.
	triple := [3]keyspace.ID{entry.ID(keyspace.Subject), entry.ID(keyspace.Predicate), entry.ID(keyspace.Object)}
	repeated := triple == m.previous
	m.previous = triple
	return !repeated
}

// rewind lets the same entries be read again.
func (m *matcher) rewind() { m.previous = [3]keyspace.ID{} }
