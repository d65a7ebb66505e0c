//go:build trial

package main

import (
	"fmt"
	"maps"
	"math/rand/v2"
	"net/url"
	"slices"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/triplemesh/triplemesh/internal/sparql"
	"github.com/triplemesh/triplemesh/internal/vocabulary"
	"github.com/triplemesh/triplemesh/node"
	"github.com/triplemesh/triplemesh/triples"
)

// Each of these can be answered by following links from its own IRIs.
var linkedQueries = map[string]string{
	"artists of a sitter":   `SELECT * { ?portrait crm:P62_depicts person:76664 ; crm:P108i_was_produced_by ?making . ?making crm:P14_carried_out_by ?artist }`,
	"sitters of an artist":  `SELECT * { ?making crm:P14_carried_out_by person:6377 . ?portrait crm:P108i_was_produced_by ?making ; crm:P62_depicts ?sitter }`,
	"births of artists":     `SELECT * { ?portrait crm:P62_depicts person:61408 ; crm:P108i_was_produced_by ?making . ?making crm:P14_carried_out_by ?artist . ?artist crm:P92i_was_brought_into_existence_by ?birth }`,
	"links of artists":      `SELECT * { ?portrait crm:P62_depicts person:1064 ; crm:P108i_was_produced_by ?making . ?making crm:P14_carried_out_by ?artist . ?artist owl:sameAs ?same }`,
	"units of a kind":       `SELECT * { ?unit qudt:unitForQuantityKind kind:Length ; qudt:symbol ?symbol ; qudt:conversionMultiplier ?factor }`,
	"special kinds":         `SELECT * { ?kind qudt:specializationOf kind:Energy ; qudt:symbol ?symbol }`,
	"units of constants":    `SELECT * { ?constant qudt:hasQuantityKind kind:Mass ; qudt:quantityValue ?value . ?value qudt:hasUnit ?unit . ?unit qudt:symbol ?symbol }`,
	"multiples of the base": `SELECT * { ?base qudt:unitForQuantityKind kind:Mass . ?unit qudt:scalingOf ?base ; qudt:ucumCode ?code }`,
}

func TestEachStrategyGivesTheOraclesAnswerToQueriesThatReachFar(t *testing.T) {
	patience = time.Hour
	startRealWeb(t).checkStrategies(t, linkedQueries, 4)
}

// marks are the times by which a quarter and a half of the results had come.
type marks [2]time.Duration

// timeResults counts only the results that bottom-up has too, so that the strategies race for the same.
func (p *process) timeResults(t *testing.T, query, parameters string, wanted map[string]bool) (m marks) {
	found := 0
	p.traverse(t, query, "max-time=1800&"+parameters, func(row []triples.Term, after time.Duration) bool {
		if wanted[fmt.Sprint(row)] {
			found++
		}
		for i, share := range []int{4, 2} {
			if m[i] == 0 && found*share >= len(wanted) {
				m[i] = after
			}
		}
		return m[1] == 0
	})
	if m[1] == 0 {
		t.Fatalf("%s gave only %d of %d results", parameters, found, len(wanted))
	}
	return m
}

func (w *realWeb) reachableResults(t *testing.T, query string) map[string]bool {
	parsed, err := sparql.ParseQuery(query, "")
	check(t, err)
	rows, err := w.over(t, query, w.reachable(t, query, nil)).Choose(parsed)
	check(t, err)
	results := map[string]bool{}
	for _, row := range rows {
		results[fmt.Sprint(row)] = true
	}
	return results
}

func TestHowMuchEarlierTheMixedStrategyHasItsResults(t *testing.T) {
	const runs = 3
	patience = time.Hour
	w, peer := startRealWeb(t), serve(t)
	names, wanted := slices.Sorted(maps.Keys(linkedQueries)), map[string]map[string]bool{}
	for _, name := range names {
		wanted[name] = w.reachableResults(t, w.aim(linkedQueries[name]))
	}
	ways := []string{"bottom-up", "mixed, no summary", "mixed"}
	means := map[[2]string]marks{}
	measure := func(way string) {
		strategy, _, _ := strings.Cut(way, ",")
		for _, name := range names {
			m, mean := peer.timeResults(t, w.aim(linkedQueries[name]), "strategy="+strategy, wanted[name]), means[[2]string{name, way}]
			means[[2]string{name, way}] = marks{mean[0] + m[0]/runs, mean[1] + m[1]/runs}
		}
	}
	for run := range uint64(runs) {
		var urls []string
		for _, document := range w.Documents() {
			urls = append(urls, document.URL)
		}
		rand.New(rand.NewPCG(run, 0)).Shuffle(len(urls), func(i, j int) { urls[i], urls[j] = urls[j], urls[i] })
		peer.indexWeb(urls[:len(urls)/4])
		measure(ways[0])
		measure(ways[2])
		peer.run("web", "drop")
		measure(ways[1])
	}

	table, totals := "\n| Query | Results | "+strings.Join(ways, " | ")+" |\n", make([]marks, len(ways))
	for _, name := range names {
		table += fmt.Sprintf("| %s | %d |", name, len(wanted[name]))
		for i, way := range ways {
			m := means[[2]string{name, way}]
			table += fmt.Sprintf(" %.2f, %.2f |", m[0].Seconds(), m[1].Seconds())
			totals[i] = marks{totals[i][0] + m[0], totals[i][1] + m[1]}
		}
		table += "\n"
	}
	for i, way := range ways {
		earlier := func(mark int) float64 { return 100 - 100*totals[i][mark].Seconds()/totals[0][mark].Seconds() }
		table += fmt.Sprintf("%s: mean %.2f, %.2f s; earlier by %.0f%%, %.0f%%\n",
			way, totals[i][0].Seconds()/float64(len(names)), totals[i][1].Seconds()/float64(len(names)), earlier(0), earlier(1))
	}
	t.Log(table)
}

// addMappings serves what the data points to but does not have: a page for each of its names in DBpedia, with
// the label that the name spells; and a schema that puts each kind of unit below qudt:Unit, and gives two properties a range and a superproperty.
func (w *realWeb) addMappings() {
	const dbpedia, encyclopaedia = "http://dbpedia.org/resource/", 1
	term := func(name string) triples.Term {
		return triples.IRI(strings.Trim(strings.TrimPrefix(w.aim(name), w.aim("")), "<>"))
	}
	label := triples.IRI("http://www.w3.org/2000/01/rdf-schema#label")
	var schema []triples.Quad
	for _, document := range w.Documents() {
		quads := slices.Clone(document.Triples)
		for i, quad := range quads {
			if name, isLinked := strings.CutPrefix(quad.Object.Value(), dbpedia); isLinked && quad.Predicate == vocabulary.SameAs {
				page := w.Host(encyclopaedia) + "/encyclopaedia/" + url.PathEscape(strings.ReplaceAll(name, "%", ""))
				quads[i].Object = triples.IRI(page + "#it")
				w.Put(page, triples.Quad{Subject: quads[i].Object, Predicate: label, Object: triples.Tagged(strings.ReplaceAll(name, "_", " "), "en")})
			}
			below := triples.Quad{Subject: quad.Object, Predicate: vocabulary.SubClassOf, Object: term("qudt:Unit")}
			if quad.Predicate == vocabulary.Type && strings.HasSuffix(quad.Object.Value(), "Unit") && !slices.Contains(schema, below) {
				schema = append(schema, below)
			}
		}
		w.Put(document.URL, quads...)
	}
	page, _, _ := strings.Cut(term("qudt:Unit").Value(), "#")
	w.Put(page, append(schema,
		triples.Quad{Subject: term("qudt:hasUnit"), Predicate: vocabulary.Range, Object: term("qudt:Unit")},
		triples.Quad{Subject: term("qudt:unitForQuantityKind"), Predicate: vocabulary.SubPropertyOf, Object: term("qudt:hasQuantityKind")})...)
}

func TestWhatSeeAlsoSameAsAndRDFSGainAndCost(t *testing.T) {
	patience = time.Hour
	w := startRealWeb(t)
	w.addMappings()
	queries := map[string]string{
		"names of a person":         `SELECT DISTINCT ?name { person:6377 rdfs:label ?name }`,
		"names of four people":      `SELECT DISTINCT ?name { { person:76664 rdfs:label ?name } UNION { person:61408 rdfs:label ?name } UNION { person:9588 rdfs:label ?name } UNION { person:8362 rdfs:label ?name } }`,
		"what has a kind":           `SELECT DISTINCT ?thing { ?thing qudt:hasQuantityKind kind:Mass }`,
		"kinds near a kind":         `SELECT DISTINCT ?kind ?general { kind:Enthalpy qudt:symbol ?symbol . ?kind qudt:specializationOf ?general }`,
		"constants and their units": `SELECT DISTINCT ?constant ?unit { ?constant qudt:hasQuantityKind kind:Mass ; qudt:quantityValue/qudt:hasUnit ?unit . ?unit a qudt:Unit }`,
	}
	ways := []string{"see-also=false", "", "see-also=false&reasoning=sameas", "see-also=false&reasoning=rdfs", "reasoning=rdfs,sameas"}
	names := slices.Sorted(maps.Keys(queries))
	cells := make([][]string, len(ways))
	var all sync.WaitGroup
	for i, way := range ways {
		peer := serve(t)
		all.Go(func() {
			for _, name := range names {
				rows := 0
				end := peer.traverse(t, w.aim(queries[name]), "strategy=bottom-up&max-time=1800&"+way, func([]triples.Term, time.Duration) bool { rows++; return true })
				if cells[i] = append(cells[i], fmt.Sprintf("%d, %d", rows, end.Requests)); end.End != node.Exhausted {
					t.Errorf("%s with %s: %+v", name, way, end)
				}
			}
		})
	}
	all.Wait()
	table := "\n| Query | Links | seeAlso | sameAs | RDFS | All |\n"
	for j, name := range names {
		table += "| " + name + " |"
		for i := range ways {
			table += " " + cells[i][j] + " |"
		}
		table += "\n"
	}
	t.Log(table)
}
