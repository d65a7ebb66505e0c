package plan

import (
	"math"
	"slices"

	"github.com/triplemesh/triplemesh/internal/expr"
	"github.com/triplemesh/triplemesh/internal/keyspace"
	"github.com/triplemesh/triplemesh/internal/vocabulary"
)

// An Estimate is what the initiator knew of a pattern. It travels with the plan,
// and may be wrong by any amount: that costs time, and never changes an answer.
type Estimate struct {
	_       struct{} `cbor:",toarray"`
	Matches int
	// Subjects and Objects count the different ones of the pattern's predicate,
	// over all its triples. They are 0 where that is not known.
	Subjects, Objects int
	Shards            int // of the pattern's range
	// Everything counts the entries of the subject index, if that is known.
	Everything int
}

// narrowedTo returns the estimate for a part of the pattern's range.
func (e *Estimate) narrowedTo(matches int) *Estimate {
	if e == nil {
		return &Estimate{Matches: matches}
	}
	part := *e
	part.Matches = min(matches, e.Matches)
	part.Shards = int(math.Ceil(float64(e.Shards) * float64(part.Matches) / float64(max(1, e.Matches))))
	return &part
}

// Matches returns how many the pattern is thought to have.
func (p *Pattern) Matches() float64 { return p.size().matches }

// What is assumed without statistics.
const (
	guessedPredicates = 50
	guessedGraphs     = 4
	guessedTriples    = 10_000_000
)

// size is an Estimate with the gaps filled in.
type size struct {
	matches, everything float64
	// spread is, by position, the number of terms that the matches are drawn from.
	spread [4]float64
	// focus, at most 1, narrows the spread of subjects for later patterns. Subjects
	// that have one value are more alike than chance would have it, and a class most of all.
	focus float64
}

func (p *Pattern) size() size {
	s := size{matches: p.guessMatches()}
	if p.Estimate != nil {
		s.matches, s.everything = float64(p.Estimate.Matches), float64(p.Estimate.Everything)
	}
	subject, predicate, object := p.Terms[keyspace.Subject], p.Terms[keyspace.Predicate], p.Terms[keyspace.Object]
	s.spread = [4]float64{s.matches, min(s.matches, guessedPredicates), s.matches, guessedGraphs}
	switch {
	case p.Estimate != nil && p.Estimate.Subjects > 0:
		s.spread[keyspace.Subject], s.spread[keyspace.Object] = float64(p.Estimate.Subjects), float64(p.Estimate.Objects)
	case !subject.IsVariable || !object.IsVariable:
	case predicate.IsVariable:
		s.spread[keyspace.Subject], s.spread[keyspace.Object] = s.matches/8, s.matches/4
	default:
		s.spread[keyspace.Object] = s.matches / 3
	}
	if s.focus = min(1, s.matches/max(1, s.spread[keyspace.Subject])); predicate.Term != vocabulary.Type {
		s.focus = math.Sqrt(s.focus)
	}
	return s
}

// guessMatches goes by the pattern's shape alone.
func (p *Pattern) guessMatches() float64 {
	subject, predicate, object := p.Terms[keyspace.Subject], p.Terms[keyspace.Predicate], p.Terms[keyspace.Object]
	const ofPredicate = guessedTriples / guessedPredicates
	switch {
	case !subject.IsVariable && !object.IsVariable:
		return 1
	case !subject.IsVariable && !predicate.IsVariable:
		return 2
	case !subject.IsVariable:
		return 20
	case !object.IsVariable && predicate.Term == vocabulary.Type:
		return ofPredicate / 4
	case !object.IsVariable:
		return 100
	case predicate.IsVariable:
		return guessedTriples
	case p.narrowed():
		return ofPredicate / 10
	default:
		return ofPredicate
	}
}

// The shares of rows that filters are taken to pass.
const (
	passesUnequal = 0.9
	passesFilter  = 0.25
	passesEqual   = 0.02
)

func passes(e expr.Expr) float64 {
	switch e.Op {
	case "!=", "NOT IN":
		return passesUnequal
	case "=", "SAMETERM", "IN":
		return passesEqual
	default:
		return passesFilter
	}
}

// passes leaves out what a pattern's range of values has accounted for.
func (j *Join) passes(e expr.Expr) float64 {
	if slices.ContainsFunc(j.Patterns, func(p *Pattern) bool {
		if object := p.Terms[keyspace.Object]; object.IsVariable && p.Access([4]bool{}).Index == keyspace.PredicateIndex {
			_, _, bounded := expr.OrderRange(e, object.Slot)
			return bounded
		}
		return false
	}) {
		return 1
	}
	return passes(e)
}

// Equated returns the slots of a filter that says that two variables are equal.
func Equated(e expr.Expr) (a, b int, ok bool) {
	if e.Op != "=" && e.Op != "SAMETERM" || len(e.Args) != 2 || e.Args[0].Op != expr.Variable || e.Args[1].Op != expr.Variable {
		return 0, 0, false
	}
	return e.Args[0].Slot, e.Args[1].Slot, true
}

// HasStar reports whether some patterns of a step share a variable as their subject.
func (p *Plan) HasStar() bool {
	return slices.ContainsFunc(p.Steps, func(step *Step) bool {
		if step.Join == nil {
			return false
		}
		for i, pattern := range step.Join.Patterns {
			if pattern.subject().IsVariable && step.Join.Star(i).Len() > 1 {
				return true
			}
		}
		return false
	})
}

// Patterns lists those of all steps.
func (p *Plan) Patterns() (patterns []*Pattern) {
	for _, step := range p.Steps {
		if step != nil && step.Join != nil {
			patterns = append(patterns, step.Join.Patterns...)
		}
	}
	return patterns
}

// Estimated returns a copy of the plan whose patterns have new estimates.
func (p *Plan) Estimated(estimate func(*Pattern) *Estimate) Plan {
	return p.withPatterns(func(pattern *Pattern) { pattern.Estimate = estimate(pattern) })
}

// withPatterns returns the plan with changed copies of its patterns.
func (p *Plan) withPatterns(change func(*Pattern)) Plan {
	copied := Plan{Width: p.Width, Steps: slices.Clone(p.Steps)}
	for place, step := range copied.Steps {
		if step.Join == nil {
			continue
		}
		step = new(*step)
		step.Join = new(*step.Join)
		step.Join.Patterns = slices.Clone(step.Join.Patterns)
		for i, pattern := range step.Join.Patterns {
			step.Join.Patterns[i] = new(*pattern)
			change(step.Join.Patterns[i])
		}
		copied.Steps[place] = step
	}
	return copied
}
