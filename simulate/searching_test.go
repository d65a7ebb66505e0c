package simulate_test

import (
	"fmt"
	"slices"
	"strings"
	"testing"

	"github.com/triplemesh/triplemesh/internal/memnet"
	"github.com/triplemesh/triplemesh/internal/oracle"
	"github.com/triplemesh/triplemesh/internal/workload"
	"github.com/triplemesh/triplemesh/node"
	"github.com/triplemesh/triplemesh/simulate"
	"github.com/triplemesh/triplemesh/triples"
)

const indexedNames = 1500

// startWithIndex loads names, of which some are wanted too, and returns the search for one.
func startWithIndex(tt *testing.T, config simulate.Config) (_ *trial, search string) {
	t := start(tt, config)
	var quads []triples.Quad
	for i, name := range slices.Collect(workload.Names(*seed, indexedNames)) {
		if quads = append(quads, triple(iri("person", i), "name", triples.String(name))); i%50 == 0 {
			quads = append(quads, triple(iri("request", i), "wanted", triples.String(name+"s")))
		}
	}
	t.fill(quads)
	t.addIndexes("urn:name")
	t.rest()
	return t, fmt.Sprintf("SELECT * { ?s <urn:name> ?n FILTER(edist(?n, %v) <= 2) }", quads[1].Object)
}

func (t *trial) rest() []node.Status {
	statuses, err := t.Settle(t.ctx)
	t.must(err)
	return statuses
}

func routingsOfSearch(e *node.Explanation) (routings []string) {
	for _, step := range e.Plan {
		for _, choice := range step.Choices {
			if choice.Join == "search" {
				routings = append(routings, choice.Routing)
			}
		}
	}
	return routings
}

func TestASimilarityJoinIsRoutedByWhatIsWanted(tt *testing.T) {
	t, _ := startWithIndex(tt, simulate.Config{Peers: 8, Replicas: 1, ShardSize: 1000})
	const join = "SELECT * { ?r <urn:wanted> ?w . ?s <urn:name> ?n FILTER(edist(?w, ?n) <= 2) }"
	for _, c := range []struct {
		text    string
		routing node.Routing
		want    []string
	}{
		{join, node.Auto, []string{"parallel"}},
		{join, node.Sequential, []string{"sequential"}},
		{join + " LIMIT 1", node.Auto, []string{"pipelined", "waves"}},
	} {
		got := routingsOfSearch(t.analyze(c.text, c.routing))
		if len(got) == 0 || slices.ContainsFunc(got, func(routing string) bool { return !slices.Contains(c.want, routing) }) {
			tt.Errorf("%s with routing %s searches by %v, want %v", c.text, c.routing, got, c.want)
		}
	}

	mixed := fmt.Sprintf(`SELECT * { VALUES ?w { "Al" %v } ?s <urn:name> ?n FILTER(edist(?w, ?n) <= 2) }`, t.data.Quads[0].Object)
	t.insert([]triples.Quad{triple(iri("short"), "name", triples.String("Bo"))})
	if e := t.analyze(mixed, node.Auto); !chose(e, "search") || !chose(e, "scan") && !chose(e, "hash join") {
		tt.Errorf("only the short text should need a scan: %+v", e.Plan)
	}
	t.checkQuery(t.Peer(1), oracle.Request{Text: mixed})
}

func TestASearchGoesOnWithoutAnIndexThatIsOutOfReach(tt *testing.T) {
	t, search := startWithIndex(tt, simulate.Config{Peers: 10, Replicas: 1, ShardSize: 2000})
	asker := t.Peer(t.config.Peers - 1)
	scanned := t.analyze("SELECT * { ?s <urn:name> ?n }", node.Auto).Plan[0].Peers
	searched := t.analyze(search, node.Auto).Plan[0].Peers
	lost := slices.IndexFunc(t.rest()[:t.config.Peers-1], func(s node.Status) bool {
		return slices.Contains(searched, s.ID) && !slices.Contains(scanned, s.ID)
	})
	if lost < 0 {
		tt.Fatalf("the grams are on %v, and the names on %v", searched, scanned)
	}
	t.must(t.Stop(lost))
	if e := t.analyzeOnce(asker, search, node.QueryOptions{Partial: true}); e.Rows == 0 || e.Completeness != 1 || !chose(e, "scan") {
		tt.Errorf("got %+v, want the whole answer from a scan", e.Analysis)
	}
	t.checkQuery(asker, oracle.Request{Text: search})
	// One that makes new values cannot start anew once it has rows.
	if e := t.analyzeOnce(asker, strings.Replace(search, "*", "(STRUUID() AS ?id)", 1), node.QueryOptions{}); e.Rows == 0 || chose(e, "search") {
		tt.Errorf("%d rows, by %+v", e.Rows, e.Plan)
	}
}

func TestAPeerThatMissedADropLearnsOfItAndLosesNoRow(tt *testing.T) {
	t, search := startWithIndex(tt, simulate.Config{Peers: 3, Replicas: 1, ShardSize: 2000})
	invitation, err := t.Peer(0).Invitation()
	t.must(err)
	seat := memnet.Seat{Network: t.Network(), Number: t.config.Peers, Seed: t.config.SeedOf(t.config.Peers)}
	light, err := node.Open(memnet.WithSeat(t.ctx, seat), node.Config{Dir: tt.TempDir(), Join: invitation, Light: true})
	t.must(err)
	defer func() { t.must(light.Close()) }()
	before := t.analyzeOnce(light, search, node.QueryOptions{})
	if before.Rows == 0 || !chose(before, "search") {
		tt.Fatalf("the index is not used: %+v", before.Plan)
	}
	t.dropIndex("urn:name")
	t.rest()
	if first := t.analyzeOnce(light, search, node.QueryOptions{}); first.Rows != before.Rows {
		tt.Errorf("%d rows after the drop, want %d", first.Rows, before.Rows)
	}
	if next := t.analyzeOnce(light, search, node.QueryOptions{}); chose(next, "search") {
		tt.Error("the peer still tries the index")
	}
}

func TestTheRarestOfSeveralPartsIsSearchedFor(tt *testing.T) {
	t := start(tt, simulate.Config{Peers: 1})
	quads := []triples.Quad{triple(iri("rare"), "name", triples.String("Asteroid Vesta"))}
	for i := range 3000 {
		quads = append(quads, triple(iri("common", i), "name", triples.String(fmt.Sprint("Asteroid ", i))))
	}
	t.fill(quads)
	t.addIndexes("urn:name")
	for _, filter := range []string{`CONTAINS(?n, "Asteroid") && CONTAINS(?n, "Vesta")`, `REGEX(?n, "Asteroid.*Vesta")`, `LCASE(?n) = "asteroid vesta"`} {
		if e := t.analyze("SELECT * { ?s <urn:name> ?n FILTER("+filter+") }", node.Auto); e.Rows != 1 || e.Plan[0].Entries != 1 {
			tt.Errorf("%s: %d rows from %d entries", filter, e.Rows, e.Plan[0].Entries)
		}
	}
}
