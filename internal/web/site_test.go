package web

import (
	"context"
	"errors"
	"fmt"
	"io"
	"net"
	"net/http"
	"slices"
	"strings"
	"sync"
	"testing"
	"testing/synctest"
	"time"
	"unicode"

	"github.com/triplemesh/triplemesh/internal/fetch"
	"github.com/triplemesh/triplemesh/internal/sleep"
)

const (
	home   = "http://a.test"
	turtle = `<#me> <name> "Zoë" .`
	// fact is what turtle says at home + "/doc".
	fact = `<http://a.test/doc#me> <http://a.test/name> "Zoë"`
)

// A site serves every host but dead.test in memory, so that synctest's clock runs, and is its own listener.
type site struct {
	*testing.T
	client      *Client
	connections chan net.Conn

	mutex  sync.Mutex
	routes map[string]http.HandlerFunc // by path, or by host and path
	visits []visit
	dials  int
}

type visit struct {
	*http.Request
	at time.Time
}

func inMemory(t *testing.T, settings Settings, test func(s *site)) {
	t.Helper()
	synctest.Test(t, func(t *testing.T) {
		s := &site{T: t, connections: make(chan net.Conn), routes: map[string]http.HandlerFunc{}}
		server := &http.Server{Handler: s}
		var serving sync.WaitGroup
		defer serving.Wait()
		serving.Go(func() { _ = server.Serve(s) }) // it ends with an error
		defer server.Close()
		fetcher := fetch.NewOver(s.dial)
		defer fetcher.Close()
		s.client = NewClient(fetcher, settings)
		test(s)
	})
}

func (s *site) dial(_ context.Context, _, hostPort string) (net.Conn, error) {
	s.mutex.Lock()
	s.dials++
	s.mutex.Unlock()
	if strings.HasPrefix(hostPort, "dead.test") {
		return nil, errors.New("connection refused")
	}
	near, far := net.Pipe()
	s.connections <- far
	return near, nil
}

func (s *site) Accept() (net.Conn, error) {
	if conn, ok := <-s.connections; ok {
		return conn, nil
	}
	return nil, net.ErrClosed
}

func (s *site) Close() error   { close(s.connections); return nil }
func (s *site) Addr() net.Addr { return &net.TCPAddr{} }

func (s *site) ServeHTTP(w http.ResponseWriter, r *http.Request) {
	s.mutex.Lock()
	s.visits = append(s.visits, visit{r, time.Now()})
	handler := http.NotFound
	for _, route := range []string{"*", r.URL.Path, r.Host + r.URL.Path} {
		if s.routes[route] != nil && (route != "*" || r.URL.Path != "/robots.txt") {
			handler = s.routes[route]
		}
	}
	s.mutex.Unlock()
	handler(w, r)
}

// on sets a route. That of "*" takes all but robots.txt.
func (s *site) on(route string, handler http.HandlerFunc) {
	s.mutex.Lock()
	defer s.mutex.Unlock()
	s.routes[route] = handler
}

// answer has fields of the form "Name: value".
func answer(status int, body string, fields ...string) http.HandlerFunc {
	return func(w http.ResponseWriter, _ *http.Request) {
		w.Header()["Content-Type"] = nil
		for _, field := range fields {
			name, value, _ := strings.Cut(field, ": ")
			w.Header().Add(name, value)
		}
		w.WriteHeader(status)
		_, _ = io.WriteString(w, body)
	}
}

func slowly(delay time.Duration, handler http.HandlerFunc) http.HandlerFunc {
	return func(w http.ResponseWriter, r *http.Request) {
		if sleep.For(r.Context(), delay) == nil {
			handler(w, r)
		}
	}
}

// visitsTo returns those to the paths that start so.
func (s *site) visitsTo(prefix string) []visit {
	s.mutex.Lock()
	defer s.mutex.Unlock()
	return slices.DeleteFunc(slices.Clone(s.visits), func(v visit) bool { return !strings.HasPrefix(v.URL.Path, prefix) })
}

func (s *site) wantVisits(prefix string, want int) {
	s.Helper()
	if got := len(s.visitsTo(prefix)); got != want {
		s.Errorf("%s had %d requests, want %d", prefix, got, want)
	}
}

func (s *site) get(url string) Page {
	s.Helper()
	page, err := s.client.Get(s.Context(), url, Options{})
	if err != nil {
		s.Errorf("%s: %v", url, err)
	}
	return page
}

// getAll reads so many documents at once.
func (s *site) getAll(count int) (requests int) {
	pages := make([]Page, count)
	var calls sync.WaitGroup
	for i := range pages {
		calls.Go(func() { pages[i] = s.get(fmt.Sprint(home, "/doc", i)) })
	}
	calls.Wait()
	for _, page := range pages {
		requests += page.Requests
	}
	return requests
}

// wantQuads reads /doc.
func (s *site) wantQuads(want ...string) {
	s.Helper()
	if got := spelled(s.get(home + "/doc")); !slices.Equal(got, want) {
		s.Errorf("got %q, want %q", got, want)
	}
}

func spelled(page Page) (quads []string) {
	for _, q := range page.Quads {
		text := fmt.Sprint(q.Subject, " ", q.Predicate, " ", q.Object)
		if !q.Graph.IsZero() {
			text += " " + q.Graph.String()
		}
		quads = append(quads, text)
	}
	return quads
}

// wantFailure takes the end of the message, so that no advice can follow.
func (s *site) wantFailure(url string, kind error, end string) Page {
	s.Helper()
	page, err := s.client.Get(s.Context(), url, Options{})
	for _, other := range []error{ErrDisallowed, ErrGone, ErrBroken, ErrTooLarge, ErrTooSlow, fetch.ErrForbidden, fetch.ErrFailed} {
		if errors.Is(err, other) != errors.Is(kind, other) {
			s.Fatalf("%s: got %v, want only %v", url, err, kind)
		}
	}
	if text := err.Error(); !strings.HasSuffix(text, end) || strings.Contains(text, url) || strings.ContainsFunc(text, unicode.IsControl) {
		s.Errorf("%s: got %q, want a harmless message that ends in %q", url, text, end)
	}
	if page.Quads != nil || page.Location != "" {
		s.Errorf("%s: got %+v with an error", url, page)
	}
	return page
}
