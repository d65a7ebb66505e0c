package w3c

import (
	"cmp"
	"encoding/xml"
	"errors"
	"fmt"
	"maps"
	"net/url"
	"os"
	"path/filepath"
	"slices"
	"strconv"

	"github.com/triplemesh/triplemesh/internal/iri"
	"github.com/triplemesh/triplemesh/internal/results"
	"github.com/triplemesh/triplemesh/triples"
)

const rs = "http://www.w3.org/2001/sw/DataAccess/tests/result-set#"

// FileIRI returns the IRI of an absolute path. It is the base of the file, and
// the name of its graph.
func FileIRI(path string) string {
	return (&url.URL{Scheme: "file", Path: filepath.ToSlash(path)}).String()
}

// ReadAnswer reads the expected answer to a SELECT or ASK query: SPARQL XML
// (.srx), SPARQL JSON (.srj), or the result-set vocabulary in Turtle (.ttl) or
// in the one shape of RDF/XML (.rdf) that the suites use.
func ReadAnswer(path string) (answer results.Answer, err error) {
	switch filepath.Ext(path) {
	case ".srx":
		answer, err = readSPARQLXML(path)
	case ".srj":
		answer, err = readSPARQLJSON(path)
	case ".ttl":
		answer, err = readTurtleResultSet(path)
	case ".rdf":
		answer, err = readXMLResultSet(path)
	default:
		err = errors.New("unknown format of results")
	}
	if err != nil {
		return results.Answer{}, fmt.Errorf("%s: %w", path, err)
	}
	return answer, nil
}

// A solution is a row as the files write it. Its index is 0 where they give none.
type solution struct {
	index int
	terms map[string]triples.Term
}

func selectAnswer(variables []string, solutions []solution) (results.Answer, error) {
	slices.SortStableFunc(solutions, func(a, b solution) int { return cmp.Compare(a.index, b.index) })
	answer := results.Answer{Variables: variables}
	for _, s := range solutions {
		row := make([]triples.Term, len(variables))
		for _, name := range slices.Sorted(maps.Keys(s.terms)) {
			column := slices.Index(variables, name)
			if column < 0 || s.terms[name].IsZero() {
				return answer, fmt.Errorf("the binding of %q has no value, or no declared variable", name)
			}
			row[column] = s.terms[name]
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

func readSPARQLJSON(path string) (results.Answer, error) {
	file, err := os.Open(path)
	if err != nil {
		return results.Answer{}, err
	}
	defer file.Close()
	return results.ReadJSON(file)
}

func readTurtleResultSet(path string) (results.Answer, error) {
	g, err := readGraph(path)
	if err != nil {
		return results.Answer{}, err
	}
	var sets []triples.Term
	for key, objects := range g.objects {
		if key.predicate == rdf+"type" && slices.Contains(objects, triples.IRI(rs+"ResultSet")) {
			sets = append(sets, key.subject)
		}
	}
	if len(sets) != 1 {
		return results.Answer{}, fmt.Errorf("found %d result sets, expected one", len(sets))
	}
	if boolean := g.one(sets[0], rs+"boolean"); !boolean.IsZero() {
		yes, err := strconv.ParseBool(boolean.Value())
		return askAnswer(yes), err
	}
	var variables []string
	for _, name := range g.objects[property{sets[0], rs + "resultVariable"}] {
		variables = append(variables, name.Value())
	}
	var solutions []solution
	for _, node := range g.objects[property{sets[0], rs + "solution"}] {
		s := solution{terms: map[string]triples.Term{}}
		if s.index, err = strconv.Atoi(cmp.Or(g.one(node, rs+"index").Value(), "0")); err != nil {
			return results.Answer{}, err
		}
		for _, binding := range g.objects[property{node, rs + "binding"}] {
			s.terms[g.one(binding, rs+"variable").Value()] = g.one(binding, rs+"value")
		}
		solutions = append(solutions, s)
	}
	return selectAnswer(variables, solutions)
}

func decodeXML(path string, into any) error {
	content, err := os.ReadFile(path)
	if err != nil {
		return err
	}
	return xml.Unmarshal(content, into)
}

type xmlLiteral struct {
	Text     string `xml:",chardata"`
	Language string `xml:"lang,attr"`
	Datatype string `xml:"datatype,attr"`
}

func (l xmlLiteral) term() triples.Term {
	switch {
	case l.Language != "":
		return triples.Tagged(l.Text, l.Language)
	case l.Datatype != "":
		return triples.Typed(l.Text, l.Datatype)
	default:
		return triples.String(l.Text)
	}
}

func readSPARQLXML(path string) (results.Answer, error) {
	var document struct {
		Variables []struct {
			Name string `xml:"name,attr"`
		} `xml:"head>variable"`
		Boolean *bool `xml:"boolean"`
		Results *struct {
			Rows []struct {
				Bindings []struct {
					Name    string      `xml:"name,attr"`
					IRI     *string     `xml:"uri"`
					Blank   *string     `xml:"bnode"`
					Literal *xmlLiteral `xml:"literal"`
				} `xml:"binding"`
			} `xml:"result"`
		} `xml:"results"`
	}
	switch err := decodeXML(path, &document); {
	case err != nil:
		return results.Answer{}, err
	case document.Boolean != nil:
		return askAnswer(*document.Boolean), nil
	case document.Results == nil:
		return results.Answer{}, errors.New("the XML holds no SPARQL results")
	}
	var variables []string
	for _, variable := range document.Variables {
		variables = append(variables, variable.Name)
	}
	var solutions []solution
	for _, row := range document.Results.Rows {
		terms := map[string]triples.Term{}
		for _, b := range row.Bindings {
			var term triples.Term
			switch {
			case b.IRI != nil:
				term = triples.IRI(iri.Resolve(FileIRI(path), *b.IRI))
			case b.Blank != nil:
				term = triples.Blank(*b.Blank)
			case b.Literal != nil:
				term = b.Literal.term()
			}
			terms[b.Name] = term
		}
		solutions = append(solutions, solution{terms: terms})
	}
	return selectAnswer(variables, solutions)
}

// readXMLResultSet is no RDF/XML parser. It knows nested elements with
// rdf:parseType="Resource", in which most of the tests of ORDER BY are written.
func readXMLResultSet(path string) (results.Answer, error) {
	var document struct {
		Variables []string `xml:"ResultSet>resultVariable"`
		Solutions []struct {
			Index    int `xml:"index"`
			Bindings []struct {
				Variable string `xml:"variable"`
				Value    struct {
					xmlLiteral
					IRI   string `xml:"resource,attr"`
					Blank string `xml:"nodeID,attr"`
				} `xml:"value"`
			} `xml:"binding"`
		} `xml:"ResultSet>solution"`
	}
	if err := decodeXML(path, &document); err != nil {
		return results.Answer{}, err
	}
	if len(document.Variables) == 0 {
		return results.Answer{}, errors.New("the XML holds no result set")
	}
	var solutions []solution
	for _, row := range document.Solutions {
		terms := map[string]triples.Term{}
		for _, b := range row.Bindings {
			switch {
			case b.Value.IRI != "":
				terms[b.Variable] = triples.IRI(b.Value.IRI)
			case b.Value.Blank != "":
				terms[b.Variable] = triples.Blank(b.Value.Blank)
			default:
				terms[b.Variable] = b.Value.term()
			}
		}
		solutions = append(solutions, solution{row.Index, terms})
	}
	return selectAnswer(document.Variables, solutions)
}
