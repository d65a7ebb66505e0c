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

	peermetrics "github.com/triplemesh/triplemesh/internal/metrics"
	"github.com/triplemesh/triplemesh/node"
)

// metrics are those of requests. They have a registry of their own, since a process may hold many peers.
type metrics struct {
	registry *prometheus.Registry

	requests  *prometheus.CounterVec
	durations *prometheus.HistogramVec
	inFlight  prometheus.Gauge

	queries, rows                  *prometheus.CounterVec
	queryDurations                 *prometheus.HistogramVec
	running                        *prometheus.GaugeVec
	slow, partial, stale           prometheus.Counter
	documentsRead, documentsFailed prometheus.Counter
}

func newMetrics() *metrics {
	registry := prometheus.NewRegistry()
	registry.MustRegister(collectors.NewGoCollector(), collectors.NewProcessCollector(collectors.ProcessCollectorOpts{}))
	with := promauto.With(prometheus.WrapRegistererWithPrefix(peermetrics.Prefix, registry))
	counters := func(name, help string, labels ...string) *prometheus.CounterVec {
		return with.NewCounterVec(prometheus.CounterOpts{Name: name, Help: help}, labels)
	}
	durations := func(name, help, label string) *prometheus.HistogramVec {
		buckets := prometheus.ExponentialBuckets(0.001, 4, 12) // beyond the hour that a query may take
		return with.NewHistogramVec(prometheus.HistogramOpts{Name: name, Help: help, Buckets: buckets}, []string{label})
	}
	m := &metrics{
		registry:  registry,
		requests:  counters("http_requests_total", `Requests that have ended, by status code or "aborted".`, "route", "code"),
		durations: durations("http_request_duration_seconds", "Time from a request's headers to the end of its response.", "route"),
		inFlight:  with.NewGauge(prometheus.GaugeOpts{Name: "http_requests_in_flight", Help: "Requests being served."}),

		queries:        counters("queries_total", "Queries and updates that have ended.", "form", "outcome"),
		rows:           counters("query_rows_total", "Rows and quads of the answers that have ended.", "form"),
		queryDurations: durations("query_duration_seconds", "Time from a query's text to the end of its answer.", "form"),
		running:        with.NewGaugeVec(prometheus.GaugeOpts{Name: "queries_running", Help: "Queries and updates under way."}, []string{"kind"}),
		slow:           counters("slow_queries_total", "Queries and updates that took --slow-query or longer.").WithLabelValues(),
		partial:        counters("partial_answers_total", "Answers whose completeness was below 1.").WithLabelValues(),
		stale:          counters("stale_answers_total", "Answers that were marked as possibly stale.").WithLabelValues(),
	}
	documents := counters("web_documents_total", "Documents of the Web that queries and indexing have asked for.", "outcome")
	m.documentsRead, m.documentsFailed = documents.WithLabelValues("read"), documents.WithLabelValues("failed")
	// A series that began at 1 would hide its first event from rate and increase.
	for _, f := range forms {
		m.running.WithLabelValues(f.kind())
		for _, v := range verdicts {
			m.queries.WithLabelValues(string(f), string(v))
		}
	}
	return m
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

func (m *metrics) countJob(j *job, took time.Duration, rows int) {
	if j.query != nil {
		m.rows.WithLabelValues(string(j.form)).Add(float64(rows))
		m.countDocuments(j.query.Traversed())
	}
	if j.query != nil && j.verdict == succeeded {
		if j.query.Completeness() < 1 {
			m.partial.Inc()
		}
		if j.query.Stale() {
			m.stale.Inc()
		}
	}
	m.queryDurations.WithLabelValues(string(j.form)).Observe(took.Seconds())
	m.queries.WithLabelValues(string(j.form), string(j.verdict)).Inc()
	m.running.WithLabelValues(j.listed.Kind).Dec()
}

func (m *metrics) countDocuments(t *node.Traversed) {
	if t != nil {
		m.documentsRead.Add(float64(t.Read))
		m.documentsFailed.Add(float64(t.Failed))
	}
}

func (m *metrics) serve(w http.ResponseWriter, r *http.Request, peer *node.Node) error {
	ofPeer, err := peermetrics.Read(peer)
	if err == nil {
		promhttp.HandlerFor(prometheus.Gatherers{m.registry, ofPeer}, promhttp.HandlerOpts{}).ServeHTTP(w, r)
	}
	return err
}
