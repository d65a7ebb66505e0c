package plan

import (
	"math"
	"slices"

	"github.com/triplemesh/triplemesh/internal/sparql"
)

// An outside is triple patterns that sources have matches for: a single one, or an
// exclusive group, which one source alone can answer and so may join by itself. The method
// is that of "FedX: Optimization Techniques for Federated Query Processing on Linked Data".
type outside []*match

// gatherOutside returns the operands of a join, with the patterns that sources have as outsides.
// A group is connected by its variables, since a source should not be asked for a product.
func gatherOutside(operands []node) (gathered []node) {
	for _, operand := range operands {
		m, isMatch := operand.(*match)
		if !isMatch || !m.isOutside() {
			gathered = append(gathered, operand)
			continue
		}
		var group outside
		gathered = slices.DeleteFunc(gathered, func(other node) bool {
			earlier, isOutside := other.(outside)
			if isOutside = isOutside && earlier.admits(m); isOutside {
				group = append(group, earlier...)
			}
			return isOutside
		})
		gathered = append(gathered, append(group, m))
	}
	return gathered
}

func (n outside) admits(m *match) bool {
	source := m.providers().exclusive()
	return source != "" && source == n[0].providers().exclusive() && slices.ContainsFunc(m.pattern.slots(), n.slots().has)
}

func (n outside) slots() (slots slotSet) {
	for _, m := range n {
		slots = slots.with(m.pattern.slots()...)
	}
	return slots
}

// lay merges the matches where several have them, so that a triple counts once.
func (n outside) lay(p *pipeline) {
	providers := n[0].providers()
	if providers.exclusive() != "" {
		request(n).lay(p)
		return
	}
	var arms union
	if providers.InOverlay {
		arms = append(arms, own{n[0]})
	}
	slots := n.slots()
	answers := slots.without(p.certain).list()
	step := &Step{Kind: Expand, expansion: &expansion{pattern: n[0].pattern, answers: answers, isMerge: true}}
	p.add(step)
	inner := p.nested()
	inner.wanted = p.wanted
	inner.pending, p.pending = split(p.pending, slots)
	step.Body = inner.body(append(arms, request(n)))
	p.atHand = nil
	n[0].noteNodes(p)
	p.bind(true, answers...)
}

func (n outside) rank(p *pipeline) rank {
	lowest := lastOfAll
	for _, m := range n {
		lowest = min(lowest, m.rank(p))
	}
	return lowest
}

// own is the overlay's part of a pattern.
type own struct{ *match }

func (n own) lay(p *pipeline) { n.layOwn(p) }

// A request is the sources' part of an outside.
type request outside

func (n request) lay(p *pipeline) {
	r := &Request{Sources: n[0].providers().Sources, OnWeb: n[0].providers().OnWeb, perRow: outside(n).perRow(p)}
	if len(n) > 1 && !r.OnWeb {
		r.Sources = []Source{{URL: n[0].providers().exclusive()}}
	}
	named := &naming{written: p.names}
	patterns := new(sparql.Triples)
	for _, m := range n {
		patterns.Patterns, r.Patterns = append(patterns.Patterns, named.triple(&m.pattern)), append(r.Patterns, &m.pattern)
		m.noteNodes(p)
	}
	r.Group, r.Slots, r.Variables = &sparql.Group{Elements: []sparql.Element{patterns}}, named.slots, named.names
	for _, f := range p.pending {
		if portable := named.portable(f.Expr); portable != nil && len(f.slots) > 0 {
			r.Filters = append(r.Filters, portable)
		}
	}
	within, _ := split(p.pending, slotsOf(named.slots...))
	for _, f := range within {
		r.Tests = append(r.Tests, f.Expr)
	}
	p.fetch(r, slotsOf(named.slots...))
}

func (n request) rank(p *pipeline) rank { return outside(n).rank(p) }

// perRow returns how many solutions each row is expected to join with.
func (n outside) perRow(p *pipeline) float64 {
	rows, bound := 1.0, p.bound
	for rest := slices.Clone(n); len(rest) > 0; {
		next, fewest := 0, math.Inf(1)
		for i, m := range rest {
			if matches := m.sized().perRow(bound); matches < fewest {
				next, fewest = i, matches
			}
		}
		rows, bound = rows*fewest, bound.with(rest[next].pattern.slots()...)
		rest = slices.Delete(rest, next, next+1)
	}
	due, _ := split(p.pending, bound)
	for _, f := range due {
		rows *= passes(f.Expr)
	}
	return rows
}

func (p *Pattern) perRow(bound slotSet) float64 {
	size := p.size()
	matches := size.matches
	for at, operand := range p.Terms {
		if bound.binds(operand) {
			matches /= max(1, size.spread[at])
		}
	}
	return matches
}

// cheapest returns the place of the patterns that make the fewest rows, of those that join with the rows at hand.
// The overlay's go first unless they make more than one each: they need no request, and may spare the sources some.
func (p *pipeline) cheapest(operands []node) (place int) {
	var best struct {
		isConnected bool
		rows        float64
	}
	place = -1
	for i, operand := range operands {
		patterns, isOutside := operand.(outside)
		if m, isMatch := operand.(*match); isMatch {
			patterns = outside{m}
		} else if !isOutside {
			continue
		}
		isConnected, rows := slices.ContainsFunc(patterns.slots().list(), p.bound.has), patterns.perRow(p)
		if isOutside {
			rows = max(rows, 1) * requestSurcharge
		}
		if place < 0 || isConnected && !best.isConnected || isConnected == best.isConnected && rows < best.rows {
			place, best.isConnected, best.rows = i, isConnected, rows
		}
	}
	return place
}

// requestSurcharge is what a row from a source costs, against one of the overlay.
const requestSurcharge = 2

func isOutside(operand node) bool {
	_, is := operand.(outside)
	return is
}
