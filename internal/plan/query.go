package plan

import (
	"iter"
	"maps"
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
	// Requests are those of the Fetch steps, by step.
	Requests map[int]*Request
	// Variables name the columns of the result.
	Variables []string
	// Volatile is set if the same data may give other rows at each run, or a source may.
	Volatile bool

	names []string  // by slot
	bound []slotSet // by step: the slots that its rows may bind
}

// Stages yields that of the result, and those of the tables.
func (q *Query) Stages() iter.Seq[*Stage] {
	return slices.Values(append(slices.Collect(maps.Values(q.Tables)), q.Result))
}

// IsMonotone reports whether more data can only add rows to the answer, and none has to wait for another.
func (q *Query) IsMonotone() bool {
	for stage := range q.Stages() {
		if stage.Body != nil && stage != q.Result || stage.Grouped || len(stage.Skyline)+len(stage.Order) > 0 || stage.Offset > 0 {
			return false
		}
	}
	return !q.Volatile && !q.Plan.HasNegation()
}

// A Stage is what needs all the rows of a pipeline, and so runs on the
// initiator: it groups them, or it takes their skyline, and sorts, projects and slices that.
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

	// Skyline, if set, leaves the rows that no other beats in all these keys. Lower is better, unless a key descends.
	Skyline  []OrderKey
	Order    []OrderKey
	Distinct bool
	Offset   int64
	Limit    int64 // negative for none
	// Walk, if set, is a way to read only the rows that the skyline or the slice may keep.
	Walk *Walk

	// Into are the slots that a Table step joins the result's columns with.
	Into []int
}

// An OrderKey is one condition of ORDER BY.
type OrderKey struct {
	_          struct{} `cbor:",toarray"`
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
