package w3c

import (
	"fmt"
	"net/http"
	"os"
	"path/filepath"
	"reflect"
	"strings"
	"testing"
)

func writeManifest(t *testing.T, statements string) (folder, path string) {
	t.Helper()
	folder = filepath.Join(t.TempDir(), "my suite")
	path = filepath.Join(folder, "manifest.ttl")
	prefixes := fmt.Sprintf("PREFIX : <e:> PREFIX rdf: <%s> PREFIX mf: <%s> PREFIX qt: <%s> PREFIX ut: <%s> "+
		"PREFIX rdfs: <%s> PREFIX ht: <%s> PREFIX hts: <%s> PREFIX cnt: <%s>\n", rdf, mf, qt, ut, rdfs, ht, hts, cnt)
	if err := os.Mkdir(folder, 0o700); err != nil {
		t.Fatal(err)
	}
	if err := os.WriteFile(path, []byte(prefixes+statements), 0o600); err != nil {
		t.Fatal(err)
	}
	return folder, path
}

func TestReadManifestFollowsTheEntries(t *testing.T) {
	folder, path := writeManifest(t, `
		<> mf:assumedTestBase <http://suite/> ; mf:entries ( :syntax :query :update ) ; mf:include ( <more.ttl> ) .
		:query a :Query ; mf:name "second" ; mf:result <q.srx> ; mf:resultCardinality mf:LaxCardinality ;
			mf:action [ qt:query <q.rq> ; qt:data <d.ttl> ; qt:graphData <g.ttl> ] .
		:update a :Update ; mf:action [ ut:request <u.ru> ; ut:data <d.ttl> ] ;
			mf:result [ ut:graphData [ ut:graph <g.ttl> ; rdfs:label "e:g" ] ] .
		:unlisted a :Syntax ; mf:name "left out" .
		:syntax a :Syntax ; mf:name "first" ; mf:action <a.ttl> .`)
	in := func(name string) string { return filepath.Join(folder, name) }
	want := Manifest{Base: "http://suite/", Includes: []string{in("more.ttl")}, Tests: []Test{
		{IRI: "e:syntax", Name: "first", Type: "e:Syntax", Action: in("a.ttl")},
		{
			IRI: "e:query", Name: "second", Type: "e:Query", Action: in("q.rq"), Result: in("q.srx"), Lax: true,
			Before: []GraphFile{{in("d.ttl"), ""}, {in("g.ttl"), FileIRI(in("g.ttl"))}},
		},
		{
			IRI: "e:update", Type: "e:Update", Action: in("u.ru"),
			Before: []GraphFile{{in("d.ttl"), ""}}, After: []GraphFile{{in("g.ttl"), "e:g"}},
		},
	}}
	if got, err := ReadManifest(path); err != nil || !reflect.DeepEqual(got, want) {
		t.Errorf("got %+v, %v\nwant %+v", got, err, want)
	}
}

func TestReadManifestReadsExchanges(t *testing.T) {
	folder, path := writeManifest(t, `
		<> mf:entries ( :protocol ) .
		:protocol ut:graphData [ ut:graph <g.nt> ; rdfs:label "e:g" ] ; mf:action [ ht:requests ( [
			ht:methodName "POST" ; ht:absolutePath "/sparql/" ;
			ht:headers ( [ ht:fieldName "accept" ; ht:fieldValue "*/*" ] ) ;
			ht:body [ cnt:chars "ASK {}" ; cnt:characterEncoding "UTF-16" ] ;
			ht:resp [ mf:expectedStatus hts:OK, hts:StatusCode3xx ; mf:expectedFormat "boolean" ; mf:expectedBoolean true ;
				mf:expectedLocation "$L$" ; ht:body [ cnt:chars "yes" ] ] ] ) ] .`)
	want := []Test{{IRI: "e:protocol", Before: []GraphFile{{filepath.Join(folder, "g.nt"), "e:g"}}, Exchanges: []Exchange{{
		Method: "POST", Target: "/sparql/",
		Request:  Message{http.Header{"Accept": {"*/*"}}, "ASK {}", "UTF-16"},
		Response: Message{http.Header{}, "yes", ""},
		Statuses: []string{"OK", "StatusCode3xx"}, Format: "boolean", Boolean: "true", Location: "$L$",
	}}}}
	if got, err := ReadManifest(path); err != nil || !reflect.DeepEqual(got.Tests, want) {
		t.Errorf("got %+v, %v\nwant %+v", got.Tests, err, want)
	}
}

func TestReadManifestRefusesEmptyAndBrokenLists(t *testing.T) {
	for statements, want := range map[string]string{
		"":                                 "lists no tests",
		"<> mf:entries () .":               "lists no tests",
		"<> mf:entries [ rdf:first :a ] .": "does not end",
		"<> mf:entries _:l . _:l rdf:first :a ; rdf:rest _:l .": "does not end",
	} {
		_, path := writeManifest(t, statements)
		if _, err := ReadManifest(path); !strings.Contains(fmt.Sprint(err), want) {
			t.Errorf("%q: got %v, want %s", statements, err, want)
		}
	}
}
