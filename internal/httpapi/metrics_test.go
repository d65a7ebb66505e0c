package httpapi_test

import (
	"strings"
	"testing"
	"time"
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
