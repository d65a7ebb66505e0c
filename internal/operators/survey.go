package operators

import (
	"context"
	"errors"
	"maps"
	"slices"
	"time"

	"github.com/libp2p/go-libp2p/core/peer"

	"github.com/triplemesh/triplemesh/internal/census"
	"github.com/triplemesh/triplemesh/internal/keyspace"
	"github.com/triplemesh/triplemesh/internal/replica"
	"github.com/triplemesh/triplemesh/internal/routing"
	"github.com/triplemesh/triplemesh/internal/rpc"
)

// survey asks a holder for the statistics of parts of ranges.
const survey = rpc.Method[inquiry, findings](rpc.Survey)

const (
	// maxSurveyed bounds the ranges that one query asks about, and maxSampled the shards of each.
	maxSurveyed, maxSampled = 256, 16
	// sampledOfSubjects is enough for an index whose entries are spread evenly.
	sampledOfSubjects = 2
	// surveyRounds leaves room for learning where the shards are.
	surveyRounds = 6
)

// An inquiry has parts whose Census is wanted, or an outlook whose first stretch is.
type inquiry struct {
	_       struct{} `cbor:",toarray"`
	Parts   []census.Part
	Outlook *outlook
}

func (i inquiry) Check() error {
	if i.Outlook != nil && !i.Outlook.Keys.Valid() {
		return errors.New("the outlook of a survey is not valid")
	}
	return checkParts(i.Parts)
}

func checkParts(parts []census.Part) error {
	if len(parts) > maxSurveyed*maxSampled || slices.ContainsFunc(parts, func(part census.Part) bool { return !part.Valid() }) {
		return errors.New("the ranges of a survey are not valid")
	}
	return nil
}

type findings struct {
	_ struct{} `cbor:",toarray"`
	// Parts are one for each shard that the peer answers for.
	Parts   []census.Part
	Stretch *stretch
	// News is about the parts that were not just one such shard.
	News routing.News
}

func (f findings) Check() error { return errors.Join(checkParts(f.Parts), f.News.Check()) }

func (e *Engine) serveSurvey(ctx context.Context, _ peer.ID, asked inquiry) (found findings, _ error) {
	view, err := e.keeper.View(ctx)
	if err != nil {
		return found, err
	}
	defer view.Release()
	var misplaced []keyspace.Range
	if ahead := asked.Outlook; ahead != nil {
		shard := ahead.firstShard(view.Table)
		if misplaced = append(misplaced, shard.Range.Intersect(ahead.Keys)); e.answersFor(shard) {
			if found.Stretch, err = ahead.measure(view, misplaced[0]); err != nil {
				return found, err
			}
		}
	}
	for _, part := range asked.Parts {
		shards := view.Table.Overlapping(part.Keys)
		if len(shards) > 1 || !e.answersFor(shards[0]) {
			misplaced = append(misplaced, part.Keys)
		}
		for _, shard := range shards[:min(len(shards), maxSampled)] {
			if keys := part.Keys.Intersect(shard.Range); e.answersFor(shard) {
				counted, err := censusOf(view, keys)
				if err != nil {
					return found, err
				}
				found.Parts = append(found.Parts, census.Part{Of: part.Of, Keys: keys, Census: counted})
			}
		}
	}
	found.News = e.router.About(misplaced)
	return found, nil
}

// censusOf counts a gram by whole blocks, since decoding them would cost more than the search that it is for.
func censusOf(view replica.View, keys keyspace.Range) (census.Census, error) {
	if keys.Start.Index() == keyspace.GramIndex {
		return census.Census{Live: view.AtMost(keys)}, nil
	}
	return view.Census(keys)
}

// surveyAll returns what the holders of some ranges say, and puts that in a cache. What it cannot learn stays unknown.
func (e *Engine) surveyAll(ctx context.Context, ranges []keyspace.Range, cache *census.Cache) map[keyspace.Range][]census.Part {
	found := map[keyspace.Range][]census.Part{}
	var failed []peer.ID
	for round := 0; round < surveyRounds && ctx.Err() == nil; round++ {
		inquiries := e.inquiries(ranges, found, failed)
		if len(inquiries) == 0 {
			break
		}
		outcomes := survey.CallEach(rpc.WithPace(ctx, rpc.Brisk), e.endpoint, inquiries)
		for _, holder := range slices.Sorted(maps.Keys(outcomes)) {
			outcome := outcomes[holder]
			if outcome.Err != nil || e.router.Hear(outcome.Response.News) != nil {
				failed = append(failed, holder)
			}
			for _, part := range outcome.Response.Parts {
				found[part.Of] = census.With(found[part.Of], part)
			}
		}
	}
	for _, whole := range ranges {
		cache.Set(whole, found[whole], time.Now())
	}
	return found
}

// inquiries asks about the shards that nothing is found for yet; in a wide range, about an even sample.
func (e *Engine) inquiries(ranges []keyspace.Range, found map[keyspace.Range][]census.Part, failed []peer.ID) map[peer.ID]inquiry {
	table, inquiries := e.router.Table(), map[peer.ID]inquiry{}
	for _, whole := range ranges {
		var open routing.Ranges
		shards := table.Overlapping(whole)
		sample := min(len(shards), maxSampled)
		if whole == allSubjects {
			sample = min(sample, sampledOfSubjects)
		}
		for i := 0; i < sample && len(found[whole]) < sample; i++ {
			keys := shards[i*len(shards)/sample].Range.Intersect(whole)
			if !slices.ContainsFunc(found[whole], func(part census.Part) bool { return part.Keys.Contains(keys.Start) }) {
				open = append(open, keys)
			}
		}
		for _, share := range table.Assign(open, open, e.choice(e.endpoint.Self(), failed)) {
			for _, keys := range share.Ranges {
				if share.Peer != "" {
					inquiries[share.Peer] = inquiry{Parts: append(inquiries[share.Peer].Parts, census.Part{Of: whole, Keys: keys})}
				}
			}
		}
	}
	return inquiries
}
