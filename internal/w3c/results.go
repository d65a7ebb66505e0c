package w3c

import (
	"cmp"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strconv"

	"github.com/triplemesh/triplemesh/internal/iri"
	"github.com/triplemesh/triplemesh/internal/results"
	"github.com/triplemesh/triplemesh/triples"
)

const rs = "http://www.w3.org/2001/sw/DataAccess/tests/result-set#"

// ResultFormat returns the format of a file of SPARQL results, and "" for a file of RDF.
func ResultFormat(path string) results.Format {
	return map[string]results.Format{".srx": results.XML, ".srj": results.JSON, ".tsv": results.TSV, ".csv": results.CSV}[filepath.Ext(path)]
}

// ReadAnswer reads the expected answer to a SELECT or ASK query: SPARQL results
// in XML, JSON or TSV, or RDF in the suites' vocabulary of result sets.
func ReadAnswer(path string) (answer results.Answer, err error) {
	if format := ResultFormat(path); format != "" {
		answer, err = readResults(path, format)
	} else {
		answer, err = readResultSet(path)
	}
	if err != nil {
		return results.Answer{}, fmt.Errorf("%s: %w", path, err)
	}
	return answer, nil
}

func readResults(path string, format results.Format) (results.Answer, error) {
	file, err := os.Open(path)
	if err != nil {
		return results.Answer{}, err
	}
	defer file.Close()
	answer, err := results.Read(file, format)
	for _, row := range answer.Rows {
		for i, term := range row {
			if term.Kind() == triples.KindIRI && !iri.IsAbsolute(term.Value()) { // the name of a graph
				row[i] = triples.IRI(iri.Resolve(FileIRI(path), term.Value()))
			}
		}
	}
	return answer, err
}

func readResultSet(path string) (results.Answer, error) {
	g, err := readGraph(path)
	if err != nil {
		return results.Answer{}, err
	}
	i := slices.IndexFunc(g.quads, func(quad triples.Quad) bool { return quad.Object == triples.IRI(rs+"ResultSet") })
	if i < 0 {
		return results.Answer{}, errors.New("there is no result set")
	}
	set := g.quads[i].Subject
	if boolean := g.one(set, rs+"boolean"); !boolean.IsZero() {
		yes, err := strconv.ParseBool(boolean.Value())
		return askAnswer(yes), err
	}

	var answer results.Answer
	for _, name := range g.all(set, rs+"resultVariable") {
		answer.Variables = append(answer.Variables, name.Value())
	}
	solutions, indexes := g.all(set, rs+"solution"), map[triples.Term]int{}
	for _, solution := range solutions {
		if indexes[solution], err = strconv.Atoi(cmp.Or(g.one(solution, rs+"index").Value(), "0")); err != nil {
			return results.Answer{}, err
		}
	}
	slices.SortStableFunc(solutions, func(a, b triples.Term) int { return cmp.Compare(indexes[a], indexes[b]) })
	for _, solution := range solutions {
		row := make([]triples.Term, len(answer.Variables))
		for _, binding := range g.all(solution, rs+"binding") {
			name, value := g.one(binding, rs+"variable").Value(), g.one(binding, rs+"value")
			column := slices.Index(answer.Variables, name)
			if column < 0 || value.IsZero() {
				return results.Answer{}, fmt.Errorf("the binding of %q has no value, or no declared variable", name)
			}
			row[column] = value
		}
		answer.Rows = append(answer.Rows, row)
	}
	return answer, nil
}

func askAnswer(yes bool) results.Answer {
	if yes {
		return results.Answer{IsAsk: true, Rows: [][]triples.Term{{}}}
	}
	return results.Answer{IsAsk: true}
}
