package node

import (
	"context"
	"math"

	"github.com/triplemesh/triplemesh/internal/plan"
)

// An Explanation is a query's plan, and what running it took.
type Explanation struct {
	// Routing is what the query asked for. Each step has what was chosen.
	Routing   Routing `json:"routing"`
	*Analysis         // nil unless the query was run
	// Schema is nil without reasoning.
	Schema *Schema `json:"schema,omitempty"`
	// Sources are the outside endpoints. Without a run, they have had only probes.
	Sources []Source `json:"sources,omitempty"`
	// Traversal is nil unless the query reads the Web.
	Traversal *Traversed `json:"traversal,omitempty"`
	Plan      []Step     `json:"plan"`
}

// A Step is one operator of a plan. The patterns of a join are listed in the
// order that the initiator expects; the peers that get the rows may take another.
type Step struct {
	Number int `json:"step"` // from 1
	// Depth counts the bodies, as of OPTIONAL, that the step lies within.
	Depth int `json:"depth"`
	// Operator is match, compute, optional, exists, path, table or return; for reasoning,
	// expand, aliases or representative; for outside endpoints, service, fetch or merge.
	Operator string `json:"operator"`
	// Pattern is what the step matches, computes or asks.
	Pattern string `json:"pattern,omitempty"`
	// Expansions are what an expand step reads in the place of its pattern, each after the name of its rule.
	Expansions []string `json:"expansions,omitempty"`
	// Sources are those that a fetch or service step asks, the most promising first.
	Sources []StepSource `json:"sources,omitempty"`
	Access  string       `json:"access,omitempty"`
	Filters []string     `json:"filters,omitempty"`
	// Reduces says what each peer returns in the place of all its rows.
	Reduces string `json:"reduces,omitempty"`
	// Carries lists the variables that rows take along; "#" marks one that
	// travels as an ID, without its text.
	Carries []string `json:"carries"`
	// Next are the steps that get its rows.
	Next      []int    `json:"next,omitempty"`
	Estimate  Estimate `json:"estimate"`
	*StepWork          // nil unless the query was run
}

// An Estimate is what the initiator expects of a step.
type Estimate struct {
	Rows int64 `json:"rows"`
	// Matches are those of the pattern alone, if there are statistics for it.
	Matches *int     `json:"matches,omitempty"`
	Choices []Choice `json:"choices,omitempty"`
}

// A Choice is a way to join rows with a pattern.
type Choice struct {
	// Turn is the pattern's place in the order of its join, from 1.
	Turn int `json:"turn"`
	// Join is scan, lookup or broadcast, for which rows travel to the holders.
	// For semi-join, Bloom join and hash join they wait for a branch that begins with the pattern.
	Join string `json:"join"`

	// Rows that travel have an index, a routing (local, parallel, sequential,
	// pipelined or waves), and the reason for that.
	Index   string `json:"index,omitempty"`
	Routing string `json:"routing,omitempty"`
	Why     string `json:"why,omitempty"`
	// Rows that wait have the number of patterns in the branches, and of rows that the join makes.
	Patterns int   `json:"patterns,omitempty"`
	Rows     int64 `json:"rows,omitempty"`

	// Times counts the batches for which peers really chose this.
	Times int `json:"times,omitempty"`
}

// Explain describes the plan without running it. It may ask holders for statistics.
func (q *Query) Explain(ctx context.Context) (*Explanation, error) {
	ctx, done, err := q.node.begin(ctx)
	if err != nil {
		return nil, err
	}
	defer done()
	if q.recipe != nil {
		for _, err := range q.preparedRows(ctx, true) {
			if err != nil {
				return nil, err
			}
		}
	}
	forecast, err := q.node.engine.Forecast(ctx, &q.run)
	if err != nil {
		return nil, err
	}
	e, _ := q.describe(forecast)
	return e, nil
}

// describe also returns the place in the explanation of each operator, by its number.
func (q *Query) describe(forecast [][]plan.Expectation) (_ *Explanation, places map[int]int) {
	e, places := &Explanation{Routing: Routing(q.run.Routing.String()), Sources: q.sources, Traversal: q.traversed, Plan: []Step{}}, map[int]int{}
	if q.recipe != nil && q.recipe.latest.schema != nil {
		e.Schema = new(q.recipe.latest.schema.Schema)
	}
	for i, step := range q.run.Query.Describe(forecast) {
		places[step.Number] = i
		e.Plan = append(e.Plan, Step{
			Number: i + 1, Depth: step.Depth, Operator: step.Operator, Pattern: step.Subject, Expansions: step.Expansions, Access: step.Reads,
			Filters: step.Filters, Reduces: step.Reduces, Carries: append([]string{}, step.Carries...), Next: step.Next,
			Sources: stepSources(step.Request), Estimate: estimateOf(step.Expectation),
		})
	}
	return e, places
}

func estimateOf(expected plan.Expectation) Estimate {
	e := Estimate{Rows: roundRows(expected.Rows)}
	if expected.Pattern == nil {
		return e
	}
	if known := expected.Pattern.Estimate; known != nil {
		e.Matches = new(known.Matches)
	}
	turn := expected.After.Len()
	for _, branch := range expected.Branches {
		e.Choices = append(e.Choices, Choice{Turn: turn, Join: branch.Method.String(), Patterns: branch.Patterns, Rows: roundRows(branch.Rows)})
	}
	e.Choices = append(e.Choices, Choice{
		Turn: turn, Join: expected.Method.String(), Index: expected.Access.Index.String(),
		Routing: expected.Course.Routing.String(), Why: expected.Course.Reason.String(),
	})
	return e
}

// roundRows keeps an estimate within what JSON readers hold exactly.
func roundRows(rows float64) int64 {
	const most = 1 << 53
	if !(rows < most) {
		return most
	}
	return int64(math.Round(rows))
}
