package plan

import (
	"bytes"
	"errors"
	"slices"
	"strings"
	"sync"
	"testing"

	"github.com/triplemesh/triplemesh/internal/keyspace"
	"github.com/triplemesh/triplemesh/internal/oracle"
	"github.com/triplemesh/triplemesh/internal/rpc"
)

// randomQueries have every construct, deeply nested. Making them takes longer than any test of them.
var randomQueries = sync.OnceValue(func() (texts []string) {
	random, data := oracle.NewRandom(1, 2), new(oracle.Dataset)
	data.Insert(random.Quads(60)...)
	for range 200 {
		texts = append(texts, random.Query(data).Text)
	}
	return slices.Clip(texts)
})

func TestWhatRemainsOfAPlanArrivesAsItWasSent(t *testing.T) {
	// What one peer can answer, many must: also the deepest filter that parses.
	deepest := "ASK { ?s :p ?o FILTER(?o" + strings.Repeat(" + 1", 9999) + " > 0) }"
	for _, text := range append(randomQueries(), deepest) {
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

func TestTheIndexFollowsWhatIsKnown(t *testing.T) {
	for where, want := range map[string]Access{
		"{ ?s ?p ?o }":                 {Index: keyspace.SubjectIndex, Prefix: 0},
		"{ :s ?p :o }":                 {Index: keyspace.SubjectIndex, Prefix: 1},
		"{ ?s :p ?o }":                 {Index: keyspace.PredicateIndex, Prefix: 1},
		"{ ?s :p :o }":                 {Index: keyspace.ObjectIndex, Prefix: 2},
		"{ GRAPH ?g { :s :p :o } }":    {Index: keyspace.SubjectIndex, Prefix: 3},
		"{ :s :p :o }":                 {Index: keyspace.SubjectIndex, Prefix: 4},
		"FROM :g FROM :h { :s :p :o }": {Index: keyspace.SubjectIndex, Prefix: 3},
		"FROM :g FROM :h { ?s ?p ?o }": {Index: keyspace.SubjectIndex, Prefix: 0},
		"FROM :g { ?s ?p ?o }":         {Index: keyspace.GraphIndex, Prefix: 1},
		"{ GRAPH ?g { ?s ?p ?o } }":    {Index: keyspace.GraphIndex, Prefix: 0},
	} {
		if got := mustCompile(t, "ASK "+where).Plan.Patterns()[0].Access([4]bool{}); got != want {
			t.Errorf("%s: %v, want %v", where, got, want)
		}
	}
}
