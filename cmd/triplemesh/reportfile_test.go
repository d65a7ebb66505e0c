package main

import (
	"fmt"
	"os"
	"path/filepath"
	"regexp"
	"strings"
	"testing"

	"github.com/triplemesh/triplemesh/internal/htmlreport"
	"github.com/triplemesh/triplemesh/internal/plot"
)

// reported returns the JSON of a simulation, and its page.
func reported(t *testing.T, args ...string) (json, page string) {
	t.Helper()
	path := filepath.Join(t.TempDir(), "report.html")
	json = run(t, append([]string{"simulate", "--json", "--report", path}, args...)...)
	content, err := os.ReadFile(path)
	if err != nil {
		t.Fatal(err)
	}
	if page = string(content); !regexp.MustCompile(`(?s)<h2>Balance.*<rect.*<h2>Messages.*<rect.*<h2>Latency.*<svg width`).MatchString(page) {
		t.Errorf("a plot is missing from\n%s", page)
	}
	if found := regexp.MustCompile(`<script|<img|<link|\b(src|href)="|url\(|@import|NaN|ZgotmplZ|\x{202e}`).FindString(page); found != "" {
		t.Errorf("the page has %q", found)
	}
	return json, page
}

func expectIn(t *testing.T, page, format string, values ...any) {
	t.Helper()
	if want := fmt.Sprintf(format, values...); !strings.Contains(page, want) {
		t.Errorf("the page lacks %q", want)
	}
}

func TestTheReportOfAQueryPlotsWhatTheRunMeasured(t *testing.T) {
	json, page := reported(t, "--peers", "4", "--replicas", "1", "--query", "SELECT * { ?s ?p ?o FILTER(STR(?o) != '</pre><script>\u202e') }")
	got := decode[simulated](t, json)
	for i, peer := range got.Peers {
		expectIn(t, page, "<title>Peer %d: %d entries</title>", i+1, peer.Entries)
		expectIn(t, page, "<title>Peer that was asked %d, again: ", i+1)
	}
	expectIn(t, page, "<b>%d</b> messages", got.Explain.Messages)
	expectIn(t, page, "<b>%s ms</b>", plot.Number(got.Explain.Milliseconds))
	expectIn(t, page, "<title>Step 1. match ?s ?p ?o: %d messages</title>", got.Explain.Plan[0].Messages)
	expectIn(t, page, `&lt;/pre&gt;&lt;script&gt;\u202e`)
}

func TestAReportWithNoQueryAsksOneThatFitsAnyData(t *testing.T) {
	json, page := reported(t, "--peers", "1", writeFile(t, "<img>.trig", "<e:a> <e:p> 1 . <e:g> { <e:a> <e:q> 2 }"))
	if strings.Contains(json, "answer") || strings.Contains(json, "explain") {
		t.Errorf("the output has a query that nobody asked: %s", json)
	}
	if !regexp.MustCompile(`>2(<[^>]*>|\s)+rows in the answer`).MatchString(page) {
		t.Errorf("the report does not tell of 2 rows: %.3000s", page)
	}
	expectIn(t, page, "No --query was given")
	expectIn(t, page, "&lt;img&gt;.trig")
}

func TestTheReportOfAComparisonHasEachWay(t *testing.T) {
	json, page := reported(t, "--peers", "3", "--replicas", "1", "--runs", "1", "--queries", folderOf(t, map[string]string{"<img>.rq": everything}))
	c := decode[compared](t, json).Comparisons[0]
	expectIn(t, page, "Query &lt;img&gt;.rq, sequential: %d messages", c.Sequential.Messages)
	expectIn(t, page, "baseline: %s bytes", number(c.Baseline.Bytes))
	expectIn(t, page, "parallel: %s ms", plot.Number(c.Parallel.Milliseconds))
}

func TestTheReportOfChurnHasEachQuerysFate(t *testing.T) {
	json, page := reported(t, "--peers", "4", "--churn", "50%", "--repair-after", "1s", "--duration", "1s")
	c := decode[struct{ Churn htmlreport.Churn }](t, json).Churn
	expectIn(t, page, ">right: %d<", c.Asked-c.Failed-c.Wrong-c.Stale)
	expectIn(t, page, ">failed: %d<", c.Failed)
	expectIn(t, page, "stale: %d<", c.Stale)
	expectIn(t, page, "at the end of the churn")
}

func TestAReportThatCannotBeWrittenIsFoundBeforeTheRunAndLosesNothing(t *testing.T) {
	dir, data, old := t.TempDir(), writeFile(t, "a.ttl", "kept"), writeFile(t, "old.html", "kept")
	for want, args := range map[string][]string{
		"cannot write the report to " + dir + ": ": {dir},
		"cannot write the report":                  {filepath.Join(dir, "absent", "a.html")},
		"is not named .html":                       {data},
		"needs the name of a file":                 {""},
		"leave out --http or --report":             {old, "--churn", "0.1", "--http", "127.0.0.1:0"},
		`not "fast"`:                               {old, "--peers", "1", "--routing", "fast"},
		"no file or folder":                        {filepath.Join(dir, "new.html"), filepath.Join(dir, "absent.ttl")},
	} {
		refused(t, want, append([]string{"simulate", "--report"}, args...)...)
	}
	for _, path := range []string{data, old} {
		if content, err := os.ReadFile(path); string(content) != "kept" {
			t.Errorf("%s has %q: %v", path, content, err)
		}
	}
	if left, _ := os.ReadDir(dir); len(left) > 0 {
		t.Errorf("left %v", left)
	}
}

func TestASimulationThatStaysUpHasWrittenItsReportAndNamesItsConsole(t *testing.T) {
	path := filepath.Join(t.TempDir(), "report.html")
	simulation := start(t, "simulate", "--peers", "1", "--http", "127.0.0.1:0", "--report", path)
	if info, err := os.Stat(path); err != nil || info.Size() == 0 || !strings.Contains(simulation.log(), "Console: "+simulation.endpoint+"/\n") {
		t.Errorf("%v\n%s", err, simulation.log())
	}
	if code := simulation.stop(os.Interrupt); code != 0 {
		t.Errorf("it ended with %d", code)
	}
}
