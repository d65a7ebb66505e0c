package remote

import (
	"regexp"
	"strings"
	"testing"
)

func TestNameHidesSecrets(t *testing.T) {
	digests := regexp.MustCompile(`~[0-9a-f]{4}`)
	for url, want := range map[string]string{
		"https://me:secret@Host.example/sparql#part":               "https://host.example/sparql",
		"http://h/s?default-graph-uri=urn%3Ag&key=secret&infer=no": "http://h/s?default-graph-uri=urn%3Ag&key=~&infer=no",
		"http://h/s?secret&secret==&format=a;key=secret":           "http://h/s?~&~&format=~",
		"http://me:secret@h:port/s?key=secret":                     "…@h:port/s",
		"urn:\x1b":                                                 `urn:\x1b`,
	} {
		if got := Name(url); digests.ReplaceAllString(got, "~") != want || Name(got) != got {
			t.Errorf("%q is named %q, and that %q", url, got, Name(got))
		}
	}
	if Name("http://h/s?tenant=a") == Name("http://h/s?tenant=b") {
		t.Error("two endpoints have one name")
	}
}

func TestCheck(t *testing.T) {
	for url, words := range map[string]string{
		"h/sparql": "http://", "file:///data": "http://", "http:///sparql": "no host", "http://me:secret@h:x/": "malformed",
		"http://h/?query=secret": `"query"`, "http://h/?a=b&%75pdate=secret": `"update"`,
	} {
		if err := Check(url); err == nil || !strings.Contains(err.Error(), words) || strings.Contains(err.Error(), "secret") {
			t.Errorf("%s: got %v", url, err)
		}
	}
	if err := Check("HTTPS://h/query?graph=query#query"); err != nil {
		t.Error(err)
	}
}
