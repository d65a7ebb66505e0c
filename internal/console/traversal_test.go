package console_test

import (
	"fmt"
	"net/http"
	"testing"

	"github.com/chromedp/chromedp"

	"github.com/triplemesh/triplemesh/internal/web/webtest"
	"github.com/triplemesh/triplemesh/triples"
)

func traversal(t *testing.T, _ site, p tab) {
	web, release := webtest.New(t, 1, webtest.Options{}), make(chan struct{})
	first, held, plain := web.Host(0)+"/first", web.Host(0)+"/held", web.Host(0)+"/plain"
	web.Put(first, triples.Quad{Subject: triples.IRI(first), Predicate: triples.IRI("e:knows"), Object: triples.IRI(held)})
	web.Put(plain, triples.Quad{Subject: triples.IRI(plain), Predicate: triples.IRI("e:name"), Object: triples.String("Plain")})
	web.Handle(held, http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		select {
		case <-release:
			w.Header().Set("Content-Type", "text/turtle")
			fmt.Fprint(w, "<> <e:knows> <plain>, <dead> .")
		case <-r.Context().Done():
		}
	}))

	p.click("[name=traverse]", "")
	p.paste("[name=seed]", first)
	p.start("SELECT ?o { ?s <e:knows> ?o }")
	p.see(".run[aria-busy=true] td", "held")
	p.picture("traversal-running")
	close(release)
	p.see(".summary", "3 rows in")
	p.see(".notice.info", "3 documents, of which 2 contributed; 1 failed")
	p.click("[role=tab]", "Documents")
	p.expect(".documents .badge", "contributed", "contributed", "failed", "read")
	p.see(".document small", "404")
	p.picture("traversal")
	p.do(chromedp.EmulateViewport(375, 700))
	p.picture("traversal-phone")
	if evaluate[bool](p, "document.documentElement.scrollWidth > innerWidth") {
		t.Error("the page is wider than a phone")
	}
	p.do(chromedp.EmulateViewport(1280, 800))

	p.paste("[name=max-documents]", "1")
	p.click("#run", "")
	p.see(".notice.warning", "its limit of documents")
	p.see(".notice.warning", "Its completeness is")
	p.click("#share", "")
	link := evaluate[string](p, "document.activeElement.value")
	p.paste("[name=seed]", "other")
	p.click("[name=traverse]", "")
	evaluate[bool](p, script("location.href = %s, true", link))
	p.await(script(`(seeds => seeds.checkVisibility() && seeds.value === %s)(document.querySelector("[name=seed]"))`, first))
}
