package conformance

import (
	"bytes"
	"fmt"
	"io"
	"net/http"
	"net/http/httptest"
	"net/url"
	"os"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/triplemesh/triplemesh/internal/httpapi"
	"github.com/triplemesh/triplemesh/internal/rdfio"
	"github.com/triplemesh/triplemesh/internal/w3c"
	"github.com/triplemesh/triplemesh/simulate"
	"github.com/triplemesh/triplemesh/triples"
)

const (
	// peers are one to write through, and one to read through in each routing mode.
	peers    = 4
	replicas = 2
	// shardSize is so small that even the suites' data lie on several peers.
	shardSize = 4

	// host is the name that the manifests give the server. It is only ever a
	// header, the same for all peers, as behind a load balancer.
	host  = "www.example"
	token = "conformance"

	requestTimeout = time.Minute
)

// An overlay is reached only through its peers' HTTP servers.
type overlay struct {
	t       *testing.T // with which it ends
	servers []*httptest.Server
	// turn changes with each case, and with it the peers' roles and the formats.
	turn int
	// dirty is set by every request that may write. Until then the overlay holds just files.
	dirty bool
	files []w3c.GraphFile
	// outside are other overlays, which its cases use as endpoints.
	outside []*overlay
}

func startOverlay(t *testing.T, size int) (*overlay, error) {
	simulated, err := simulate.Start(t.Context(), simulate.Config{
		Peers: size, Replicas: replicas, ShardSize: shardSize, Seed: 1, AllowFetch: []string{"127.0.0.0/8"},
	})
	if err != nil {
		return nil, err
	}
	t.Cleanup(func() {
		if err := simulated.Close(); err != nil {
			t.Error(err)
		}
	})
	o := &overlay{t: t}
	for _, peer := range simulated.Running() {
		api := httpapi.NewServer(token)
		api.SetPeer(peer)
		server := httptest.NewServer(api)
		t.Cleanup(server.Close)
		server.Client().Timeout = requestTimeout
		server.Client().CheckRedirect = func(*http.Request, []*http.Request) error { return http.ErrUseLastResponse }
		o.servers = append(o.servers, server)
	}
	return o, nil
}

// inTurn picks the i-th choice, counting from one that differs from case to case.
func inTurn[T any](o *overlay, i int, choices []T) T { return choices[(o.turn+i)%len(choices)] }

type request struct {
	// peer counts from the one that this case writes through.
	peer           int
	method, target string
	header         http.Header
	body           string
}

type response struct {
	status int
	header http.Header
	body   []byte
}

func (r response) String() string { return fmt.Sprintf("%d %s", r.status, bytes.TrimSpace(r.body)) }

func (o *overlay) send(r request) (response, error) {
	server := inTurn(o, r.peer, o.servers)
	sent, err := http.NewRequestWithContext(o.t.Context(), r.method, server.URL+r.target, strings.NewReader(r.body))
	if err != nil {
		return response{}, err
	}
	if r.header != nil {
		sent.Header = r.header.Clone()
	}
	sent.Host = host
	sent.Header.Set("Authorization", "Bearer "+token)
	got, err := server.Client().Do(sent)
	if err != nil {
		return response{}, err
	}
	defer got.Body.Close()
	body, err := io.ReadAll(got.Body)
	return response{got.StatusCode, got.Header, body}, err
}

// demand sends a request that must succeed, in the media type that it accepts.
func (o *overlay) demand(r request) (response, error) {
	got, err := o.send(r)
	switch accept := r.header.Get("Accept"); {
	case err != nil:
		return got, err
	case got.status/100 != 2:
		return got, fmt.Errorf("%s %s: %v", r.method, r.target, got)
	case !strings.HasPrefix(got.header.Get("Content-Type"), accept):
		return got, fmt.Errorf("asked for %s, and got %s", accept, got.header.Get("Content-Type"))
	}
	return got, nil
}

// operation returns the request for a "query" or an "update".
func operation(kind, text string) request {
	return request{method: http.MethodPost, target: "/sparql", header: http.Header{"Content-Type": {"application/sparql-" + kind}}, body: text}
}

// hold makes the files the overlay's whole dataset.
func (o *overlay) hold(files []w3c.GraphFile) error {
	if !o.dirty && slices.Equal(files, o.files) {
		return nil
	}
	o.dirty = true
	if _, err := o.demand(operation("update", "DROP ALL")); err != nil {
		return err
	}
	for _, file := range files {
		document, err := os.ReadFile(file.Path)
		if err != nil {
			return err
		}
		parameters := url.Values{"base": {w3c.FileIRI(file.Path)}, "name": {file.Path}, "default": {""}}
		if file.Graph != "" {
			parameters.Del("default")
			parameters.Set("graph", file.Graph)
		}
		if _, err := o.demand(request{method: http.MethodPost, target: "/store?" + parameters.Encode(), body: string(document)}); err != nil {
			return err
		}
	}
	o.dirty, o.files = false, files
	return nil
}

// checkDataset exports all that the overlay holds, through a peer that did not write it.
func (o *overlay) checkDataset(format rdfio.Format, target string, want []triples.Quad) error {
	got, err := o.demand(request{peer: 1, method: http.MethodGet, target: target, header: http.Header{"Accept": {format.MediaType()}}})
	if err != nil {
		return err
	}
	return sameQuads(got.body, format, want)
}

func parseQuads(document []byte, format rdfio.Format, base string) (quads []triples.Quad, err error) {
	for quad, err := range rdfio.Read(bytes.NewReader(document), rdfio.Options{Format: format, Base: base}) {
		if err != nil {
			return nil, fmt.Errorf("%w, in\n%s", err, document)
		}
		quads = append(quads, quad)
	}
	return quads, nil
}

func sameQuads(document []byte, format rdfio.Format, want []triples.Quad) error {
	got, err := parseQuads(document, format, "")
	if err == nil && !w3c.Isomorphic(got, want) {
		return fmt.Errorf("as %s, got\n%swant\n%s", format, lines(got), lines(want))
	}
	return err
}

func lines[T any](items []T) string {
	var text strings.Builder
	for _, item := range items {
		fmt.Fprintln(&text, " ", item)
	}
	return text.String()
}
