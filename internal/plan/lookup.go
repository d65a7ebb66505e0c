package plan

import (
	"slices"

	"github.com/triplemesh/triplemesh/internal/entail"
	"github.com/triplemesh/triplemesh/internal/keyspace"
	"github.com/triplemesh/triplemesh/triples"
)

// A place is a position of a lookup: a variable, or else any of some terms.
type place struct {
	slot  int
	terms []triples.Term // not empty
	// pairs, if set, lead from the terms to those that the variable mappedTo gets.
	pairs    []entail.Pair
	mappedTo int
	// isIdle marks a variable that nothing reads, and isResource one that must not be a literal.
	isIdle, isResource bool
}

func (at place) isVariable() bool { return at.terms == nil }

// admits reports whether the place can have a term.
func (at place) admits(term triples.Term) bool {
	return at.isVariable() || slices.Contains(at.terms, term)
}

// is returns what makes the place hold a term that it admits.
func (at place) is(term triples.Term) node {
	switch {
	case at.pairs != nil:
		var targets []triples.Term
		for _, pair := range at.pairs {
			if pair[0] == term {
				targets = append(targets, pair[1])
			}
		}
		return bindAny(at.mappedTo, targets)
	case at.isVariable() && !at.isIdle:
		return bindAny(at.slot, []triples.Term{term})
	default:
		return sequence{}
	}
}

func bindAny(slot int, terms []triples.Term) node {
	if len(terms) == 1 {
		return compute{{Slot: slot, Expr: constant(terms[0])}}
	}
	rows := make([][]triples.Term, len(terms))
	for i := range terms {
		rows[i] = terms[i : i+1]
	}
	return &table{stage: Stage{Rows: rows, Into: []int{slot}, Limit: -1}}
}

func tableOf(pairs []entail.Pair, from, to int) node {
	rows := make([][]triples.Term, len(pairs))
	for i := range pairs {
		rows[i] = pairs[i][:]
	}
	return &table{stage: Stage{Rows: rows, Into: []int{from, to}, Limit: -1}}
}

// A lookup is a pattern with lists of terms: one way in which another may be entailed.
type lookup struct {
	rule   string
	places [3]place
	graph  *activeGraph
	// mappings, if set, are the pairs of the schema that match in the place of stated triples.
	mappings []entail.Pair
}

const (
	// maxArms predicates each get a pattern of their own, which has statistics and may use other indexes.
	maxArms = 8
	// maxListed terms travel in a filter. Rows meet a longer list on the initiator.
	maxListed = 256
)

// lay binds a list before the pattern where that makes keys to look up, and else tests the matches.
func (n *lookup) lay(p *pipeline) {
	if n.mappings != nil {
		n.layMappings(p)
		return
	}
	isKnown := func(at place) bool { return len(at.terms) == 1 || at.isVariable() && p.bound.has(at.slot) }
	subject, predicate, object := n.places[keyspace.Subject], n.places[keyspace.Predicate], n.places[keyspace.Object]
	hasSubject := isKnown(subject) || !subject.isVariable()
	// Without a subject, lists of objects are keys. Pairs are only if they select, or there is no other key.
	var goesFirst [3]bool
	goesFirst[keyspace.Subject] = true
	goesFirst[keyspace.Object] = !hasSubject && (object.pairs == nil || p.bound.has(object.mappedTo) || !isKnown(predicate))
	goesFirst[keyspace.Predicate] = !hasSubject && !isKnown(object) && object.isVariable()
	if !hasSubject && predicate.pairs == nil && len(predicate.terms) > 1 && len(predicate.terms) <= maxArms {
		n.byPredicate().lay(p)
		return
	}

	var operands [3]Operand
	var before, tests, after sequence
	for i, at := range n.places {
		switch {
		case at.isVariable():
			if operands[i] = variableAt(at.slot); at.isResource {
				tests = append(tests, test{call("!", call("ISLITERAL", read(at.slot)))})
			}
			continue
		case len(at.terms) == 1:
			if operands[i] = (Operand{Term: at.terms[0]}); at.pairs != nil {
				after = append(after, at.is(at.terms[0]))
			}
			continue
		}
		slot := p.newSlot("")
		operands[i] = variableAt(slot)
		listed := bindAny(slot, at.terms)
		if at.pairs != nil {
			listed = tableOf(at.pairs, slot, at.mappedTo)
		}
		if goesFirst[i] {
			before = append(before, listed)
			continue
		}
		if len(at.terms) <= maxListed {
			tests = append(tests, test{among("IN", slot, at.terms).Expr})
		}
		if len(at.terms) > maxListed || at.pairs != nil {
			after = append(after, listed)
		}
	}
	sequence{before, n.graph.pattern(operands[0], operands[1], operands[2]), tests, after}.lay(p)
}

func (n *lookup) byPredicate() (arms union) {
	for _, predicate := range n.places[keyspace.Predicate].terms {
		arm := *n
		arm.places[keyspace.Predicate] = place{terms: []triples.Term{predicate}}
		arms = append(arms, &arm)
	}
	return arms
}

// layMappings joins the rows with the pairs, which the places admit already.
func (n *lookup) layMappings(p *pipeline) {
	var slots [2]int
	var after sequence
	for i, at := range []place{n.places[keyspace.Subject], n.places[keyspace.Object]} {
		if slots[i] = at.slot; !at.isVariable() {
			slots[i] = p.newSlot("")
		}
		if at.pairs != nil {
			after = append(after, tableOf(at.pairs, slots[i], at.mappedTo))
		}
	}
	sequence{tableOf(n.mappings, slots[0], slots[1]), after}.lay(p)
}

func (*lookup) rank(*pipeline) rank { return noData } // it is never an operand of a join
