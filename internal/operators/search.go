package operators

import (
	"context"
	"maps"
	"math"
	"slices"
	"time"

	"github.com/triplemesh/triplemesh/internal/keyspace"
	"github.com/triplemesh/triplemesh/internal/plan"
	"github.com/triplemesh/triplemesh/internal/qgram"
	"github.com/triplemesh/triplemesh/triples"
)

// A needle is the text that one row searches for. The peer that has the row chooses the grams, so all holders go by the same.
type needle struct {
	_      struct{} `cbor:",toarray"`
	Text   string
	Sample qgram.Sample
}

const (
	// maxProbes bounds the memory of one job.
	maxProbes = 1 << 14
	// maxCounted grams are asked about for one job: those that its texts have most often.
	maxCounted = 1024
	// catalogAge is how long a query may miss an index that has become complete.
	catalogAge = time.Second
	// indexPause is how long a peer scans after an index has failed it, unless the catalog changes.
	indexPause = 30 * time.Second
)

func errIndex(why string) error {
	return &failure{Text: "a gram index that the query had begun to use " + why + "; ask again", Kind: unavailable, IsOfIndex: true}
}

// indexed returns the query with the searches that it can make.
func (e *Engine) indexed(ctx context.Context, q *plan.Query) *plan.Query {
	wanted := q.Searched()
	if len(wanted) == 0 {
		return q
	}
	catalog, asked := e.router.Table().Catalog(), e.catalogAsked.Load()
	if (asked == nil || time.Since(*asked) >= catalogAge) && slices.ContainsFunc(wanted, func(predicate triples.Term) bool {
		_, isReady := catalog.Ready(predicate)
		return !isReady
	}) {
		e.refreshCatalog(ctx)
	}
	indexed := *q
	indexed.Plan = q.Plan.Indexed(e.router.Table().Catalog().Ready)
	return &indexed
}

// An indexFailure is that of a query which began with some catalog.
type indexFailure struct {
	catalog qgram.Catalog
	at      time.Time
}

// avoidsIndexes spares a query the wait for an index that has just failed another. One that could not start anew would fail too.
func (e *Engine) avoidsIndexes(catalog qgram.Catalog) bool {
	failed := e.indexFailed.Load()
	return failed != nil && failed.catalog == catalog && time.Since(failed.at) < indexPause
}

func (e *Engine) refreshCatalog(ctx context.Context) {
	ctx, cancel := e.withSurveyPatience(ctx)
	defer cancel()
	_ = e.keeper.RefreshCatalog(ctx) // without it, a query scans
	e.catalogAsked.Store(new(time.Now()))
}

func (j job) canSearch(p *plan.Plan) bool {
	if r := j.Read; r.Access.Index == keyspace.GramIndex {
		return r.Search >= 0 && r.Search < len(j.pattern(p).Searches) && len(r.Needles) == j.Rows.rows &&
			j.Rows.rows <= needlesAtOnce(&j.pattern(p).Searches[r.Search])
	}
	return j.Read.Needles == nil
}

func needlesAtOnce(search *plan.Search) int { return maxProbes / search.Grams.MostProbes() }

// rarest returns the search to make in place of one that the cost model has chosen. That takes all parts of strings to be equally rare.
func (t *task) rarest(searches []plan.Search, chosen int) int {
	var places []int
	var needles []qgram.Needle
	for i := range searches {
		if searches[i].IsConstantPart() {
			n, _ := searches[i].Grams.For(searches[i].Text.Term.Value())
			places, needles = append(places, i), append(needles, n)
		}
	}
	if len(places) < 2 || !searches[chosen].IsConstantPart() {
		return chosen
	}
	counts, least := t.countGrams(needles), math.MaxInt
	for i, n := range needles {
		for keys := range n.Grams() {
			if counts[keys] < least {
				chosen, least = places[i], counts[keys]
			}
		}
	}
	return chosen
}

// search sends rows to the holders of their grams. Those whose text is too short for that get another move.
func (t *task) search(s *station, move plan.Move, rows *batch, bound []int) error {
	searches := t.Plan.Steps[s.Step].Join.Patterns[move.Pattern].Searches
	move.Search = t.rarest(searches, move.Search)
	search := &searches[move.Search]
	text, err := newFormula(t.ctx, search.Text, t.Plan.Width)
	if err != nil {
		return err
	}
	var places, short []int
	var needles []qgram.Needle
	for place := range rows.rows {
		t.row.load(s.layout, rows, place)
		term, err := text.program.Eval(t.row.terms)
		if err != nil {
			return err
		}
		if term.Kind() <= triples.KindBlank {
			continue // without a text, nothing passes the filter
		}
		if n, ok := search.Grams.For(term.Value()); ok {
			places, needles = append(places, place), append(needles, n)
		} else {
			short = append(short, place)
		}
	}

	jobs := slices.Collect(slices.Chunk(places, needlesAtOnce(search)))
	t.unfinished += len(jobs) + min(1, len(short))
	for _, some := range jobs {
		t.unfinished--
		j := t.newJob(s.Place, move, rows.pick(some))
		j.Read.Needles, needles = t.sample(needles[:len(some)]), needles[len(some):]
		if err := t.advance(j, t.probes(j), nil); err != nil {
			return err
		}
	}
	if len(short) == 0 {
		return nil
	}
	t.unfinished--
	rows = rows.pick(short)
	situation := t.situation(s, rows, bound)
	situation.Unindexed = true
	return t.move(s, rows, bound, situation)
}

// sample chooses the rarest grams of each needle.
func (t *task) sample(needles []qgram.Needle) []needle {
	counts := t.countGrams(needles)
	entries := func(keys keyspace.Range) int { return counts[keys] }
	if t.liar != nil {
		entries = func(keyspace.Range) int { return int(t.liar.upTo(1e6)) }
	}
	sampled := make([]needle, len(needles))
	for i, n := range needles {
		sampled[i] = needle{Text: n.Text, Sample: n.Sample(entries)}
	}
	return sampled
}

// countGrams returns the entries of those grams that it knows, or can learn in time.
func (t *task) countGrams(needles []qgram.Needle) map[keyspace.Range]int {
	counts, missing, now := map[keyspace.Range]int{}, map[keyspace.Range]int{}, time.Now()
	var old []keyspace.Range
	for _, n := range needles {
		for keys := range n.Grams() {
			if _, isCounted := counts[keys]; isCounted {
				continue
			}
			if missing[keys] > 0 || !t.gramCounts.Has(keys) {
				missing[keys]++
				continue
			}
			summary, _ := t.gramCounts.Get(keys)
			if counts[keys] = summary.Live; len(old) < maxCounted && t.gramCounts.ClaimIfOld(keys, now) {
				old = append(old, keys)
			}
		}
	}
	if len(missing)+len(old) == 0 {
		return counts
	}
	commonest := slices.SortedFunc(maps.Keys(missing), func(a, b keyspace.Range) int { return missing[b] - missing[a] })
	ctx, cancel := t.withSurveyPatience(t.ctx)
	defer cancel()
	for keys, parts := range t.surveyAll(ctx, append(old, commonest[:min(len(commonest), maxCounted)]...), &t.gramCounts) {
		counts[keys] = 0
		for _, part := range parts {
			counts[keys] += part.Census.Live
		}
	}
	return counts
}
