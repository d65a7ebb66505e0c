package operators

import (
	"github.com/triplemesh/triplemesh/internal/keyspace"
	"github.com/triplemesh/triplemesh/internal/plan"
	"github.com/triplemesh/triplemesh/triples"
)

// links is the part of a path's graph that a task has explored. A node is a
// question to the body: a term, and the graph if that is a variable.
type links struct {
	*questionnaire
	path   *plan.Path
	column int // of the term in a question
	node   *row

	from     [][]int // by node
	expanded []bool
	visited  []int // the search that last reached each node
	searches int
}

// closure joins each row with the terms that its path leads to. The links are
// fetched first, in one round for each level and all rows together.
func (t *task) closure(o *operator, rows *batch) error {
	if o.links == nil {
		o.links = &links{questionnaire: newQuestionnaire(&t.Plan, o.Body), path: o.Path, node: newRow(t.Plan.Width)}
		o.links.isKept = true
		if o.links.column = plan.Find(o.links.layout, o.Path.Node); o.links.column < 0 {
			return errDamagedBatch
		}
	}
	l := o.links
	var starts []int
	askers := map[int][]int{}
	for place := range rows.rows {
		t.row.load(o.Input, rows, place)
		id, term := t.row.value(o.Path.From)
		t.row.bind(o.Path.Node, id, term)
		start := l.add(t.row)
		if askers[start] == nil {
			starts = append(starts, start)
		}
		askers[start] = append(askers[start], place)
	}
	if err := l.claim(&t.memory, 0); err != nil {
		return err
	}
	if err := l.explore(t, starts); err != nil {
		return err
	}
	for _, start := range starts {
		if err := t.stopped(); err != nil {
			return err
		}
		reached := l.search(start)
		for _, place := range askers[start] {
			if err := t.joinReached(o, rows, place, start, reached); err != nil {
				return err
			}
		}
	}
	if len(l.doubted) > 0 {
		return t.doubt(o.Input, rows, below(rows.rows))
	}
	return nil
}

func (t *task) joinReached(o *operator, rows *batch, place, start int, reached []int) error {
	l := o.links
	t.row.load(o.Input, rows, place)
	if id, term := t.row.value(o.Path.To); !id.IsZero() {
		if end, known := l.find(l.beside(start, id, term)); known && l.visited[end] == l.searches {
			return t.emit(o)
		}
		return nil
	}
	for _, end := range reached {
		t.row.load(o.Input, rows, place)
		id, term := l.value(end, l.column)
		t.row.bind(o.Path.To.Slot, id, term)
		if err := t.emit(o); err != nil {
			return err
		}
	}
	return nil
}

func (l *links) add(r *row) int {
	node := l.number(r)
	if node == len(l.from) {
		l.from, l.expanded, l.visited = append(l.from, nil), append(l.expanded, false), append(l.visited, 0)
		l.unclaimed += entrySize
	}
	return node
}

// beside returns a row that stands for a term in the graph of another node.
func (l *links) beside(other int, id keyspace.ID, term triples.Term) *row {
	for i, column := range l.layout {
		l.node.ids[column.Slot], l.node.terms[column.Slot] = l.value(other, i)
	}
	l.node.ids[l.path.Node], l.node.terms[l.path.Node] = id, term
	return l.node
}

func (l *links) explore(t *task, starts []int) error {
	var frontier []int
	reach := func(node int) {
		if !l.expanded[node] {
			frontier, l.expanded[node] = append(frontier, node), true
		}
	}
	for _, start := range starts {
		reach(start)
	}
	column := plan.Find(l.plan.Steps[l.body.End].Input, l.path.Reached)
	for len(frontier) > 0 {
		round := frontier
		frontier = nil
		err := l.ask(t.ctx, t, round, func(from int, answers *batch, place int) error {
			id, term := answers.cell(column, place)
			to := l.add(l.beside(from, id, term))
			if l.from[from] = append(l.from[from], to); l.path.Many {
				reach(to)
			}
			return l.claim(&t.memory, numberSize)
		})
		if err != nil {
			return err
		}
	}
	return nil
}

// search returns the nodes that the path leads to from one, and marks them as visited.
func (l *links) search(start int) (reached []int) {
	l.searches++
	visit := func(nodes ...int) {
		for _, node := range nodes {
			if l.visited[node] != l.searches {
				reached, l.visited[node] = append(reached, node), l.searches
			}
		}
	}
	if l.path.Zero {
		visit(start)
	}
	visit(l.from[start]...)
	for i := 0; i < len(reached) && l.path.Many; i++ {
		visit(l.from[reached[i]]...)
	}
	return reached
}
