package httpapi

import (
	"fmt"
	"maps"
	"net/http"
	"slices"
	"sync"
	"sync/atomic"
	"time"

	"github.com/triplemesh/triplemesh/internal/logs"
	"github.com/triplemesh/triplemesh/node"
)

const (
	// lastWords is how long a cancelled client may keep a read or a write waiting, in the place of the stall timeout.
	lastWords = time.Second
	// cancelPatience is how long a request to cancel waits for the end.
	cancelPatience = 5 * time.Second
)

// A RunningQuery is a query or an update that a client has sent to this peer.
type RunningQuery struct {
	ID string `json:"id"`
	// Kind is query or update.
	Kind        string  `json:"kind"`
	Text        string  `json:"text"`
	IsTruncated bool    `json:"truncated,omitempty"`
	Seconds     float64 `json:"seconds"`
	Client      string  `json:"client"`
	// Outcome is set once it has ended after a request to cancel it.
	Outcome string `json:"outcome,omitempty"`
}

// jobs are the queries and updates under way.
type jobs struct {
	metrics *metrics
	slow    atomic.Int64 // a duration, or 0 for none

	mu   sync.Mutex
	byID map[string]*job
}

func (js *jobs) add(j *job) {
	js.metrics.running.WithLabelValues(j.listed.Kind).Inc()
	js.mu.Lock()
	defer js.mu.Unlock()
	js.byID[j.listed.ID] = j
}

func (js *jobs) end(j *job) {
	js.mu.Lock()
	delete(js.byID, j.listed.ID)
	js.mu.Unlock()
	took := time.Since(j.began)
	var rows int
	j.verdict, rows = j.judge()
	js.metrics.countJob(j, took, rows)
	js.log(j, took, rows)
	close(j.ended)
}

func (j *job) describe() RunningQuery {
	described := j.listed
	described.Text = logs.WithoutSecrets(described.Text)
	described.Seconds = time.Since(j.began).Round(time.Millisecond).Seconds()
	return described
}

// list has the oldest first.
func (js *jobs) list(w http.ResponseWriter, _ *http.Request, _ *node.Node) error {
	js.mu.Lock()
	all := slices.SortedFunc(maps.Values(js.byID), func(a, b *job) int { return a.began.Compare(b.began) })
	js.mu.Unlock()
	running := []RunningQuery{}
	for _, j := range all {
		running = append(running, j.describe())
	}
	w.Header().Set("Cache-Control", "no-store")
	writeJSON(w, http.StatusOK, running)
	return nil
}

// cancel waits for the end, since an update may take effect all the same.
func (js *jobs) cancel(w http.ResponseWriter, r *http.Request, _ *node.Node) error {
	j := js.interrupt(r.PathValue("id"))
	if j == nil {
		return refusal{http.StatusNotFound, fmt.Sprintf("no query %q is running on this peer: it may have ended; 'triplemesh queries' lists those that run", r.PathValue("id"))}
	}
	select {
	case <-j.ended:
		ended := j.describe()
		ended.Outcome = string(j.verdict)
		writeJSON(w, http.StatusOK, ended)
	case <-time.After(cancelPatience):
		writeJSON(w, http.StatusAccepted, j.describe())
	case <-r.Context().Done():
	}
	return nil
}

// interrupt holds the lock throughout: once a job is off the list, its connection may serve another request.
func (js *jobs) interrupt(id string) *job {
	js.mu.Lock()
	defer js.mu.Unlock()
	j := js.byID[id]
	if j != nil {
		j.cancel(errCancelled)
		j.in.hurry(lastWords, errCancelled)
		j.out.hurry(lastWords)
	}
	return j
}
