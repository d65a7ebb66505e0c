package operators

import (
	"context"
	"math"
	"slices"
	"time"

	"github.com/triplemesh/triplemesh/internal/census"
	"github.com/triplemesh/triplemesh/internal/keyspace"
	"github.com/triplemesh/triplemesh/internal/plan"
)

const (
	// A query waits for missing statistics for this long, and for this many hops
	// more, which allows for dialling. Then it goes on with guesses.
	surveyPatience, surveyHops = 500 * time.Millisecond, 20
	// fewPerObject marks a predicate whose objects are nearly keys. The average
	// then does for any one of them, and spares a query with a new constant its survey.
	fewPerObject = 2
)

var allSubjects = keyspace.SubjectIndex.Range()

// Wrote tells the engine that this peer has changed some quads, which may outdate its statistics.
func (e *Engine) Wrote(quads int) {
	e.statistics.Age(quads)
	e.gramCounts.Age(quads)
	e.stretches.forget()
}

// estimate returns the query with what is known of its patterns. It waits for
// missing statistics only where there is a choice to make, or all are wanted.
// Old ones serve, and are renewed meanwhile.
func (e *Engine) estimate(ctx context.Context, q *plan.Query, wantsAll bool) *plan.Query {
	patterns := q.Plan.Patterns()
	if len(patterns) < 2 && !wantsAll {
		return q
	}
	var wanted, missing, old []keyspace.Range
	if q.Plan.HasStar() {
		wanted = append(wanted, allSubjects)
	}
	for _, pattern := range patterns {
		wanted = append(wanted, e.rangesToKnow(pattern, wantsAll)...)
	}
	for _, keys := range wanted {
		switch {
		case len(missing)+len(old) == maxSurveyed || slices.Contains(missing, keys):
		case !e.statistics.Has(keys):
			missing = append(missing, keys)
		case e.statistics.ClaimIfOld(keys, time.Now()):
			old = append(old, keys)
		}
	}
	if len(old) > 0 {
		e.running.Go(func() { e.surveyAll(e.life, old, &e.statistics) })
	}
	if len(missing) > 0 {
		patient, cancel := e.withSurveyPatience(ctx)
		e.surveyAll(patient, missing, &e.statistics)
		cancel()
	}
	estimated, estimateOf := *q, e.estimateOf
	if e.liar != nil {
		estimateOf = e.liar.estimate
	}
	estimated.Plan = q.Plan.Estimated(estimateOf)
	return &estimated
}

func (e *Engine) withSurveyPatience(ctx context.Context) (context.Context, context.CancelFunc) {
	return context.WithTimeout(ctx, surveyPatience+surveyHops*e.endpoint.Link().Latency)
}

// predicateRange returns all entries of a pattern's predicate, if that is a constant.
func predicateRange(pattern *plan.Pattern) (_ keyspace.Range, ok bool) {
	predicate := pattern.Terms[keyspace.Predicate]
	return keyspace.ValueRange(keyspace.IDOf(predicate.Term), 0, math.MaxUint64), !predicate.IsVariable
}

// rangesToKnow leaves out a constant subject, which has few triples whatever it is.
func (e *Engine) rangesToKnow(pattern *plan.Pattern, wantsAll bool) (ranges []keyspace.Range) {
	own := pattern.Range()
	if own.Empty() || !wantsAll && !pattern.Terms[keyspace.Subject].IsVariable {
		return nil
	}
	if whole, ok := predicateRange(pattern); ok {
		ranges = append(ranges, whole)
	}
	if _, isKey := e.perObject(pattern); !isKey || wantsAll || e.statistics.Has(own) {
		ranges = append(ranges, own)
	}
	return ranges
}

// perObject returns the mean matches of a pattern with a constant predicate and object, if they are few.
func (e *Engine) perObject(pattern *plan.Pattern) (matches int, few bool) {
	whole, ok := predicateRange(pattern)
	if !ok || pattern.Terms[keyspace.Object].IsVariable {
		return 0, false
	}
	summary, _, known := e.summary(whole)
	matches = int(math.Round(float64(summary.Live) / max(1, summary.Objects)))
	return matches, known && matches <= fewPerObject
}

// summary scales a sample of a range's shards up to all.
func (e *Engine) summary(keys keyspace.Range) (_ census.Summary, shards int, known bool) {
	summary, known := e.statistics.Get(keys)
	switch shards = len(e.router.Table().Overlapping(keys)); {
	case !known || summary.IsWhole:
	case keys == allSubjects && summary.Share > 0:
		// Subjects are spread evenly, so this holds however few cuts the peer knows of.
		summary = summary.Times(1 / summary.Share)
	case shards > summary.Parts:
		summary = summary.Times(float64(shards) / float64(summary.Parts))
	}
	return summary, shards, known
}

func (e *Engine) estimateOf(pattern *plan.Pattern) *plan.Estimate {
	keys := pattern.Range()
	if keys.Empty() {
		return new(plan.Estimate)
	}
	own, shards, known := e.summary(keys)
	estimate := &plan.Estimate{Matches: matchesAmong(pattern, own.Live, own.Named), Shards: shards}
	if !known {
		if estimate.Matches, known = e.perObject(pattern); !known || !pattern.Terms[keyspace.Subject].IsVariable {
			return nil
		}
	}
	all, _, _ := e.summary(allSubjects)
	estimate.Everything = all.Live
	if whole, ok := predicateRange(pattern); ok {
		summary, _, _ := e.summary(whole)
		estimate.Subjects, estimate.Objects = int(summary.Subjects), int(summary.Objects)
	}
	return estimate
}
