package rdfio_test

import (
	"fmt"
	"slices"
	"strings"
	"testing"

	"github.com/triplemesh/triplemesh/internal/rdfio"
	"github.com/triplemesh/triplemesh/triples"
)

// Each document has five statements, whose strings hold what looks like a
// statement about e:no. The second is damaged at each byte in turn.
func TestDamageCostsLittleAndInventsNothing(t *testing.T) {
	const turtle = "<e:%d> <e:p> \"a . <e:no> <e:p> 1 . b\"@en ;\n  <e:q> \"\"\"\n<e:no> <e:p> 2 .\n<e:no> <e:p> 3 .\n\"\"\" , 5 .\n"
	for _, c := range []struct {
		format                rdfio.Format
		start, statement, end string
	}{
		{rdfio.NTriples, "", "<e:%d> <e:p> \"a . <e:no> <e:p> <e:o> . b\"@en .\n", ""},
		{rdfio.NQuads, "", "<e:%d> <e:p> \"a . <e:no> <e:p> <e:o> . b\"^^<e:t> <e:g> .\n", ""},
		{rdfio.Turtle, "", turtle, ""},
		{rdfio.TriG, "<e:g> {\n", turtle, "}"},
		{rdfio.RDFXML, xmlRoot, `<C rdf:about="e:%d"><p xml:lang="en">&lt;C rdf:about="e:no"/></p><q rdf:resource="e:o"/></C>` + "\n", "</rdf:RDF>"},
		{rdfio.JSONLD, `{"@context": {"p": "e:p"}, "@graph": [` + "\n", `  {"@id": "e:%d", "p": ["{\"@id\": \"e:no\", \"p\": 1}", {"@id": "e:o"}]},` + "\n", "{}]}"},
		{rdfio.JSONLD, "[\n", "  {\n    \"@id\": \"e:%d\",\n    \"e:p\": [\n      {\n        \"@id\": \"e:o\"\n      }\n    ]\n  },\n", "  {}\n]"},
		{rdfio.JSONLD, "", `{"@id": "e:%d", "e:p": ["{\"@id\": \"e:no\"}", {"@id": "e:o"}]}` + "\n", ""},
	} {
		statement := func(i int) string { return fmt.Sprintf(c.statement, i) }
		options := rdfio.Options{Format: c.format}
		// Damage may run into the next statement, but no further.
		want := mustRead(t, c.start+statement(1)+statement(4)+statement(5)+c.end, options)
		for i := range len(statement(2)) {
			for _, replacement := range []string{"", "?", "\xff"} {
				damaged := statement(2)[:i] + replacement + statement(2)[i+1:]
				got, _, err := readLeniently(t, c.start+statement(1)+damaged+statement(3)+statement(4)+statement(5)+c.end, options)
				lost := slices.ContainsFunc(want, func(q triples.Quad) bool { return !slices.Contains(got, q) })
				if err != nil || lost || strings.Contains("\n"+lines(got), "\n<e:no>") {
					t.Errorf("%s with %q: got\n%s%v", c.format, damaged, lines(got), err)
				}
			}
		}
	}
}
