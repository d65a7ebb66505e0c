package jsonld

import (
	"errors"
	"fmt"
	"io"
	"io/fs"
	"runtime"
	"strings"
	"testing"

	"github.com/triplemesh/triplemesh/internal/limits"
	"github.com/triplemesh/triplemesh/internal/rdfio/syntax"
	"github.com/triplemesh/triplemesh/triples"
)

// list repeats an item, with its number in place of each "#".
func list(count int, item string) string {
	items := make([]string, count)
	for i := range items {
		items[i] = strings.ReplaceAll(item, "#", fmt.Sprint(i))
	}
	return strings.Join(items, ",")
}

func chain(links int, link string) string {
	terms := `"t0": "e:/"`
	for i := range links {
		terms += fmt.Sprintf(`, "t%d": "t%d:%s/"`, i+1, i, link)
	}
	return terms
}

var (
	long = "http://e/" + strings.Repeat("x", 20<<10) + "/"
	// large is of the size and the kind of schema.org's context.
	large   = `"@vocab": "http://schema.org/", "schema": "http://schema.org/", "id": "@id", "type": "@type",` + list(3000, `"term#": {"@id": "schema:term#"}`)
	remotes = map[string]string{"http://e/large": large, "http://e/long": `"p": "` + long + `"`}
)

// readWithin reads leniently, which must not get past the budget.
func readWithin(budgetBytes int64, base, document string) (quads int, err error) {
	out := syntax.NewOutput("", func(triples.Quad) error { quads++; return nil }, func(*syntax.Error) {})
	fetch := func(url string) (io.ReadCloser, error) {
		if terms, isThere := remotes[url]; isThere {
			return io.NopCloser(strings.NewReader(`{"@context": {` + terms + "}}")), nil
		}
		return nil, fs.ErrNotExist
	}
	err = Parse(syntax.NewScanner(strings.NewReader(document)), out, Options{Base: base, Fetch: fetch, BudgetBytes: budgetBytes})
	return quads, err
}

func allocated() uint64 {
	var stats runtime.MemStats
	runtime.ReadMemStats(&stats)
	return stats.TotalAlloc
}

func TestCostlyDocumentsAreRefusedBeforeTheyExpand(t *testing.T) {
	const values, size, often = "too many values for the length", "contexts are too large", "contexts are processed too often"
	ids, nodes := `"e:p": [`+list(2000, `{"@id": "p:#"}`)+"]", list(2000, "{}")
	relative := strings.ReplaceAll(ids, "p:", "")
	under := func(terms, members string) string { return `{"@context": {` + terms + "}, " + members + "}" }
	nested := func(start string) string { return strings.Repeat(start, 400) + "{}" + strings.Repeat("}", 400) }
	for name, c := range map[string]struct{ base, document, want string }{
		"prefix":           {"", under(`"p": "`+long+`"`, ids), values},
		"chain":            {"", under(chain(100, long[:200])+`, "p": "t100:/"`, ids), values},
		"chain alone":      {"", under(chain(1000, long[:100]), `"e:p": 1`), size},
		"@vocab":           {"", under(`"@vocab": "`+long+`"`, list(2000, `"k#": 1`)), values},
		"growing @vocab":   {"", `{"@context": [{"@vocab": "e:"},` + list(100, `{"@vocab": "`+long[9:209]+`"}`) + "]," + list(2000, `"k#": 1`) + "}", values},
		"@base":            {"", under(`"@base": "`+long+`"`, relative), values},
		"document's base":  {long, "{" + relative + "}", values},
		"datatype":         {"", under(`"e:p": {"@type": "`+long+`"}`, `"e:p": [`+list(2000, "1")+"]"), values},
		"long key":         {"", `{"` + long + `": [` + nodes + "]}", values},
		"many parts":       {"", under(`"p": "`+long+`"`, `"@graph": [`+list(2000, `{"@id": "p:#"}`)+"]"), values},
		"remote":           {"", `{"@context": "http://e/long", ` + ids + "}", values},
		"imported":         {"", under(`"@import": "http://e/long"`, ids), values},
		"remote in a list": {"http://e/", `{"e:p": {"@list": [{"@context": "long", ` + ids + "}]}}", values},
		"scoped prefix":    {"", under(`"e:T": {"@context": "http://e/long"}`, `"@type": "e:T", `+ids), values},
		"embedded":         {"", under(large, `"e:p": [`+list(2000, `{"@context": {}}`)+"]"), often},
		"embedded remote":  {"", `{"e:p": [` + list(2000, `{"@context": "http://e/large"}`) + "]}", often},
		"by property":      {"", under(`"e:p": {"@context": {`+large+"}}", `"e:p": [`+nodes+"]"), often},
		"through an alias": {"", under(`"s": "@set", "e:p": {"@context": {`+large+"}}", `"e:p": {"s": [`+nodes+"]}"), often},
		"through a map":    {"", under(`"e:p": {"@container": "@index", "@context": {`+large+"}}", `"e:p": {"@context": [`+nodes+"]}"), often},
		"by type":          {"", under(large+`, "T": {"@context": {}}`, `"e:p": [`+list(2000, `{"type": "T"}`)+"]"), often},
		"reverted":         {"", under(large+`, "T": {"@context": {}}`, `"type": "T", "e:p": [`+nodes+"]"), often},
		"nested":           {"", under(large, `"e:p": `+nested(`{"@context": {}, "e:p": `)), size},
		"compared":         {"", under(`"e:p": {"@protected": true, "@context": [`+nodes+"]}", `"e:q": 1`), often},
	} {
		before := allocated()
		_, err := readWithin(1<<20, c.base, c.document)
		if !errors.Is(err, limits.ErrTooLarge) || !strings.Contains(err.Error(), c.want) {
			t.Errorf("%s: got %v, want %s", name, err, c.want)
		}
		if taken := allocated() - before; taken > 32<<20 {
			t.Errorf("%s: %d MiB were allocated", name, taken>>20)
		}
	}
}

func TestSearchForABadPropertyIsCharged(t *testing.T) {
	document := `{"@included": [` + list(100, `{"e:p": 1}`) + `], "e:bad": {"@id": 1}, ` + list(1000, `"e:p#": 1`) + "}"
	if _, err := readWithin(64<<10, "", document); !errors.Is(err, limits.ErrTooLarge) {
		t.Errorf("got %v", err)
	}
}

func TestJSONIsBoundedBeforeItIsEstimated(t *testing.T) {
	for document, want := range map[string]string{
		`{"@graph": [` + list(3000, "{}") + "]}": "too many values to hold within the limit of 1 MiB",
		`{"@context": "http://e/large"}`:         "the remote contexts take more than the limit of 1 MiB",
	} {
		if _, err := readWithin(64<<10, "", document); !errors.Is(err, limits.ErrTooLarge) || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want %s", err, want)
		}
	}
}

func TestOrdinaryDocumentsAreWithinTheBudget(t *testing.T) {
	const node = `{"id": "n#", "type": "term1", "term2": "text", "term3": {"name": #}}`
	own := `{"@context": {"@vocab": "s:", "s": "http://e/", "@base": "a/", "p": {"@context": {"q": "s:q"}}}, "p": {"q": #}}`
	for name, c := range map[string]struct {
		document string
		quads    int
	}{
		"one node":             {`{"@context": "http://e/large", "term0": [` + list(2000, node) + "]}", 10_000},
		"an array":             {"[" + list(1000, `{"@context": "http://e/large", `+node[1:]) + "]", 4000},
		"scoped near the top":  {`{"@context": {"e:p": {"@context": "http://e/large"}}, "e:p": {"term0": [` + list(1000, node) + "]}}", 5001},
		"small contexts":       {`{"@context": {"s": "http://e/"}, "@graph": [` + list(2000, own) + "]}", 4000},
		"a context in a value": {`{"@context": {"e:p": {"@type": "@json"}}, "e:p": {"@context": "http://e/missing"}}`, 1},
	} {
		// A quarter of the least that package rdfio allows.
		if quads, err := readWithin(limits.DocumentBytes/4, "http://e/", c.document); err != nil || quads != c.quads {
			t.Errorf("%s: got %d quads and %v", name, quads, err)
		}
	}
}
