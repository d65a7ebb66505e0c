package httpapi_test

import (
	"encoding/json"
	"io"
	"net"
	"net/http"
	"net/url"
	"strings"
	"sync"
	"testing"
	"testing/synctest"
	"time"
	"unicode/utf8"

	"github.com/triplemesh/triplemesh/internal/httpapi"
)

func (s site) running(t *testing.T) (running []httpapi.RunningQuery) {
	t.Helper()
	if err := json.Unmarshal([]byte(s.get(t, "/queries").expect(t, http.StatusOK).body), &running); err != nil {
		t.Fatal(err)
	}
	return running
}

// awaitRunning returns the list once it has so many.
func (s site) awaitRunning(t *testing.T, count int) []httpapi.RunningQuery {
	t.Helper()
	for deadline := time.Now().Add(time.Minute); ; time.Sleep(time.Millisecond) {
		if running := s.running(t); len(running) == count {
			return running
		} else if time.Now().After(deadline) {
			t.Fatalf("got %+v, want %d", running, count)
		}
	}
}

func (s site) cancel(t *testing.T, q httpapi.RunningQuery, outcome string) {
	t.Helper()
	s.send(t, http.MethodDelete, "/queries/"+q.ID, "").expectFields(t, map[string]any{"id": q.ID, "outcome": outcome})
}

func TestCancellingStopsTheWorkOnEveryPeerAndTellsTheClient(t *testing.T) {
	s := start(t, 3, "")
	s.fill(t, 200, 1)
	s.get(t, "/queries").expect(t, http.StatusOK, "[]")
	insertion := strings.Replace(endless, "SELECT ?a", "INSERT { <e:new> <e:p> 1 } WHERE", 1)
	for _, c := range []struct {
		target, kind, text string
		status             int
	}{
		{"/sparql", "query", endless, 409},
		{"/sparql?partial=true", "query", endless, 409},
		{"/sparql?explain=analyze", "query", endless, 409},
		{"/sparql?reasoning=rdfs", "query", endless, 409},
		{"/sparql", "update", insertion, 409},
		{"/console/answer", "query", endless, 200}, // whose last line has the error
	} {
		var asking sync.WaitGroup
		asking.Go(func() {
			s.post(t, c.target, "application/sparql-"+c.kind, c.text).expect(t, c.status, "cancelled by an administrator")
		})
		s.awaitWork(t, true)
		q := s.awaitRunning(t, 1)[0]
		if q.Kind != c.kind || q.Text != c.text || q.IsTruncated || !strings.HasPrefix(q.Client, "127.0.0.1:") {
			t.Errorf("got %+v", q)
		}
		s.awaitMetric(t, `triplemesh_queries_running{kind="`+c.kind+`"} 1`)
		s.cancel(t, q, "cancelled")
		asking.Wait()
		s.awaitWork(t, false)
		s.send(t, http.MethodDelete, "/queries/"+q.ID, "").expect(t, http.StatusNotFound, q.ID)
	}
	s.awaitMetric(t, `triplemesh_queries_total{form="select",outcome="cancelled"} 5`)
	s.awaitMetric(t, `triplemesh_queries_total{form="update",outcome="cancelled"} 1`)
	s.awaitMetric(t, `triplemesh_queries_running{kind="query"} 0`)
}

func TestTheListHasTheOldestFirstAndBoundsEachText(t *testing.T) {
	s := start(t, 1, "")
	s.fill(t, 200, 1)
	var asking sync.WaitGroup
	defer asking.Wait()
	for i, text := range []string{endless, "#" + strings.Repeat("é", 1<<16) + "\n" + endless} {
		asking.Go(func() { s.post(t, "/sparql", queryType, text).expect(t, http.StatusConflict) })
		s.awaitRunning(t, i+1)
	}
	running := s.running(t)
	if long := running[1]; running[0].Text != endless || !long.IsTruncated || len(long.Text) != 8<<10-1 || strings.ContainsRune(long.Text, utf8.RuneError) {
		t.Errorf("got %.200v", running)
	}
	s.cancel(t, running[0], "cancelled")
	if left := s.running(t); len(left) != 1 || left[0].ID != running[1].ID {
		t.Errorf("left are %.200v", left)
	}
	s.cancel(t, running[1], "cancelled")
}

func TestACancelledLoadChangesNothing(t *testing.T) {
	s := start(t, 1, "")
	document, sending := io.Pipe()
	var clients sync.WaitGroup
	clients.Go(func() {
		response, err := s.Client().Post(s.URL+"/store?graph=e:g", "text/turtle", document)
		if err != nil || response.Body.Close() != nil || response.StatusCode != http.StatusConflict {
			t.Errorf("got %v, %v", response, err)
		}
	})
	stop := make(chan struct{})
	clients.Go(func() {
		defer sending.Close()
		for {
			select {
			case <-stop:
				return
			default:
				_, _ = io.WriteString(sending, strings.Repeat("<e:s> <e:p> <e:o> .\n", 100)) // the response tells
			}
		}
	})
	q := s.awaitRunning(t, 1)[0]
	if q.Kind != "update" || q.Text != "load into <e:g>" {
		t.Errorf("got %+v", q)
	}
	s.cancel(t, q, "cancelled")
	close(stop)
	clients.Wait()
	s.get(t, "/store?graph=e:g").expect(t, http.StatusNotFound)
}

func TestACancelledAnswerThatNobodyReadsEndsAndIsNotWhole(t *testing.T) {
	withPipes(t, 1, func(t *testing.T, s site, open func(string, ...string) net.Conn) {
		s.fill(t, 200, 1000)
		for _, target := range []string{"/sparql?query=" + url.QueryEscape("SELECT * { ?a ?p ?b . ?c ?q ?d }"), "/store"} {
			answer := readResponse(t, open("GET "+target), http.StatusOK)
			synctest.Wait()
			var running []httpapi.RunningQuery
			if err := json.NewDecoder(readResponse(t, open("GET /queries", withToken), http.StatusOK)).Decode(&running); err != nil || len(running) != 1 {
				t.Fatal(running, err)
			}
			if ended, _ := io.ReadAll(readResponse(t, open("DELETE /queries/"+running[0].ID, withToken), http.StatusOK)); !strings.Contains(string(ended), `"cancelled"`) {
				t.Errorf("got %s", ended)
			}
			if _, err := io.Copy(io.Discard, answer); err == nil {
				t.Error("the cut answer looks whole")
			}
		}
	})
}

func TestOthersQueriesAreForTheAdministratorAlone(t *testing.T) {
	open := start(t, 1, "").with(t, "", httpapi.AllowOrigins("*"))
	guarded, readOnly := open.with(t, "secret"), open.with(t, "", httpapi.ReadOnly())
	for method, target := range map[string]string{http.MethodGet: "/queries", http.MethodDelete: "/queries/none"} {
		guarded.send(t, method, target, "").expect(t, http.StatusUnauthorized, "administration needs")
		readOnly.send(t, method, target, "").expect(t, http.StatusForbidden)
		open.send(t, method, target, "", "Origin", "https://example.org", "Sec-Fetch-Site", "cross-site").expect(t, http.StatusUnauthorized)
		open.send(t, method, target, "", "Origin", "https://example.org").expect(t, http.StatusUnauthorized)
	}
	guarded.get(t, "/queries", "Authorization", "Bearer secret").expect(t, http.StatusOK)
	open.get(t, "/queries", "Sec-Fetch-Site", "same-origin").expect(t, http.StatusOK)
}
