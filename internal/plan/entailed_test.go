package plan

import (
	"context"
	"errors"
	"fmt"
	"iter"
	"slices"
	"strings"
	"testing"

	"github.com/cockroachdb/datadriven"

	"github.com/triplemesh/triplemesh/internal/entail"
	"github.com/triplemesh/triplemesh/internal/expr"
	"github.com/triplemesh/triplemesh/internal/sparql"
	"github.com/triplemesh/triplemesh/internal/vocabulary"
	"github.com/triplemesh/triplemesh/triples"
)

const (
	rdfsNamespace = "http://www.w3.org/2000/01/rdf-schema#"
	owlNamespace  = "http://www.w3.org/2002/07/owl#"
	withMappings  = prologue + "PREFIX rdfs: <" + rdfsNamespace + "> PREFIX owl: <" + owlNamespace + "> "
)

// statedMappings answers questions by their own predicate alone, and takes each link for a group.
type statedMappings []triples.Quad

func (statedMappings) Hold(int) error { return nil }

func (quads statedMappings) Ask(_ context.Context, q entail.Question) iter.Seq2[[]triples.Term, error] {
	return func(yield func([]triples.Term, error) bool) {
		for _, quad := range quads {
			row, isAsked := []triples.Term{quad.Subject, quad.Object}, quad.Graph == q.Graph
			if q.ForGraphs {
				row, isAsked = []triples.Term{quad.Graph}, !quad.Graph.IsZero()
			}
			if isAsked && q.Kind != entail.Declarations && quad.Predicate == q.Predicate && !yield(row, nil) {
				return
			}
		}
	}
}

func (quads statedMappings) compile(t *testing.T, reasoning, text string) (*Query, error) {
	t.Helper()
	rules, err := entail.ParseRules(reasoning)
	parsed, parseErr := sparql.ParseQuery(withMappings+text, "")
	if err := errors.Join(err, parseErr); err != nil {
		t.Fatal(err)
	}
	options := Options{Reasoning: entail.NewDataset(rules)}
	if _, err = Compile(parsed, options); err == nil {
		options.Reasoning, err = options.Reasoning.Read(t.Context(), quads)
	}
	if err != nil {
		return nil, err
	}
	return Compile(parsed, options)
}

// TestGoldenExpansions runs testdata/reasoning, whose commands are "mappings", and the names of rules with a query.
func TestGoldenExpansions(t *testing.T) {
	var mappings statedMappings
	brief := strings.NewReplacer(rdfsNamespace, "rdfs:", owlNamespace, "owl:")
	datadriven.RunTest(t, "testdata/reasoning", func(t *testing.T, d *datadriven.TestData) string {
		if d.Cmd == "mappings" {
			update, err := sparql.ParseUpdate(withMappings+"INSERT DATA { "+d.Input+" }", "")
			if err != nil {
				t.Fatal(err)
			}
			mappings = update.Operations[0].(*sparql.InsertData).Quads
			return ""
		}
		q, err := mappings.compile(t, strings.ReplaceAll(d.Cmd, "-", ","), d.Input)
		if err == nil {
			err = q.Plan.Check()
		}
		if err != nil {
			t.Fatal(err)
		}
		return brief.Replace(abbreviations.Replace(outline(q)))
	})
}

func TestThePlanOfAClassDoesNotGrowWithItsSubclasses(t *testing.T) {
	var chain statedMappings
	for i := range 5000 {
		chain = append(chain, triples.Quad{Subject: triples.IRI(fmt.Sprint("urn:c", i+1)), Predicate: vocabulary.SubClassOf, Object: triples.IRI(fmt.Sprint("urn:c", i))})
	}
	for _, where := range []string{"?x a :c0", ":alice :knows ?x . ?x a :c0", "?c rdfs:subClassOf :c0", ":c5000 rdfs:subClassOf ?c"} {
		if q, err := chain.compile(t, "rdfs", "SELECT * { "+where+" }"); err != nil || len(q.Plan.Steps) > 8 {
			t.Errorf("%s: error %v, plan %v", where, err, q)
		}
	}
	if _, err := chain.compile(t, "rdfs", "SELECT * { ?x a ?c }"); !errors.Is(err, ErrTooLarge) || !strings.Contains(err.Error(), "1000000 entailed mappings") {
		t.Errorf("12 million pairs give %v", err)
	}
}

func TestAFilterThatDemandsALiteralPassesNothingElse(t *testing.T) {
	demanding := []string{
		"?v < ?v", "?v <= ?v", "?v > 1", "1 >= ?v", "?v = 1", `sameTerm("a", ?v)`, "isLiteral(?v)", "isNumeric(?v)",
		"?v + 1 != 2", "-?v = 1", "?v * 2 / 1 > 0", "ABS(?v) != 1", "YEAR(?v) != 1", `LANG(?v) != "en"`, `LANGMATCHES(LANG(?v), "*")`,
		"DATATYPE(?v) != :t", "STRLEN(?v) > 0", `LCASE(?v) != ""`, `UCASE(?v) != ""`, `CONTAINS(?v, "")`, `STRSTARTS(?v, "")`, `STRENDS(?v, "")`, `REGEX(?v, "")`,
		"?v < 1 || ?v > 2", "(isIRI(?v) && ?v > 1) || ?v = 2",
	}
	others := []string{"?v != 1", "?v = :a", "?v = ?v", "!isLiteral(?v)", `CONTAINS(STR(?v), "")`, "?v > 1 || isIRI(?v)", "COALESCE(?v > 1, true)", "isLiteral(?v) = false"}
	for _, text := range slices.Concat(demanding, others) {
		filter := mustCompile(t, "ASK { VALUES ?v { 1 } FILTER("+text+") }").Plan.Steps[0].Filters[0]
		slot := filter.Slots()[0]
		program, err := expr.Compile(filter, slot+1)
		if err != nil {
			t.Fatal(err)
		}
		passesOther := slices.ContainsFunc([]triples.Term{triples.IRI("urn:a"), triples.Blank("b")}, func(term triples.Term) bool {
			value, _ := program.Eval(slices.Repeat([]triples.Term{term}, slot+1))
			return value.Value() == "true"
		})
		if demands := demandsLiteral(filter, slot); demands != slices.Contains(demanding, text) || demands == passesOther {
			t.Errorf("%s: demands a literal: %v; passes another term: %v", text, demands, passesOther)
		}
	}
}
