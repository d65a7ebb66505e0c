package console_test

import (
	"strings"
	"testing"

	"github.com/chromedp/chromedp"
	"github.com/chromedp/chromedp/kb"

	"github.com/triplemesh/triplemesh/simulate"
)

func TestExploring(t *testing.T) {
	s := startSky(t, simulate.Config{Peers: 3})
	s.load(sky + `GRAPH <urn:notes> { sky:jupiter sky:weather _:w ; sky:sight _:w . _:w sky:storm "Great Red Spot"@en }`)
	p := s.open("")
	p.run(sky + "SELECT ?planet { sky:io sky:orbits ?planet }")
	p.click("a.iri", "sky:jupiter")
	p.see("h1", "Jupiter")
	p.expect("#explored .card:first-child td", "rdf:type", "sky:Planet", "sky:name", "Jupiter",
		"sky:sight", "sky:storm Great Red Spot@en", "sky:weather", "sky:storm Great Red Spot@en")
	p.expect("#explored .card:last-child .label", "Callisto", "Europa", "Ganymede", "Io")
	p.expect(".neighbourhood a text", "Callisto", "Europa", "Ganymede", "Io", "sky:Planet")
	p.picture("explore")

	p.click(".neighbourhood a", "Europa")
	p.see("h1", "Europa")
	p.see("td", "1561")
	evaluate[bool](p, "history.go(-2), true")
	p.see(".run td", "sky:jupiter")

	p.click("nav a", "Explore")
	p.see(".figures", "Triples")
	p.expect("#explored dd", "147", "3", "9", "1")
	p.expect("#explored .columns .card:first-child td", "sky:Moon", "20", "sky:Astronomer", "7", "sky:Planet", "6")
	p.picture("overview")
	p.click("a.iri", "urn:notes")
	p.see("h2", "Triples in this graph")

	p.paste("#address", "sky:orbits")
	p.press(kb.Enter)
	p.see("h2", "Triples with it as their predicate")
	p.paste("#address", "urn:a> ?p ?o } #")
	p.press(kb.Enter)
	p.see(".notice.error", "is not an absolute IRI")

	p.click("nav a", "Query")
	p.click("[name=union-default-graph]:checked", "") // by the first example
	p.run(sky + "SELECT * { ?s sky:storm ?o }")
	p.click("button", "Run it over all graphs")
	p.see("td", "Great Red Spot")
	p.see("#editor:focus", "")
}

func TestDataStaysText(t *testing.T) {
	const markup = `<img src=x onerror="window.ran=1"><script>window.ran=1</script>`
	const link = "javascript:window.ran=1"
	s := startSite(t, simulate.Config{Peers: 2})
	s.load(strings.NewReplacer("MARKUP", markup, "LINK", link).Replace(`GRAPH <LINK> {
		<LINK> a <LINK> ; <urn:label> '''MARKUP''' ; <LINK> <LINK>, "=1+1", "\u001b[2J\u202eabc"^^<LINK> }`))
	p := s.open("")
	staysText := func(where string) {
		t.Helper()
		if !evaluate[bool](p, `!window.ran && !document.querySelector("main :is(img, script, [onerror], a:not([href^='#/']))")`) {
			t.Errorf("%s: data became markup:\n%s", where, evaluate[string](p, "document.body.outerHTML"))
		}
	}
	everyExampleHasRows(p)
	p.run("SELECT ?o { GRAPH ?g { ?s ?p ?o } FILTER(?o != '''" + markup + "x''' || true) } ORDER BY STR(?o)")
	p.expect("td", `\u001B[2J\u202Eabc`+link, markup, "=1+1", link, link)
	staysText("results")
	p.picture("markup")
	if got := p.download("CSV for a spreadsheet", "answer.csv"); !strings.Contains(got, "\n'=1+1\r\n") {
		t.Errorf("a spreadsheet gets %q", got)
	}
	p.click("[role=tab]", "Journey")
	p.see(".journey", "<script>")
	p.click("summary", "History")
	p.see(".menu-list", "<img")
	staysText("journey and history")
	p.click("[role=tab]", "Results")

	p.click("a.iri", link)
	p.see("h1", markup)
	p.see(".neighbourhood", "<img")
	staysText("explore")
	p.picture("markup-explored")
	p.click("nav a", "Explore")
	p.see("td", link)
	staysText("overview")

	p.click("nav a", "Overlay")
	p.drop(".drop", writeFile(t, "<img src=x onerror=window.ran=1>.ttl", markup))
	p.see("#uploads .notice.error", "<img src=x onerror=window.ran=1>.ttl failed")
	staysText("upload")
}

func TestViewsFitAPhoneInLightAndDark(t *testing.T) {
	s := startSky(t, simulate.Config{Peers: 5})
	p := s.open("")
	p.do(chromedp.EmulateViewport(360, 720))
	background := func() string { return evaluate[string](p, "getComputedStyle(document.body).backgroundColor") }
	light := background()
	if p.prefer("dark"); background() == light {
		t.Error("the page does not follow the system into the dark")
	}
	fits := func(view string) {
		t.Helper()
		if p.picture("phone-" + view); !evaluate[bool](p, `document.documentElement.scrollWidth <= innerWidth &&
			[...document.querySelectorAll(".menu-list")].every(e => e.getBoundingClientRect().left >= 0)`) {
			t.Errorf("%s is wider than the screen", view)
		}
		if nameless := evaluate[[]string](p, `[...document.querySelectorAll("a, button, input, select, textarea, summary")]
			.filter(e => e.checkVisibility() && !(e.ariaLabel || e.labels?.length || e.textContent.trim())).map(e => e.outerHTML)`); len(nameless) > 0 {
			t.Errorf("%s has controls without a name: %s", view, nameless)
		}
	}
	p.run(readExample(t, "moons.rq"))
	fits("query")
	p.click("summary", "Examples")
	p.see(".menu-list button", "")
	fits("menu")
	p.press(kb.Escape)
	p.click("[role=tab]", "Results")
	p.press(kb.ArrowRight)
	p.see(".journey", "")
	fits("journey")
	p.click("nav a", "Explore")
	p.see("td", "sky:Moon")
	fits("overview")
	p.paste("#address", "sky:io")
	p.press(kb.Enter)
	p.see("h1", "Io")
	fits("explore")
	p.click("nav a", "Overlay")
	p.see("#peers td", "this peer")
	p.click("button", "Show the invitation")
	p.see("#invitation input", "")
	fits("overlay")

	if p.click("#theme", "auto"); background() != light {
		t.Error("the reader cannot choose light")
	}
}
