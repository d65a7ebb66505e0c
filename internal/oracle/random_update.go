package oracle

import (
	"fmt"
	"slices"
	"strings"

	"github.com/triplemesh/triplemesh/triples"
)

// growth is the most quads that a random update adds, so that the data stays small.
const growth = 30

// Update returns a request of any operations but LOAD that the oracle can judge
// on the data. Most change something, and some should fail.
func (r Random) Update(data *Dataset) Request {
	for {
		d := draft{Random: r, data: data}
		text := d.several(1, pick(r, 1, 1, 3), " ; ", d.operation)
		// The protocol's parameters may not be given together with USING or WITH.
		request := d.withParameters(text, !strings.Contains(text, "USING") && !strings.Contains(text, "WITH"))
		after := data.Clone()
		err := after.update(request, budget)
		if isJudged(request, err) && len(after.Quads) <= len(data.Quads)+growth &&
			(err != nil || !slices.Equal(after.Quads, data.Quads) || r.chance(idlePercent)) {
			return request
		}
	}
}

func (d *draft) operation() string {
	d.depth, d.scope = 1+d.IntN(3), nil
	silent := pick(d.Random, " ", " ", " SILENT ")
	graph := func() string { return "GRAPH " + d.graphName() }
	end := func() string { return pick(d.Random, "DEFAULT", graph(), d.graphName()) }
	return d.choose(
		choice{30, d.modify},
		choice{3, func() string { return "DELETE WHERE " + d.quadBlock(d.plainTriples) }},
		choice{2, d.insertData},
		choice{2, func() string {
			return "DELETE DATA " + QuadData(keep(slices.Concat(d.data.Quads, d.DenseQuads(10)), func(quad triples.Quad) bool {
				return quad.Subject.Kind() != triples.KindBlank && quad.Object.Kind() != triples.KindBlank && d.chance(6)
			}))
		}},
		choice{2, func() string {
			return pick(d.Random, "CLEAR", "DROP") + silent + pick(d.Random, graph(), graph(), graph(), "DEFAULT", "NAMED", "ALL")
		}},
		choice{1, func() string { return "CREATE" + silent + graph() }},
		choice{5, func() string { return pick(d.Random, "ADD", "COPY", "MOVE") + silent + end() + " TO " + end() }})
}

// insertData gives its blank nodes labels that no other operation of the request has.
func (d *draft) insertData() string {
	return "INSERT DATA " + strings.ReplaceAll(QuadData(d.DenseQuads(1+d.IntN(6))), "_:", fmt.Sprint("_:", d.Uint64()))
}

func (d *draft) modify() string {
	with := d.maybe(30, func() string { return "WITH " + d.graphName() + " " })
	// Deleting what the WHERE clause matched makes sure that something goes.
	matched := d.maybe(50, func() string { return d.quadBlock(d.plainTriples) })
	where := d.datasetClauses("USING", 30) + "WHERE { " + matched + " " + d.maybe(65, pick(d.Random, d.group, d.graph)) + " " + d.element() + " }"
	if matched == "" {
		matched = d.quadBlock(func() string { return d.template(false) })
	}
	deletion, insertion := "DELETE "+matched+" ", "INSERT "+d.quadBlock(func() string { return d.template(true) })+" "
	return with + pick(d.Random, deletion, insertion, deletion+insertion) + where
}

func (d *draft) quadBlock(triples func() string) string {
	return "{ " + d.several(1, 1+d.IntN(2), " ", func() string {
		if slices.Contains(d.scope, "?g") && d.chance(50) {
			return "GRAPH ?g { " + triples() + " }"
		}
		if d.chance(60) {
			return triples()
		}
		name := d.choose(choice{1, d.graphName}, choice{1, func() string { return d.bound(pick(d.Random, "?g", "?g", d.mentioned())) }})
		return "GRAPH " + name + " { " + triples() + " }"
	}) + " }"
}
