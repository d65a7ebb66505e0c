package plan

// findShortcuts notes, in a finished plan, where less than all of a pattern's range needs to be read.
func (c *compiler) findShortcuts() {
	binders := c.query.binders()
	for place, step := range c.query.Plan.Steps {
		if step.Join != nil {
			c.findSearches(place, binders)
			step.Join.Tally = c.query.Plan.tally(step)
		}
	}
	for stage := range c.query.Stages() {
		stage.Walk = c.findWalk(stage, binders)
	}
}
