package operators

import (
	"context"
	"encoding/binary"
	"slices"

	"github.com/triplemesh/triplemesh/internal/idset"
	"github.com/triplemesh/triplemesh/internal/keyspace"
	"github.com/triplemesh/triplemesh/internal/plan"
	"github.com/triplemesh/triplemesh/internal/spill"
	"github.com/triplemesh/triplemesh/triples"
)

// A questionnaire numbers the questions to one body. A question is what the
// body needs to know of a row; rows that ask the same share one.
type questionnaire struct {
	plan   *plan.Plan
	body   *plan.Body
	layout []plan.Column // of a question, without its tag
	// wanted, unless 0, is a number of answers that are enough for one question.
	wanted int
	// isKept is set if the questions outlast the batch that asks them.
	isKept bool

	numbers idset.Set
	terms   []triples.Term // by question and column, if they are kept
	text    spill.Arena
	hasText bool // some column has
	// doubted are those for which a shard was missed.
	doubted map[int]bool
	key     []keyspace.ID
	// unclaimed are the bytes of the latest questions.
	unclaimed int
}

func newQuestionnaire(p *plan.Plan, body *plan.Body) *questionnaire {
	layout := slices.DeleteFunc(slices.Clone(p.Steps[body.Start].Input), func(c plan.Column) bool { return c.Slot == body.Tag })
	hasText := slices.ContainsFunc(layout, func(c plan.Column) bool { return c.Text })
	return &questionnaire{plan: p, body: body, layout: layout, hasText: hasText, doubted: map[int]bool{}}
}

func (q *questionnaire) count() int { return q.numbers.Len() }

// keepsTerms holds for a path, whose nodes become results though its body needs only their IDs.
func (q *questionnaire) keepsTerms() bool { return q.hasText || q.isKept }

// find returns the number of a row's question, if that has one.
func (q *questionnaire) find(r *row) (number int, found bool) {
	q.key = r.appendKey(q.key[:0], q.layout)
	return q.numbers.Find(q.key...)
}

// number returns the number of a row's question, which may be a new one.
func (q *questionnaire) number(r *row) int {
	q.key = r.appendKey(q.key[:0], q.layout)
	number, isNew := q.numbers.Add(q.key...)
	if !isNew {
		return number
	}
	q.unclaimed += idset.KeySize(len(q.key)) + entrySize
	for i := 0; i < len(q.layout) && q.keepsTerms(); i++ {
		term := r.terms[q.layout[i].Slot]
		if q.isKept && number >= minDetached {
			term = q.text.Copy(term)
		}
		q.terms, q.unclaimed = appendDoubling(q.terms, term), q.unclaimed+2*termSize+len(keyspace.Encoded(term))
	}
	return number
}

// claim counts the new questions, and some more bytes.
func (q *questionnaire) claim(memory *spill.Claim, more int) error {
	more, q.unclaimed = more+q.unclaimed, 0
	return memory.Need(more)
}

// numberAll returns the number of the question of each row that enters a step.
func (q *questionnaire) numberAll(r *row, layout []plan.Column, rows *batch) []int32 {
	numbers := make([]int32, rows.rows)
	if !q.isKept {
		q.numbers.Reserve(rows.rows, len(q.layout))
	}
	for place := range numbers {
		r.load(layout, rows, place)
		numbers[place] = int32(q.number(r))
	}
	return numbers
}

// value returns what a question has in one column.
func (q *questionnaire) value(number, column int) (keyspace.ID, triples.Term) {
	var term triples.Term
	if q.keepsTerms() {
		term = q.terms[number*len(q.layout)+column]
	}
	return q.numbers.Key(number)[column], term
}

// below returns the numbers from 0 that are below end.
func below(end int) []int {
	numbers := make([]int, end)
	for i := range numbers {
		numbers[i] = i
	}
	return numbers
}

// ask sends some questions through the body, and hands each answer to use.
func (q *questionnaire) ask(ctx context.Context, t *task, numbers []int, use func(number int, answers *batch, place int) error) error {
	input, tag := q.plan.Steps[q.body.Start].Input, plan.Find(q.plan.Steps[q.body.End].Output(), q.body.Tag)
	for len(numbers) > 0 {
		questions := newBatch(input)
		questions.reserve(min(len(numbers), t.window.rowsOf(questions)))
		for questions.rows < len(numbers) && !t.window.fills(questions) {
			q.appendTo(questions, input, numbers[questions.rows])
		}
		asked := numbers[:questions.rows]
		numbers = numbers[questions.rows:]
		e := errand{plan: q.plan, body: q.body, questions: questions}
		if len(asked) == 1 {
			e.wanted = q.wanted
		}
		doubted, err := t.ask(ctx, e, func(answers *batch) error {
			if t.Analyze {
				t.noteReturned(q.plan.Steps[q.body.End], t.endpoint.Self(), answers)
			}
			for place := range answers.rows {
				id, _ := answers.cell(tag, place)
				at := untag(id)
				if at >= uint64(len(asked)) {
					return errDamagedBatch
				}
				if err := use(asked[at], answers, place); err != nil {
					return err
				}
			}
			return nil
		})
		if err != nil {
			return err
		}
		for _, at := range doubted {
			if at >= uint64(len(asked)) {
				return errDamagedBatch
			}
			q.doubted[asked[at]] = true
		}
	}
	return nil
}

// doubtedAmong returns the places in a list of questions that have a doubted one.
func (q *questionnaire) doubtedAmong(numbers []int32) (places []int) {
	for place := 0; place < len(numbers) && len(q.doubted) > 0; place++ {
		if q.doubted[int(numbers[place])] {
			places = append(places, place)
		}
	}
	return places
}

// appendTo tags a question with its place in the batch.
func (q *questionnaire) appendTo(questions *batch, input []plan.Column, number int) {
	column := 0
	for i := range input {
		if input[i].Slot == q.body.Tag {
			questions.push(i, tagOf(questions.rows), triples.Term{})
			continue
		}
		id, term := q.value(number, column)
		questions.push(i, id, term)
		column++
	}
	questions.rows++
}

// A tag travels in the place of an ID. That of the first question is the zero
// ID, which a body without a column for it gives too.
func tagOf(place int) keyspace.ID {
	var id [keyspace.IDSize]byte
	binary.BigEndian.PutUint64(id[8:], uint64(place))
	return keyspace.ReadID(id[:])
}

func untag(id keyspace.ID) uint64 {
	_, place := id.Halves()
	return place
}
