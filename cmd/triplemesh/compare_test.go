package main

import (
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"testing"

	"github.com/triplemesh/triplemesh/internal/compare"
	"github.com/triplemesh/triplemesh/internal/htmlreport"
	"github.com/triplemesh/triplemesh/internal/workload"
)

type compared struct {
	Peers       []htmlreport.Peer
	Comparisons []compare.Result
	MeanRatio   float64 `json:"mean_ratio"`
}

func folderOf(t *testing.T, files map[string]string) string {
	dir := t.TempDir()
	for name, content := range files {
		path := filepath.Join(dir, name)
		if err := os.MkdirAll(filepath.Dir(path), 0o700); err != nil {
			t.Fatal(err)
		}
		if err := os.WriteFile(path, []byte(content), 0o600); err != nil {
			t.Fatal(err)
		}
	}
	return dir
}

// The latency is a lower bound on any machine: a message cannot come early.
func TestCompareMeasuresEachStrategyAtTheLatency(t *testing.T) {
	got := decode[compared](t, run(t, "simulate", "--compare", "--json", "--peers", "4", "--replicas", "1", "--latency", "10ms", "--runs", "1"))
	if len(got.Comparisons) != 1 || got.MeanRatio == 0 || got.Comparisons[0].Baseline.Bytes == 0 {
		t.Fatalf("got %+v", got)
	}
	c := got.Comparisons[0]
	for _, o := range []compare.Outcome{c.Auto, c.Parallel, c.Sequential} {
		if o.Rows == 0 || o.Rows != c.Auto.Rows || o.Messages == 0 || o.Runs != 1 || o.Milliseconds < 20 {
			t.Errorf("got %+v", o)
		}
	}
}

func TestAFolderOfQueriesMakesOneTable(t *testing.T) {
	dir := folderOf(t, map[string]string{
		"a\x1b[2J.rq": "ASK { ?s ?p ?o }", "more/b.rq": "SELECT * { ?s ?p ?o } LIMIT 7",
		"notes.txt": "no query", ".hidden.rq": "no query", ".old/c.rq": "no query",
	})
	text := run(t, "simulate", "--peers", "2", "--queries", dir)
	want := `^query +strategy +rows +ms +messages +hops +bytes\n[- ]+\n`
	for _, query := range []struct{ name, rows string }{{`a\\x1b\[2J\.rq`, "1"}, {`more/b\.rq`, "7"}} {
		for _, mode := range []string{"auto", "parallel", "sequential"} {
			want += query.name + " +" + mode + " +" + query.rows + ` +[\d.]+( +[\d,]+){3}\n`
		}
		want += query.name + ` +baseline( +[\d,]+){4}\n`
	}
	if want += `\nAuto takes [\d.]+ times .* geometric mean of 2 queries\.( Times below .*)?\n$`; !regexp.MustCompile(want).MatchString(text) {
		t.Errorf("got\n%s", text)
	}
}

func TestAQueryThatFailsLeavesTheTableOfTheOthers(t *testing.T) {
	dir := folderOf(t, map[string]string{
		"data.ttl": `<a> <pattern> "(a)\\1" .`, "good.rq": "SELECT * { <a> ?p ?o }", "bad.rq": "ASK { ?s ?p ?o FILTER REGEX(?o, ?o) }",
	})
	said, err := command(t, "simulate", "--peers", "1", filepath.Join(dir, "data.ttl"), "--queries", dir).CombinedOutput()
	// The one row shows that data and query have the same base.
	if err == nil || !regexp.MustCompile(`(?s)good\.rq +auto +1 .*bad\.rq, auto: .*back-reference`).Match(said) {
		t.Errorf("%v\n%s", err, said)
	}
}

func TestGeneratedDataComesWithItsQueries(t *testing.T) {
	got := decode[compared](t, run(t, "simulate", "--generate", "5000", "--peers", "4", "--replicas", "1", "--shard-size", "1000", "--compare", "--runs", "1", "--json"))
	entries := 0
	for _, peer := range got.Peers {
		entries += peer.Entries
	}
	if entries != 3*5000 || len(got.Comparisons) != len(workload.Queries()) ||
		slices.ContainsFunc(got.Comparisons, func(c compare.Result) bool { return c.Auto.Rows == 0 || c.Checked == compare.Nothing }) {
		t.Errorf("got %+v", got)
	}
}

func TestCompareRefusesFlagsThatDoNotFit(t *testing.T) {
	data, empty := writeFile(t, "a.ttl", "<e:a> <e:p> <e:o> ."), t.TempDir()
	for want, args := range map[string][]string{
		"--runs needs --compare":       {"--runs", "2"},
		"--runs must be above zero":    {"--compare", "--runs", "0"},
		"leave out --routing":          {"--compare", "--routing", "auto"},
		"must not be negative":         {"--compare", "--latency", "-1ms"},
		"at least 5,000 triples":       {"--generate", "0"},
		"needs something to ask":       {"--compare", data},
		"--queries or one query":       {"--queries", empty, "--query", "ASK {}"},
		"--queries is empty":           {"--queries", ""},
		"empty.rq has no query":        {"--compare", "--file", writeFile(t, "empty.rq", "")},
		"has no .rq file":              {"--queries", empty},
		"is not a folder":              {"--queries", data},
		`there is no folder gone\nnow`: {"--queries", "gone\nnow"},
	} {
		refused(t, want, append([]string{"simulate"}, args...)...)
	}
}

func TestAMistakeInAQueryShowsBeforeTheLoad(t *testing.T) {
	dir := folderOf(t, map[string]string{"good.rq": "ASK {}", "wrong.rq": "SELECT * {\n?s ?p }"})
	said, err := command(t, "simulate", "--peers", "1", writeFile(t, "bad.ttl", "}"), "--queries", dir).CombinedOutput()
	if text := string(said); err == nil || !strings.Contains(text, "wrong.rq: ") || !strings.Contains(text, "line 2") || strings.Contains(text, "bad.ttl") {
		t.Errorf("%v\n%s", err, said)
	}
}
