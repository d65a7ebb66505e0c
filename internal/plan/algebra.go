package plan

import (
	"github.com/triplemesh/triplemesh/internal/expr"
	"github.com/triplemesh/triplemesh/triples"
)

// A node of the algebra is a function from one row to rows. Its variables have
// slots such that it may be given any row: it then yields what joining that row
// with its own solutions would. So the operands of a join may run in any order.
type node interface {
	// lay appends the node's steps to a pipeline.
	lay(p *pipeline)
	// rank guesses how well the node serves as the pipeline's next one.
	rank(p *pipeline) rank
}

type (
	// A match is a triple pattern.
	match struct {
		pattern Pattern
		graph   *activeGraph
		// ranked is the pattern as narrowed when it was first ranked, which happens once for each step before it.
		ranked  *Pattern
		matches float64 // as guessed then
		// selected are its providers, once they have been looked up.
		selected *Providers
	}
	// A join runs its operands in the order that seems best. Each filter is
	// tested as soon as its variables are certain, and at the end at the latest.
	join struct {
		operands []node
		filters  []*filter
	}
	// A sequence runs its parts in order.
	sequence []node
	// A union runs all of its arms.
	union []node
	// A compute binds slots to the values of expressions.
	compute []Assignment
	// A test filters rows just where it stands.
	test struct{ expr.Expr }
	// A presence keeps the rows in which a slot is bound, or those in which it is not.
	presence struct {
		slot  int
		bound bool
	}
	// An optional is the right side of a left join.
	optional struct {
		body  node
		graph *activeGraph
	}
	// An exists binds a slot to whether its body has a solution.
	exists struct {
		body  node
		graph *activeGraph
		slot  int
		// isMinus tells that the body has no environment: its solutions are the same for all rows.
		isMinus bool
	}
	// A table is evaluated apart from the rows that it is joined with, once for
	// each value of its parameters.
	table struct {
		stage      Stage
		body       node // nil for VALUES
		graph      *activeGraph
		parameters []int
		// unlessFirst lets the body run in the table's place where only one row enters it.
		unlessFirst bool
	}
	// A graphName keeps the rows whose active graph is one of the dataset's named graphs.
	graphName struct{ graph *activeGraph }
)

// A filter is a condition that gives the same for a row wherever it is tested.
type filter struct {
	expr.Expr
	slots []int
}

func newFilter(e expr.Expr) *filter { return &filter{e, e.Slots()} }

// nothing has no solution.
func nothing() *join { return &join{filters: []*filter{newFilter(constant(triples.Term{}))}} }

// add adds an operand. The operands of a join become those of j, which gives more orders to choose from.
func (j *join) add(operand node) {
	if inner, nested := operand.(*join); nested {
		j.operands, j.filters = append(j.operands, inner.operands...), append(j.filters, inner.filters...)
	} else {
		j.operands = append(j.operands, operand)
	}
}

func joinOf(operands ...node) *join {
	j := new(join)
	for _, operand := range operands {
		j.add(operand)
	}
	return j
}

// distinct returns the table of the different values that a body gives one slot.
func distinct(body node, slot int, graph *activeGraph) *table {
	return &table{stage: Stage{Columns: []int{slot}, Into: []int{slot}, Distinct: true, Limit: -1}, body: body, graph: graph}
}
