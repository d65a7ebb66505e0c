package console_test

import (
	"net/http"
	"strings"
	"testing"

	"github.com/chromedp/chromedp"

	"github.com/triplemesh/triplemesh/internal/remote/remotetest"
	"github.com/triplemesh/triplemesh/triples"
)

func sources(t *testing.T, s site, p tab) {
	const markup = "<img src=x>"
	data := remotetest.Quads([]triples.Quad{
		{Subject: triples.IRI("https://example.org/sky/io"), Predicate: triples.IRI("https://example.org/sky/orbits"), Object: triples.IRI("urn:sun")},
		{Subject: triples.IRI("https://example.org/sky/io"), Predicate: triples.IRI("https://example.org/sky/crater"), Object: triples.Blank("loki")},
	})
	original, mirror := remotetest.New(t, data, remotetest.Quirks{}), remotetest.New(t, data, remotetest.Quirks{})
	broken := remotetest.New(t, data, remotetest.Quirks{Hook: func(w http.ResponseWriter, _ *http.Request, _ int) bool {
		http.Error(w, "no such dataset: "+markup, http.StatusBadRequest)
		return true
	}})
	for _, endpoint := range []*remotetest.Endpoint{original, mirror} {
		if _, err := s.overlay.Peer(0).Summarize(t.Context(), endpoint.URL); err != nil {
			t.Fatal(err)
		}
	}
	withLogin := func(address string) string { return strings.Replace(address, "://", "://me:sesame@", 1) }

	p.paste("[name=source]", original.URL+"\n"+mirror.URL+" "+withLogin(broken.URL))
	p.click("[name=skip-duplicates]", "")
	p.run(sky + "SELECT * { ?moon sky:foundIn 1610 ; sky:orbits ?centre }")
	p.see(".notice.error", broken.URL)
	p.click(".notice button", "Accept an incomplete answer")
	p.see(".summary", "5 rows")
	p.expect(".notice > strong", "Incomplete.", "Failed sources.", "Skipped sources.")
	p.see(".notice li", markup)
	p.click("[role=tab]", "Journey")
	p.see(".step .source", "about 1 new triple")
	p.expect(".step .source .warning", "skipped")
	if drawn, asked := len(p.texts("rect.asked")), len(p.texts(".step .source:not(:has(.warning))")); drawn != asked {
		t.Errorf("%d sources are drawn as asked, want %d", drawn, asked)
	}
	if rows := p.texts(".journey .card tbody tr"); len(rows) != 3 {
		t.Errorf("the sources are %q", rows)
	}
	p.picture("sources")
	p.do(chromedp.EmulateViewport(375, 700))
	p.picture("sources-phone")
	if evaluate[bool](p, "document.documentElement.scrollWidth > innerWidth") {
		t.Error("the page is wider than a phone")
	}
	p.do(chromedp.EmulateViewport(1280, 800))

	p.paste("[name=source]", withLogin(original.URL))
	p.run(sky + "SELECT * { SERVICE <" + withLogin(original.URL) + "> { ?moon sky:crater ?c } SERVICE <" + withLogin(original.URL) + "> { ?other sky:crater ?c } }")
	p.see(".notice.warning", "blank nodes")
	p.picture("service")
	p.click("#share", "")
	link := evaluate[string](p, "document.activeElement.value")
	if kept := link + evaluate[string](p, "JSON.stringify(localStorage) + document.querySelector('.run').textContent"); strings.Contains(kept, "sesame") {
		t.Errorf("the password is in %s", kept)
	}
	p.paste("[name=source]", "other")
	evaluate[bool](p, script("location.href = %s, true", link))
	p.await(script(`document.querySelector("[name=source]").value === %s`, original.URL))
}
