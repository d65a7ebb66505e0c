package plan

import (
	"maps"
	"slices"

	"github.com/triplemesh/triplemesh/internal/expr"
)

// needs has a key for each slot that later work reads, and says whether it reads the text.
type needs map[int]bool

func (n needs) add(text bool, slots ...int) {
	for _, slot := range slots {
		n[slot] = n[slot] || text
	}
}

func (n needs) addColumns(columns []Column) {
	for _, column := range columns {
		n.add(column.Text, column.Slot)
	}
}

func (n needs) addExpressions(expressions []expr.Expr) {
	for _, e := range expressions {
		n.add(true, e.Slots()...)
	}
}

// chooseColumns has each step take only what it, or a later one, needs.
func (c *compiler) chooseColumns() {
	result, wanted := c.query.Result, needs{}
	for column := range result.Columns {
		wanted[column] = true
	}
	c.stageColumns(result, wanted)
}

// stageColumns is given the needs by column of the stage's result, and returns those of its questions.
func (c *compiler) stageColumns(stage *Stage, wanted needs) []Column {
	if stage.Body == nil {
		return nil
	}
	returned := needs{}
	for column, slot := range stage.Columns {
		if text, isWanted := wanted[column]; isWanted || stage.Distinct || stage.Grouped {
			returned.add(text, slot)
		}
	}
	for _, key := range slices.Concat(stage.Skyline, stage.Order) {
		returned.add(true, key.Slot)
	}
	for i := range stage.Aggregates {
		aggregate := &stage.Aggregates[i]
		if aggregate.IsCount() && !aggregate.Distinct && !aggregate.Star && c.certain[stage.Body.End].has(aggregate.Slots[0]) {
			aggregate.Star, aggregate.Slots = true, nil // every row has it
		}
		returned.add(!aggregate.IsCount(), aggregate.Slots...)
	}
	if c.volatile {
		// Each graph draws its own new values, even if the body does not read it.
		returned.add(false, c.query.bound[stage.Body.Start].list()...)
	}
	isAsk := len(returned) == 0 && stage.Offset == 0 && stage.Limit == 1
	questions, end := c.bodyColumns(stage.Body, returned, stage.Distinct || isAsk), c.query.Plan.Steps[stage.Body.End]
	end.Reduction = stage.reduction(end.Input)
	return questions
}

// bodyColumns returns the columns of a body's questions. If isSet, it does not
// matter how often the body gives an answer.
func (c *compiler) bodyColumns(body *Body, returned needs, isSet bool) []Column {
	steps, places := c.query.Plan.Steps, c.query.Plan.pipeline(body.Start)
	for _, place := range slices.Backward(places) {
		step, needed := steps[place], needs{}
		if step.Kind == Return {
			if needed = returned; isSet {
				step.Reduction = &Reduction{Distinct: true}
			}
		}
		for _, next := range step.Next {
			needed.addColumns(steps[next].Input)
		}
		if step.Join != nil {
			for _, pattern := range step.Join.Patterns {
				pattern.Distinct = isSet && !c.volatile
			}
		}
		c.stepNeeds(place, needed, isSet && !c.volatile)
		for _, slot := range slices.Sorted(maps.Keys(needed)) {
			if c.query.bound[place].has(slot) {
				step.Input = append(step.Input, Column{Slot: slot, Text: needed[slot]})
			}
		}
	}
	question := steps[body.Start].Input
	if len(question) > 0 {
		for _, place := range places {
			steps[place].Input = append(slices.Clip(steps[place].Input), Column{Slot: body.Tag})
		}
	}
	return question
}

// stepNeeds turns the needs after a step into those before it.
func (c *compiler) stepNeeds(place int, needed needs, isSet bool) {
	step, bound, certain := c.query.Plan.Steps[place], c.query.bound[place], c.certain[place]
	needed.addExpressions(step.Filters)
	switch step.Kind {
	case Match:
		maps.Copy(needed, c.query.Plan.neededAt(Place{Step: place}))
	case Compute:
		for _, a := range slices.Backward(step.Assignments) {
			needed.add(needed[a.Slot] || a.Expr.Op != expr.Variable, a.Expr.Slots()...)
			needed.add(false, a.Slot)
		}
	case Optional:
		written, returned := c.writtenBy(step.Body).without(certain), maps.Clone(needed)
		maps.DeleteFunc(returned, func(slot int, _ bool) bool { return !written.has(slot) })
		needed.addColumns(c.bodyColumns(step.Body, returned, false))
	case Expand:
		returned := needs{} // answers are told apart by all their variables, wanted or not
		for _, slot := range step.expansion.answers {
			if text, isNeeded := needed[slot]; isNeeded || bound.has(slot) || !isSet || !step.expansion.isMerge {
				returned[slot] = text
			}
		}
		needed.addColumns(c.bodyColumns(step.Body, returned, true))
	case Aliases, Representative:
		// The text tells a literal, which has no other name, and names a group that is too large.
		needed.addColumns(c.bodyColumns(step.Body, needs{step.Path.Reached: true}, true))
		needed.add(false, step.Path.To.Slot)
		needed.add(true, step.Path.From.Slot)
	case Exists:
		needed.addColumns(c.bodyColumns(step.Body, needs{}, true))
	case Closure:
		path := step.Path
		text := path.To.IsVariable && needed[path.To.Slot] && !certain.has(path.To.Slot) || c.query.fetchesIn(step.Body)
		needed.addColumns(c.bodyColumns(step.Body, needs{path.Reached: text}, true))
		if needed.add(false, step.written()...); path.From.IsVariable {
			needed.add(text, path.From.Slot)
		}
	case Table:
		stage, wanted := c.query.Tables[place], needs{}
		for column, slot := range stage.Into {
			if text, isNeeded := needed[slot]; isNeeded || bound.has(slot) {
				wanted[column] = text && !certain.has(slot)
			}
		}
		needed.add(false, stage.Into...)
		needed.addColumns(c.stageColumns(stage, wanted))
	case Fetch:
		c.query.Requests[place].chooseColumns(needed, bound, isSet)
	}
}

// writtenBy returns the slots that the steps of a body, and of those within it, may bind.
func (c *compiler) writtenBy(body *Body) slotSet {
	var slots []int
	for place := body.Start; place < body.End; place++ {
		slots = append(slots, c.query.writtenAt(place)...)
	}
	return slotsOf(slots...)
}

// writtenAt is [Step.written], with what only the initiator knows.
func (q *Query) writtenAt(place int) []int {
	switch step := q.Plan.Steps[place]; step.Kind {
	case Table:
		return q.Tables[place].Into
	case Fetch:
		return q.Requests[place].Slots
	default:
		return step.written()
	}
}
