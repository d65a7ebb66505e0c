package oracle

import (
	"regexp"
	"slices"
	"testing"
)

// A tally counts the requests that have a construct, and those of them that showed something.
type tally struct {
	construct     *regexp.Regexp
	drawn, useful int
}

type tallies []*tally

func newTallies(constructs ...string) tallies {
	return each(constructs, func(construct string) *tally { return &tally{construct: regexp.MustCompile(construct)} })
}

func (all tallies) count(request Request, useful bool) {
	text := request.Text
	if request.UnionDefaultGraph {
		text += " union-default-graph"
	}
	if len(request.DefaultGraphs) > 0 {
		text += " graph-parameters"
	}
	for _, tally := range all {
		if tally.construct.MatchString(text) {
			if tally.drawn++; useful {
				tally.useful++
			}
		}
	}
}

func (all tallies) check(t *testing.T) {
	t.Helper()
	for _, tally := range all {
		t.Logf("%4d of %4d: %v", tally.useful, tally.drawn, tally.construct)
		if tally.useful < 3 || tally.useful < tally.drawn/2 {
			t.Errorf("%v was drawn %d times, and showed something %d times", tally.construct, tally.drawn, tally.useful)
		}
	}
}

func denseData(r Random) *Dataset {
	var data Dataset
	data.Insert(r.DenseQuads(60)...)
	return &data
}

func TestQueriesHaveEveryConstructAndMostHaveRows(t *testing.T) {
	constructs := newTallies(
		`^SELECT`, `^ASK`, `^CONSTRUCT \{[^}]*_:`, `^CONSTRUCT WHERE`, `^DESCRIBE \?`, `^DESCRIBE <`,
		`FROM <`, `FROM NAMED`, `union-default-graph`, `graph-parameters`,
		`OPTIONAL \{[^}]*OPTIONAL`, `OPTIONAL \{[^{}]*FILTER`, `UNION`, `MINUS \{[^}]*OPTIONAL`, `BIND`, `UNDEF`, `VALUES[^{]*\{[^}]*\}$`, `\[\]`,
		`FILTER EXISTS`, `FILTER NOT EXISTS`, `EXISTS \{[^}]*EXISTS`, `EXISTS \{[^}]*MINUS`, `EXISTS \{[^}]*SELECT`, `EXISTS \{[^}]*BIND`,
		`BIND\( (NOT )?EXISTS`, `SELECT [^{]*EXISTS`, `HAVING \( (NOT )?EXISTS`, `SC\( (NOT )?EXISTS`,
		`GRAPH <`, `GRAPH \?g \{ \}`, `GRAPH \?g \{[^}]*\?g`, `GRAPH \?g \{[^}]*OPTIONAL`, `GRAPH \?g \{[^}]*MINUS`,
		`GRAPH \?g \{[^}]*SELECT[^{]*(COUNT|SUM|AVG|MIN|MAX)`, `GRAPH \?g \{[^}]*GRAPH`, `GRAPH \?g \{[^}]*[*+] \)`,
		`\{ SELECT DISTINCT`, `REDUCED`, `LIMIT \d \}`, `OFFSET \d \}`, `LIMIT \d$`, `GROUP BY \?`, `GROUP BY \(`, `HAVING`,
		`COUNT\( \*`, `COUNT\( DISTINCT \*`, `COUNT\( \?`, `SUM`, `AVG`, `MIN\(`, `MAX`, `SAMPLE`, `GROUP_CONCAT\( DISTINCT`, `SEPARATOR`,
		`GROUP_CONCAT[^{]*\{ \{ SELECT \*`,
		`> \? \)`, `> \* \)`, `> \+ \)`, `> / `, `> \| `, `\( \^ `, `!\( <`, `!\( \^`, `[*+] \) [*+] \)`, `<urn:absent> \( \S+ [?*] \)`)
	r := NewRandom(1, 0)
	for range 10 {
		data := denseData(r)
		for range 100 {
			query := r.Query(data)
			answer, err := data.Answer(query)
			if err != nil {
				t.Fatal(err)
			}
			constructs.count(query, answer.Len() > 0)
		}
	}
	constructs.check(t)
}

func TestUpdatesHaveEveryOperationAndMostHaveAnEffect(t *testing.T) {
	constructs := newTallies(
		`^INSERT DATA [^;]*_:`, `^DELETE DATA`, `^DELETE WHERE`, `^DELETE \{[^;]*INSERT`, `^INSERT \{[^}]*_:`, `^INSERT \{ GRAPH \?`,
		`^WITH`, `USING <`, `USING NAMED`, `WITH[^;]*USING`, `union-default-graph`, `graph-parameters`, `OPTIONAL`, `SELECT`, ` ; `,
		`^CLEAR`, `^DROP`, `^CREATE`, `^ADD`, `^COPY`, `^MOVE`, `SILENT`, `ALL`, `(CLEAR|DROP) NAMED`, `TO DEFAULT`, `DEFAULT TO`)
	r := NewRandom(1, 0)
	for range 400 {
		data := denseData(r)
		update, before := r.Update(data), data.Clone()
		constructs.count(update, data.Update(update) != nil || data.Check(before.Quads) != nil)
	}
	constructs.check(t)
}

func TestRacingQueriesDoNotDependOnScratch(t *testing.T) {
	r := NewRandom(1, 0)
	data := denseData(r)
	raced := data.Clone()
	for _, quad := range r.DenseQuads(10) {
		quad.Graph = Scratch
		raced.Insert(quad)
	}
	for range 100 {
		query := r.RacingQuery(data)
		want, err := data.Answer(query)
		if err != nil {
			t.Fatal(err)
		}
		got, err := raced.Answer(query)
		if err != nil {
			continue // a tie within Scratch
		}
		sorted := func(a *Answer) []string { return slices.Sorted(slices.Values(each(a.candidates, row.String))) }
		if got.Len() != want.Len() || !slices.Equal(sorted(got), sorted(want)) {
			t.Errorf("%s reads %v", query.Text, Scratch)
		}
	}
}
