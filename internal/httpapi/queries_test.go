package httpapi_test

import (
	"encoding/json"
	"fmt"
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

func (s site) cancel(t *testing.T, q httpapi.RunningQuery) {
	t.Helper()
	s.send(t, http.MethodDelete, "/queries/"+q.ID, "").expectFields(t, map[string]any{"id": q.ID, "outcome": "cancelled"})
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
		s.cancel(t, q)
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
	s.cancel(t, running[0])
	if left := s.running(t); len(left) != 1 || left[0].ID != running[1].ID {
		t.Errorf("left are %.200v", left)
	}
	s.cancel(t, running[1])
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
	s.cancel(t, q)
	close(stop)
	clients.Wait()
	s.get(t, "/store?graph=e:g").expect(t, http.StatusNotFound)
}

func TestALoadWhoseSenderHasStalledCanBeCancelled(t *testing.T) {
	withPipes(t, 1, func(t *testing.T, _ site, open func(string, ...string) net.Conn) {
		sender := open("POST /store?default", withToken, "Content-Type: text/turtle", "Content-Length: 1000")
		fmt.Fprint(sender, "<e:s> <e:p> <e:o> .")
		synctest.Wait()
		var running []httpapi.RunningQuery
		decodeResponse(t, open("GET /queries", withToken), &running)
		var ended httpapi.RunningQuery
		if decodeResponse(t, open("DELETE /queries/"+running[0].ID, withToken), &ended); ended.Outcome != "cancelled" {
			t.Errorf("got %+v", ended)
		}
		readResponse(t, sender, http.StatusConflict)
	})
}

func TestCancellingTellsOfOperationsThatTookEffect(t *testing.T) {
	s := start(t, 1, "")
	s.fill(t, 200, 1)
	var asking sync.WaitGroup
	defer asking.Wait()
	asking.Go(func() {
		update := "INSERT DATA { <e:half> <e:done> 1 } ; " + strings.Replace(endless, "SELECT ?a", "INSERT { <e:new> <e:p> 1 } WHERE", 1)
		s.post(t, "/sparql", updateType, update).expect(t, http.StatusConflict, "the first 1 took effect")
	})
	s.awaitWork(t, true)
	s.send(t, http.MethodDelete, "/queries/"+s.awaitRunning(t, 1)[0].ID, "").expectFields(t, map[string]any{"outcome": "split"})
}

func TestAClientThatLeavesIsNoServerError(t *testing.T) {
	s := start(t, 1, "")
	s.fill(t, 200, 1)
	client, err := net.Dial("tcp", s.Listener.Addr().String())
	if err != nil {
		t.Fatal(err)
	}
	fmt.Fprintf(client, "GET /sparql?query=%s HTTP/1.1\r\nHost: localhost\r\n\r\n", url.QueryEscape(endless))
	s.awaitWork(t, true)
	client.Close()
	s.awaitMetric(t, `triplemesh_http_requests_total{code="aborted",route="/sparql"} 1`)
}

func TestACancelledAnswerThatNobodyReadsEndsAndIsNotWhole(t *testing.T) {
	withPipes(t, 1, func(t *testing.T, s site, open func(string, ...string) net.Conn) {
		s.fill(t, 200, 1000)
		for _, target := range []string{"/sparql?query=" + url.QueryEscape("SELECT * { ?a ?p ?b . ?c ?q ?d }"), "/store"} {
			answer := readResponse(t, open("GET "+target), http.StatusOK)
			synctest.Wait()
			var running []httpapi.RunningQuery
			if decodeResponse(t, open("GET /queries", withToken), &running); len(running) != 1 {
				t.Fatal(running)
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

func TestCancellingAnUpdateAtAnyMomentTellsWhetherItTakesEffect(t *testing.T) {
	withPipes(t, 3, func(t *testing.T, s site, open func(string, ...string) net.Conn) {
		const latency = 10 * time.Millisecond
		s.fill(t, 200, 1)
		if err := s.overlay.SetLatency(t.Context(), latency); err != nil {
			t.Fatal(err)
		}
		outcomes := map[string]bool{}
		for trips := 0; ; trips++ {
			var triples strings.Builder
			for i := range 20 {
				fmt.Fprintf(&triples, "<e:s%d> <e:new%d> %d . ", i, trips, i)
			}
			update := "INSERT DATA { " + triples.String() + "}"
			client := open("POST /sparql", withToken, "Content-Type: "+updateType, fmt.Sprint("Content-Length: ", len(update)))
			fmt.Fprint(client, update)
			var reading sync.WaitGroup
			var told []byte
			reading.Go(func() { told, _ = io.ReadAll(io.LimitReader(client, int64(len("HTTP/1.1 200")))); client.Close() })
			time.Sleep(latency/2 + time.Duration(trips)*2*latency)

			var running []httpapi.RunningQuery
			decodeResponse(t, open("GET /queries", withToken), &running)
			if len(running) == 0 {
				reading.Wait()
				break
			}
			var ended httpapi.RunningQuery
			decodeResponse(t, open("DELETE /queries/"+running[0].ID, withToken), &ended)
			reading.Wait()
			outcomes[ended.Outcome] = true
			if _, err := s.overlay.Settle(t.Context()); err != nil {
				t.Fatal(err)
			}
			var answer struct{ Boolean bool }
			decodeResponse(t, open("GET /sparql?query="+url.QueryEscape(fmt.Sprintf("ASK { ?s <e:new%d> ?o }", trips))), &answer)
			if answer.Boolean != (ended.Outcome == "pending") || string(told) != "HTTP/1.1 409" {
				t.Errorf("after %d trips it is %s, its client has %s, and the data is there: %v", trips, ended.Outcome, told, answer.Boolean)
			}
		}
		if !outcomes["cancelled"] || !outcomes["pending"] {
			t.Errorf("the outcomes were %v", outcomes)
		}
	})
}

func decodeResponse(t *testing.T, from net.Conn, into any) {
	t.Helper()
	if err := json.NewDecoder(readResponse(t, from, http.StatusOK)).Decode(into); err != nil {
		t.Fatal(err)
	}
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
