package plan

import (
	"bytes"
	"errors"
	"strings"
	"testing"

	"github.com/triplemesh/triplemesh/internal/oracle"
	"github.com/triplemesh/triplemesh/internal/rpc"
	"github.com/triplemesh/triplemesh/triples"
)

// randomQueries have every construct, deeply nested.
func randomQueries(count int) (texts []string) {
	random, data := oracle.NewRandom(1, 2), new(oracle.Dataset)
	data.Insert(random.Quads(60)...)
	for range count {
		texts = append(texts, random.Query(data).Text)
	}
	return texts
}

func TestWhatRemainsOfAPlanArrivesAsItWasSent(t *testing.T) {
	// What one peer can answer, many must: also the deepest filter that parses.
	deepest := "ASK { ?s :p ?o FILTER(?o" + strings.Repeat(" + 1", 9999) + " > 0) }"
	for _, text := range append(randomQueries(200), deepest) {
		whole := mustCompile(t, text).Plan
		for _, step := range []int{0, len(whole.Steps) / 2} {
			var arrived Plan
			sent, err := rpc.Marshal(whole.From(step))
			if err == nil {
				err = errors.Join(rpc.Unmarshal(sent, &arrived), arrived.Check())
			}
			if again, _ := rpc.Marshal(arrived); err != nil || !bytes.Equal(sent, again) || !arrived.Has(step) {
				t.Fatalf("%.200s: it differs from step %d, error %v", text, step, err)
			}
		}
	}
}

func TestStepsThatRowsHaveLeftBehindDoNotTravel(t *testing.T) {
	p := mustCompile(t, "SELECT * { { ?s :p ?o } UNION { ?s :q ?o } OPTIONAL { ?o :r ?x } }").Plan
	rest := p.From(2)
	for step, want := range []bool{false, false, true, true, true, true, true} {
		if rest.Has(step) != want {
			t.Errorf("step %d travels: %v", step, !want)
		}
	}
}

func TestStarEndsWhereTheSubjectChanges(t *testing.T) {
	p := mustCompile(t, "SELECT * { ?a :p 1; :q ?x; :r ?b . ?b :s ?y; :t ?z }").Plan
	for step, want := range []int{2, 2, 2, 4, 4} {
		if got := p.StarEnd(step); got != want {
			t.Errorf("from step %d to %d, want %d", step, got, want)
		}
	}
}

func TestTheIndexFollowsWhatIsKnown(t *testing.T) {
	for where, want := range map[string]Access{
		"{ ?s ?p ?o }":                 {triples.SubjectIndex, 0},
		"{ :s ?p :o }":                 {triples.SubjectIndex, 1},
		"{ ?s :p ?o }":                 {triples.PredicateIndex, 1},
		"{ ?s :p :o }":                 {triples.ObjectIndex, 2},
		"{ GRAPH ?g { :s :p :o } }":    {triples.SubjectIndex, 3},
		"{ :s :p :o }":                 {triples.SubjectIndex, 4},
		"FROM :g FROM :h { :s :p :o }": {triples.SubjectIndex, 3},
		"FROM :g FROM :h { ?s ?p ?o }": {triples.SubjectIndex, 0},
		"FROM :g { ?s ?p ?o }":         {triples.GraphIndex, 1},
		"{ GRAPH ?g { ?s ?p ?o } }":    {triples.GraphIndex, 0},
	} {
		if got := mustCompile(t, "ASK "+where).access(0); got != want {
			t.Errorf("%s: %v, want %v", where, got, want)
		}
	}
}

func TestCheckRefusesPlansThatCannotRun(t *testing.T) {
	for name, damage := range map[string]func(*Plan){
		"a negative width":         func(p *Plan) { p.Width = -1 },
		"a huge width":             func(p *Plan) { p.Width = maxWidth + 1 },
		"a slot beyond the width":  func(p *Plan) { p.Width = 1 },
		"a negative slot":          func(p *Plan) { p.Steps[0].Pattern.Terms[triples.Object].Slot = -1 },
		"an unknown kind":          func(p *Plan) { p.Steps[1].Kind = Return + 1 },
		"a match of nothing":       func(p *Plan) { p.Steps[0].Pattern = nil },
		"a path without a body":    func(p *Plan) { p.Steps[1].Body = nil },
		"a body that has no end":   func(p *Plan) { p.Steps[1].Body.End = len(p.Steps) },
		"a loop":                   func(p *Plan) { p.Steps[1].Next[0] = 0 },
		"a step that leads away":   func(p *Plan) { p.Steps[0].Next = nil },
		"a step that was left out": func(p *Plan) { p.Steps[2] = nil },
	} {
		p := mustCompile(t, "SELECT ?c { ?a :p 1 . ?a :q+ ?c }").Plan
		p.Steps[0].Pattern.Terms[triples.Object].IsVariable = true
		if damage(&p); p.Check() == nil {
			t.Errorf("%s: accepted", name)
		}
	}
}

func TestASequenceSuitsEarlyEndsAndLongPlans(t *testing.T) {
	const fourMoves = "?a <e:p> ?b . ?b <e:p> ?c . ?c <e:p> ?d . ?d <e:p> ?e"
	for text, want := range map[string]bool{
		"ASK { ?s ?p ?o }":                                        true,
		"SELECT * { ?s ?p ?o } LIMIT 1":                           true,
		"SELECT * { ?s ?p ?o } ORDER BY ?o LIMIT 1":               false,
		"SELECT * { " + fourMoves + " }":                          false,
		"SELECT * { <e:s> <e:p> ?a . " + fourMoves + " }":         false,
		"SELECT * { " + fourMoves + " . ?e <e:p> ?f }":            true,
		"SELECT * { " + fourMoves + " OPTIONAL { ?e <e:p> ?f } }": true,
	} {
		if got := mustCompile(t, text).SuitsSequence(); got != want {
			t.Errorf("%s: got %v", text, got)
		}
	}
}
