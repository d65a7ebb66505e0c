package httpapi

import (
	"cmp"
	"net/http"
	"strings"
	"time"

	"github.com/prometheus/client_golang/prometheus"
	"github.com/prometheus/client_golang/prometheus/collectors"
	"github.com/prometheus/client_golang/prometheus/promauto"
	"github.com/prometheus/client_golang/prometheus/promhttp"

	"github.com/triplemesh/triplemesh/node"
)

// statusGauges are named after the fields of /status.
var statusGauges = []struct {
	name, help string
	value      func(node.Status) int
}{
	{"peers", "Live peers known, this one included.", func(s node.Status) int { return s.Peers }},
	{"silent_peers", "Co-holders that do not answer.", func(s node.Status) int { return len(s.SilentPeers) }},
	{"entries", "Index entries held here.", func(s node.Status) int { return s.Entries }},
	{"tombstones", "Deleted entries remembered here.", func(s node.Status) int { return s.Tombstones }},
	{"shards", "Shards held here.", func(s node.Status) int { return s.Shards }},
	{"under_replicated", "Shards here with too few complete holders within reach.", func(s node.Status) int { return s.UnderReplicated }},
	{"last_copies", "Shards here with one complete holder within reach.", func(s node.Status) int { return s.LastCopies }},
	{"unreachable", "Shards here with no complete holder within reach.", func(s node.Status) int { return s.Unreachable }},
	{"stale", "Shards here whose answers are marked as possibly stale.", func(s node.Status) int { return s.Stale }},
	{"damaged_blocks", "Damaged blocks not yet fetched again.", func(s node.Status) int { return s.DamagedBlocks }},
	{"writes", "Writes accepted here and not finished.", func(s node.Status) int { return s.Writes }},
	{"hand_overs", "Hand-overs outstanding.", func(s node.Status) int { return s.HandOvers }},
	{"plans", "Copies of plans being worked on.", func(s node.Status) int { return s.Plans }},
	{"settled", "1 if nothing is outstanding and no co-holder is silent.", func(s node.Status) int {
		if s.Settled {
			return 1
		}
		return 0
	}},
}

// metrics have a registry of their own, since a process may hold many peers.
type metrics struct {
	registry  *prometheus.Registry
	requests  *prometheus.CounterVec
	durations *prometheus.HistogramVec
	inFlight  prometheus.Gauge
}

func newMetrics() *metrics {
	registry := prometheus.NewRegistry()
	registry.MustRegister(collectors.NewGoCollector(), collectors.NewProcessCollector(collectors.ProcessCollectorOpts{}))
	with := promauto.With(registry)
	return &metrics{
		registry: registry,
		requests: with.NewCounterVec(prometheus.CounterOpts{
			Name: "triplemesh_http_requests_total", Help: `Requests that have ended, by status code or "aborted".`,
		}, []string{"route", "code"}),
		durations: with.NewHistogramVec(prometheus.HistogramOpts{
			Name: "triplemesh_http_request_duration_seconds", Help: "Time from a request's headers to the end of its response.",
			Buckets: prometheus.ExponentialBuckets(0.001, 4, 10),
		}, []string{"route"}),
		inFlight: with.NewGauge(prometheus.GaugeOpts{Name: "triplemesh_http_requests_in_flight", Help: "Requests being served."}),
	}
}

// begin counts a request. The route comes from the pattern, so that clients cannot make up labels.
func (m *metrics) begin() (end func(pattern, code string)) {
	m.inFlight.Inc()
	began := time.Now()
	return func(pattern, code string) {
		_, path, _ := strings.Cut(pattern, " ")
		if path = strings.TrimSuffix(path, "{$}"); path != "/" {
			path = cmp.Or(strings.TrimSuffix(path, "/"), "none")
		}
		m.requests.WithLabelValues(path, code).Inc()
		m.durations.WithLabelValues(path).Observe(time.Since(began).Seconds())
		m.inFlight.Dec()
	}
}

func (m *metrics) serve(w http.ResponseWriter, r *http.Request, peer *node.Node) error {
	current, err := peer.Status()
	if err != nil {
		return err
	}
	ofStatus := prometheus.NewRegistry()
	for _, gauge := range statusGauges {
		promauto.With(ofStatus).NewGauge(prometheus.GaugeOpts{Name: "triplemesh_" + gauge.name, Help: gauge.help}).Set(float64(gauge.value(current)))
	}
	promhttp.HandlerFor(prometheus.Gatherers{m.registry, ofStatus}, promhttp.HandlerOpts{}).ServeHTTP(w, r)
	return nil
}
