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
	)
	for name, c := range map[string]struct{ content, want string }{
		"rows.srx": {`<sparql><head><variable name="x"/><variable name="y"/></head><results>
			<result><binding name="y"><literal xml:lang="en">one</literal></binding><binding name="x"><uri>e:a</uri></binding></result>
			<result><binding name="x"><bnode>b</bnode></binding><binding name="y"><literal datatype="e:t">2</literal></binding></result>
			<result><binding name="y"><literal> three </literal></binding></result></results></sparql>`, rows},
		"rows.ttl": {prefix + `[] a :ResultSet ; :resultVariable "x", "y" ; :solution
			[ :index 10 ; :binding [ :variable "y" ; :value " three " ] ],
			[ :index 1 ; :binding [ :variable "x" ; :value <e:a> ], [ :variable "y" ; :value "one"@en ] ],
			[ :index 2 ; :binding [ :variable "x" ; :value _:b ], [ :variable "y" ; :value "2"^^<e:t> ] ] .`, rows},
		"rows.rdf": {`<rdf:RDF><ResultSet><resultVariable>x</resultVariable><resultVariable>y</resultVariable>
			<solution><index>3</index><binding><variable>y</variable><value> three </value></binding></solution>
			<solution><index>1</index><binding><variable>x</variable><value rdf:resource="e:a"/></binding>
				<binding><variable>y</variable><value xml:lang="en">one</value></binding></solution>
			<solution><index>2</index><binding><variable>x</variable><value rdf:nodeID="b"/></binding>
				<binding><variable>y</variable><value rdf:datatype="e:t">2</value></binding></solution></ResultSet></rdf:RDF>`, rows},
		"yes.srx": {`<sparql><head/><boolean>true</boolean></sparql>`, "true [] [[]]"},
		"yes.srj": {`{"head":{},"boolean":true}`, "true [] [[]]"},
		"no.ttl":  {prefix + `[] a :ResultSet ; :boolean false .`, "true [] []"},

		"undeclared.srx": {`<sparql><results><result><binding name="x"><uri>e:a</uri></binding></result></results></sparql>`, "no declared variable"},
		"other.srx":      {`<html/>`, "no SPARQL results"},
		"graph.ttl":      {`<e:a> <e:b> <e:c> .`, "found 0 result sets"},
		"graph.rdf":      {`<rdf:RDF/>`, "no result set"},
		"rows.csv":       {"x\n", "unknown format"},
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
