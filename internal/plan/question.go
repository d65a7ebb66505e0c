package plan

import (
	"slices"

	"github.com/triplemesh/triplemesh/internal/entail"
	"github.com/triplemesh/triplemesh/internal/limits"
	"github.com/triplemesh/triplemesh/internal/sparql"
	"github.com/triplemesh/triplemesh/internal/vocabulary"
)

// CompileQuestion plans the query that reads a part of the schema for another, which has the dataset and the options.
func CompileQuestion(question entail.Question, dataset sparql.Dataset, options Options) (*Query, error) {
	c := newCompiler(dataset, options)
	d := &derivation{compiler: c, schema: question.Schema, graph: options.defaultGraph(dataset)}
	if question.ForGraphs {
		d.graph = &activeGraph{name: c.anything()}
	} else if !question.Graph.IsZero() {
		d.graph = &activeGraph{name: Operand{Term: question.Graph}}
	}

	subject, object := place{slot: c.newSlot("")}, place{slot: c.newSlot(""), isResource: true}
	result := &table{stage: Stage{Columns: []int{subject.slot, object.slot}, Limit: -1}}
	switch question.Kind {
	case entail.Declarations:
		kinds := vocabulary.PropertyKinds
		if question.Predicate == vocabulary.SubClassOf {
			kinds = vocabulary.ClassKinds
		}
		result.body = &lookup{places: [3]place{subject, anyAmong(vocabulary.Type), anyAmong(kinds...)}, graph: d.graph}
	case entail.Groups:
		result.body = sequence{bindAny(subject.slot, question.Terms), aliases{d, Aliases, subject.slot, object.slot}}
	default:
		result.body = d.triples(subject, anyAmong(question.Predicate), object, question.Predicate)
	}

	if name := d.graph.name; question.ForGraphs {
		result.stage = Stage{Columns: []int{name.Slot}, Distinct: true, Limit: limits.SchemaGraphs + 1}
		if !dataset.IsZero() {
			result.body = sequence{result.body, test{among("IN", name.Slot, dataset.Named).Expr}}
		}
	} else if question.Kind == entail.AnyLink {
		result.stage.Limit = 1
	}
	return c.complete(result)
}

// HasNegation reports whether a row may be in the answer because some triples are not in the data.
func (p *Plan) HasNegation() bool {
	return slices.ContainsFunc(p.Steps, func(step *Step) bool { return step.Kind == Optional || step.Kind == Exists })
}
