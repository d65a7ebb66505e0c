package console_test

import (
	"fmt"
	"net/url"
	"slices"
	"strings"
	"testing"

	"github.com/chromedp/chromedp"
	"github.com/chromedp/chromedp/kb"

	"github.com/triplemesh/triplemesh/simulate"
)

func TestQueryView(t *testing.T) {
	overlay := startSky(t, simulate.Config{Peers: 6, Replicas: 2, AllowFetch: []string{"127.0.0.1"}})
	for _, test := range []struct {
		name string
		use  func(*testing.T, site, tab)
	}{
		{"answers", answers}, {"errors", syntaxErrors}, {"completion", completion}, {"examples", examples},
		{"history and links", historyAndLinks}, {"cancel", cancel}, {"journey", journey}, {"sources", sources}, {"traversal", traversal},
	} {
		t.Run(test.name, func(t *testing.T) {
			s := overlay
			s.t = t
			test.use(t, s, s.open(""))
		})
	}
}

func answers(t *testing.T, _ site, p tab) {
	p.run(readExample(t, "moons.rq"))
	p.see(".summary", "6 rows")
	p.expect("th", "moon", "radius", "planet", "astronomer")
	p.expect("tbody tr:first-child td", "Ganymede", "2634", "Jupiter", "Galileo Galilei")
	p.expect(".copy .keyword", "PREFIX", "SELECT", "WHERE", "FILTER", "ORDER", "BY", "DESC")
	p.expect(".notice")
	p.picture("query")
	p.click("th button", "radius")
	p.expect("td:first-child", "Triton", "Europa", "Io", "Callisto", "Titan", "Ganymede")
	if got := p.download("TSV", "answer.tsv"); !strings.HasPrefix(got, "?moon\t") || !strings.HasSuffix(got, "\"William Lassell\"\n") {
		t.Errorf("downloaded %q", got)
	}

	// Names that a careless script would find in every object, or take for the answer's end.
	p.run(`SELECT ?constructor ?last ?__proto__ { BIND(true AS ?last) BIND(1 AS ?__proto__) }`)
	p.expect("td", "", "truexsd:boolean", "1")
	p.run(`PREFIX xsd: <http://www.w3.org/2001/XMLSchema#> SELECT * { VALUES (?year ?mark) {
		("-0044"^^xsd:gYear "025.5") ("0800-12-25"^^xsd:date "025.04") ("-0500"^^xsd:gYear "025.431") ("0800-02-01"^^xsd:date "1") } }`)
	p.click("th button", "year")
	p.expect("td:first-child bdi", "-0500", "-0044", "0800-02-01", "0800-12-25")
	p.click("th button", "mark")
	p.expect("td:last-child", "025.04", "025.431", "025.5", "1")
	p.run(sky + "SELECT * { sky:io sky:orbits sky:jupiter }")
	p.see(".run", "It matches")
	p.run(sky + "ASK { sky:io sky:orbits sky:mars }")
	p.expect(".verdict", "No")
	p.run(sky + "CONSTRUCT WHERE { sky:io sky:orbits ?planet }")
	p.expect("td", "sky:io", "sky:orbits", "sky:jupiter")
	if got, want := p.download("N-Triples", "answer.nt"), "<https://example.org/sky/io> <https://example.org/sky/orbits> <https://example.org/sky/jupiter> .\n"; got != want {
		t.Errorf("downloaded %q", got)
	}
}

func syntaxErrors(t *testing.T, _ site, p tab) {
	// The peer counts characters, and the editor UTF-16.
	p.run("SELECT * {\n  ?s ?p \"🌙🌙\" FLITER(?s)\n}")
	p.see(".notice.error", "line 2, column 14")
	p.expect(".copy > div:nth-child(2) .wrong", "FLITER")
	p.picture("error")
	if got := evaluate[string](p, `(e => e.value.substr(e.selectionStart, 6))(document.activeElement)`); got != "FLITER" {
		t.Errorf("the caret is at %q", got)
	}
	p.press("x")
	p.expect(".wrong")

	p.run("SELECT * { ?s ?p ?o")
	p.expect(".copy > div:last-child > .wrong:last-child", "")
}

func completion(t *testing.T, _ site, p tab) {
	p.paste("#editor", "SELECT * { ?moon a ")
	p.press("Mo")
	p.see("#suggestions li", "20 members")
	p.expect("#suggestions code", "sky:Moon")
	p.press(kb.Tab + " ; foun")
	p.see("#suggestions li", "sky:foundIn")
	p.expect("#suggestions code", "sky:foundBy", "sky:foundIn")
	p.picture("completion")
	p.press(kb.ArrowDown + kb.ArrowDown + kb.Enter + " ?mo" + kb.Enter + "} LIM" + kb.Tab + " 1")
	if got, want := p.editorText(), sky+"SELECT * { ?moon a sky:Moon ; sky:foundIn ?mo\n} LIMIT 1"; got != want {
		t.Errorf("the editor has %q, want %q", got, want)
	}

	p.paste("#editor", "PREFIX ")
	p.press("foa" + kb.Tab)
	if got := p.editorText(); got != "PREFIX foaf: <http://xmlns.com/foaf/0.1/>" {
		t.Errorf("the editor has %q", got)
	}
	p.press(kb.Tab)
	if name := evaluate[string](p, "document.activeElement.name"); name != "routing" {
		t.Errorf("Tab leads from the editor to %q", name)
	}
}

// everyExampleHasRows returns their titles.
func everyExampleHasRows(p tab) []string {
	p.t.Helper()
	p.click("summary", "Examples")
	p.see(".menu-list button", "")
	p.picture("examples")
	titles := p.texts(".menu-list button")
	p.press(kb.Escape)
	for i, title := range titles {
		p.await(`!document.querySelector(".menu-list button")`)
		p.press(kb.Enter)
		p.see(".menu-list button", title)
		p.press(strings.Repeat(kb.ArrowDown, i+1) + kb.Enter)
		if p.awaitRun(); len(p.texts("tbody tr")) == 0 {
			p.t.Errorf("%q has no rows: %s\n%s", title, p.editorText(), p.texts(".run"))
		}
		evaluate[bool](p, `document.querySelector("[data-menu=Examples] summary").focus(), true`)
	}
	return titles
}

func examples(t *testing.T, _ site, p tab) {
	p.see(".copy", "a sky:Moon")
	if titles := strings.Join(everyExampleHasRows(p), "; "); !strings.Contains(titles, "Members of Moon; The ten with the highest") || !strings.Contains(titles, "typo") {
		t.Errorf("the examples are %s", titles)
	}
}

func historyAndLinks(t *testing.T, s site, p tab) {
	const first = `SELECT ("a&b=c#d+é%" AS ?first) {}`
	p.click("[name=partial]", "")
	p.run(first)
	p.click("[name=partial]", "")
	p.run("SELECT (2 AS ?second) {}")
	p.do(chromedp.Reload())
	p.awaitView()
	p.see(".copy", "?second")
	p.click("summary", "History")
	p.click(".menu-list button", "?first")
	p.click("#share", "")
	link := evaluate[string](p, "document.activeElement.value")
	p.picture("share")

	other := s.open(strings.TrimPrefix(link, s.URL+"/"))
	if got := other.editorText(); got != first || len(other.texts("[name=partial]:checked")) != 1 {
		t.Errorf("%s opens %q, or not its option", link, got)
	}
	other = s.open("#/query?" + url.Values{"query": {"DROP ALL"}}.Encode())
	other.see(".copy", "DROP ALL")
	other.expect(".run")
}

func cancel(_ *testing.T, s site, p tab) {
	const endless = "SELECT (COUNT(*) AS ?n) { ?a ?b ?c . ?d ?e ?f . ?g ?h ?i . ?j ?k ?l . ?m ?o ?p FILTER(STRLEN(CONCAT(STR(?c), STR(?f), STR(?i), STR(?l), STR(?p))) = 1) }"
	s.awaitWork(false)
	p.start(endless)
	s.awaitWork(true)
	p.click("#cancel", "")
	p.see(".notice.warning", "Cancelled")
	s.awaitWork(false)
	p.expect("#cancel")

	p.start(endless)
	administrator := s.open("#/overlay")
	administrator.see("#running code", "STRLEN")
	administrator.picture("running")
	administrator.click("#running button", "Cancel")
	p.see(".notice.error", "cancelled")
	s.awaitWork(false)
}

func journey(t *testing.T, _ site, p tab) {
	type arrow struct {
		X1, X2  string
		Y1, Y2  float64
		Caption string
	}
	travel := func(key, routing string) []arrow {
		evaluate[bool](p, `document.querySelector("[name=routing]").focus(), true`)
		p.press(kb.Home + key)
		p.run("SELECT * { ?s ?p ?o }")
		p.click("[role=tab]", "Journey")
		p.see(".badge."+routing, routing)
		p.see(".step:first-child .work", "144 rows")
		p.picture("journey-" + routing)
		arrows := evaluate[[]arrow](p, `[...document.querySelectorAll(".edge.plan")].map(e =>
			({X1: e.getAttribute("x1"), X2: e.getAttribute("x2"), Y1: e.y1.baseVal.value, Y2: e.y2.baseVal.value, Caption: e.textContent}))`)
		if len(arrows) < 2 {
			t.Fatalf("%s: the plan took %v", routing, arrows)
		}
		return arrows
	}
	fan := travel("P", "parallel")
	for _, a := range fan {
		if !strings.HasPrefix(a.Caption, "this peer to …") || a.X1 != fan[0].X1 || a.Y1 != fan[0].Y1 {
			t.Errorf("parallel copies leave from different places: %v", fan)
		}
	}
	stairs := travel("S", "sequential")
	heads := slices.DeleteFunc(slices.Clone(stairs), func(a arrow) bool {
		return slices.ContainsFunc(stairs, func(earlier arrow) bool { return earlier.X2 == a.X1 && earlier.Y2 == a.Y1 })
	})
	if len(heads) != 1 || !strings.HasPrefix(heads[0].Caption, "this peer to …") {
		t.Errorf("the sequence %v begins with %v", stairs, heads)
	}
	p.run(readExample(t, "moons.rq"))
	p.see(".step .what", "?m :radius ?radius")
	p.see(".step .filter", "?radius > 1000")
	p.picture("journey")
}

func TestLargeAnswers(t *testing.T) {
	s := startSite(t, simulate.Config{Peers: 1})
	var document strings.Builder
	for i := range 1000 {
		fmt.Fprintf(&document, "<urn:s%d> <urn:n> %d .\n", i, i)
	}
	s.load(document.String())
	product := func(factor int) string {
		return fmt.Sprintf("SELECT ?s (1000 * ?b + ?a AS ?n) { ?s <urn:n> ?a . ?t <urn:n> ?b FILTER(?b < %d) }", factor)
	}
	p := s.open("")
	p.run(product(100))
	p.see(".summary", "100,000 rows")
	p.click("th:last-child button", "")
	p.click("[aria-label='Last page']", "")
	p.expect(".place", "99,901–100,000 of 100,000")
	p.expect("tbody tr:last-child td:last-child", "99999")
	p.picture("large")
	p.paste("[type=search]", "7777")
	p.see(".place", "1–19 of 19")
	if lines := strings.Count(p.download("TSV", "answer.tsv"), "\n"); lines != 100_001 {
		t.Errorf("the download has %d lines", lines)
	}

	p.run(product(300))
	p.see(".notice.warning", "Incomplete. The answer has more than the 250,000 rows")
	p.expect(".place", "1–100 of 250,000")
}
