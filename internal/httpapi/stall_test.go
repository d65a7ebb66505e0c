package httpapi_test

import (
	"bufio"
	"fmt"
	"io"
	"net"
	"net/http"
	"net/url"
	"strings"
	"testing"
	"testing/synctest"
	"time"

	"github.com/triplemesh/triplemesh/internal/httpapi"
)

const stall = time.Second // of simulated time

// pipes are a listener in memory, so that the clock can be simulated.
type pipes chan net.Conn

func (p pipes) Accept() (net.Conn, error) {
	if connection, ok := <-p; ok {
		return connection, nil
	}
	return nil, net.ErrClosed
}

func (p pipes) Close() error   { close(p); return nil }
func (p pipes) Addr() net.Addr { return new(net.TCPAddr) }

// withPipes gives a test a function that sends the head of a request, and leaves the connection to it.
func withPipes(t *testing.T, peers int, test func(t *testing.T, s site, open func(line string, headers ...string) net.Conn)) {
	synctest.Test(t, func(t *testing.T) {
		s, listener := site{overlay: startOverlay(t, peers), api: httpapi.NewServer("secret", httpapi.StallTimeout(stall))}, make(pipes)
		s.api.SetPeer(s.overlay.Peer(0))
		server := &http.Server{Handler: s.api}
		go server.Serve(listener) //nolint:errcheck // it ends with Close
		defer server.Close()
		test(t, s, func(line string, headers ...string) net.Conn {
			near, far := net.Pipe()
			listener <- far
			_ = near.SetDeadline(time.Now().Add(60 * stall)) // turns a hang into a failure
			fmt.Fprintf(near, "%s HTTP/1.1\r\n%s\r\n\r\n", line, strings.Join(append(headers, "Host: localhost"), "\r\n"))
			return near
		})
	})
}

const withToken = "Authorization: Bearer secret"

func TestARequestWhoseBodyStopsIsEnded(t *testing.T) {
	withPipes(t, 1, func(t *testing.T, s site, open func(string, ...string) net.Conn) {
		for _, c := range []struct{ line, header, status string }{
			{"POST /store", withToken, "HTTP/1.1 408"},
			{"POST /sparql", "Content-Type: " + queryType, "HTTP/1.1 408"},
			{"POST /store", "Accept: */*", "HTTP/1.1 401"},
			{"GET /status", withToken, ""}, // the server reads these bodies by itself, and may just hang up
			{"POST /elsewhere", withToken, ""},
		} {
			connection := open(c.line, "Content-Length: 999", c.header)
			fmt.Fprintln(connection, "<e:a> <e:p> 1 .")
			if got, err := io.ReadAll(connection); err != nil || !strings.HasPrefix(string(got), c.status) {
				t.Errorf("%+v: got %q, %v", c, got, err)
			}
		}
		if status, err := s.overlay.Peer(0).Status(); status.Entries != 0 || err != nil {
			t.Errorf("half a request was stored: %+v, %v", status, err)
		}
	})
}

func readResponse(t *testing.T, connection net.Conn, want int) io.Reader {
	t.Helper()
	response, err := http.ReadResponse(bufio.NewReader(connection), nil) //nolint:bodyclose // the server closes the pipe
	if err != nil || response.StatusCode != want {
		t.Fatalf("got %v, %v; want %d", response, err, want)
	}
	return response.Body
}

func TestASlowBodyIsTakenUnlessItOnlyTrickles(t *testing.T) {
	withPipes(t, 1, func(t *testing.T, _ site, open func(string, ...string) net.Conn) {
		const pieces = 20
		for size, want := range map[int]int{32 << 10: http.StatusOK, 1: http.StatusRequestTimeout} {
			connection := open("POST /store?format=nt", withToken, fmt.Sprint("Content-Length: ", pieces*size))
			sent := make(chan struct{})
			go func() {
				defer close(sent)
				for range pieces {
					time.Sleep(stall * 3 / 10)
					fmt.Fprint(connection, strings.Repeat("\n", size))
				}
			}()
			readResponse(t, connection, want)
			<-sent
		}
	})
}

func TestAnAnswerGoesOnOnlyWhileItsClientReads(t *testing.T) {
	withPipes(t, 1, func(t *testing.T, s site, open func(string, ...string) net.Conn) {
		s.fill(t, 200, 1000)
		answer := readResponse(t, open("GET /sparql?query="+url.QueryEscape("SELECT * { ?a ?p ?b . ?c ?q ?d . ?e ?r ?f }")), http.StatusOK)
		for range 10 {
			time.Sleep(stall / 3) // a piece may straddle two reads
			if _, err := io.CopyN(io.Discard, answer, 64<<10); err != nil {
				t.Fatal(err)
			}
		}
		s.awaitWork(t, true)
		s.awaitWork(t, false)
		if _, err := io.Copy(io.Discard, answer); err == nil {
			t.Error("the cut answer looks whole")
		}
		const aborted = `triplemesh_http_requests_total{code="aborted",route="/sparql"} 1`
		if all, _ := io.ReadAll(readResponse(t, open("GET /metrics"), http.StatusOK)); !strings.Contains(string(all), aborted) {
			t.Errorf("no %s in\n%s", aborted, all)
		}
	})
}

func TestThePeersOwnTimeIsNoStall(t *testing.T) {
	withPipes(t, 2, func(t *testing.T, s site, open func(string, ...string) net.Conn) {
		s.fill(t, 200, 1)
		if err := s.overlay.SetLatency(t.Context(), stall); err != nil {
			t.Fatal(err)
		}
		connection := open("POST /sparql", "Content-Type: "+queryType, fmt.Sprint("Content-Length: ", len(everything)))
		fmt.Fprint(connection, everything)
		if all, err := io.ReadAll(readResponse(t, connection, http.StatusOK)); err != nil || strings.Count(string(all), "e:p") != 200 {
			t.Errorf("got %d bytes, %v", len(all), err)
		}
	})
}
