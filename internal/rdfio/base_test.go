package rdfio_test

import (
	"fmt"
	"strings"
	"testing"

	"github.com/triplemesh/triplemesh/internal/rdfio"
)

func TestJSONLDResolvesAsTurtleDoes(t *testing.T) {
	bases := strings.Fields(`http://a http://a/b/c?q http://a/web/http://b/c http://a/b// http://a/./b/../c http://a/b/..
		file:///a/b urn:2024 tag:a,1:b/c/d?q urn:Zoë%20/a ex:/a http://a/b# http://a/b#c/d urn:a#b`)
	references := append(strings.Fields(`a a/ ./a ../a ../../../../../a . .. a/../b a/b/../c /a / //b/c //b ?x ?x#y # #y
		a//b ../a///b /a//b Zoë a%20b %02 %03?%03 a?b//c`), "")
	for _, base := range bases {
		for _, reference := range references {
			if reference == "a/../b" && strings.HasPrefix(base, "urn:") && !strings.Contains(base, "/") {
				continue // see the next test
			}
			want := lines(mustRead(t, fmt.Sprintf(`<%s> <e:p> "//a//"^^<%[1]s> .`, reference), rdfio.Options{Format: rdfio.Turtle, Base: base}))
			node := fmt.Sprintf(`"@id": %q, "e:p": {"@value": "//a//", "@type": %[1]q}`, reference)
			for document, given := range map[string]string{
				"{" + node + "}": base,
				fmt.Sprintf(`{"@context": {"@base": %q}, %s}`, base, node): "http://other/",
			} {
				if got := lines(mustRead(t, document, rdfio.Options{Format: rdfio.JSONLD, Base: given})); got != want {
					t.Errorf("%s at %s: got %s, want %s", document, given, got, want)
				}
			}
		}
		got := mustRead(t, `{"@context": {"@vocab": ""}, "p": 1}`, rdfio.Options{Format: rdfio.JSONLD, Base: base})
		if vocabulary, _, _ := strings.Cut(base, "#"); len(got) != 1 || got[0].Predicate.Value() != vocabulary+"p" {
			t.Errorf("the base %s as a vocabulary: got %v", base, got)
		}
		literal := fmt.Sprintf(`{"@context":{"@base":%q}}`, base)
		got = mustRead(t, `{"e:p": {"@type": "@json", "@value": `+literal+`}}`, rdfio.Options{Format: rdfio.JSONLD})
		if len(got) != 1 || got[0].Object.Value() != literal {
			t.Errorf("%s as a literal: got %v", literal, got)
		}
	}
}

// The manual names this difference: the library removes the dot segment before the base is applied.
func TestJSONLDDepartsFromTurtleAtTheRootOfAURN(t *testing.T) {
	for _, c := range []struct {
		format         rdfio.Format
		document, want string
	}{
		{rdfio.Turtle, `<a/../b> <e:p> 1 .`, "urn:/b"},
		{rdfio.JSONLD, `{"@id": "a/../b", "e:p": 1}`, "urn:b"},
	} {
		if got := mustRead(t, c.document, rdfio.Options{Format: c.format, Base: "urn:2024"}); len(got) != 1 || got[0].Subject.Value() != c.want {
			t.Errorf("%s: got %v, want the subject %s", c.document, got, c.want)
		}
	}
}

func TestJSONLDThatWouldBeMisreadIsRefused(t *testing.T) {
	for definition, want := range map[string]string{
		`{"@id": "@nest", "@context": {"@vocab": "e:"}}`:                 "stands for @nest",
		`{"@id": "e:p", "@container": "@list", "@context": null}`:        "has a @container",
		`{"@id": "e:p", "@container": "@index", "@context": [null, {}]}`: "has a @container",
		`{"@id": "e:p", "@container": "@set", "@context": null}`:         "",
	} {
		_, _, err := readLeniently(t, `{"@context": {"p": `+definition+`}, "p": {"e:q": 1}}`, rdfio.Options{Format: rdfio.JSONLD})
		if (err != nil) != (want != "") || err != nil && !strings.Contains(err.Error(), want) {
			t.Errorf("%s: got %v, want %q", definition, err, want)
		}
	}
}
