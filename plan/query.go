package plan

import (
	"slices"

	"github.com/triplemesh/triplemesh/internal/expr"
	"github.com/triplemesh/triplemesh/triples"
)

// A Query is all that is needed to answer one query. Only its Plan travels.
type Query struct {
	Plan   Plan
	Result *Stage
	// Tables are the stages of the Table steps, by step.
	Tables map[int]*Stage
	// Variables name the columns of the result.
	Variables []string
	// Volatile is set if the same data may give other rows at each run.
	Volatile bool

	names []string  // by slot
	bound []slotSet // by step: the slots that its rows may bind
}

// A Stage is what needs all the rows of a pipeline, and so runs on the
// initiator: it groups them, or it sorts, projects and slices them.
type Stage struct {
	// Body makes the rows. Each of its questions has a result of its own.
	Body *Body
	// Rows are the result of a stage without a body.
	Rows [][]triples.Term

	// Columns are the slots of the result. With Grouped they are the keys, and
	// a column follows for each aggregate.
	Columns    []int
	Grouped    bool
	Aggregates []Aggregate

	Order    []OrderKey
	Distinct bool
	Offset   int64
	Limit    int64 // negative for none

	// Into are the slots that a Table step joins the result's columns with.
	Into []int
}

// An OrderKey is one condition of ORDER BY.
type OrderKey struct {
	Slot       int
	Descending bool
}

// An Aggregate sums up the values in one slot.
type Aggregate struct {
	expr.Aggregate
	// Star marks COUNT(*). With Distinct, it has the slots of all variables.
	Star  bool
	Slots []int
}

// IsCount reports whether the aggregate needs only IDs.
func (a Aggregate) IsCount() bool { return a.Name == "COUNT" }

// maxFanOuts is how often in a row a plan may fan out. Each time multiplies its
// copies by the number of holders, until each carries a single row.
const maxFanOuts = 4

// SuitsSequence reports whether one copy should walk from holder to holder.
func (q *Query) SuitsSequence() bool { return q.stopsEarly() || q.fanOuts() > maxFanOuts }

// fanOuts returns the most moves to other holders that a row, or a question made from it, can make.
func (q *Query) fanOuts() (most int) {
	from := make([]int, len(q.Plan.Steps))
	for place, step := range slices.Backward(q.Plan.Steps) {
		for _, next := range step.Next {
			from[place] = max(from[place], from[next])
		}
		if step.Body != nil {
			from[place] = max(from[place], from[step.Body.Start])
		}
		if step.Kind == Match && !q.continuesStar(place) && !q.isFirstLookup(place) {
			from[place]++
		}
		most = max(most, from[place])
	}
	return most
}

// isFirstLookup reports whether a step starts the plan at one subject or object, and so makes few copies.
func (q *Query) isFirstLookup(place int) bool {
	terms := q.Plan.Steps[place].Pattern.Terms
	return place == 0 && (!terms[triples.Subject].IsVariable || !terms[triples.Object].IsVariable)
}

func (q *Query) continuesStar(place int) bool {
	before := place - 1
	return before >= 0 && q.Plan.Steps[before].Kind == Match && q.access(before).Index == triples.SubjectIndex &&
		q.Plan.Steps[before].Next[0] == place && q.Plan.starGoesOn(before)
}

// stopsEarly reports whether the first holder that is asked may have enough rows.
func (q *Query) stopsEarly() bool {
	if q.Result.Limit < 0 || len(q.Result.Order) > 0 || q.Plan.Steps[0].Kind != Match {
		return false
	}
	last := 0
	if q.access(0).Index == triples.SubjectIndex {
		last = q.Plan.StarEnd(0)
	}
	return q.Plan.Steps[last].Next[0] == q.Result.Body.End
}

// access is the way that a Match is read where its variables are bound as expected.
func (q *Query) access(step int) Access {
	pattern := q.Plan.Steps[step].Pattern
	return pattern.Access(q.bound[step].positions(pattern))
}
