package federation

import (
	"cmp"
	"context"
	"maps"
	"slices"
	"time"

	"github.com/triplemesh/triplemesh/internal/limits"
	"github.com/triplemesh/triplemesh/internal/operators"
	"github.com/triplemesh/triplemesh/internal/plan"
	"github.com/triplemesh/triplemesh/internal/remote"
	"github.com/triplemesh/triplemesh/internal/spill"
	"github.com/triplemesh/triplemesh/triples"
)

// The label of a blank node means something only within one response. So it can
// not be sent back as a key, nor be recognised in a second response.
//
// When a source first shows one that matters, it is asked for the solutions with
// blank nodes of all the plan's requests, in one response. These are held, and take
// the place of those in all other responses. If they are too many, the answer says
// where it may have suffered. So it does for SERVICE, whose blank nodes the
// standard keeps apart from those of any other.

const (
	blankAsKey  = "the query joins on its blank nodes, which cannot be named in another request"
	blanksApart = "its blank nodes came in several responses, so that one may count as several"
)

// blanks are those of one source, for one plan.
type blanks struct {
	// held are by request, and nil if they could not be had.
	held *shared[map[*plan.Request][][]triples.Term]
	// responses counts those whose own labels are in use.
	responses int
}

func hasBlank(row []triples.Term) bool { return slices.ContainsFunc(row, remote.IsBlank) }

func blanksAmong(terms []triples.Term) (blanks []triples.Term) {
	for _, term := range terms {
		if remote.IsBlank(term) {
			blanks = append(blanks, term)
		}
	}
	return blanks
}

// gaveAny reports whether some blank node came from a source, under any login.
func (s *Session) gaveAny(from *source, blanks []triples.Term) bool {
	s.mu.Lock()
	defer s.mu.Unlock()
	for _, other := range s.sources {
		if other.name == from.name && other.Endpoint != nil && slices.ContainsFunc(blanks, other.Gave) {
			return true
		}
	}
	return false
}

// IsDoubted reports whether a term is a blank node of a source that may have shown the same one under other labels.
func (s *Session) IsDoubted(term triples.Term) bool {
	if !remote.IsBlank(term) {
		return false
	}
	s.mu.Lock()
	defer s.mu.Unlock()
	for _, source := range s.sources {
		if source.Endpoint != nil && source.Gave(term) {
			return source.isDoubted()
		}
	}
	return false
}

func (d *dealing) showsBlank(row []triples.Term) bool { return hasBlankIn(row, d.request.Shown) }

func hasBlankIn(row []triples.Term, columns []int) bool {
	return slices.ContainsFunc(columns, func(column int) bool { return column < len(row) && remote.IsBlank(row[column]) })
}

// noteBlanks doubts the source once a SERVICE has blank nodes where it meets the rows, and these may have some of another request.
func (d *dealing) noteBlanks(rows [][]triples.Term) {
	s, isService := d.source, d.request.Service != nil
	isJoined := isService && slices.ContainsFunc(rows, func(row []triples.Term) bool { return hasBlankIn(row, d.request.Joined) })
	s.mu.Lock()
	defer s.mu.Unlock()
	if !slices.Contains(s.withBlanks, d.request) {
		s.withBlanks = append(s.withBlanks, d.request)
	}
	if s.joinsBlanks = s.joinsBlanks || isJoined; s.joinsBlanks && len(s.withBlanks) > 1 {
		s.incomplete = cmp.Or(s.incomplete, blankAsKey)
	}
}

func (s *source) hasServedBlanks() bool {
	s.mu.Lock()
	defer s.mu.Unlock()
	return slices.ContainsFunc(s.withBlanks, func(r *plan.Request) bool { return r.Service != nil })
}

// requestsOfSource returns the plan's requests for triple patterns at the dealing's source.
func (d *dealing) requestsOfSource() (requests []*plan.Request) {
	for _, step := range slices.Sorted(maps.Keys(d.query.Requests)) {
		if r := d.query.Requests[step]; r.Service == nil && len(r.Shown) > 0 && slices.Contains(urlsOf(r), d.url) {
			requests = append(requests, r)
		}
	}
	return requests
}

// withBlanks calls use while no other goroutine has the source's blanks.
func (d *dealing) withBlanks(use func(*blanks)) {
	d.dealing.Lock()
	defer d.dealing.Unlock()
	if d.blanks[d.source] == nil {
		d.blanks[d.source] = new(blanks)
	}
	use(d.blanks[d.source])
}

// settleBlanks returns the rows of an answer, but for those that the held ones stand for.
func (d *dealing) settleBlanks(ctx context.Context, answer remote.Answer) ([][]triples.Term, error) {
	if !slices.ContainsFunc(answer.Rows, d.showsBlank) {
		return answer.Rows, nil
	}
	d.noteBlanks(answer.Rows)
	isBasic := d.request.Service == nil
	// The mappings of reasoning are read by plans of their own, each with its own labels.
	if isBasic && !d.source.firstWithBlanks.CompareAndSwap(nil, d.query) && d.source.firstWithBlanks.Load() != d.query {
		d.source.doubt(blanksApart)
	}
	if isOnlyResponse := d.request.IsKeyless() && answer.WithBlanks == 1 && len(d.requestsOfSource()) == 1; isBasic && !isOnlyResponse {
		if held, err := d.held(ctx, true); err != nil || held != nil {
			return slices.DeleteFunc(answer.Rows, d.showsBlank), err
		}
	}
	if isBasic {
		d.withBlanks(func(b *blanks) {
			if b.responses += answer.WithBlanks; b.responses > 1 {
				d.source.doubt(blanksApart)
			}
		})
	} else if d.responsesWithBlanks.Add(int64(answer.WithBlanks)) > 1 && d.comparesRows {
		d.source.doubt(blanksApart)
	}
	return answer.Rows, nil
}

// held returns nil if the source's solutions with blank nodes are not held. With mayAsk, it tries to get them.
func (d *dealing) held(ctx context.Context, mayAsk bool) (map[*plan.Request][][]triples.Term, error) {
	var result *shared[map[*plan.Request][][]triples.Term]
	d.withBlanks(func(b *blanks) {
		if b.held == nil && mayAsk {
			b.held = share(d.Session, d.askForBlanks)
		}
		result = b.held
	})
	if result == nil {
		return nil, nil
	}
	return result.wait(ctx)
}

// askForBlanks takes a failure for too many: the source may be slow to find them, and yet answer all else.
func (d *dealing) askForBlanks(ctx context.Context, memory *spill.Claim) (map[*plan.Request][][]triples.Term, error) {
	requests := d.requestsOfSource()
	asked, columns := make([]remote.Request, len(requests)), make([][]int, len(requests))
	for i, r := range requests {
		asked[i], columns[i] = remoteOf(r), r.Shown
	}
	wait := limits.SourceBlanksTime
	if !d.lastCall.IsZero() {
		wait = min(wait, time.Until(d.lastCall)/2)
	}
	patient, cancel := context.WithTimeout(ctx, wait)
	defer cancel()
	rows, ok, err := d.source.SolveBlank(patient, asked, columns, limits.SourceBlanks, memory)
	if err != nil || !ok {
		memory.Release()
		return nil, context.Cause(ctx)
	}
	held := map[*plan.Request][][]triples.Term{}
	for i, r := range requests {
		held[r] = rows[i]
	}
	return held, nil
}

// answerBlanks follows a question's other answers. It is given the places of the keys with blank nodes of this source.
func (q *question) answerBlanks(ctx context.Context, own []int) error {
	var held map[*plan.Request][][]triples.Term
	if q.request.Service == nil {
		var err error
		if held, err = q.held(ctx, false); err != nil {
			return err
		}
	}
	if held != nil {
		if len(own) > 0 && q.source.hasServedBlanks() { // which are not among the held
			q.source.doubt(blankAsKey)
		}
		return q.handRows(ctx, held[q.request])
	}
	if len(own) == 0 {
		return nil
	}
	if q.source.doubt(blankAsKey); q.request.Service != nil {
		return nil // by the standard they have no solutions
	}
	return q.hand(ctx, operators.Solutions{Missed: q.numbersAt(own)})
}
