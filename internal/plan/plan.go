// Package plan turns a parsed query into the plan that travels between peers,
// and the stages that the initiator runs on its rows. It does no I/O.
//
// The way is: give each variable a slot and each operand a form that rows can
// be pushed into (variables.go, group.go and its neighbours), lay that algebra
// out as steps (pipeline.go, order.go), and work out the columns that each step
// needs (columns.go). Under reasoning, a pattern that a rule affects is laid out
// as the ways in which it may be entailed (entailed.go, derivation.go, lookup.go).
// What outside sources have becomes requests (service.go, selection.go, outside.go, fetch.go).
//
// Within a Match nothing is fixed. A peer that has rows there calls [Plan.Choose]
// for the next pattern, index and join, and [Route] for the way to the holders.
// Both are pure: cost.go has the prices, model.go the sizes of results,
// moves.go what each join costs, and choose.go the search.
package plan

import (
	"slices"

	"github.com/triplemesh/triplemesh/internal/expr"
)

// A Plan is pipelines of steps. Rows pass from a step to its Next ones, which
// come later in the list, until they reach a Return. Variables are numbered;
// the number is called a slot.
type Plan struct {
	_     struct{} `cbor:",toarray"`
	Width int      // number of slots
	Steps []*Step  // nil where rows can no longer go
}

// A Kind is what a step does with each row, and so where it runs.
type Kind uint8

// The kinds of step.
const (
	// Match joins the row with the patterns of a Join, on their holders.
	Match Kind = iota
	// Compute makes the Assignments, wherever the row is.
	Compute
	// Optional joins the row with the answers of Body, or keeps it if there is
	// none. The row waits where it is, and only the question travels.
	Optional
	// Exists sets Slot to whether Body has an answer.
	Exists
	// Closure follows a Path, with Body for one link.
	Closure
	// Table joins the row with the rows of a Stage, on the initiator.
	Table
	// Return hands the row to the peer that started the pipeline.
	Return
	// Expand joins the row with the distinct answers of Body, which has the ways in
	// which one pattern may be entailed, or all who have it. The row waits, as for Optional.
	Expand
	// Aliases binds the To of a Path to each name of its From: the group that the
	// links of Body connect it with. Representative binds it to one, the same for the whole group.
	Aliases
	Representative
	// Fetch joins the row with what outside sources answer to a Request, on the initiator.
	Fetch
)

func (k Kind) hasPath() bool { return k == Closure || k == Aliases || k == Representative }

func (k Kind) hasBody() bool { return k == Optional || k == Exists || k == Expand || k.hasPath() }

// A Step is one operator, or for a Match, one for each pattern.
type Step struct {
	Kind  Kind     `cbor:"1,keyasint,omitempty"`
	Input []Column `cbor:"2,keyasint,omitempty"`
	// Filters test each row that the step makes.
	Filters []expr.Expr `cbor:"3,keyasint,omitempty"`
	// Next steps all get every row. More than one begin the arms of a union.
	Next []int `cbor:"4,keyasint,omitempty"`

	Join        *Join        `cbor:"5,keyasint,omitempty"`
	Assignments []Assignment `cbor:"6,keyasint,omitempty"`
	Body        *Body        `cbor:"7,keyasint,omitempty"`
	Slot        int          `cbor:"8,keyasint,omitempty"`
	Path        *Path        `cbor:"9,keyasint,omitempty"`
	Reduction   *Reduction   `cbor:"10,keyasint,omitempty"`

	// Number names the step in a trace. Each pattern has one too, and a Match shares that of its first.
	Number int `cbor:"11,keyasint,omitempty"`

	expansion *expansion // of an Expand, on the initiator
}

// An Assignment joins a row with the value of an expression: it binds Slot, or
// drops the row if that is bound to another term. An error changes nothing.
type Assignment struct {
	_    struct{} `cbor:",toarray"`
	Slot int
	Expr expr.Expr
}

// A Body is a pipeline that answers questions. A question is the columns that
// enter its first step.
type Body struct {
	_          struct{} `cbor:",toarray"`
	Start, End int      // steps; End is its Return
	// Tag is the slot that numbers the questions, and tells whose an answer is.
	// A body that reads no column has one question, and does not carry it.
	Tag int
}

// A Path leads from a known term along the links that a body finds: given a
// term in the slot Node, it answers with those in Reached.
type Path struct {
	_             struct{} `cbor:",toarray"`
	From, To      Operand
	Zero, Many    bool // links are allowed
	Node, Reached int
}

// A Column is a variable that later work needs. Rows carry its ID, zero where
// it is unbound, and its text only if an expression or the result needs that.
type Column struct {
	_    struct{} `cbor:",toarray"`
	Slot int
	Text bool
}

// Find returns the place of a slot among columns, or -1.
func Find(columns []Column, slot int) int {
	return slices.IndexFunc(columns, func(c Column) bool { return c.Slot == slot })
}

// From returns what remains of the plan for rows at a step.
func (p *Plan) From(step int) Plan {
	rest := Plan{Width: p.Width, Steps: make([]*Step, len(p.Steps))}
	rest.Steps[step] = p.Steps[step]
	for _, s := range rest.Steps {
		if s == nil {
			continue
		}
		for _, next := range s.Next {
			rest.Steps[next] = p.Steps[next]
		}
		if s.Body != nil {
			rest.Steps[s.Body.Start] = p.Steps[s.Body.Start]
		}
	}
	return rest
}

// pipeline lists the steps that rows can reach from start, in order.
func (p *Plan) pipeline(start int) []int {
	steps, reached := []int{start}, map[int]bool{start: true}
	for i := 0; i < len(steps); i++ {
		for _, next := range p.Steps[steps[i]].Next {
			if !reached[next] {
				steps, reached[next] = append(steps, next), true
			}
		}
	}
	slices.Sort(steps)
	return steps
}
