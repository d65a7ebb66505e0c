// Package webtest serves Webs of RDF documents on loopback, for tests: small
// ones that a test fills, and a large one cut from real data. It knows nothing
// of who reads them, and tells what they hold without HTTP, so that a test can
// work out what a reader should have found.
package webtest

import (
	"fmt"
	"maps"
	"net/http"
	"net/http/httptest"
	"slices"
	"strings"
	"sync"
	"testing"

	"github.com/cespare/xxhash/v2"

	"github.com/triplemesh/triplemesh/triples"
)

// Options say how a Web behaves.
type Options struct {
	// Seed decides each document's format and latency, and which links are dead.
	Seed uint64
	// Latency delays each answer, redirects and 404 too, by 50 to 200 ms.
	Latency bool
	// CacheControl is sent with every document and redirect, unless it is "".
	CacheControl string
}

// A Web is some hosts and what they serve. It may be changed while it is read.
// A URL that has been given nothing answers 404.
type Web struct {
	options Options
	hosts   []*host
	local   map[string]string // the real data's IRIs, and what they are here

	mu        sync.Mutex
	resources map[string]resource // by URL
}

// A resource is what one URL answers with. One field is set.
type resource struct {
	document *Document
	redirect string
	handler  http.Handler
}

type host struct {
	url                              string
	requests, inFlight, mostInFlight int
}

// New starts an empty Web, which ends with the test.
func New(tb testing.TB, hosts int, options Options) *Web {
	tb.Helper()
	w := &Web{options: options, resources: map[string]resource{}}
	for range hosts {
		h := &host{}
		server := httptest.NewUnstartedServer(http.HandlerFunc(func(to http.ResponseWriter, r *http.Request) {
			w.serve(h, to, r)
		}))
		h.url = "http://" + server.Listener.Addr().String()
		w.hosts = append(w.hosts, h)
		server.Start()
		tb.Cleanup(func() {
			server.CloseClientConnections() // which ends the handlers that never end by themselves
			server.Close()
		})
	}
	return w
}

// Hosts returns the number of hosts.
func (w *Web) Hosts() int { return len(w.hosts) }

// Host returns the start of a host's URLs, such as http://127.0.0.1:40000.
func (w *Web) Host(i int) string { return w.hosts[i].url }

// Put serves a document in place of whatever the URL had. It keeps the slice.
func (w *Web) Put(url string, quads ...triples.Quad) { w.put(url, quads, nil) }

func (w *Web) put(url string, quads []triples.Quad, prefixes map[string]string) {
	format := formats[w.draw("format", url, len(formats))]
	w.set(url, resource{document: &Document{URL: url, Triples: quads, format: format, prefixes: prefixes}})
}

// Redirect makes a URL answer 303.
func (w *Web) Redirect(from, to string) { w.set(from, resource{redirect: to}) }

// Handle leaves a URL to a handler. One that ends in a slash also takes the
// URLs below it that have nothing of their own.
func (w *Web) Handle(url string, handler http.Handler) { w.set(url, resource{handler: handler}) }

// Remove makes a URL answer 404.
func (w *Web) Remove(url string) {
	w.mu.Lock()
	defer w.mu.Unlock()
	delete(w.resources, url)
}

func (w *Web) set(url string, r resource) {
	w.mu.Lock()
	defer w.mu.Unlock()
	w.resources[url] = r
}

// Documents returns the live documents, by the host's number and then by path.
func (w *Web) Documents() []Document {
	w.mu.Lock()
	defer w.mu.Unlock()
	byName := map[string]*Document{}
	for url, r := range w.resources {
		if r.document != nil {
			byName[w.portless(url)] = r.document
		}
	}
	var documents []Document
	for _, name := range slices.Sorted(maps.Keys(byName)) {
		documents = append(documents, *byName[name])
	}
	return documents
}

// Resolve returns the URL of the live document that an IRI leads to, once its
// fragment is dropped and redirects are followed.
func (w *Web) Resolve(iri string) (url string, ok bool) {
	w.mu.Lock()
	defer w.mu.Unlock()
	for seen := []string{}; iri != "" && !slices.Contains(seen, iri); iri = w.resources[url].redirect {
		seen = append(seen, iri)
		url, _, _ = strings.Cut(iri, "#")
		if w.resources[url].document != nil {
			return url, true
		}
	}
	return "", false
}

// Requests returns how many requests all hosts have had.
func (w *Web) Requests() (total int) {
	w.mu.Lock()
	defer w.mu.Unlock()
	for _, h := range w.hosts {
		total += h.requests
	}
	return total
}

// MostInFlight returns the most requests that a host has had at one time.
func (w *Web) MostInFlight(host int) int {
	w.mu.Lock()
	defer w.mu.Unlock()
	return w.hosts[host].mostInFlight
}

// draw returns a number below n that depends on the seed, the purpose and the
// URL, but not on ports or on the order of calls.
func (w *Web) draw(purpose, url string, n int) int {
	return int(xxhash.Sum64String(fmt.Sprint(w.options.Seed, purpose, w.portless(url))) % uint64(n))
}

// portless names a URL by its host's number, which is the same in every run.
func (w *Web) portless(url string) string {
	for i, h := range w.hosts {
		if path, ok := strings.CutPrefix(url, h.url+"/"); ok {
			return fmt.Sprintf("%04d/%s", i, path)
		}
	}
	return url
}
