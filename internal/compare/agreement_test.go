package compare

import (
	"strings"
	"testing"

	"github.com/triplemesh/triplemesh/internal/sparql"
	"github.com/triplemesh/triplemesh/triples"
)

// rowsOf reads rows with commas between them. A cell is a decimal, or a blank node if it starts with _.
func rowsOf(text string) (rows [][]triples.Term) {
	for line := range strings.SplitSeq(text, ",") {
		var row []triples.Term
		for _, cell := range strings.Fields(line) {
			term := triples.Typed(cell, "http://www.w3.org/2001/XMLSchema#decimal")
			if cell[0] == '_' {
				term = triples.Blank(cell)
			}
			row = append(row, term)
		}
		rows = append(rows, row)
	}
	return rows
}

func TestAnswersMustAgreeAsFarAsSPARQLFixesThem(t *testing.T) {
	const where = " { ?a <e:p> ?b } "
	for _, c := range []struct{ query, checked, answer, same, other string }{
		{"SELECT ?a ?b" + where, "rows", "1 2, 1 2, 3 4", "3 4, 1 2, 1 2", "1 2, 3 4, 3 4"},
		{"SELECT ?a ?b" + where, "rows", "1 2", "1 2", "1 2.0"},
		{"SELECT ?a ?b" + where + "ORDER BY RAND()", "rows", "1 2, 3 4", "3 4, 1 2", "1 4, 3 2"},
		{"SELECT ?a ?b" + where + "LIMIT 2", "count", "1 2, 3 4", "5 6, 7 8", "1 2"},
		{"SELECT ?a ?b" + where + "OFFSET 2", "count", "1 2, 3 4", "5 6, 7 8", "1 2"},
		{"SELECT ?a ?b" + where + "ORDER BY ?b LIMIT 1", "columns", "1 2", "5 2.0", "1 3"},
		{"SELECT ?a ?b" + where + "ORDER BY ?b DESC(?a) LIMIT 1", "rows", "1 2", "1 2", "5 2"},
		{"SELECT ?a ?b" + where + "ORDER BY RAND() ?b LIMIT 1", "count", "1 2", "3 4", "1 2, 3 4"},
		{"SELECT REDUCED ?a" + where, "rows", "1, 1, 2", "2, 1", "1, 1, 3"},
		{"SELECT (RAND() AS ?r) (?r + 1 AS ?s) (?a + 1 AS ?t)" + where, "columns", "1 2 3", "4 5 3", "1 2 4"},
		{"SELECT ?a (SAMPLE(?b) AS ?c)" + where + "GROUP BY ?a", "columns", "1 2", "1 3", "2 2"},
		{"SELECT ?a { { SELECT ?a" + where + "ORDER BY ?a LIMIT 1 } }", "rows", "1", "1", "2"},
		{"ASK" + where, "rows", "", "", ","},
		{"CONSTRUCT { [] <e:p> ?b }" + where, "rows", "_a 1 2 0", "_b 1 2 0", "_a 1 3 0"},
		{"CONSTRUCT { ?a <e:p> ?b }" + where, "rows", "_a 1 2 0", "_a 1 2 0", "_b 1 2 0"},
		{"CONSTRUCT { ?a <e:p> 1 }" + where + "LIMIT 2", "nothing", "1 1 1 0", "1 1 1 0, 2 1 1 0", ""},
		{"SELECT DISTINCT (RAND() AS ?r)" + where, "nothing", "1", "2, 3", ""},
		{"SELECT ?a { { SELECT ?a" + where + "LIMIT 1 } ?a ?p ?o }", "nothing", "1", "2, 3", ""},
		{"SELECT ?a { OPTIONAL { FILTER EXISTS { BIND(BNODE() AS ?a) } } }", "nothing", "1", "2, 3", ""},
		{"SELECT ?a" + where + "GROUP BY ?a HAVING (RAND() < 0.5)", "nothing", "1", "2, 3", ""},
	} {
		query, err := sparql.ParseQuery(c.query, "")
		if err != nil {
			t.Fatal(err)
		}
		a := agreementOf(query)
		if string(a.extent()) != c.checked {
			t.Errorf("%s: checks %s, want %s", c.query, a.extent(), c.checked)
		}
		judge := a.judge(rowsOf(c.answer))
		if difference := judge(rowsOf(c.same)); difference != "" {
			t.Errorf("%s: refuses %s: %s", c.query, c.same, difference)
		}
		if c.other != "" && judge(rowsOf(c.other)) == "" {
			t.Errorf("%s: takes %s for %s", c.query, c.other, c.answer)
		}
	}
}
