package traverse

import (
	"context"
	"errors"
	"math"
	"slices"
	"strconv"

	"github.com/triplemesh/triplemesh/internal/expr"
	"github.com/triplemesh/triplemesh/internal/keyspace"
	"github.com/triplemesh/triplemesh/internal/operators"
	"github.com/triplemesh/triplemesh/internal/plan"
	"github.com/triplemesh/triplemesh/internal/sparql"
	"github.com/triplemesh/triplemesh/internal/spill"
	"github.com/triplemesh/triplemesh/triples"
)

// A join answers one request with a chain of symmetric hash joins, one for each pattern.
// A row that reaches a stage meets the triples that have come, in the graph's hash tables, and waits in the
// stage's own. A triple that comes meets the rows that wait. So each solution is made once, when its last triple is there.
type join struct {
	traversal  *Traversal
	ctx        context.Context
	request    *plan.Request
	view       view
	isCredited bool
	yield      func(operators.Solutions, error) bool

	slots  []int // by column
	stages []*stage
	snapshot
	// seen is the last triple that rows meet.
	seen place

	row     row
	bySlot  []triples.Term // the row, for a test
	steps   int
	results [][]triples.Term
	used    []place
	// isHandedOn is unset while results have been yielded since the last pause.
	isHandedOn bool
	memory     spill.Claim
}

// A row has a term for each column, and then the place of a triple for each stage.
type row []term

type stage struct {
	constants triple
	// columns are -1 at the constants. shape has those, and the columns that earlier stages bind.
	columns [3]int
	shape   shape
	tests   []*expr.Program
	tested  []int // the columns that they read
	// worth is what a row that waits here is expected to add to the results.
	worth float64

	waiting map[triple]row // one after another
	found   []place
}

const (
	// batchRows solutions are handed on at once.
	batchRows = 1024
	// survival is the share of rows that is guessed to find a match in each further document.
	survival = 0.25
)

var errUnwanted = errors.New("no more solutions are wanted")

// lay makes the stages. Variables are named by their slots.
func (j *join) lay(keyed []int) error {
	var patterns []sparql.Triple
	for _, p := range j.request.Patterns {
		var nodes [3]sparql.Node
		for i, operand := range p.Terms[:keyspace.Graph] {
			if nodes[i].Term = operand.Term; operand.IsVariable {
				nodes[i].Var = strconv.Itoa(operand.Slot)
			}
		}
		patterns = append(patterns, patternOfNodes(nodes))
	}
	var bound []string
	for _, column := range keyed {
		j.slots, bound = append(j.slots, j.request.Slots[column]), append(bound, strconv.Itoa(j.request.Slots[column]))
	}
	patterns = inOrder(patterns, bound...)
	untested := slices.Clone(j.request.Tests)
	for level, pattern := range patterns {
		s := j.newStage(pattern)
		subjects := map[sparql.Node]bool{}
		for _, later := range patterns[level:] {
			subjects[later.Subject] = true
		}
		s.worth, j.stages = math.Pow(survival, float64(len(subjects)-1)), append(j.stages, s)
		var err error
		if untested, err = j.addTests(s, untested); err != nil {
			return err
		}
	}
	j.row, j.bySlot = make(row, len(j.slots)+len(j.stages)), make([]triples.Term, j.width())
	return nil
}

func (j *join) width() int { return slices.Max(append(slices.Clip(j.slots), -1)) + 1 }

func (j *join) newStage(pattern sparql.Triple) *stage {
	s, bound := &stage{waiting: map[triple]row{}}, len(j.slots)
	for i, node := range nodesOf(pattern) {
		if s.columns[i] = -1; node.IsVar() {
			slot, _ := strconv.Atoi(node.Var)
			if !slices.Contains(j.slots, slot) {
				j.slots = append(j.slots, slot)
			}
			s.columns[i] = slices.Index(j.slots, slot)
		} else {
			s.constants[i] = j.traversal.graph.number(node.Term)
		}
		if s.columns[i] < bound {
			s.shape |= 1 << i
		}
	}
	return s
}

// addTests gives a stage those tests whose variables are bound by now, and returns the rest.
func (j *join) addTests(s *stage, tests []expr.Expr) (rest []expr.Expr, _ error) {
	for _, test := range tests {
		var columns []int
		for _, slot := range test.Slots() {
			columns = append(columns, slices.Index(j.slots, slot))
		}
		if slices.Contains(columns, -1) {
			rest = append(rest, test)
			continue
		}
		program, err := expr.CompileUntil(j.ctx, test, j.width())
		if err != nil {
			return nil, err
		}
		s.tests, s.tested = append(s.tests, program), append(s.tested, columns...)
	}
	return rest, nil
}

// run ends with the traversal, or with isLive unset, when it has joined what is there.
func (j *join) run(keys operators.Keys, isLive bool) error {
	defer j.memory.Release()
	if err := j.lay(keys.Columns); err != nil {
		return err
	}
	g := j.traversal.graph
	var numbers row
	for _, key := range slices.Concat(keys.Rows...) {
		numbers = append(numbers, g.number(key))
	}
	if j.snapshot = g.snapshot(j.view.table); !isLive {
		j.grown = nil
	}
	j.seen, j.isHandedOn = j.last(), true
	for i := range keys.Rows {
		copy(j.row, numbers[i*len(keys.Columns):][:len(keys.Columns)])
		if err := j.reach(0); err != nil {
			return err
		}
	}
	for j.grown != nil {
		if err := j.handOn(true); err != nil {
			return err
		}
		select {
		case <-j.grown:
		case <-j.ctx.Done():
			return context.Cause(j.ctx)
		}
		grown := g.snapshot(j.view.table)
		j.terms, j.triples = grown.terms, grown.triples
		for j.seen < j.last() {
			j.seen++
			if err := j.arrive(j.seen); err != nil {
				return err
			}
		}
		j.grown = grown.grown
	}
	return j.handOn(false)
}

// reach takes the row to a stage.
func (j *join) reach(level int) error {
	if level == len(j.stages) {
		return j.emit()
	}
	s := j.stages[level]
	key := s.constants
	for i, column := range s.columns {
		if column >= 0 && s.shape&(1<<i) != 0 {
			key[i] = j.row[column]
		}
	}
	s.found = j.traversal.graph.find(s.found[:0], j.view, key, j.seen)
	if j.grown != nil {
		if err := j.wait(s, key); err != nil {
			return err
		}
	}
	for _, at := range slices.Backward(s.found) {
		if err := j.meet(level, at); err != nil {
			return err
		}
	}
	return nil
}

// wait keeps the row for later triples. If it has met none, the document that should have one is worth more.
func (j *join) wait(s *stage, key triple) error {
	size := cellSize * len(j.row)
	if s.waiting[key] == nil {
		size += waitingSize
	}
	s.waiting[key] = append(s.waiting[key], j.row...)
	if len(s.found) == 0 {
		if subject := key[keyspace.Subject]; subject != 0 {
			j.traversal.hints.add(subject, s.worth)
		} else if object := key[keyspace.Object]; object != 0 {
			j.traversal.hints.add(object, s.worth*survival)
		}
	}
	return j.memory.Need(size)
}

// arrive begins at the last stage, so that the triple meets no row that it is part of.
func (j *join) arrive(at place) error {
	for level, s := range slices.Backward(j.stages) {
		for waiting := range slices.Chunk(s.waiting[j.triples[at].key(s.shape)], len(j.row)) {
			copy(j.row, waiting)
			if err := j.meet(level, at); err != nil {
				return err
			}
		}
	}
	return nil
}

// meet joins the row with a triple that has its key.
func (j *join) meet(level int, at place) error {
	if j.steps++; j.steps%batchRows == 0 && j.ctx.Err() != nil {
		return context.Cause(j.ctx)
	}
	s, t := j.stages[level], j.triples[at]
	for i, column := range s.columns {
		if column < 0 {
			continue
		}
		if first := slices.Index(s.columns[:], column); t[first] != t[i] {
			return nil
		}
		j.row[column] = t[i]
	}
	for _, column := range s.tested {
		j.bySlot[j.slots[column]] = j.terms[j.row[column]]
	}
	for _, test := range s.tests {
		if passes, err := test.Test(j.bySlot); err != nil || !passes {
			return err
		}
	}
	j.row[len(j.slots)+level] = term(at)
	return j.reach(level + 1)
}

func (j *join) emit() error {
	result := make([]triples.Term, len(j.request.Slots))
	for i, slot := range j.request.Slots {
		result[i] = j.terms[j.row[slices.Index(j.slots, slot)]]
	}
	for _, at := range j.row[len(j.slots):] {
		j.used = append(j.used, place(at))
	}
	if j.results = append(j.results, result); len(j.results) < batchRows {
		return nil
	}
	return j.handOn(false)
}

func (j *join) handOn(isPause bool) error {
	if len(j.results) == 0 && (j.isHandedOn || !isPause) {
		return nil
	}
	if j.isCredited {
		j.traversal.graph.markUsed(j.used)
	}
	solutions := operators.Solutions{Rows: j.results, IsPause: isPause}
	if j.results, j.used, j.isHandedOn = nil, j.used[:0], isPause; !j.yield(solutions, nil) {
		return errUnwanted
	}
	return nil
}
