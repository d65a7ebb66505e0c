package console_test

import (
	"bytes"
	"compress/gzip"
	"fmt"
	"strings"
	"testing"

	"github.com/chromedp/chromedp"
	"github.com/chromedp/chromedp/kb"

	"github.com/triplemesh/triplemesh/internal/dht"
	"github.com/triplemesh/triplemesh/internal/httpapi"
	"github.com/triplemesh/triplemesh/internal/rdfio"
	"github.com/triplemesh/triplemesh/simulate"
)

func TestLoadingFiles(t *testing.T) {
	s := startSite(t, simulate.Config{Peers: 3})
	p := s.open("")
	p.click(".notice a", "Load a file")
	p.see("#alerts", "Healthy")
	broken := writeFile(t, "broken.nt", "<urn:a> <urn:b> <urn:c> .\n<urn:a> <urn:b> oops .\n")
	p.drop("#alerts", examplePath(t, "moons.ttl"), broken)
	p.see("#uploads .good", "moons.ttl: loaded 144 triples")
	p.see("#uploads .error", "broken.nt:2:17")

	var packed bytes.Buffer
	packer := gzip.NewWriter(&packed)
	for i := range 5000 {
		fmt.Fprintf(packer, "<urn:s%d> <urn:n> %d .\n", i, i)
	}
	p.must(packer.Close())
	p.paste("[name=graph]", "urn:more")
	p.click("[name=lenient]", "")
	evaluate[bool](p, `window.phases = "", new MutationObserver(changes => changes.forEach(c => c.addedNodes.forEach(n => phases += n.textContent + ";")))
		.observe(document.querySelector("#uploads"), {subtree: true, childList: true}), true`)
	p.do(chromedp.SetUploadFiles(chromedp.CSS("#files"), []string{writeFile(t, "more.ttl.gz", packed.String()), broken}))
	p.see("#uploads .good", "more.ttl.gz: loaded 5,000 triples")
	p.see("#uploads .warning", "loaded 1 triple, and skipped 1 bad statement")
	if phases := evaluate[string](p, "phases"); !strings.Contains(phases, "reading;") {
		t.Errorf("the progress was %q", phases)
	}
	p.see("#peers td", "20,436") // three entries a triple, and four in a named graph
	p.picture("overlay")

	p.click("nav a", "Query")
	p.await(`document.querySelector("#editor").value.includes("a sky:Moon")`)
	p.run("SELECT ?g (COUNT(*) AS ?n) { GRAPH ?g { ?s ?p ?o } } GROUP BY ?g")
	p.expect(".run td", "urn:more", "5001")

	p.click("nav a", "Overlay")
	p.see("[name=format]", "")
	formats := evaluate[[]string](p, `[...document.querySelector("[name=format]").options].slice(1).map(o => o.value)`)
	for _, name := range formats {
		if _, err := rdfio.ParseFormat(name); err != nil {
			t.Error(err)
		}
	}
}

func TestOnlyAWriterLoadsAndInvites(t *testing.T) {
	const token = "sésame"
	s := startSite(t, simulate.Config{Peers: 1}).servedWith(token)
	p := s.open("#/overlay")
	p.see("#alerts", "One copy")
	p.paste("[name=token]", "wrong")
	p.press(kb.Enter)
	p.see(".notice.error", "not this peer's token")
	p.expect(".drop, #invitation")
	p.picture("locked")

	p.click("nav a", "Query")
	p.run("INSERT DATA { <urn:a> <urn:b> <urn:c> }")
	p.paste(".run [name=token]", token)
	p.press(kb.Enter)
	p.see(".notice.good", "Updated")
	p.run("ASK { <urn:a> <urn:b> <urn:c> }")
	p.expect(".verdict", "Yes")

	p.click("nav a", "Overlay")
	p.click("button", "Show the invitation")
	p.see("#invitation input", "")
	words := strings.Fields(evaluate[string](p, "document.activeElement.value"))
	if invitation, err := dht.ParseInvitation(words[len(words)-1]); err != nil || len(invitation.Inviter.Addresses) == 0 {
		t.Errorf("the command %q: %v", words, err)
	}
	p.picture("invitation")
	p.click("button", "Forget the token")
	p.see("[name=token]", "")

	s.servedWith("", httpapi.ReadOnly()).open("#/overlay").see("#writing", "read-only")
}

func TestLostPeers(t *testing.T) {
	s := startSky(t, simulate.Config{Peers: 6})
	p := s.open("#/overlay")
	p.see("#alerts", "Healthy")
	p.expect(".state", "up", "up", "up", "up", "up", "up")

	lost, err := s.overlay.Peer(5).Status()
	p.must(err)
	p.must(s.overlay.Stop(5))
	p.see("#alerts .warning", "1 peer does not answer. All data can still be read")
	p.see("#peers dd", "5 of 6")
	p.picture("silent")
	_, err = s.overlay.Peer(0).Forget(t.Context(), lost.ID, false)
	p.must(err)
	p.see("#peers dd", "5 of 5")
	p.see("#alerts", "Healthy")

	for i := 1; i < 5; i++ {
		p.must(s.overlay.Stop(i))
	}
	p.see("#alerts .error", "Some data may be out of reach. 4 peers do not answer")
	p.see(".state", "may lack recent changes")
	p.picture("lost")
	p.click("nav a", "Query")
	p.run("SELECT * { ?s ?p ?o }")
	p.see(".notice.error", "cannot be reached")
	p.expect(".run table")
	p.click("button", "Accept an incomplete answer")
	p.see(".notice.warning", "Incomplete.")
	p.see(".notice.warning", "Possibly stale.")
	p.picture("incomplete")
	p.download("JSON", "answer-incomplete-stale.json")
	p.click("nav a", "Explore")
	p.see("#explored .notice.warning", "Incomplete.")

	p.click("nav a", "Overlay")
	p.see("#peers td", "silent")
	p.must(s.Listener.Close())
	s.CloseClientConnections()
	p.see("#alerts .error", "This peer does not answer")
	p.expect("#peers td")
}
