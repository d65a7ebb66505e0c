package oracle

import (
	"errors"
	"fmt"
	"strings"
)

const (
	// budget is the steps that the oracle may take for a random request: some milliseconds.
	budget = 60_000
	// idlePercent is the chance that a request with no rows, or no effect, is not drawn again.
	idlePercent = 12
)

// Query returns a query of any form, from the whole algebra, that the oracle
// can judge on the data. It suits DenseQuads, and most often has an answer.
// It may use SERVICE if the data has Services.
func (r Random) Query(data *Dataset) Request { return r.query(data, false) }

// RacingQuery is like Query, but its answer does not depend on Scratch.
func (r Random) RacingQuery(data *Dataset) Request { return r.query(data, true) }

func (r Random) query(data *Dataset, racing bool) Request {
	// Drawn once and demanded, or the shallow queries would win by being answered more often.
	depth := pick(r, 1, 2, 2, 3, 3, 3, 4, 4)
	for {
		d := draft{Random: r, data: data, racing: racing, depth: depth}
		request := d.withParameters(d.query(), true)
		if strings.Count(request.Text, "{") < depth {
			continue
		}
		answer, err := data.answer(request, budget)
		if isJudged(request, err) && (answer.Len() > 0 || r.chance(idlePercent)) {
			return request
		}
	}
}

func isJudged(request Request, err error) bool {
	if err != nil && !errors.Is(err, ErrDeclined) && !errors.Is(err, ErrNoGraph) && !errors.Is(err, ErrGraphExists) {
		panic(fmt.Sprintf("a random request is not SPARQL: %v\n%s", err, request.Text))
	}
	return !errors.Is(err, ErrDeclined)
}

func (d *draft) withParameters(text string, mayNameGraphs bool) Request {
	request := Request{Text: text, UnionDefaultGraph: !d.racing && d.chance(12)}
	if mayNameGraphs && d.chance(5) {
		names := func() []string {
			return strings.Fields(d.several(0, 2, " ", func() string { return strings.Trim(d.graphName(), "<>") }))
		}
		request.DefaultGraphs, request.NamedGraphs = names(), names()
	}
	return request
}

// datasetClauses makes FROM or USING.
func (d *draft) datasetClauses(keyword string, percent int) string {
	return d.maybe(percent, func() string {
		return d.several(1, 5, "", func() string { return keyword + pick(d.Random, " ", " NAMED ") + d.graphName() + " " })
	})
}

func (d *draft) query() string {
	from := d.datasetClauses("FROM", 15)
	if d.depth == 1 && d.chance(10) {
		return "CONSTRUCT " + from + "WHERE { " + d.plainTriples() + " }"
	}
	if d.chance(80) {
		return d.selection(from, true)
	}
	where := from + "WHERE " + d.group() + d.maybe(25, func() string { return d.totalOrder() + d.limits() })
	described := func() string { return pick(d.Random, d.mentioned, d.mentioned, d.resource)() }
	return d.choose(
		choice{3, func() string { return "ASK " + where }},
		choice{7, func() string { return "CONSTRUCT { " + d.template(true) + " } " + where }},
		choice{3, func() string { return "DESCRIBE " + d.several(1, 2, " ", described) + " " + where }},
		choice{1, func() string { return "DESCRIBE " + pick(d.Random, "* "+where, d.resource()+" "+from) }})
}

// plainTriples can be both a pattern and a template.
func (d *draft) plainTriples() string {
	return strings.ReplaceAll(d.several(1, 2, " ", d.triple), "[]", d.resource())
}

func (d *draft) template(withBlanks bool) string {
	node := func() string {
		if withBlanks && d.chance(15) {
			return pick(d.Random, "_:x", "_:x", "_:y", "[]")
		}
		return d.choose(choice{4, d.mentioned}, choice{1, d.resource})
	}
	return d.several(1, 2, " ", func() string {
		return node() + " " + d.choose(choice{6, d.predicate}, choice{1, d.mentioned}) + " " + d.choose(choice{8, node}, choice{1, d.literalText}) + " ."
	})
}
