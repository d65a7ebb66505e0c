package plan

import (
	"math"
	"slices"

	"github.com/triplemesh/triplemesh/internal/expr"
	"github.com/triplemesh/triplemesh/triples"
)

var rdfType = triples.IRI("http://www.w3.org/1999/02/22-rdf-syntax-ns#type")

// A rank guesses, from its shape alone, how well a pattern serves as the next
// step. Lower is better.
type rank int

const (
	starTest       rank = iota // the subject at hand; can only remove rows
	starRange                  // the subject at hand, with a filter on the value
	starLookup                 // the subject at hand
	subjectTest                // another known subject; can only remove rows
	subjectLookup              // another known subject
	joinedObject               // an object from the rows
	constantObject             // an object from the query
	valueRange                 // a predicate, with a filter on the value
	classMembers               // often a large part of all data
	wholePredicate
	everything
	// unconnected is added for a pattern that multiplies the rows at hand.
	unconnected
)

// order puts patterns in the order of their steps, and marks the variables that
// earlier steps bind. Among equal ranks the written order holds.
func order(patterns []pattern, filters []expr.Expr) []Step {
	pending := make([]Step, len(patterns))
	for i, p := range patterns {
		pending[i] = Step{Pattern: p, High: math.MaxUint64}
		pending[i].narrow(filters)
	}
	var steps []Step
	for len(pending) > 0 {
		best := 0
		for i := range pending {
			if pending[i].rank(steps) < pending[best].rank(steps) {
				best = i
			}
		}
		next := pending[best]
		next.chooseIndex()
		steps, pending = append(steps, next), slices.Delete(pending, best, best+1)
		for i := range pending {
			for at, operand := range pending[i].Pattern {
				if operand.Role == Free && next.Binds(operand.Slot) >= 0 {
					pending[i].Pattern[at].Role = Bound
				}
			}
		}
	}
	return steps
}

// narrow sets the bounds on the object's value that the filters imply.
func (s *Step) narrow(filters []expr.Expr) {
	object := s.Pattern[triples.Object]
	if object.Role != Free {
		return
	}
	for _, filter := range filters {
		if low, high, known := expr.OrderRange(filter, object.Slot); known {
			s.Low, s.High = max(s.Low, low), min(s.High, high)
		}
	}
}

func (s *Step) narrowed() bool { return s.Low > 0 || s.High < math.MaxUint64 }

func (s *Step) rank(before []Step) rank {
	subject, predicate, object := s.Pattern[triples.Subject], s.Pattern[triples.Predicate], s.Pattern[triples.Object]
	var r rank
	switch {
	case subject.Known():
		return s.subjectRank(before)
	case object.Role == Bound:
		r = joinedObject
	case object.Known() && predicate.Term == rdfType:
		r = classMembers
	case object.Known():
		r = constantObject
	case predicate.Known() && s.narrowed():
		r = valueRange
	case predicate.Known():
		r = wholePredicate
	default:
		r = everything
	}
	if len(before) > 0 && predicate.Role != Bound && object.Role != Bound {
		r += unconnected
	}
	return r
}

func (s *Step) subjectRank(before []Step) rank {
	isTest := s.Pattern[triples.Predicate].Known() && s.Pattern[triples.Object].Known()
	next := Step{Pattern: s.Pattern, Index: triples.SubjectIndex}
	atHand := len(before) > 0 && next.continuesStar(&before[len(before)-1])
	switch {
	case atHand && isTest:
		return starTest
	case atHand && s.narrowed():
		return starRange
	case atHand:
		return starLookup
	case isTest:
		return subjectTest
	default:
		return subjectLookup
	}
}

func (s *Step) chooseIndex() {
	switch {
	case s.Pattern[triples.Subject].Known():
		s.Index = triples.SubjectIndex
	case s.Pattern[triples.Object].Known():
		s.Index = triples.ObjectIndex
	case s.Pattern[triples.Predicate].Known():
		s.Index = triples.PredicateIndex
		return
	default:
		s.Index = triples.SubjectIndex
	}
	s.Low, s.High = 0, 0 // unused
}
