package plan

// findShortcuts notes, in a finished plan, where less than all of a pattern's range needs to be read.
func (c *compiler) findShortcuts() {
	for _, step := range c.query.Plan.Steps {
		if step.Join != nil {
			step.Join.Tally = c.query.Plan.tally(step)
		}
	}
	binders := c.query.binders()
	for stage := range c.query.Stages() {
		stage.Walk = c.findWalk(stage, binders)
	}
}
