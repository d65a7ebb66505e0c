package operators

import (
	"fmt"

	"github.com/triplemesh/triplemesh/internal/keyspace"
	"github.com/triplemesh/triplemesh/internal/limits"
	"github.com/triplemesh/triplemesh/internal/plan"
	"github.com/triplemesh/triplemesh/internal/spill"
	"github.com/triplemesh/triplemesh/triples"
)

// nameSize is what sameness takes for a term, besides its question.
const nameSize = 96

// sameness divides terms into groups that name one thing. A term is a question to the body.
type sameness struct {
	*questionnaire
	name   *row
	slot   int
	groups []*nameGroup // by term; nil while it is alone
	memory spill.Claim
}

type nameGroup struct {
	members   []int
	least     int // by ID, so all peers agree on it
	isDoubted bool
}

// aliases joins each row with the names of one of its terms, or with their
// representative. The links are fetched first, in rounds, for all rows together.
func (t *task) aliases(o *operator, rows *batch) error {
	s := &sameness{questionnaire: newQuestionnaire(&t.Plan, o.Body), name: newRow(t.Plan.Width), slot: o.Path.Node, memory: t.budget.Claim()}
	defer s.memory.Release()
	if s.isKept = true; len(s.layout) != 1 || s.layout[0].Slot != s.slot {
		return errDamagedBatch
	}
	const literal = -1 // has no other name
	from, numbers := plan.Find(o.Input, o.Path.From.Slot), make([]int, rows.rows)
	for place := range numbers {
		if id, term := rows.cell(from, place); term.Kind() == triples.KindLiteral {
			numbers[place] = literal
		} else {
			numbers[place] = s.add(id, term)
		}
	}
	if err := s.explore(t, o.Path); err != nil {
		return err
	}

	var doubted []int
	for place, number := range numbers {
		var names []int
		isDoubted := false
		if number != literal && s.groups[number] != nil {
			group := s.groups[number]
			if names, isDoubted = group.members, group.isDoubted; o.Kind == plan.Representative {
				names = []int{group.least}
			}
		}
		if isDoubted {
			if doubted = append(doubted, place); o.Kind == plan.Representative {
				continue // two parts of a group would have two, and yield its triples twice
			}
		}
		for i := range max(1, len(names)) {
			id, term := rows.cell(from, place)
			if names != nil {
				id, term = s.value(names[i], 0)
			}
			if t.row.load(o.Input, rows, place); !t.row.bind(o.Path.To.Slot, id, term) {
				continue
			}
			if err := t.emit(o); err != nil {
				return err
			}
		}
	}
	return t.doubt(o.Input, rows, doubted)
}

func (s *sameness) add(id keyspace.ID, term triples.Term) int {
	s.name.ids[s.slot], s.name.terms[s.slot] = id, term
	number := s.number(s.name)
	if number == len(s.groups) {
		s.groups, s.unclaimed = append(s.groups, nil), s.unclaimed+nameSize
	}
	return number
}

// explore asks about each term once, and stops at the first group that outgrows the limit.
func (s *sameness) explore(t *task, path *plan.Path) error {
	if err := s.claim(&s.memory, 0); err != nil {
		return err
	}
	column := plan.Find(s.plan.Steps[s.body.End].Input, path.Reached)
	for asked := 0; asked < s.count(); {
		round := make([]int, s.count()-asked)
		for i := range round {
			round[i] = asked + i
		}
		asked = s.count()
		err := s.ask(t.ctx, t, round, func(from int, answers *batch, place int) error {
			if group := s.merge(from, s.add(answers.cell(column, place))); len(group.members) > limits.SameAsGroup {
				_, member := s.value(from, 0)
				return fmt.Errorf("%w: %v is owl:sameAs more than the limit of %d names for one thing; delete the wrong links, or ask without reasoning=sameas",
					plan.ErrTooLarge, member, limits.SameAsGroup)
			}
			return s.claim(&s.memory, 0)
		})
		if err != nil {
			return err
		}
	}
	for number := range s.doubted {
		s.groupOf(number).isDoubted = true
	}
	return nil
}

func (s *sameness) groupOf(number int) *nameGroup {
	if s.groups[number] == nil {
		s.groups[number] = &nameGroup{members: []int{number}, least: number}
	}
	return s.groups[number]
}

// merge moves the smaller of two terms' groups into the larger.
func (s *sameness) merge(a, b int) *nameGroup {
	larger, smaller := s.groupOf(a), s.groupOf(b)
	if larger == smaller {
		return larger
	}
	if len(larger.members) < len(smaller.members) {
		larger, smaller = smaller, larger
	}
	for _, member := range smaller.members {
		s.groups[member] = larger
	}
	larger.members = append(larger.members, smaller.members...)
	if s.numbers.Key(smaller.least)[0].Compare(s.numbers.Key(larger.least)[0]) < 0 {
		larger.least = smaller.least
	}
	return larger
}
