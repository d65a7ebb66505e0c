package console_test

import (
	"net/http/httptest"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/chromedp/chromedp/kb"

	"github.com/triplemesh/triplemesh/internal/httpapi"
	"github.com/triplemesh/triplemesh/internal/testenv"
	"github.com/triplemesh/triplemesh/node"
	"github.com/triplemesh/triplemesh/simulate"
)

const sky = "PREFIX sky: <https://example.org/sky/>\n"

// A site is an overlay of real peers, whose first is served on loopback.
type site struct {
	t       *testing.T
	overlay *simulate.Overlay
	*httptest.Server
}

func startSite(t *testing.T, config simulate.Config) site {
	t.Helper()
	startChromium(t)
	config.Seed = 1
	overlay, err := simulate.Start(t.Context(), config)
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() {
		if err := overlay.Close(); err != nil {
			t.Error(err)
		}
	})
	return site{t: t, overlay: overlay}.servedWith("")
}

func (s site) servedWith(token string, options ...httpapi.Option) site {
	api := httpapi.NewServer(token, options...)
	api.SetPeer(s.overlay.Peer(0))
	s.Server = httptest.NewServer(api)
	s.t.Cleanup(s.Close)
	return s
}

// startSky has the example's moons, in so small shards that a query travels.
func startSky(t *testing.T, config simulate.Config) site {
	t.Helper()
	config.ShardSize = 24
	s := startSite(t, config)
	s.load(readExample(t, "moons.ttl"))
	return s
}

func examplePath(t *testing.T, name string) string {
	return filepath.Join(testenv.Root(t), "cmd", "triplemesh", "example", name)
}

func readExample(t *testing.T, name string) string {
	content, err := os.ReadFile(examplePath(t, name))
	if err != nil {
		t.Fatal(err)
	}
	return string(content)
}

func writeFile(t *testing.T, name, content string) string {
	path := filepath.Join(t.TempDir(), name)
	if err := os.WriteFile(path, []byte(content), 0o600); err != nil {
		t.Fatal(err)
	}
	return path
}

func (s site) load(document string) {
	s.t.Helper()
	_, err := s.overlay.Peer(0).Load(s.t.Context(), strings.NewReader(document), node.LoadOptions{Format: "trig"})
	if err == nil {
		_, err = s.overlay.Settle(s.t.Context())
	}
	if err != nil {
		s.t.Fatal(err)
	}
}

// awaitWork waits until some peer works on a plan, or none does.
func (s site) awaitWork(want bool) {
	s.t.Helper()
	isBusy := func(peer *node.Node) bool {
		status, err := peer.Status()
		return err != nil || status.Plans > 0
	}
	for deadline := time.Now().Add(patience); slices.ContainsFunc(s.overlay.Running(), isBusy) != want; time.Sleep(5 * time.Millisecond) {
		if time.Now().After(deadline) {
			s.t.Fatalf("some peer is at work: %v", !want)
		}
	}
}

func (s site) open(fragment string) tab {
	s.t.Helper()
	return openTab(s.t, s.URL, fragment)
}

func (p tab) start(query string) {
	p.t.Helper()
	p.paste("#editor", query)
	p.press(kb.Enter, kb.ModifierCtrl)
}

func (p tab) run(query string) {
	p.t.Helper()
	p.start(query)
	p.awaitRun()
}

func (p tab) awaitRun() {
	p.t.Helper()
	p.see(".run[aria-busy=false]", "")
}

func (p tab) editorText() string {
	return evaluate[string](p, `document.querySelector("#editor").value`)
}

func (p tab) expect(selector string, want ...string) {
	p.t.Helper()
	if got := p.texts(selector); !slices.Equal(got, want) {
		p.t.Errorf("%s shows %q, want %q", selector, got, want)
	}
}
