package plan

import (
	"math"
	"slices"
	"strconv"

	"github.com/triplemesh/triplemesh/internal/expr"
	"github.com/triplemesh/triplemesh/internal/interval"
	"github.com/triplemesh/triplemesh/internal/keyspace"
	"github.com/triplemesh/triplemesh/internal/skyline"
	"github.com/triplemesh/triplemesh/internal/xsd"
	"github.com/triplemesh/triplemesh/triples"
)

// A Walk lets a stage that keeps only its best rows read them first. The body
// runs in passes, each with some patterns confined to other objects, until those
// that are left could make no better row.
type Walk struct {
	// Step is the body's first Match, which so many rows enter.
	Step int
	rows float64
	// Axes are the first key of the order, or all keys of the skyline.
	Axes []Axis
	// Centre is set if the key is the distance from a number.
	Centre *float64
	// Like is set if the key is the edit distance from a text.
	Like     *Search
	distance expr.Expr
}

// An Axis is a pattern whose object makes a key.
type Axis struct {
	Pattern    int
	Descending bool
}

// Wants returns how many rows a stage with a walk along its order keeps.
func (s *Stage) Wants() int { return s.kept() }

// findWalk returns nil unless each row of the stage gets its keys from the first Match.
func (c *compiler) findWalk(stage *Stage, binders []int) *Walk {
	keys, p := stage.Skyline, &c.query.Plan
	if len(keys) == 0 && stage.kept() > 0 {
		keys = stage.Order[:min(1, len(stage.Order))]
	}
	if len(keys) == 0 || stage.Body == nil || c.volatile || len(p.Steps[stage.Body.Start].Input) > 0 {
		return nil
	}
	walk, trunk := c.firstMatch(stage.Body.Start), p.trunk(stage.Body.Start)
	first := slices.Index(trunk, walk.Step)
	if first < 0 {
		return nil
	}
	join := p.Steps[walk.Step].Join
	isOpen := func(pattern *Pattern) bool { return !c.query.bound[walk.Step].knows(pattern.subject()) }
	known := meanings{slotsOf(p.Steps[walk.Step].written()...).without(c.query.bound[walk.Step]), binders, map[int]expr.Expr{}}
	for _, place := range trunk[first:] {
		known.pass(p.Steps[place])
	}
	for _, key := range keys {
		e, ok := known.of(read(key.Slot))
		if !ok {
			return nil
		}
		if len(stage.Skyline) == 0 && !key.Descending {
			if e, walk.Centre = centred(e); walk.Centre == nil && e.IsDistance() {
				return walk.byDistance(join, e, isOpen)
			}
		}
		axis := slices.IndexFunc(join.Patterns, func(pattern *Pattern) bool {
			return e.Op == expr.Variable && pattern.Terms[keyspace.Object] == variableAt(e.Slot) &&
				!pattern.Terms[keyspace.Predicate].IsVariable && isOpen(pattern)
		})
		if axis < 0 {
			return nil
		}
		walk.Axes = append(walk.Axes, Axis{axis, key.Descending})
	}
	return walk
}

// firstMatch returns a walk without axes. Its step is -1 unless only constants come before, since each pass repeats that.
func (c *compiler) firstMatch(start int) *Walk {
	rows := map[int]float64{start: 1}
	for _, place := range c.query.Plan.pipeline(start) {
		step, made := c.query.Plan.Steps[place], rows[place]
		switch values := c.query.Tables[place]; {
		case step.Kind == Match:
			return &Walk{Step: place, rows: made}
		case values != nil && values.Body == nil:
			made *= float64(len(values.Rows))
		case step.Kind != Compute:
			return &Walk{Step: -1}
		}
		for _, next := range step.Next {
			rows[next] = min(rows[next]+made, WindowRows)
		}
	}
	return &Walk{Step: -1}
}

// byDistance returns nil unless the distance is that of an object from a constant.
func (w *Walk) byDistance(join *Join, distance expr.Expr, isOpen func(*Pattern) bool) *Walk {
	for i, pattern := range join.Patterns {
		if search, ok := pattern.searchNear(distance); ok && isOpen(pattern) && search.Text.Op == expr.Constant && search.Text.Term.Kind() > triples.KindBlank {
			w.Axes, w.Like, w.distance = []Axis{{Pattern: i}}, &search, distance
			return w
		}
	}
	return nil
}

// centred takes ABS(x - c) apart, and leaves any other expression as it is.
func centred(e expr.Expr) (x expr.Expr, centre *float64) {
	if e.Op != "ABS" || e.Args[0].Op != "-" && e.Args[0].Op != "+" || len(e.Args[0].Args) != 2 {
		return e, nil
	}
	sum := e.Args[0]
	for i, operand := range sum.Args {
		if c, ok := finite(operand.Term); ok {
			if sum.Op == "+" {
				c = -c
			}
			return sum.Args[1-i], &c
		}
	}
	return e, nil
}

func finite(term triples.Term) (_ float64, ok bool) {
	value, ok := xsd.Parse(term.Value(), term.Datatype())
	if !ok || value.Kind != xsd.KindNumber {
		return 0, false
	}
	number := value.Number.Float64()
	return number, !math.IsInf(number, 0) && !math.IsNaN(number)
}

func orderOf(number float64) uint64 {
	number = min(max(number, -math.MaxFloat64), math.MaxFloat64)
	return keyspace.OrderOf(triples.Typed(strconv.FormatFloat(number, 'E', -1, 64), xsd.Namespace+"double"))
}

func numbers() interval.Set {
	low, high, _ := skyline.Class(orderOf(0))
	return interval.Of(low, high)
}

// A Leg is Orders that a walk goes through in one direction.
type Leg struct {
	Orders     interval.Set
	Descending bool
}

// Legs returns the ways along the first axis. Orders that lie on none have to be read first.
func (w *Walk) Legs() []Leg {
	if w.Centre == nil {
		return []Leg{{interval.All(), w.Axes[0].Descending}}
	}
	// What is no number has no distance, and so sorts first.
	below := interval.Before(orderOf(*w.Centre), false)
	return []Leg{{numbers().Without(below), false}, {numbers().And(below), true}}
}

// Rivals returns the Orders of all objects whose key may sort with a given one, or before it.
func (w *Walk) Rivals(key triples.Term) interval.Set {
	if w.Centre == nil {
		return interval.Through(keyspace.OrderOf(key), w.Axes[0].Descending)
	}
	distance, ok := finite(key)
	if key.IsZero() {
		return numbers().Others()
	}
	// The distance may have been worked out in single precision.
	const relativeError, leastFloat = 1e-6, 1e-37
	distance += relativeError*(distance+math.Abs(*w.Centre)) + leastFloat
	if !ok || math.IsInf(distance+math.Abs(*w.Centre), 0) {
		return interval.All()
	}
	return numbers().Others().Or(interval.Of(orderOf(*w.Centre-distance), orderOf(*w.Centre+distance)))
}

// Confined returns the plan with a pattern confined to the objects with some
// Orders. Matches, unless 0, is about how many that leaves, and makes it lead.
func (p *Plan) Confined(step, pattern int, orders interval.Set, matches int) *Plan {
	return p.changed(step, pattern, func(_ *Join, confined *Pattern) {
		if confined.IsConfined {
			orders = orders.And(confined.Orders)
		}
		confined.IsConfined, confined.Orders = true, orders.And(interval.Of(confined.Low, confined.High))
		if matches > 0 {
			confined.Estimate, confined.Leads = confined.Estimate.narrowedTo(matches), true
		}
	})
}

// changed returns the plan with a copy of one pattern and its join, after a change to those.
func (p *Plan) changed(step, pattern int, change func(*Join, *Pattern)) *Plan {
	copied := &Plan{Width: p.Width, Steps: slices.Clone(p.Steps)}
	s := new(*p.Steps[step])
	s.Join = new(*s.Join)
	s.Join.Patterns = slices.Clone(s.Join.Patterns)
	s.Join.Patterns[pattern] = new(*s.Join.Patterns[pattern])
	change(s.Join, s.Join.Patterns[pattern])
	copied.Steps[step] = s
	return copied
}

// Effort returns what the walk's Match costs in a plan apart from its hops, in seconds, and the rows that it makes.
func (w *Walk) Effort(p *Plan, s Situation) (seconds, rows float64) {
	s.Rows, s.Copies, s.Bound = max(1, w.rows), 1, map[int]Values{}
	for _, column := range p.Steps[w.Step].Input {
		s.Bound[column.Slot] = Values{Distinct: s.Rows, AsSubject: s.Reach(keyspace.SubjectIndex.Range()).Local, AsObject: s.Reach(keyspace.ObjectIndex.Range()).Local}
	}
	m := p.newModel(Place{Step: w.Step}, s)
	best := m.search(m.start(), m.join.All(), true)
	cost := m.total(&best.stream)
	cost.Hops = 0
	return s.Weights.Seconds(cost), best.rows
}
