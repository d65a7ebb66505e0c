package w3c

import (
	"fmt"
	"os"
	"path/filepath"
	"regexp"
	"strings"
	"testing"
)

func TestReadAnswer(t *testing.T) {
	const (
		rows   = `false [x y] [[<e:a> "one"@en] [_: "2"^^<e:t>] [ " three "]]`
		prefix = "PREFIX : <" + rs + "> "
		sparql = `<sparql xmlns="http://www.w3.org/2005/sparql-results#">`
	)
	for name, c := range map[string]struct{ content, want string }{
		"rows.srx": {sparql + `<head><variable name="x"/><variable name="y"/></head><results>
			<result><binding name="y"><literal xml:lang="en">one</literal></binding><binding name="x"><uri>e:a</uri></binding></result>
			<result><binding name="x"><bnode>b</bnode></binding><binding name="y"><literal datatype="e:t">2</literal></binding></result>
			<result><binding name="y"><literal> three </literal></binding></result></results></sparql>`, rows},
		"rows.ttl": {prefix + `[] a :ResultSet ; :resultVariable "x", "y" ; :solution
			[ :index 10 ; :binding [ :variable "y" ; :value " three " ] ],
			[ :index 1 ; :binding [ :variable "x" ; :value <e:a> ], [ :variable "y" ; :value "one"@en ] ],
			[ :index 2 ; :binding [ :variable "x" ; :value _:b ], [ :variable "y" ; :value "2"^^<e:t> ] ] .`, rows},
		"relative.srx": {sparql + `<head><variable name="g"/></head><results>
			<result><binding name="g"><uri>/g.ttl</uri></binding></result></results></sparql>`, "false [g] [[<file:///g.ttl>]]"},
		"yes.rdf": {`<ResultSet xmlns="` + rs + `"><boolean>true</boolean></ResultSet>`, "true [] [[]]"},
		"yes.srx": {sparql + `<head/><boolean>true</boolean></sparql>`, "true [] [[]]"},
		"yes.srj": {`{"head":{},"boolean":true}`, "true [] [[]]"},
		"no.ttl":  {prefix + `[] a :ResultSet ; :boolean false .`, "true [] []"},

		"undeclared.ttl": {prefix + `[] a :ResultSet ; :solution [ :binding [ :variable "x" ; :value 1 ] ] .`, "no declared variable"},
		"graph.ttl":      {`<e:a> <e:b> <e:c> .`, "no result set"},
	} {
		path := filepath.Join(t.TempDir(), name)
		if err := os.WriteFile(path, []byte(c.content), 0o600); err != nil {
			t.Fatal(err)
		}
		answer, err := ReadAnswer(path)
		got := blankLabel.ReplaceAllString(fmt.Sprint(answer.IsAsk, answer.Variables, answer.Rows), "_:")
		if err != nil && !strings.Contains(err.Error(), c.want) || err == nil && got != c.want {
			t.Errorf("%s: got %s, %v\nwant %s", name, got, err, c.want)
		}
	}
}

var blankLabel = regexp.MustCompile(`_:\S+`)
