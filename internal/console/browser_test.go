package console_test

import (
	"context"
	"encoding/json"
	"flag"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/chromedp/cdproto/browser"
	"github.com/chromedp/cdproto/emulation"
	"github.com/chromedp/cdproto/input"
	cdplog "github.com/chromedp/cdproto/log"
	"github.com/chromedp/cdproto/network"
	"github.com/chromedp/cdproto/runtime"
	"github.com/chromedp/chromedp"
	"github.com/chromedp/chromedp/kb"

	"github.com/triplemesh/triplemesh/internal/testenv"
)

var screenshots = flag.String("screenshots", "", "a folder in which to leave pictures of the views")

// patience turns a hang into a failure. No test depends on its length.
var patience = 2 * time.Minute

// chromium is started by the first test that needs it. Each test has a profile of its own in it.
var chromium struct {
	once sync.Once
	ctx  context.Context
	stop func()
	err  error
}

func TestMain(m *testing.M) {
	code := m.Run()
	if chromium.stop != nil {
		chromium.stop()
	}
	os.Exit(code)
}

func startChromium(t *testing.T) context.Context {
	path, err := exec.LookPath("chromium")
	if err != nil {
		testenv.Missing(t, "chromium")
	}
	chromium.once.Do(func() {
		allocator, stopAllocator := chromedp.NewExecAllocator(context.Background(), append(chromedp.DefaultExecAllocatorOptions[:],
			chromedp.ExecPath(path), chromedp.NoSandbox, chromedp.DisableGPU, chromedp.Flag("lang", "en-GB"),
			// The browser's own services must not reach out either.
			chromedp.Flag("host-resolver-rules", "MAP * ~NOTFOUND, EXCLUDE 127.0.0.1"), chromedp.Flag("no-proxy-server", true))...)
		ctx, stop := chromedp.NewContext(allocator)
		chromium.ctx, chromium.err, chromium.stop = ctx, chromedp.Do(ctx), func() { stop(); stopAllocator() }
	})
	if chromium.err != nil {
		t.Fatal(chromium.err)
	}
	return chromium.ctx
}

// A tab is used as a person would: by real keys and clicks. Its test fails at any uncaught
// exception, breach of the page's policy, or request to another server.
type tab struct {
	t   *testing.T
	ctx context.Context
}

func openTab(t *testing.T, origin, fragment string) tab {
	t.Helper()
	ctx, stop := chromedp.NewContext(startChromium(t), chromedp.WithNewBrowserContext())
	var mu sync.Mutex
	var faults []string
	t.Cleanup(func() {
		stop()
		mu.Lock()
		defer mu.Unlock()
		for _, fault := range faults {
			t.Error(fault)
		}
	})
	p := tab{t, ctx}
	p.must(chromedp.Listen(ctx, func(event any) {
		mu.Lock()
		defer mu.Unlock()
		switch event := event.(type) {
		case *runtime.EventExceptionThrown:
			details, _ := json.Marshal(event.ExceptionDetails)
			faults = append(faults, "uncaught: "+string(details))
		case *cdplog.EventEntryAdded:
			if event.Entry.Level == "error" && event.Entry.Source != "network" {
				faults = append(faults, "logged: "+event.Entry.Text)
			}
		case *network.EventRequestWillBeSent:
			if !strings.HasPrefix(strings.TrimPrefix(event.Request.URL, "blob:"), origin+"/") {
				faults = append(faults, "requested: "+event.Request.URL)
			}
		}
	}))
	p.do(chromedp.EmulateViewport(1280, 800), chromedp.Navigate(origin+"/"+fragment))
	p.awaitView()
	return p
}

// awaitView waits until nothing more will move.
func (p tab) awaitView() {
	p.t.Helper()
	p.await(`document.querySelector("nav [aria-current=page]") && !document.querySelector("[aria-busy=true], .working:not([hidden] *)")`)
}

func (p tab) must(err error) {
	p.t.Helper()
	if err != nil {
		p.t.Fatal(err)
	}
}

func (p tab) do(steps ...chromedp.Action[chromedp.Void]) {
	p.t.Helper()
	ctx, cancel := context.WithTimeout(p.ctx, patience)
	defer cancel()
	p.must(chromedp.Do(ctx, steps...))
}

// script puts Go's values into the %s of an expression, as JSON.
func script(format string, values ...any) string {
	for i, value := range values {
		encoded, _ := json.Marshal(value)
		values[i] = encoded
	}
	return fmt.Sprintf(format, values...)
}

func evaluate[T any](p tab, expression string) T {
	p.t.Helper()
	value, err := chromedp.Run(p.ctx, chromedp.Evaluate[T](expression, chromedp.EvalAwaitPromise))
	p.must(err)
	return value
}

func (p tab) await(condition string) {
	p.t.Helper()
	for deadline := time.Now().Add(patience); !evaluate[bool](p, "Boolean("+condition+")"); time.Sleep(20 * time.Millisecond) {
		if time.Now().After(deadline) {
			p.picture("failure")
			p.t.Fatalf("waited in vain for %s, on this page:\n%.3000s", condition, evaluate[string](p, "document.body.innerText"))
		}
	}
}

// shown is an expression for the visible elements of a selector that have a text.
func shown(selector, text string) string {
	return script(`[...document.querySelectorAll(%s)].filter(e => e.checkVisibility() && e.textContent.includes(%s))`, selector, text)
}

func (p tab) see(selector, text string) {
	p.t.Helper()
	p.await(shown(selector, text) + ".length")
}

func (p tab) texts(selector string) []string {
	p.t.Helper()
	return evaluate[[]string](p, shown(selector, "")+".map(e => e.textContent)")
}

func (p tab) centreOf(selector, text string) (x, y float64) {
	p.t.Helper()
	p.see(selector, text)
	at := evaluate[[2]float64](p, `(e => {
		e.scrollIntoView({block: "center", inline: "center"});
		const r = e.getClientRects()[0];
		return [r.x + r.width / 2, r.y + r.height / 2];
	})(`+shown(selector, text)+"[0])")
	return at[0], at[1]
}

func (p tab) click(selector, text string) {
	p.t.Helper()
	p.do(chromedp.MouseClickXY(p.centreOf(selector, text)))
}

func (p tab) press(keys string, modifiers ...kb.Modifier) {
	p.t.Helper()
	for _, key := range keys {
		events := kb.Encode(key)
		down, up := events[0], events[len(events)-1]
		for _, modifier := range modifiers {
			down.Modifiers |= int64(modifier)
		}
		// chromedp sends the character apart, where a page could not prevent it.
		if len(events) == 3 && len(modifiers) == 0 {
			down.Text = events[1].Text
		}
		for _, event := range []*input.DispatchKeyEventParams{down, up} {
			_, err := chromedp.Call(p.ctx, input.DispatchKeyEvent, *event)
			p.must(err)
		}
	}
}

// paste replaces the text of a field.
func (p tab) paste(selector, text string) {
	p.t.Helper()
	p.click(selector, "")
	p.press("a", kb.ModifierCtrl)
	_, err := chromedp.Call(p.ctx, input.InsertText, input.InsertTextParams{Text: text})
	p.must(err)
}

func (p tab) drop(selector string, files ...string) {
	p.t.Helper()
	x, y := p.centreOf(selector, "")
	for _, kind := range []input.DispatchDragEventType{"dragEnter", "dragOver", "drop"} {
		_, err := chromedp.Call(p.ctx, input.DispatchDragEvent, input.DispatchDragEventParams{
			Type: kind, X: x, Y: y, Data: &input.DragData{Items: []*input.DragDataItem{}, Files: files, DragOperationsMask: 1},
		})
		p.must(err)
	}
}

// download returns the content of the file that a format of the menu saves, under the given name.
func (p tab) download(format, name string) string {
	p.t.Helper()
	dir := p.t.TempDir()
	_, err := chromedp.CallBrowser(p.ctx, browser.SetDownloadBehavior, browser.SetDownloadBehaviorParams{
		Behavior: "allow", DownloadPath: dir, BrowserContextID: chromedp.FromContext(p.ctx).BrowserContextID,
	})
	p.must(err)
	p.click("summary", "Download")
	p.click(".menu-list button", format)
	for deadline := time.Now().Add(patience); ; time.Sleep(20 * time.Millisecond) {
		// The browser claims the name with an empty file first.
		if content, _ := os.ReadFile(filepath.Join(dir, name)); len(content) > 0 {
			return string(content)
		} else if time.Now().After(deadline) {
			saved, _ := os.ReadDir(dir)
			p.t.Fatalf("%s was not saved, but %v", name, saved)
		}
	}
}

func (p tab) prefer(scheme string) {
	p.t.Helper()
	_, err := chromedp.Call(p.ctx, emulation.SetEmulatedMedia, emulation.SetEmulatedMediaParams{
		Features: []*emulation.MediaFeature{{Name: "prefers-color-scheme", Value: scheme}},
	})
	p.must(err)
}

func (p tab) picture(name string) {
	p.t.Helper()
	if *screenshots != "" {
		evaluate[bool](p, "scrollTo(0, 0), true")
		picture, err := chromedp.Run(p.ctx, chromedp.FullScreenshot(100))
		p.must(err)
		p.must(os.WriteFile(filepath.Join(*screenshots, name+".png"), picture, 0o644))
	}
}
