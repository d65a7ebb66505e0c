package sparql_test

import (
	"errors"
	"strings"
	"testing"
	"unicode/utf8"

	"github.com/triplemesh/triplemesh/internal/sparql"
)

// FuzzParse checks that any text gives a whole tree or a well-formed error, and that a query can be written again.
func FuzzParse(f *testing.F) {
	for _, seed := range []string{
		`PREFIX : <x/> SELECT DISTINCT ?s (GROUP_CONCAT(?o; SEPARATOR="\t") AS ?n) FROM :g { ?s :p ?o } GROUP BY ?s HAVING (COUNT(*) > 1) ORDER BY DESC(?n) LIMIT 1`,
		`ASK { [ a (1 -2.5 3e0 _:b) ] ^<p>*/!(a|^<q>) '''x'''@en-GB FILTER(?a-1 NOT IN (true, <f>()) || NOT EXISTS {}) }`,
		`CONSTRUCT { ?s ?p [] } { { SELECT * {} } UNION { BIND(STR("\u0041") AS ?x) } MINUS {} SERVICE SILENT ?e {} } VALUES (?a) { (UNDEF) }`,
		"BASE <http://e/a/> PREFIX p: <../> DESCRIBE p:a\\.%20 # é\r\n{ GRAPH ?g { OPTIONAL {} } }",
		`INSERT DATA { GRAPH <g> { _:b a "1"^^<t> } }; WITH <g> DELETE { ?s ?p ?o } INSERT {} USING NAMED <h> WHERE {}`,
		`LOAD SILENT <a> INTO GRAPH <b>; DROP ALL; COPY DEFAULT TO <g>; CREATE GRAPH <g>; DELETE WHERE { ?s ?p () }`,
	} {
		f.Add(seed)
	}
	f.Fuzz(func(t *testing.T, text string) {
		_, queryErr := outline("query", text, "")
		_, updateErr := outline("update", text, "http://example.org/")
		if query, err := sparql.ParseQuery(text, "http://example.org/"); err == nil {
			checkRoundTrip(t, query)
		}
		if queryErr == nil && updateErr == nil {
			t.Error("parsed both as a query and as an update")
		}
		for _, err := range []error{queryErr, updateErr} {
			if err != nil {
				checkWellFormed(t, text, err)
			}
		}
	})
}

func checkWellFormed(t *testing.T, text string, err error) {
	t.Helper()
	var syntax *sparql.SyntaxError
	if !errors.As(err, &syntax) {
		t.Fatalf("got a %T, want a syntax error", err)
	}
	lines := strings.Split(strings.NewReplacer("\r\n", "\n", "\r", "\n").Replace(text), "\n")
	if syntax.Line < 1 || syntax.Line > len(lines) ||
		syntax.Column < 1 || syntax.Column > utf8.RuneCountInString(lines[syntax.Line-1])+1 {
		t.Errorf("the place is outside the text: %v", err)
	}
	if message := err.Error(); !utf8.ValidString(message) || strings.Count(message, "\n") != 2 {
		t.Errorf("not three lines of UTF-8: %q", message)
	}
	if !strings.HasPrefix(syntax.Cause, "found ") || !strings.Contains(syntax.Cause, ", expected ") {
		t.Errorf("the cause does not say what was found and expected: %v", err)
	}
}
