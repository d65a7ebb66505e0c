package webtest

import (
	"bytes"
	"fmt"
	"net/http"
	"strings"
	"time"

	"github.com/cespare/xxhash/v2"
)

const leastLatency, mostLatency = 50 * time.Millisecond, 200 * time.Millisecond

func (w *Web) serve(h *host, to http.ResponseWriter, r *http.Request) {
	defer w.count(h)()
	url := h.url + r.RequestURI
	if w.options.Latency {
		select {
		case <-time.After(leastLatency + time.Duration(w.draw("latency", url, int(mostLatency-leastLatency)))):
		case <-r.Context().Done():
			return
		}
	}
	found := w.find(url)
	if w.options.CacheControl != "" && (found.document != nil || found.redirect != "") {
		to.Header().Set("Cache-Control", w.options.CacheControl)
	}
	switch {
	case found.handler != nil:
		found.handler.ServeHTTP(to, r)
	case found.redirect != "":
		http.Redirect(to, r, found.redirect, http.StatusSeeOther)
	case found.document != nil:
		body, format := found.document.body()
		to.Header().Set("Content-Type", format.MediaType())
		to.Header().Set("ETag", fmt.Sprintf(`"%x"`, xxhash.Sum64(body)))
		http.ServeContent(to, r, "", time.Time{}, bytes.NewReader(body))
	default:
		http.NotFound(to, r)
	}
}

// count notes the start of a request, and returns what notes its end.
func (w *Web) count(h *host) (end func()) {
	w.mu.Lock()
	defer w.mu.Unlock()
	h.requests++
	h.inFlight++
	h.mostInFlight = max(h.mostInFlight, h.inFlight)
	return func() {
		w.mu.Lock()
		defer w.mu.Unlock()
		h.inFlight--
	}
}

// find returns what the URL has, or else the nearest handler above it.
func (w *Web) find(url string) resource {
	w.mu.Lock()
	defer w.mu.Unlock()
	if r, ok := w.resources[url]; ok {
		return r
	}
	for end := strings.LastIndex(url, "/"); end >= 0; end = strings.LastIndex(url[:end], "/") {
		if r := w.resources[url[:end+1]]; r.handler != nil {
			return r
		}
	}
	return resource{}
}
