package federation

import (
	"context"
	"errors"
	"math"
	"slices"
	"strings"

	"golang.org/x/sync/errgroup"

	"github.com/triplemesh/triplemesh/internal/plan"
	"github.com/triplemesh/triplemesh/internal/remote"
	"github.com/triplemesh/triplemesh/internal/sparql"
	"github.com/triplemesh/triplemesh/internal/summary"
	"github.com/triplemesh/triplemesh/triples"
)

// probesAtOnce is for the overlay, and for each source.
const probesAtOnce = 8

// Plan compiles a query until the providers of all its patterns are known. Which
// patterns there are, with paths and reasoning, only the planner can tell.
func (s *Session) Plan(ctx context.Context, compile func(plan.Selection) (*plan.Query, error)) (*plan.Query, error) {
	if len(s.options.Sources) == 0 {
		return compile(nil)
	}
	for {
		var unknown []sparql.Triple
		isListed := map[sparql.Triple]bool{}
		planned, err := compile(func(pattern sparql.Triple) plan.Providers {
			s.selecting.Lock()
			defer s.selecting.Unlock()
			providers, isKnown := s.selected[pattern]
			if !isKnown && !isListed[pattern] {
				unknown, isListed[pattern] = append(unknown, pattern), true
			}
			return providers
		})
		if err != nil || len(unknown) == 0 {
			return planned, err
		}
		if err := s.selectFor(ctx, unknown); err != nil {
			return nil, err
		}
	}
}

// selectFor asks the overlay and all sources about some patterns, at the same time.
func (s *Session) selectFor(ctx context.Context, patterns []sparql.Triple) error {
	urls := s.options.Sources
	sources := make([]*source, len(urls))
	for i, url := range urls {
		var err error
		if sources[i], err = s.source(url); err != nil {
			return err
		}
	}
	providers, has := make([]plan.Providers, len(patterns)), make([][]bool, len(urls))
	var summaries []*summary.Summary
	all, ctx := errgroup.WithContext(ctx)
	all.Go(func() (err error) {
		summaries, err = s.peer.Summaries(ctx, urls, predicatesOf(patterns))
		return err
	})
	all.Go(func() error {
		return inParallel(ctx, len(patterns), probesAtOnce, func(ctx context.Context, i int) (err error) {
			providers[i].InOverlay, providers[i].Estimate, err = s.peer.Probe(ctx, patterns[i])
			return err
		})
	})
	for i, source := range sources {
		has[i] = make([]bool, len(patterns))
		all.Go(func() error {
			return inParallel(ctx, len(patterns), probesAtOnce, func(ctx context.Context, j int) (err error) {
				has[i][j], err = s.mayHave(ctx, source, patterns[j])
				return err
			})
		})
	}
	if err := all.Wait(); err != nil {
		return err
	}

	s.selecting.Lock()
	defer s.selecting.Unlock()
	for j, pattern := range patterns {
		var candidates []candidate
		for i, source := range sources {
			if has[i][j] {
				candidates = append(candidates, candidate{source, urls[i], summaries[i]})
			}
		}
		providers[j].Sources = s.rank(pattern, candidates)
		s.selected[pattern] = providers[j]
	}
	return nil
}

// inParallel makes calls that are numbered from 0, and stops at the first error.
func inParallel(ctx context.Context, calls, atOnce int, call func(context.Context, int) error) error {
	group, inner := errgroup.WithContext(ctx)
	group.SetLimit(atOnce)
	for i := 0; i < calls && inner.Err() == nil; i++ {
		group.Go(func() error { return call(inner, i) })
	}
	if err := group.Wait(); err != nil {
		return err
	}
	return context.Cause(ctx)
}

// predicatesOf returns nil if one is a variable.
func predicatesOf(patterns []sparql.Triple) (predicates []triples.Term) {
	for _, pattern := range patterns {
		if pattern.Predicate.IsVar() {
			return nil
		}
		if !slices.Contains(predicates, pattern.Predicate.Term) {
			predicates = append(predicates, pattern.Predicate.Term)
		}
	}
	return predicates
}

// mayHave says yes for a source that cannot tell. If that is down, the rows that needed it are then known.
func (s *Session) mayHave(ctx context.Context, from *source, pattern sparql.Triple) (has bool, _ error) {
	if pattern.Subject.Term.Kind() == triples.KindLiteral {
		return false, nil
	}
	// Reasoning may put a blank node in a pattern.
	if blanks := blanksAmong([]triples.Term{pattern.Subject.Term, pattern.Predicate.Term, pattern.Object.Term}); len(blanks) > 0 {
		if s.gaveAny(from, blanks) {
			from.doubt(blankAsKey)
		}
		return false, nil
	}
	err := s.call(ctx, from, s.options.Partial, func(ctx context.Context) (err error) {
		has, err = from.Has(ctx, pattern)
		return err
	})
	if isTolerable(err) && (s.options.Partial || errors.Is(err, remote.ErrRefused)) {
		from.hasFailedProbe.Store(true)
		return true, nil
	}
	return has, err
}

// A candidate is a source that has matches.
type candidate struct {
	*source
	url     string
	summary *summary.Summary // or nil
}

// rank orders sources by what each adds. One that may be down makes no other a duplicate.
func (s *Session) rank(pattern sparql.Triple, candidates []candidate) (ranked []plan.Source) {
	summaries := make([]*summary.Summary, len(candidates))
	for i, c := range candidates {
		if !c.hasFailedProbe.Load() {
			summaries[i] = c.summary
		}
	}
	for _, gain := range summary.Rank(pattern.Predicate.Term, summaries) {
		c := candidates[gain.Source]
		source := plan.Source{URL: c.url, New: gain.New, IsSkipped: gain.IsDuplicate && s.options.SkipDuplicates}
		if gain.New >= 0 {
			source.Estimate = estimate(pattern, c.summary)
		}
		if ranked = append(ranked, source); source.IsSkipped {
			c.skip(shapeOf(pattern))
		}
	}
	return ranked
}

// shapeOf returns a pattern in words. It stands for all of the query's that differ only in their variables.
func shapeOf(pattern sparql.Triple) string {
	words := []string{"?s", "?p", "?o"}
	for i, n := range []sparql.Node{pattern.Subject, pattern.Predicate, pattern.Object} {
		if !n.IsVar() {
			words[i] = n.Term.String()
		}
	}
	return strings.Join(words, " ")
}

// estimate takes the triples of a predicate to be spread evenly over its subjects and objects.
func estimate(pattern sparql.Triple, of *summary.Summary) *plan.Estimate {
	sum := new(plan.Estimate)
	for predicate, counts := range of.Predicates {
		if !pattern.Predicate.IsVar() && predicate != pattern.Predicate.Term {
			continue
		}
		matches := float64(counts.Triples)
		if !pattern.Subject.IsVar() {
			matches /= float64(max(1, counts.Subjects))
		}
		if !pattern.Object.IsVar() {
			matches /= float64(max(1, counts.Objects))
		}
		sum.Matches += int(math.Ceil(matches))
		sum.Subjects, sum.Objects = max(sum.Subjects, counts.Subjects), sum.Objects+counts.Objects
	}
	return sum
}
