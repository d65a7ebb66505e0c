package w3c

import (
	"fmt"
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
	prefixes := fmt.Sprintf("PREFIX : <e:> PREFIX rdf: <%s> PREFIX mf: <%s> PREFIX qt: <%s> PREFIX rdft: <%s> PREFIX dawg: <%s>\n",
		rdf, mf, qt, rdft, dawg)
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
		<> mf:assumedTestBase <http://suite/> ; mf:entries ( :syntax :query ) .
		:query a :Query ; mf:name "second" ; dawg:approval :Proposed ; mf:result <q.srx> ;
			mf:action [ qt:query <q.rq> ; qt:data <d.ttl> ; qt:graphData <g.ttl> ] .
		:unlisted a :Syntax ; mf:name "left out" .
		:syntax a :Syntax ; mf:name "first" ; rdft:approval :Approved ; mf:action <a.ttl> .`)
	in := func(name string) string { return filepath.Join(folder, name) }
	want := Manifest{Base: "http://suite/", Tests: []Test{
		{IRI: "e:syntax", Name: "first", Type: "e:Syntax", Approval: "e:Approved", Action: in("a.ttl")},
		{
			IRI: "e:query", Name: "second", Type: "e:Query", Approval: "e:Proposed", Action: in("q.rq"), Result: in("q.srx"),
			Data: []string{in("d.ttl")}, GraphData: []string{in("g.ttl")},
		},
	}}
	if got, err := ReadManifest(path); err != nil || !reflect.DeepEqual(got, want) {
		t.Errorf("got %+v, %v\nwant %+v", got, err, want)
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
