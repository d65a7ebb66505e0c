package plan

import (
	"fmt"
	"math/rand/v2"
	"reflect"
	"slices"
	"strings"
	"testing"

	"github.com/triplemesh/triplemesh/internal/rpc"
	"github.com/triplemesh/triplemesh/triples"
)

func randomQuery(random *rand.Rand) string {
	variable := func() string { return fmt.Sprint("?v", random.IntN(5)) }
	node := func() string { return []string{variable(), variable(), ":a", ":b"}[random.IntN(4)] }
	var where strings.Builder
	for range 1 + random.IntN(5) {
		triple := node() + " " + node() + " " + node()
		where.WriteString([]string{
			triple + " . ",
			triple + " FILTER(" + variable() + " < " + variable() + ") ",
			"{ " + triple + " FILTER(" + variable() + " > 3) } ",
			"GRAPH " + node() + " { " + triple + " } ",
		}[random.IntN(4)])
	}
	return "SELECT " + variable() + " { " + where.String() + "} ORDER BY " + variable()
}

func TestTextReachesEveryFilterAndTheResult(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 2))
	for range 2000 {
		text := randomQuery(random)
		q := mustCompile(t, text)
		hasText := func(step, slot int) bool { return slices.Contains(q.Plan.Input(step), Column{Slot: slot, Text: true}) }
		bindings := make([]int, q.Plan.Width)
		for i, step := range q.Plan.Steps {
			for slot := range bindings {
				if step.Binds(slot) >= 0 {
					bindings[slot]++
				}
			}
			for _, filter := range step.Filters {
				if slices.ContainsFunc(filter.Slots(), func(slot int) bool { return step.Binds(slot) < 0 && !hasText(i, slot) }) {
					t.Fatalf("%s: a filter of step %d lacks a value\n%s", text, i+1, outline(q))
				}
			}
		}
		if slices.Max(bindings) > 1 {
			t.Fatalf("%s: a variable is bound twice, not joined\n%s", text, outline(q))
		}
		for _, slot := range append(q.Order[0].Expr.Slots(), q.Projection...) {
			if bindings[slot] > 0 && !hasText(len(q.Plan.Steps), slot) {
				t.Fatalf("%s: the result lacks %s\n%s", text, q.variable(slot), outline(q))
			}
		}
	}
}

func TestPlanArrivesAsItWasSent(t *testing.T) {
	random := rand.New(rand.NewPCG(3, 4))
	// What one peer can answer, many must: also the deepest filter that parses.
	texts := []string{"ASK { ?s :p ?o FILTER(?o" + strings.Repeat(" + 1", 9999) + " > 0) }"}
	for range 200 {
		texts = append(texts, randomQuery(random))
	}
	for _, text := range texts {
		var arrived Plan
		sent := mustCompile(t, text).Plan
		encoded, err := rpc.Marshal(sent)
		if err == nil {
			err = rpc.Unmarshal(encoded, &arrived)
		}
		if err != nil || !reflect.DeepEqual(arrived, sent) {
			t.Fatalf("%.200s: it differs, error %v", text, err)
		}
	}
}

func TestStarEndsWhereTheSubjectChanges(t *testing.T) {
	p := mustCompile(t, "SELECT * { ?a :p 1; :q ?x; :r ?b . ?b :s ?y; :t ?z }").Plan
	for step, want := range []int{0, 2, 2, 4, 4} {
		if got := p.StarEnd(step); got != want {
			t.Errorf("from step %d to %d, want %d", step, got, want)
		}
	}
}

func TestKnownTermsMakeThePrefixThatIsRead(t *testing.T) {
	for where, want := range map[string]int{
		"?s ?p ?o":              0,
		":s ?p :o":              1,
		"?s :p ?o":              1,
		"?s :p :o":              2,
		"GRAPH ?g { :s :p :o }": 3,
		":s :p :o":              4,
	} {
		if got := mustCompile(t, "ASK { "+where+" }").Plan.Steps[0].KnownTerms(); got != want {
			t.Errorf("%s: %d, want %d", where, got, want)
		}
	}
}

func TestCheckRefusesPlansThatCannotRun(t *testing.T) {
	for name, damage := range map[string]func(*Plan){
		"a negative width":               func(p *Plan) { p.Width = -1 },
		"a huge width":                   func(p *Plan) { p.Width = maxWidth + 1 },
		"a slot beyond the width":        func(p *Plan) { p.Width-- },
		"a negative slot":                func(p *Plan) { p.Steps[0].Pattern[triples.Object].Slot = -1 },
		"an unknown index":               func(p *Plan) { p.Steps[1].Index = 9 },
		"an unknown role":                func(p *Plan) { p.Steps[0].Pattern[triples.Graph].Role = Free + 1 },
		"a value range of no predicate":  func(p *Plan) { p.Steps[0].Pattern[triples.Predicate].Role = Free },
		"a join on a column that is not": func(p *Plan) { p.Steps[0].Output = nil },
		"a column from nowhere":          func(p *Plan) { p.Steps[1].Output = []Column{{Slot: 0}} },
		"text that was left behind":      func(p *Plan) { p.Steps[1].Output = []Column{{Slot: 1, Text: true}} },
	} {
		p := mustCompile(t, "SELECT ?c { ?a :p ?b . ?b :q ?c }").Plan
		if damage(&p); p.Check() == nil {
			t.Errorf("%s: accepted", name)
		}
	}
}
