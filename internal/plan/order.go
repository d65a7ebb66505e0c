package plan

import (
	"cmp"
	"math"
	"slices"

	"github.com/triplemesh/triplemesh/internal/expr"
	"github.com/triplemesh/triplemesh/internal/keyspace"
	"github.com/triplemesh/triplemesh/internal/vocabulary"
)

// A rank guesses, from its shape alone, how well an operand of a join serves as
// the next one. Lower is better.
type rank int

const (
	noData         rank = iota // needs no holder
	starTest                   // the subject at hand; can only remove rows
	starRange                  // the subject at hand, with a filter on the value
	starLookup                 // the subject at hand
	joinedTable                // has to be evaluated whatever comes before it
	subjectTest                // another known subject; can only remove rows
	subjectLookup              // another known subject
	joinedObject               // an object from the rows
	constantObject             // an object from the query
	valueRange                 // a predicate, with a filter on the value
	classMembers               // often a large part of all data
	wholePredicate
	everything
	// unconnected is added for an operand that multiplies the rows at hand.
	unconnected

	lastOfAll rank = math.MaxInt
)

// best returns the place of the operand to run next. That matters only around
// operands that are more than a pattern: patterns in a row become one Match.
func (p *pipeline) best(operands []node) (place int, lowest rank) {
	for i, operand := range operands {
		if r := operand.rank(p); i == 0 || r < lowest || r == lowest && goesFirst(operand, operands[place]) {
			place, lowest = i, r
		}
	}
	return place, lowest
}

// goesFirst settles a tie by anything but the written order.
func goesFirst(a, b node) bool {
	first, isMatch := a.(*match)
	second, bothAre := b.(*match)
	if !isMatch || !bothAre {
		return isMatch
	}
	order := cmp.Compare(first.matches, second.matches)
	for at := 0; at < len(first.pattern.Terms) && order == 0; at++ {
		order = cmp.Compare(keyspace.Encoded(first.pattern.Terms[at].Term), keyspace.Encoded(second.pattern.Terms[at].Term))
	}
	return order < 0
}

// unlessConnected adds to a rank if none of the operands joins with the rows.
func (p *pipeline) unlessConnected(r rank, operands ...Operand) rank {
	if p.single || slices.ContainsFunc(operands, p.bound.binds) {
		return r
	}
	return r + unconnected
}

// narrow returns the pattern with the bounds on its object that filters imply.
func (n *match) narrow(filters []*filter) Pattern {
	pattern := n.pattern
	object := pattern.Terms[keyspace.Object]
	for _, f := range filters {
		if object.IsVariable && slices.Contains(f.slots, object.Slot) {
			if low, high, known := expr.OrderRange(f.Expr, object.Slot); known {
				pattern.Low, pattern.High = max(pattern.Low, low), min(pattern.High, high)
			}
		}
	}
	return pattern
}

// pickedBy returns a pending filter that finds the objects of a pattern by their value or text, given what the rows have; or nil.
func (p *pipeline) pickedBy(n *match) *filter {
	object := n.pattern.Terms[keyspace.Object]
	if p.bound.knows(object) {
		return nil
	}
	for _, f := range p.pending {
		if !slices.Contains(f.slots, object.Slot) || slices.ContainsFunc(f.slots, func(slot int) bool { return slot != object.Slot && !p.certain.has(slot) }) {
			continue
		}
		if a, b, equates := Equated(f.Expr); equates && a != b || len(n.pattern.searchesFor(f.Expr)) > 0 {
			return f
		}
	}
	return nil
}

func (n *match) rank(p *pipeline) rank {
	if n.ranked == nil {
		n.ranked = new(n.narrow(p.pending))
		n.matches = n.ranked.guessMatches()
	}
	pattern := n.ranked
	subject, predicate, object := pattern.Terms[keyspace.Subject], pattern.Terms[keyspace.Predicate], pattern.Terms[keyspace.Object]
	known := p.bound.knows
	isTest, atHand := known(predicate) && known(object), p.atHand != nil && *p.atHand == subject
	r, picker := everything, p.pickedBy(n)
	switch {
	case atHand && isTest:
		return starTest
	case atHand && pattern.narrowed():
		return starRange
	case atHand:
		return starLookup
	case known(subject) && isTest:
		return subjectTest
	case known(subject):
		return subjectLookup
	case picker != nil && len(picker.slots) > 1:
		return joinedObject
	case p.bound.binds(object):
		r = joinedObject
	case known(object) && predicate.Term == vocabulary.Type:
		r = classMembers
	case known(object) || picker != nil:
		r = constantObject
	case known(predicate) && pattern.narrowed():
		r = valueRange
	case known(predicate):
		r = wholePredicate
	}
	return p.unlessConnected(r, predicate, object)
}

func (n *closure) rank(p *pipeline) rank {
	from, to := n.from.Operand, n.to.Operand
	switch {
	case p.bound.binds(from) || p.bound.binds(to):
		return joinedObject
	case p.bound.knows(from) || p.bound.knows(to):
		return p.unlessConnected(constantObject)
	default:
		return p.unlessConnected(everything) + 1
	}
}

func (n *table) rank(p *pipeline) rank {
	if n.body != nil && n.graph != nil && !p.certain.knows(n.graph.name) {
		return p.unlessConnected(everything) // a pattern may spare it most graphs
	}
	for _, slot := range n.stage.Into {
		if p.bound.has(slot) {
			return joinedTable
		}
	}
	return p.unlessConnected(joinedTable)
}

func (n *join) rank(p *pipeline) rank {
	_, lowest := p.best(n.operands)
	return lowest
}

func (n sequence) rank(p *pipeline) rank {
	for _, part := range n {
		if r := part.rank(p); r != noData {
			return r
		}
	}
	return noData
}

func (n union) rank(p *pipeline) (worst rank) {
	for _, arm := range n {
		worst = max(worst, arm.rank(p))
	}
	return worst
}

func (n *optional) rank(p *pipeline) rank { return n.body.rank(p) }
func (n *exists) rank(p *pipeline) rank   { return n.body.rank(p) }
func (compute) rank(*pipeline) rank       { return noData }
func (test) rank(*pipeline) rank          { return noData }
func (presence) rank(*pipeline) rank      { return noData }
func (graphName) rank(*pipeline) rank     { return lastOfAll }
