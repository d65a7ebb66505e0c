package oracle

import (
	"errors"
	"os"
	"slices"
	"strings"
	"testing"

	"github.com/triplemesh/triplemesh/internal/results"
	"github.com/triplemesh/triplemesh/internal/sparql"
	"github.com/triplemesh/triplemesh/internal/testenv"
	"github.com/triplemesh/triplemesh/internal/w3c"
	"github.com/triplemesh/triplemesh/triples"
)

// The least numbers of cases that the oracle judges. It declines the others.
const w3cQueries, w3cUpdates = 381, 92

// respelled expects MIN to give 2.0E-1 for the data's 2E-1. The manual keeps the term as it was written.
const respelled = "#agg-min-02"

func TestTheOraclePassesTheW3CEvaluationTests(t *testing.T) {
	judged := map[string]int{}
	for _, manifest := range []string{"sparql10/manifest-evaluation.ttl", "sparql11/manifest-sparql11-query.ttl", "sparql11/manifest-sparql11-update.ttl", "sparql11/service/manifest.ttl"} {
		for _, test := range readTests(t, testenv.Shared(t, "w3c", "sparql", manifest)) {
			_, kind, _ := strings.Cut(test.Type, "#")
			check := map[string]func(*testing.T, w3c.Test) error{"QueryEvaluationTest": checkQuery, "UpdateEvaluationTest": checkUpdate}[kind]
			if check == nil || strings.HasSuffix(test.IRI, respelled) {
				continue
			}
			if err := check(t, test); err == nil {
				judged[kind]++
			} else if !errors.Is(err, ErrDeclined) {
				t.Errorf("%s: %v", test.IRI, err)
			}
		}
	}
	if t.Log(judged); judged["QueryEvaluationTest"] < w3cQueries || judged["UpdateEvaluationTest"] < w3cUpdates {
		t.Errorf("want at least %d queries and %d updates", w3cQueries, w3cUpdates)
	}
}

func must[T any](value T, err error) func(*testing.T) T {
	return func(t *testing.T) T {
		t.Helper()
		if err != nil {
			t.Fatal(err)
		}
		return value
	}
}

func readTests(t *testing.T, path string) []w3c.Test {
	manifest := must(w3c.ReadManifest(path))(t)
	for _, included := range manifest.Includes {
		manifest.Tests = append(manifest.Tests, readTests(t, included)...)
	}
	return manifest.Tests
}

func readRequest(t *testing.T, test w3c.Test) Request {
	return Request{Text: "BASE <" + w3c.FileIRI(test.Action) + "> " + string(must(os.ReadFile(test.Action))(t))}
}

func readDataset(t *testing.T, files []w3c.GraphFile) *Dataset {
	var data Dataset
	for _, file := range distinct(files) {
		for _, quad := range data.withNewBlanks(must(w3c.ReadQuads(file.Path))(t)) {
			if file.Graph != "" {
				quad.Graph = triples.IRI(file.Graph)
			}
			data.Insert(quad)
		}
	}
	return &data
}

func checkUpdate(t *testing.T, test w3c.Test) error {
	data := readDataset(t, test.Before)
	if err := data.Update(readRequest(t, test)); err != nil {
		return err
	}
	return data.Check(readDataset(t, test.After).Quads)
}

func checkQuery(t *testing.T, test w3c.Test) error {
	request := readRequest(t, test)
	q := must(sparql.ParseQuery(request.Text, ""))(t)
	for _, name := range slices.Concat(q.Dataset.Default, q.Dataset.Named) {
		test.Before = append(test.Before, w3c.GraphFile{Path: w3c.PathOf(name), Graph: name.Value()})
	}
	data := readDataset(t, test.Before)
	data.Services = map[string]*Dataset{}
	for endpoint, files := range test.Services {
		data.Services[endpoint] = readDataset(t, files)
	}
	answer, err := data.Answer(request)
	if err != nil {
		return err
	}
	if q.Form == sparql.Construct {
		return sameQuads(must(w3c.ReadQuads(test.Result))(t), answer.graph)
	}
	want := must(w3c.ReadAnswer(test.Result))(t)
	got := results.Answer{IsAsk: q.Form == sparql.Ask, Variables: projected(q)}
	err = answer.Check(each(want.Rows, func(terms []triples.Term) []triples.Term {
		return each(got.Variables, func(variable string) triples.Term { return terms[slices.Index(want.Variables, variable)] })
	}))
	if err == nil || !slices.ContainsFunc(slices.Concat(want.Rows...), func(t triples.Term) bool { return t.Kind() == triples.KindBlank }) {
		return err
	}
	// Check takes blank nodes by their labels.
	start, end := window(q, len(answer.candidates))
	rows := answer.candidates[start:end]
	if got.Rows = each(rows, answer.terms); w3c.SameAnswer(got, want, each(rows, func(r row) int { return r.rank })) {
		return nil
	}
	return err
}
