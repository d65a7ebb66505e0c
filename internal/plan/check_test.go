package plan

import (
	"slices"
	"testing"

	"github.com/triplemesh/triplemesh/internal/keyspace"
	"github.com/triplemesh/triplemesh/internal/limits"
)

// refuses damages a plan that has passed Check, afresh for each case.
func refuses(t *testing.T, text string, damages map[string]func(*Plan)) {
	t.Helper()
	for name, damage := range damages {
		p := mustCompile(t, text).Plan
		if damage(&p); p.Check() == nil {
			t.Errorf("%s: accepted", name)
		}
	}
}

func TestCheckRefusesPlansThatCannotRun(t *testing.T) {
	refuses(t, "SELECT ?c { ?a :p ?b . ?a :q+ ?c }", map[string]func(*Plan){
		"a negative width":         func(p *Plan) { p.Width = -1 },
		"a huge width":             func(p *Plan) { p.Width = limits.Variables + 1 },
		"a slot beyond the width":  func(p *Plan) { p.Width = 1 },
		"a negative slot":          func(p *Plan) { p.Patterns()[0].Terms[keyspace.Object].Slot = -1 },
		"an unknown kind":          func(p *Plan) { p.Steps[1].Kind = Return + 1 },
		"a match of nothing":       func(p *Plan) { p.Steps[0].Join = nil },
		"a path without a body":    func(p *Plan) { p.Steps[1].Body = nil },
		"a body that has no end":   func(p *Plan) { p.Steps[1].Body.End = len(p.Steps) },
		"a loop":                   func(p *Plan) { p.Steps[1].Next[0] = 0 },
		"a step that leads away":   func(p *Plan) { p.Steps[0].Next = nil },
		"a step that was left out": func(p *Plan) { p.Steps[2] = nil },
	})
}

func TestCheckRefusesPipelinesThatDoNotLeadToTheirEnds(t *testing.T) {
	refuses(t, "SELECT ?c { ?a :p ?b . ?a :q+ ?c }", map[string]func(*Plan){
		"arms with two ends":        func(p *Plan) { p.Steps[0].Next = append(p.Steps[0].Next, p.Steps[1].Body.End) },
		"a body with another's end": func(p *Plan) { p.Steps[1].Body.End = p.Steps[1].Next[0] },
		"a body that ends early":    func(p *Plan) { p.Steps[1].Body.End = p.Steps[1].Body.Start },
		"answers in groups":         func(p *Plan) { p.Steps[p.Steps[1].Body.End].Reduction = &Reduction{Grouped: true} },
		// With no term, it is taken for a variable.
		"a path to a constant with a slot": func(p *Plan) { p.Steps[1].Path.To = Operand{Slot: p.Width} },
	})
}

func TestCheckRefusesDamagedJoins(t *testing.T) {
	refuses(t, "SELECT * { ?a :p ?b . ?b :q ?c }", map[string]func(*Plan){
		"no patterns":             func(p *Plan) { p.Steps[0].Join.Patterns = nil },
		"a missing pattern":       func(p *Plan) { p.Steps[0].Join.Patterns[1] = nil },
		"more than a set holds":   func(p *Plan) { p.Steps[0].Join.Patterns = slices.Repeat(p.Patterns()[:1], maxPatterns+1) },
		"a slot beyond the width": func(p *Plan) { p.Patterns()[1].Terms[keyspace.Object].Slot = p.Width },
		"a join in a return":      func(p *Plan) { p.Steps[1].Join = p.Steps[0].Join },
	})
}

func TestCheckRefusesDamagedTallies(t *testing.T) {
	refuses(t, "SELECT DISTINCT ?p { ?s ?p ?o }", map[string]func(*Plan){
		"two patterns":      func(p *Plan) { p.Steps[0].Join.Patterns = slices.Repeat(p.Patterns(), 2) },
		"an unknown index":  func(p *Plan) { p.Steps[0].Join.Tally.Access.Index = 99 },
		"too long a prefix": func(p *Plan) { p.Steps[0].Join.Tally.Access.Prefix = 5 },
		"too many terms":    func(p *Plan) { p.Steps[0].Join.Tally.Terms = 5 },
		"negative terms":    func(p *Plan) { p.Steps[0].Join.Tally.Terms = -1 },
		"no reduction":      func(p *Plan) { p.Steps[1].Reduction = nil },
		"two next steps":    func(p *Plan) { p.Steps[0].Next = []int{1, 1} },
		"a missing end":     func(p *Plan) { p.Steps[1] = nil },
		// Nothing else looks at the slot of a constant, and the holder would bind it.
		"a constant to count by": func(p *Plan) { p.Patterns()[0].Terms[keyspace.Predicate] = Operand{Slot: p.Width} },
	})
}

func TestCheckRefusesDamagedReductions(t *testing.T) {
	refuses(t, "SELECT ?s { ?s :p ?o } ORDER BY ?o LIMIT 5", map[string]func(*Plan){
		"a negative number kept":      func(p *Plan) { *p.Steps[1].Reduction = Reduction{Keep: -1} },
		"too many kept":               func(p *Plan) { p.Steps[1].Reduction.Keep = MaxKept + 1 },
		"an order that keeps none":    func(p *Plan) { p.Steps[1].Reduction.Keep = 0 },
		"the first of no order":       func(p *Plan) { p.Steps[1].Reduction.Order = nil },
		"a sort key beyond the width": func(p *Plan) { p.Steps[1].Reduction.Order[0].Slot = p.Width },
	})
	refuses(t, "SELECT ?s (SUM(?o) AS ?n) { ?s :p ?o } GROUP BY ?s", map[string]func(*Plan){
		"a key beyond the width": func(p *Plan) { p.Steps[2].Reduction.Keys[0] = p.Width },
		"a sum of nothing":       func(p *Plan) { p.Steps[2].Reduction.Aggregates[0].Slots = nil },
		"a sum of two slots":     func(p *Plan) { p.Steps[2].Reduction.Aggregates[0].Slots = []int{0, 1} },
		"a negative argument":    func(p *Plan) { p.Steps[2].Reduction.Aggregates[0].Slots[0] = -1 },
	})
}

func TestRowsCanBeBeforeAStepOrWithinAMatch(t *testing.T) {
	p := mustCompile(t, "SELECT * { VALUES ?a { :a } ?a :p ?b . ?b :q ?c }").Plan.From(1)
	for at, want := range map[Place]bool{
		{Step: -1}:             false,
		{Step: 0}:              false, // left behind
		{Step: 1}:              true,
		{Step: 1, Done: 0b01}:  true,
		{Step: 1, Done: 0b10}:  true,
		{Step: 1, Done: 0b11}:  false, // these are at the next step
		{Step: 1, Done: 0b100}: false,
		{Step: 2}:              true,
		{Step: 2, Done: 0b01}:  false,
		{Step: 3}:              false,
	} {
		if got := p.HasPlace(at); got != want {
			t.Errorf("step %d with patterns %b done: %v", at.Step, at.Done, got)
		}
	}
}
