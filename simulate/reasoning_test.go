package simulate_test

import (
	"errors"
	"fmt"
	"slices"
	"strings"
	"sync/atomic"
	"testing"
	"time"

	"golang.org/x/sync/errgroup"

	"github.com/triplemesh/triplemesh/internal/oracle"
	"github.com/triplemesh/triplemesh/internal/vocabulary"
	"github.com/triplemesh/triplemesh/node"
	"github.com/triplemesh/triplemesh/simulate"
	"github.com/triplemesh/triplemesh/triples"
)

// people have one of some classes below :Person, and know the next. Every fifth has a second name.
func people(count, classes int) (quads []triples.Quad) {
	say := func(s, p, o triples.Term) { quads = append(quads, triples.Quad{Subject: s, Predicate: p, Object: o}) }
	say(iri("knows"), vocabulary.Range, iri("Known"))
	say(iri("Known"), vocabulary.SubClassOf, iri("Person"))
	for i := range classes {
		say(iri("Class", i), vocabulary.SubClassOf, iri("Person"))
	}
	for i := range count {
		say(iri("person", i), vocabulary.Type, iri("Class", i%classes))
		say(iri("person", i), iri("knows"), iri("person", (i+1)%count))
		if i%5 == 0 {
			say(iri("alias", i), vocabulary.SameAs, iri("person", i))
		}
	}
	return quads
}

func TestAnEntailedPatternReadsOnlyWhatTheRowsAskFor(tt *testing.T) {
	const count = 3000
	for _, classes := range []int{20, 600} {
		t := start(tt, simulate.Config{Peers: 6, Replicas: 1, ShardSize: 256})
		t.fill(people(count, classes))
		for _, c := range []struct {
			query      string
			rows, most int // entries
		}{
			{"SELECT * { :person4 :knows ?x . ?x a :Person }", 2, count / 30},
			{"SELECT * { ?x a :Person FILTER(?x = :alias10) }", 1, count / 30},
			{"SELECT * { :alias10 a ?class }", 3, count / 30},
			{"SELECT * { ?x a :Person }", count + count/5, 100 * count},
		} {
			// Two rounds, since the first teaches the peer the sizes and holders.
			var e *node.Explanation
			for range 2 {
				e = t.analyzeOnce(t.Peer(5), "PREFIX : <urn:> "+c.query, node.QueryOptions{Reasoning: node.RDFSAndSameAs})
			}
			entries, readers, traffic := 0, map[string]bool{}, e.Statistics.Messages+e.Schema.Messages
			for _, step := range e.Plan {
				entries, traffic = entries+step.Entries, traffic+step.Messages
				for _, peer := range step.Peers {
					readers[peer] = true
				}
			}
			if e.Rows != c.rows || entries > c.most || len(readers) < 2 {
				t.Errorf("%d classes, %s: %d rows from %d entries, on %d peers", classes, c.query, e.Rows, entries, len(readers))
			}
			if e.Schema.Mappings < classes || e.Schema.Messages == 0 || e.Messages < traffic || e.Hops <= e.Schema.Hops {
				t.Errorf("%s: the figures %+v do not include those of the schema, %+v", c.query, e.Analysis, e.Schema)
			}
		}
	}
}

func TestAnEntailedPatternStopsAtTheLimit(tt *testing.T) {
	const count = 3000
	t := start(tt, simulate.Config{Peers: 1})
	t.fill(people(count, 20))
	for _, query := range []string{"SELECT * { ?x a <urn:Person> } LIMIT 3", "ASK { ?x a <urn:Person> }"} {
		e := t.analyzeOnce(t.Peer(0), query, node.QueryOptions{Reasoning: node.RDFS})
		if slices.ContainsFunc(e.Plan, func(step node.Step) bool { return step.Operator == "match" && step.Rows > count/30 }) || e.Rows == 0 {
			t.Errorf("%s: %d rows, by %+v", query, e.Rows, e.Plan)
		}
	}
}

func (t *trial) askEntailed(text string, isPartial bool) (rows []string, completeness float64, _ error) {
	query, err := t.Peer(0).Query("PREFIX : <urn:> "+text, node.QueryOptions{Reasoning: node.RDFSAndSameAs, Partial: isPartial})
	if err != nil {
		return nil, 0, err
	}
	for row, err := range query.Rows(t.ctx) {
		if err != nil {
			return nil, 0, err
		}
		rows = append(rows, fmt.Sprint(row))
	}
	slices.Sort(rows)
	return rows, query.Completeness(), nil
}

func TestAnEntailedAnswerWithoutSomeShardsNeverLooksWhole(tt *testing.T) {
	t := start(tt, simulate.Config{Peers: 5, Replicas: 1, ShardSize: 16})
	t.fill(people(200, 100))
	const negated = "SELECT * { VALUES ?x { :person1 } FILTER NOT EXISTS { ?x a :Person } }"
	wholes := map[string][]string{"SELECT * { ?x a :Person }": nil, "SELECT * { ?x :knows ?y }": nil, "SELECT * { ?x a ?class }": nil}
	for text := range wholes {
		want, err := t.data.EntailedAnswer(oracle.Request{Text: "PREFIX : <urn:> " + text}, "rdfs,sameas")
		t.must(err)
		rows, completeness, err := t.askEntailed(text, true)
		if wholes[text] = rows; err != nil || completeness != 1 || len(rows) != want.Len() {
			t.Fatalf("%s: with all peers, %d rows of %d, the completeness %v, and the error %v", text, len(rows), want.Len(), completeness, err)
		}
	}
	mappings := t.analyze("SELECT * { ?c "+vocabulary.SubClassOf.String()+" ?d }", node.Parallel).Plan[0].Peers
	t.must(t.Stop(1 + slices.IndexFunc(t.checkCopies()[1:], func(s node.Status) bool { return slices.Contains(mappings, s.ID) })))

	var asking errgroup.Group // at once, since each waits a moment for the lost holder
	var found atomic.Int64    // by all of them, since that holder may have all that one needs
	for text, whole := range wholes {
		asking.Go(func() error {
			rows, completeness, err := t.askEntailed(text, true)
			isAlien := func(row string) bool { return !slices.Contains(whole, row) }
			if found.Add(int64(len(rows))); err != nil || completeness == 1 || slices.ContainsFunc(rows, isAlien) || len(slices.Compact(slices.Clone(rows))) < len(rows) {
				return errors.Join(err, fmt.Errorf("%s: the completeness is %v, with the rows\n%s", text, completeness, strings.Join(rows, "\n")))
			}
			return nil
		})
	}
	for text, isPartial := range map[string]bool{negated: true, "SELECT * { ?x a :Person }": false} {
		asking.Go(func() error {
			if rows, _, err := t.askEntailed(text, isPartial); !errors.Is(err, node.ErrUnavailable) {
				return errors.Join(err, fmt.Errorf("%s gives %d rows without its mappings", text, len(rows)))
			}
			return nil
		})
	}
	if t.must(asking.Wait()); found.Load() == 0 {
		t.Error("no partial answer has a row")
	}
}

func TestASchemaThatMayBeStaleMarksTheAnswer(tt *testing.T) {
	t := start(tt, simulate.Config{Peers: 2, Replicas: 2})
	t.fill(people(10, 2))
	t.must(t.Stop(1))
	isStale := func(text string, reasoning node.Reasoning) bool {
		_, stale, err := ask(t.ctx, t.Peer(0), text, node.QueryOptions{Reasoning: reasoning})
		t.must(err)
		return stale
	}
	for !isStale(everything, "") {
		time.Sleep(10 * time.Millisecond)
	}
	const onlySchema = "SELECT * { ?x a <urn:Person> } LIMIT 0"
	if without, with := isStale(onlySchema, ""), isStale(onlySchema, node.RDFS); without || !with {
		t.Errorf("stale without reasoning: %v; with it: %v", without, with)
	}
}
