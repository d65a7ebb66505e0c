package console_test

import (
	"net/http"
	"net/http/httptest"
	"strings"
	"sync/atomic"
	"testing"

	"github.com/chromedp/chromedp"
	"github.com/chromedp/chromedp/kb"

	"github.com/triplemesh/triplemesh/simulate"
)

// behind returns the same peer behind a proxy.
func (s site) behind(proxy func(w http.ResponseWriter, r *http.Request, peer http.Handler)) site {
	peer := s.Config.Handler
	s.Server = httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) { proxy(w, r, peer) }))
	s.t.Cleanup(s.Close)
	return s
}

func TestAnUpdateRunsOnceAndItsOutcomeIsTold(t *testing.T) {
	gate := make(chan struct{})
	var updates atomic.Int32
	s := startSite(t, simulate.Config{Peers: 1}).behind(func(w http.ResponseWriter, r *http.Request, peer http.Handler) {
		if r.URL.Path != "/sparql" || updates.Add(1) > 1 {
			peer.ServeHTTP(w, r)
			return
		}
		peer.ServeHTTP(httptest.NewRecorder(), r)
		select {
		case <-gate:
		case <-r.Context().Done():
		}
		w.WriteHeader(http.StatusGatewayTimeout)
	})
	s.load("GRAPH <urn:g> { <urn:a> a <urn:C> }")
	p := s.open("")
	p.start("INSERT DATA { <urn:a> <urn:p> [] }")
	p.press(kb.Enter, kb.ModifierCtrl)
	close(gate)
	p.see(".notice.error", "It is not known whether the change was stored")

	p.see("[name=union-default-graph]:checked", "") // by the first example
	p.run("INSERT { ?s <urn:p> 2 } WHERE { ?s a <urn:C> }")
	p.see(".notice.good", "The options are for queries")
	p.run("SELECT (COUNT(*) AS ?n) { ?s <urn:p> ?o }")
	p.expect(".run td", "1")

	p.run(`PREFIX e: <http://example.org/data/caf\u00E9/> INSERT DATA { e:a e:b e:c }`)
	p.see(".notice.good", "Updated")
	p.run("# note\u2028delete later\nPREFIX e: <http://example.org/add/caf\\u00E9/> ASK {}")
	p.expect(".verdict", "Yes")
}

func TestALongTextComesBackByUndo(t *testing.T) {
	s := startSite(t, simulate.Config{Peers: 1})
	p := s.open("")
	s.load("<urn:a> <urn:b> <urn:c> .") // not through the console, which has seen no data
	long := "INSERT DATA {" + strings.Repeat(" <urn:a> <urn:b> <urn:c> .", 3000) + " }"
	p.paste("#editor", long)
	p.click("summary", "Examples")
	p.click(".menu-list button", "Values of b")
	p.see(".run td", "urn:c")
	if p.press("z", kb.ModifierCtrl); p.editorText() != long {
		t.Errorf("undo brings back %.80q", p.editorText())
	}
}

func TestPeersBelowThePathsOfOneSiteGetOnlyTheirOwnTokens(t *testing.T) {
	var hasStrayed atomic.Bool
	s := startSite(t, simulate.Config{Peers: 1}).servedWith("secret").behind(func(w http.ResponseWriter, r *http.Request, peer http.Handler) {
		if strings.HasPrefix(r.URL.Path, "/b/") && r.Header.Get("Authorization") != "" {
			hasStrayed.Store(true)
		}
		http.StripPrefix(r.URL.Path[:2], peer).ServeHTTP(w, r)
	})
	p := s.open("a/#/overlay")
	p.paste("[name=token]", "secret")
	p.press(kb.Enter)
	p.see(".drop", "")
	p.do(chromedp.Navigate(s.URL + "/b/#/overlay"))
	if p.see("[name=token]", ""); hasStrayed.Load() {
		t.Error("the token went to the other path")
	}
}

func TestAPeerThatHangsDoesNotLookHealthy(t *testing.T) {
	var isHanging atomic.Bool
	s := startSite(t, simulate.Config{Peers: 1, Replicas: 1}).behind(func(w http.ResponseWriter, r *http.Request, peer http.Handler) {
		if isHanging.Load() && r.Method == http.MethodGet {
			<-r.Context().Done()
			return
		}
		peer.ServeHTTP(w, r)
	})
	p := s.open("#/overlay")
	p.see("#alerts", "Healthy")
	isHanging.Store(true)
	p.see("#alerts .error", "This peer does not answer")
	p.expect("#peers td")
}
