package plan

import (
	"cmp"
	"math"
	"slices"
	"time"

	"github.com/triplemesh/triplemesh/internal/keyspace"
)

// A Situation is what a peer knows when it has rows within a Match.
type Situation struct {
	Weights Weights
	Reach   func(keyspace.Range) Reach

	// Rows are those at this peer, and Copies the number of such batches that
	// the query is thought to have at this place, on all peers.
	Rows, Copies float64
	// Bound has the variables that the rows bind, by slot.
	Bound map[int]Values
	// Away is set where this peer is not the one that wants the results.
	Away bool
	// Wanted, unless 0, is a number of results after which the rest is not needed.
	Wanted int
	// HasOverflowed rules out two branches that meet here, after the first had too many rows.
	HasOverflowed bool
	// Unindexed rules out searches.
	Unindexed bool
}

// Values describe one column of the rows.
type Values struct {
	Distinct float64
	// AsSubject and AsObject are the shares that this peer can look up itself.
	AsSubject, AsObject float64
}

// A model prices the ways through what remains of a join.
type model struct {
	Situation
	join   *Join
	step   *Step
	done   Set      // in the situation
	layout []Column // of its rows

	patterns   []modelPattern
	variables  []modelVariable
	conditions []modelCondition
	baggage    float64 // bytes of the columns that no pattern mentions
	subjects   Reach
	objects    Reach
	later      []laterStep
	end        *Reduction // of the pipeline
}

// A laterStep sends rows or questions to holders.
type laterStep struct {
	// star has the patterns of this join whose subject is all that it looks up.
	star Set
	// asks is set if the rows wait for answers.
	asks bool
}

type modelPattern struct {
	size
	variables [4]int // by position; -1 for a constant
	star      Set
	reach     Reach // of its range
	index     keyspace.Index
}

type modelVariable struct {
	Values
	slot     int
	mentions Set
	given    bool // by the situation's rows
	// A later step may want it, and its text; a filter wants that until the patterns in readWith are done.
	wanted, text bool
	readWith     Set
}

type modelCondition struct {
	waits               []Set
	passes              float64
	equates, joinsAlike bool
}

// longChainLatency is the most that a hop counts in a long join without repeats.
const longChainLatency = 100 * time.Microsecond

func (p *Plan) newModel(at Place, s Situation) *model {
	step := p.Steps[at.Step]
	if patterns := step.Join.Patterns; len(patterns) > maxBushy && patterns[0].Distinct {
		// Along a long chain, copies that save a hop multiply. That load raises the latency, which would call for more of them.
		s.Weights.Latency = min(cmp.Or(s.Weights.Latency, assumedLatency), longChainLatency)
	}
	m := &model{Situation: s, join: step.Join, step: step, done: at.Done, layout: p.Layout(at)}
	m.subjects, m.objects = s.Reach(keyspace.SubjectIndex.Range()), s.Reach(keyspace.ObjectIndex.Range())
	later := p.neededAt(Place{Step: at.Step, Done: step.Join.All()})
	for i, pattern := range m.join.Patterns {
		mp := modelPattern{size: pattern.size(), star: m.join.Star(i), index: pattern.Access([4]bool{}).Index}
		if at.Done&Only(i) == 0 {
			if mp.reach = pattern.reach(s); pattern.Estimate != nil && mp.reach.Local < 1 {
				// The initiator may know of more cuts than this peer does.
				mp.reach.Holders = max(mp.reach.Holders, min(float64(pattern.Estimate.Shards)*(1-mp.reach.Local), m.subjects.Holders))
			}
		}
		for position, operand := range pattern.Terms {
			mp.variables[position] = m.variable(operand, later)
		}
		m.patterns = append(m.patterns, mp)
	}
	for _, column := range m.layout {
		if m.join.Mentioning(column.Slot) == 0 {
			m.baggage += columnBytes(column.Text)
		}
	}
	m.addConditions()
	m.lookAhead(p)
	return m
}

// reach takes each part of a confined pattern to be as large as the others.
func (p *Pattern) reach(s Situation) (sum Reach) {
	if !p.IsConfined {
		return s.Reach(p.Range())
	}
	sum.Local = 1
	for _, keys := range p.Within(p.Access([4]bool{})) {
		part := s.Reach(keys)
		sum = Reach{sum.Holders + part.Holders, sum.Local - (1-part.Local)/float64(len(p.Orders))}
	}
	return sum
}

func columnBytes(text bool) float64 {
	if text {
		return textBytes
	}
	return idBytes
}

// variableIn returns the variable that has a slot, or -1.
func (m *model) variableIn(slot int) int {
	return slices.IndexFunc(m.variables, func(v modelVariable) bool { return v.slot == slot })
}

func (m *model) variable(operand Operand, later needs) int {
	if !operand.IsVariable {
		return -1
	}
	if known := m.variableIn(operand.Slot); known >= 0 {
		return known
	}
	v := modelVariable{slot: operand.Slot, mentions: m.join.Mentioning(operand.Slot)}
	v.Values, v.given = m.Bound[v.slot]
	v.text, v.wanted = later[v.slot]
	m.variables = append(m.variables, v)
	return len(m.variables) - 1
}

func (m *model) addConditions() {
	for _, c := range m.join.Conditions {
		mc := modelCondition{passes: m.join.passes(c.Expr)}
		_, _, mc.equates = Equated(c.Expr)
		var all Set
		for _, slot := range c.Waits {
			mc.waits = append(mc.waits, m.join.Mentioning(slot))
			all |= m.join.Mentioning(slot)
		}
		slots := c.Expr.Slots()
		if passes, isSimilarity := m.join.similarity(c.Expr); isSimilarity {
			mc.passes, mc.joinsAlike = passes, len(slots) > 1
		}
		for i, v := range m.variables {
			if slices.Contains(slots, v.slot) {
				m.variables[i].readWith |= all &^ v.mentions
			}
		}
		m.conditions = append(m.conditions, mc)
	}
}

// maxLater bounds the steps that are looked at beyond a join.
const maxLater = 4

// lookAhead notes what becomes of the rows after the step, up to the next that moves them.
func (m *model) lookAhead(p *Plan) {
	for next := p.Steps[m.step.Next[0]]; len(m.later) < maxLater; next = p.Steps[next.Next[0]] {
		switch next.Kind {
		case Compute:
		case Return, Table, Fetch:
			m.end = next.Reduction
			return
		case Match:
			m.later = append(m.later, laterStep{star: m.sharedStar(next.Join)})
			return
		default:
			m.later = append(m.later, laterStep{star: m.sharedStar(p.Steps[next.Body.Start].Join), asks: true})
		}
	}
}

func (m *model) sharedStar(other *Join) (star Set) {
	for i, pattern := range m.join.Patterns {
		if other != nil && other.Star(0) == other.All() && other.Patterns[0].subject() == pattern.subject() {
			star |= Only(i)
		}
	}
	return star
}

// A stream is the rows at some point of a way through the join, on all peers together.
type stream struct {
	done         Set
	rows, copies float64
	// joined is set if the situation's rows are part of these, and not in a branch that runs without them.
	joined bool
	// carried are the patterns whose variables the rows have columns for; all, unless in a branch.
	carried Set
	// moved is set once they have left this peer, and atHand has the patterns of the subject whose holder has them.
	moved, away bool
	atHand      Set
	cost        Cost
}

func (m *model) start() stream {
	return stream{done: m.done, rows: m.Rows * m.Copies, copies: m.Copies, joined: true, carried: m.join.All(), away: m.Away}
}

func (m *model) binds(s *stream, variable int) bool {
	return variable >= 0 && (m.variables[variable].mentions&s.done != 0 || s.joined && m.variables[variable].given)
}

// values returns how many terms a bound variable is drawn from, and how many of them one copy has.
func (m *model) values(s *stream, variable int) (domain, perCopy float64) {
	v := &m.variables[variable]
	domain, perCopy = math.Inf(1), max(1, s.rows/s.copies)
	for i := range (v.mentions & s.done).each() {
		p := &m.patterns[i]
		spread := p.spread[slices.Index(p.variables[:], variable)]
		if p.variables[keyspace.Subject] == variable {
			spread *= p.focus
		}
		if domain = min(domain, spread); !v.given {
			perCopy = min(perCopy, spread, p.matches)
		}
	}
	if v.given && s.joined {
		if perCopy = min(perCopy, v.Distinct); v.mentions&s.done == 0 {
			domain = v.Distinct
		}
	}
	return domain, max(1, perCopy)
}

// fan returns the matches of a pattern for one row. As in System R, the smaller
// of two sets of values is taken to lie within the larger. Two bound variables
// are seldom independent, so all but the most selective count by their square root.
func (m *model) fan(s *stream, pattern int) float64 {
	p := &m.patterns[pattern]
	strongest, others := 1.0, 1.0
	for position, variable := range p.variables {
		if m.binds(s, variable) {
			domain, _ := m.values(s, variable)
			values := max(1, domain, p.spread[position])
			strongest, others = max(strongest, values), others*min(strongest, values)
		}
	}
	return p.matches / strongest / math.Sqrt(others)
}

// passing returns the share of rows that the filters leave between two sets of patterns, and if one of those equates variables.
func (m *model) passing(before, after Set) (share float64, equates bool) {
	share = 1
	for i := range m.conditions {
		if c := &m.conditions[i]; c.isReady(after) && !c.isReady(before) {
			share, equates = share*c.passes, equates || c.equates
		}
	}
	return share, equates
}

func (c *modelCondition) isReady(done Set) bool {
	return done != 0 && !slices.ContainsFunc(c.waits, func(binders Set) bool { return binders&done == 0 })
}

// width returns the bytes of a row.
func (m *model) width(s *stream) float64 {
	width := 1.0
	if s.carried == m.join.All() && s.joined {
		width += m.baggage
	}
	for i := range m.variables {
		v := &m.variables[i]
		isKey, isRead := v.mentions&^s.done != 0 || s.carried != m.join.All() && v.given, v.readWith&^s.done != 0
		if v.mentions&s.carried != 0 && m.binds(s, i) && (isKey || isRead || v.wanted) {
			width += columnBytes(isRead || v.text && !isKey)
		}
	}
	return width
}
