package httpapi_test

import (
	"encoding/json"
	"fmt"
	"io"
	"net/http"
	"net/http/httptest"
	"net/url"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/triplemesh/triplemesh/internal/httpapi"
	"github.com/triplemesh/triplemesh/internal/rdfio"
	"github.com/triplemesh/triplemesh/internal/results"
	"github.com/triplemesh/triplemesh/node"
	"github.com/triplemesh/triplemesh/simulate"
)

const (
	formType   = "application/x-www-form-urlencoded"
	queryType  = "application/sparql-query"
	updateType = "application/sparql-update"
	everything = "SELECT * { ?s ?p ?o }"
)

// A site is the first peer of a simulated overlay, served on loopback.
type site struct {
	overlay *simulate.Overlay
	api     *httpapi.Server
	*httptest.Server
}

func start(t *testing.T, peers int, token string) site {
	t.Helper()
	return site{overlay: startOverlay(t, peers)}.with(t, token)
}

// startOverlay keeps one copy of each shard, so that stopping a peer loses some.
func startOverlay(t *testing.T, peers int) *simulate.Overlay {
	t.Helper()
	overlay, err := simulate.Start(t.Context(), simulate.Config{Peers: peers, Replicas: 1, ShardSize: 64, Seed: 1, AllowFetch: []string{"127.0.0.1"}})
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() {
		if err := overlay.Close(); err != nil {
			t.Error(err)
		}
	})
	return overlay
}

// with returns the same peer behind a server with other settings.
func (s site) with(t *testing.T, token string, options ...httpapi.Option) site {
	s.api = httpapi.NewServer(token, options...)
	s.api.SetPeer(s.overlay.Peer(0))
	return s.through(t, s.api)
}

// through returns the same site behind another handler.
func (s site) through(t *testing.T, handler http.Handler) site {
	s.Server = httptest.NewServer(handler)
	t.Cleanup(s.Close)
	return s
}

// fill loads count triples whose objects have width characters.
func (s site) fill(t *testing.T, count, width int) {
	t.Helper()
	var document strings.Builder
	for i := range count {
		fmt.Fprintf(&document, "<e:s%d> <e:p> \"%0*d\" .\n", i, width, i)
	}
	if _, err := s.overlay.Peer(0).Load(t.Context(), strings.NewReader(document.String()), node.LoadOptions{}); err != nil {
		t.Fatal(err)
	}
	if _, err := s.overlay.Settle(t.Context()); err != nil {
		t.Fatal(err)
	}
}

func (s site) stopOthers(t *testing.T) {
	for i := len(s.overlay.Running()) - 1; i > 0; i-- {
		if err := s.overlay.Stop(i); err != nil {
			t.Error(err)
		}
	}
}

// awaitWork waits until some peer works on a plan, or none does.
func (s site) awaitWork(t *testing.T, want bool) {
	t.Helper()
	isBusy := func(peer *node.Node) bool {
		status, err := peer.Status()
		return err != nil || status.Plans > 0
	}
	for deadline := time.Now().Add(time.Minute); slices.ContainsFunc(s.overlay.Running(), isBusy) != want; time.Sleep(time.Millisecond) {
		if time.Now().After(deadline) {
			t.Fatalf("some peer is at work: %v", !want)
		}
	}
}

type reply struct {
	status          int
	header, trailer http.Header
	body            string
	cut             error // that ended the body early
}

// send takes headers as names and values in turn.
func (s site) send(t *testing.T, method, target, body string, headers ...string) reply {
	t.Helper()
	request, err := http.NewRequestWithContext(t.Context(), method, s.URL+target, strings.NewReader(body))
	if err != nil {
		t.Fatal(err)
	}
	for pair := range slices.Chunk(headers, 2) {
		request.Header.Set(pair[0], pair[1])
	}
	request.Host = request.Header.Get("Host")
	response, err := s.Client().Do(request)
	if err != nil {
		t.Fatal(err)
	}
	defer response.Body.Close()
	content, err := io.ReadAll(response.Body)
	return reply{response.StatusCode, response.Header, response.Trailer, string(content), err}
}

func (s site) get(t *testing.T, target string, headers ...string) reply {
	t.Helper()
	return s.send(t, http.MethodGet, target, "", headers...)
}

func (s site) post(t *testing.T, target, contentType, body string, headers ...string) reply {
	t.Helper()
	return s.send(t, http.MethodPost, target, body, append([]string{"Content-Type", contentType}, headers...)...)
}

// query takes options as name=value.
func (s site) query(t *testing.T, text string, options ...string) reply {
	t.Helper()
	return s.get(t, "/sparql?query="+url.QueryEscape(text)+"&"+strings.Join(options, "&"))
}

// expect demands a whole reply with the status, and each of the parts in its body.
func (r reply) expect(t *testing.T, status int, parts ...string) reply {
	t.Helper()
	if r.status != status || r.cut != nil || slices.ContainsFunc(parts, func(part string) bool { return !strings.Contains(r.body, part) }) {
		t.Errorf("got %d %.300q (read error: %v), want %d with %q", r.status, r.body, r.cut, status, parts)
	}
	return r
}

// rows returns the rows of an answer, sorted, each as its terms with spaces between.
func (r reply) rows(t *testing.T) (rows []string) {
	t.Helper()
	answer, err := results.Read(strings.NewReader(r.expect(t, http.StatusOK).body), results.JSON)
	if err != nil {
		t.Fatal(err)
	}
	for _, row := range answer.Rows {
		text := fmt.Sprint(row)
		rows = append(rows, text[1:len(text)-1])
	}
	slices.Sort(rows)
	return rows
}

func (r reply) expectRows(t *testing.T, want ...string) {
	t.Helper()
	if got := r.rows(t); !slices.Equal(got, want) {
		t.Errorf("got the rows %q, want %q", got, want)
	}
}

// expectQuads reads a graph in the format that the reply names, and demands these quads, each as its terms with spaces between.
func (r reply) expectQuads(t *testing.T, want ...string) {
	t.Helper()
	if got := r.quads(t); !slices.Equal(got, want) {
		t.Errorf("got the quads %q, want %q", got, want)
	}
}

func (r reply) quads(t *testing.T) (quads []string) {
	t.Helper()
	format, err := rdfio.FormatOfMediaType(r.expect(t, http.StatusOK).header.Get("Content-Type"))
	if err != nil {
		t.Fatal(err)
	}
	for quad, err := range rdfio.Read(strings.NewReader(r.body), rdfio.Options{Format: format}) {
		if err != nil {
			t.Fatalf("%v\n%s", err, r.body)
		}
		quads = append(quads, strings.TrimSpace(fmt.Sprint(quad.Subject, quad.Predicate, quad.Object, quad.Graph)))
	}
	slices.Sort(quads)
	return quads
}

func (r reply) expectHeader(t *testing.T, name, want string) reply {
	t.Helper()
	if got := r.header.Get(name); got != want {
		t.Errorf("got the %s %q, want %q", name, got, want)
	}
	return r
}

// expectFields demands a JSON object with at least these fields, and returns all that it has.
func (r reply) expectFields(t *testing.T, want map[string]any) (fields map[string]any) {
	t.Helper()
	if err := json.Unmarshal([]byte(r.expect(t, http.StatusOK).body), &fields); err != nil {
		t.Fatal(err)
	}
	if got := r.header.Get("Content-Type"); got != "application/json" {
		t.Errorf("got the type %q, want application/json", got)
	}
	for name, value := range want {
		if fields[name] != value {
			t.Errorf("%s is %v, want %v", name, fields[name], value)
		}
	}
	return fields
}
