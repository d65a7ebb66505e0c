package httpapi_test

import (
	"errors"
	"net/http"
	"net/url"
	"os"
	"regexp"
	"strings"
	"testing"
	"time"

	"github.com/prometheus/client_golang/prometheus/testutil/promlint"

	"github.com/triplemesh/triplemesh/internal/httpapi"
	"github.com/triplemesh/triplemesh/simulate"
)

// awaitMetric waits for a line, since a request is counted after its response.
func (s site) awaitMetric(t *testing.T, line string) {
	t.Helper()
	for deadline := time.Now().Add(time.Minute); ; time.Sleep(5 * time.Millisecond) {
		all := s.get(t, "/metrics").body
		if strings.Contains(all, "\n"+line) {
			return
		}
		if time.Now().After(deadline) {
			t.Fatalf("no %s in\n%s", line, all)
		}
	}
}

func TestMetricsCoverTheProcessTheStatusAndTheRequests(t *testing.T) {
	s := start(t, 1, "")
	s.fill(t, 5, 1)
	s.query(t, "ASK {}")
	s.get(t, "/sparql/?query=ASK{}")
	s.get(t, "/store/made/up")
	s.get(t, "/made/up")
	for _, line := range []string{
		"go_goroutines ", "triplemesh_entries 15\n", "triplemesh_settled 1\n", "triplemesh_http_requests_in_flight 1\n",
		`triplemesh_http_requests_total{code="200",route="/sparql"} 2`,
		`triplemesh_http_requests_total{code="404",route="/store"} 1`,
		`triplemesh_http_requests_total{code="404",route="none"} 1`,
		`triplemesh_http_request_duration_seconds_count{route="/sparql"} 2`,
	} {
		s.awaitMetric(t, line)
	}
}

func TestQueriesAreCountedByFormAndOutcome(t *testing.T) {
	s := start(t, 3, "")
	s.fill(t, 200, 1)
	counted := func(form, outcome string) {
		t.Helper()
		s.awaitMetric(t, `triplemesh_queries_total{form="`+form+`",outcome="`+outcome+`"} 1`+"\n")
	}
	s.api.LogSlowQueries(time.Hour)
	for form, text := range map[string]string{"select": everything, "ask": "ASK {}", "construct": "CONSTRUCT WHERE { <e:s1> ?p ?o }", "describe": "DESCRIBE <e:s1>"} {
		s.query(t, text)
		counted(form, "ok")
	}
	s.query(t, everything, "explain=plan")
	counted("explain", "ok")
	s.query(t, "SELECT")
	counted("unknown", "invalid")
	s.post(t, "/sparql", updateType, "INSERT DATA { <e:s> <e:p> 1 }")
	counted("update", "ok")
	s.query(t, endless, "timeout=0.01")
	counted("select", "timeout")
	s.query(t, everything, "explain=unheard-of")
	counted("select", "invalid")
	s.post(t, "/sparql", queryType, "ASK { "+strings.Repeat("{} UNION ", 20000)+"{} }")
	counted("unknown", "too_large")
	s.send(t, http.MethodHead, "/sparql?query="+url.QueryEscape("SELECT * { ?a ?p ?b . ?c ?q ?d }"), "")
	counted("select", "abandoned")
	s.awaitMetric(t, "triplemesh_slow_queries_total 0\n")

	s.api.LogSlowQueries(time.Nanosecond)
	s.get(t, "/healthz")
	s.post(t, "/store?default", "text/turtle", "<e:s> <e:p> 2 .")
	counted("load", "ok")
	s.get(t, "/store")
	counted("export", "ok")
	s.stopOthers(t)
	s.query(t, everything)
	counted("select", "unavailable")
	s.awaitMetric(t, "triplemesh_partial_answers_total 0\n")
	s.query(t, everything, "partial=true")
	for _, line := range []string{
		"partial_answers_total 1", "slow_queries_total 2", `queries_total{form="ask",outcome="ok"} 1`,
		`query_rows_total{form="export"} 202`, `query_rows_total{form="describe"} 1`, `query_duration_seconds_count{form="select"} 6`,
	} {
		s.awaitMetric(t, "triplemesh_"+line+"\n")
	}

	all := s.get(t, "/metrics").body
	if problems, err := promlint.New(strings.NewReader(all)).Lint(); len(problems) > 0 || err != nil {
		t.Error(problems, err)
	}
	manual, err := os.ReadFile("../../docs/operating.md")
	if err != nil {
		t.Fatal(err)
	}
	for _, series := range regexp.MustCompile(`# TYPE triplemesh_(\w+)`).FindAllStringSubmatch(all, -1) {
		if !strings.Contains(string(manual), "`"+series[1]+"`") {
			t.Errorf("the manual lacks %s", series[1])
		}
	}
}

func TestStaleAnswersAreCounted(t *testing.T) {
	overlay, err := simulate.Start(t.Context(), simulate.Config{Peers: 3, Seed: 1})
	if err != nil {
		t.Fatal(err)
	}
	defer overlay.Close()
	s := site{overlay: overlay}.with(t, "")
	s.fill(t, 5, 1)
	s.query(t, everything)
	s.awaitMetric(t, "triplemesh_stale_answers_total 0\n")
	s.stopOthers(t)
	if err := errors.Join(overlay.Stop(0), overlay.Restart(t.Context(), 0)); err != nil {
		t.Fatal(err)
	}
	s = s.with(t, "")
	s.query(t, everything).expectHeader(t, httpapi.StaleTrailer, "true")
	s.awaitMetric(t, "triplemesh_stale_answers_total 1\n")
}
